"""The calendar, found by walking over dates and not by the product's arithmetic."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from model.records import SECOND, milliseconds

MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86400 * SECOND
NEVER = 2**62
A_MONDAY_THE_FIRST = "2024-01-01T00:00:00Z"  # anchors the plain calendar's days, weeks and months


class Period(NamedTuple):
    start: int
    end: int

    def holds(self, moment):
        return self.start <= moment < self.end

    def touches(self, day):
        return self.start < day + DAY and day < self.end


def midnight(moment):
    """Days are named by the moment at which they begin."""
    return moment - moment % DAY


def _utc(moment):
    return datetime.fromtimestamp(moment // SECOND, UTC)


def date_text(moment):
    return _utc(moment).date().isoformat()


def time_text(moment):
    return _utc(moment).isoformat()


def period_at(budget, moment):
    if budget["period"] == "total":
        return Period(0, NEVER)
    starts = _starts_around(budget["period"], budget.get("anchor") or A_MONDAY_THE_FIRST, midnight(moment))
    return Period(
        max(each for each in starts if each <= moment), min(each for each in starts if each > moment)
    )


@lru_cache(1024)
def _starts_around(period, anchor, day):
    first = datetime.fromisoformat(anchor).astimezone(UTC)
    dates = (_utc(day).date() + timedelta(days=offset) for offset in range(-32, 33))
    return [
        milliseconds(datetime.combine(date, first.timetz()).isoformat())
        for date in dates
        if _begins_a(period, date, first)
    ]


def _begins_a(period, date, first):
    if period == "month":
        is_last = (date + timedelta(days=1)).day == 1
        return date.day == first.day or (is_last and date.day < first.day)
    return period == "day" or date.weekday() == first.weekday()
