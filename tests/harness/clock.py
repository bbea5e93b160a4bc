from datetime import UTC, datetime

from keystead_cli.testing import clock

START = int(datetime(2027, 3, 10, 12, tzinfo=UTC).timestamp()) * 1000


class Clock(clock.Clock):
    """Always starts at the same moment, so that a test can name dates."""

    def __init__(self):
        super().__init__(START)
