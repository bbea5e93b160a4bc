"""The time, as Keystead sees it in a test."""

import threading
from datetime import UTC, datetime, timedelta


class Clock:
    """It moves only when it is told to."""

    def __init__(self, start: int) -> None:
        self._now = start
        self._lock = threading.Lock()

    def now(self) -> int:
        """Milliseconds since 1970."""
        return self._now

    def datetime(self) -> datetime:
        return datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=self._now)

    def advance(
        self, seconds: float = 0, *, ms: float = 0, minutes: float = 0, hours: float = 0, days: float = 0
    ) -> None:
        with self._lock:
            self._now += round(ms + 1000 * (seconds + 60 * minutes + 3600 * hours + 86400 * days))
