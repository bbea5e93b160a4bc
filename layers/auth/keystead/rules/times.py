"""Times are milliseconds since 1970 inside Keystead, and RFC 3339 outside."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_RFC_3339 = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):(\d\d)(\.\d+)?(Z|[+-]\d\d:?[0-5]\d)?", re.ASCII)


def to_datetime(ms: int) -> datetime:
    return _EPOCH + ms * _MILLISECOND


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


@lru_cache(maxsize=1024)
def month_of(day: int) -> int:
    """Days are numbered from 1970, and months from the year 0."""
    date = to_datetime(day * DAY)
    return date.year * 12 + date.month - 1


def start_of_month(month: int) -> int:
    return from_datetime(datetime(month // 12, month % 12 + 1, 1, tzinfo=UTC))


def format_day(day: int) -> str:
    return to_datetime(day * DAY).date().isoformat()


def parse_day(text: str) -> int:
    """Raises ValueError, fit to show the caller."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip(), re.ASCII):
        raise ValueError("must be a date with no time, such as 2026-11-30")
    try:
        return from_datetime(datetime.fromisoformat(f"{text.strip()}T00:00Z")) // DAY
    except ValueError:
        raise ValueError("is not a date that exists") from None


def format_time(ms: int) -> str:
    return to_datetime(ms).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def parse_time(text: str) -> int:
    """RFC 3339, or with a zone such as +0200. Raises ValueError, fit to show the caller."""
    match = _RFC_3339.fullmatch(text.strip().upper())
    if not match:
        raise ValueError("must be an RFC 3339 time, such as 2026-05-02T14:00:00Z")
    date, minute, second, fraction, zone = match.groups("")
    if not zone:
        raise ValueError("has no time zone; end it with Z or an offset such as +02:00")
    second = "59" if second == "60" else second  # RFC 3339 allows leap seconds, and datetime does not
    try:
        return from_datetime(
            datetime.fromisoformat(f"{date}T{minute}:{second}{fraction}{zone}").astimezone(UTC)
        )
    except (ValueError, OverflowError):
        raise ValueError("is not a date and time that exists") from None
