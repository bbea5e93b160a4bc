"""Budgets: whole units that may be spent in a day, a week, a month, or ever."""

from calendar import monthrange
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, get_args

from keystead.rules.times import DAY, format_time, month_of, start_of_month, to_datetime

Period = Literal["day", "week", "month", "total"]

_A_MONDAY = 4 * DAY


class Span(NamedTuple):
    """One period. It holds `start` and not `end`, which is None for a budget that never refills."""

    start: int
    end: int | None


@dataclass(frozen=True, slots=True)
class Budget:
    """Only an organization's budget, its cap, can be weekly, anchored or soft."""

    limit: int
    period: Period
    anchor: int | None = None  # a moment at which a period starts. With none, they follow the UTC calendar
    soft: bool = False  # admits past the limit

    @property
    def follows_calendar(self) -> bool:
        """Whether its period is one of those that every meter has a counter for."""
        return self.period == "total" or (self.anchor is None and self.period != "week")

    def span(self, now: int) -> Span:
        if self.period == "total":
            return Span(0, None)
        if self.period == "month":
            anchor, month = self.anchor or 0, month_of(now // DAY)
            month -= now < _monthly(anchor, month)
            return Span(_monthly(anchor, month), _monthly(anchor, month + 1))
        length = DAY if self.period == "day" else 7 * DAY
        start = now - (now - (_A_MONDAY if self.anchor is None else self.anchor)) % length
        return Span(start, start + length)

    def edge(self, now: int) -> int | None:
        """When this period ends, if that is later on the same UTC day."""
        end = None if self.anchor is None else self.span(now).end
        return end if end and end // DAY == now // DAY else None

    def within(self, other: "Budget | None") -> bool:
        """Whether all spending that obeys this budget obeys `other` too."""
        if other is None:
            return True
        # A shorter period is never within a longer one: it would refill what has been spent.
        shortest_first = get_args(Period)
        return self.limit <= other.limit and shortest_first.index(self.period) >= shortest_first.index(
            other.period
        )

    def to_json(self) -> dict[str, int | str]:
        return {
            "limit": self.limit,
            "period": self.period,
            **({} if self.anchor is None else {"anchor": format_time(self.anchor)}),
            **({"soft": True} if self.soft else {}),
        }


@lru_cache(maxsize=256)
def _monthly(anchor: int, month: int) -> int:
    """The anchor's day and time in that month. The 31st becomes a short month's last day."""
    day = min(to_datetime(anchor).day, monthrange(month // 12, month % 12 + 1)[1])
    return start_of_month(month) + (day - 1) * DAY + anchor % DAY


def is_raised(old: Budget | None, new: Budget | None) -> bool:
    """Whether there is now room that there was not."""
    return old is not None and not (new and new.within(old))


def counts_more(old: Budget | None, new: Budget | None) -> bool:
    """Whether `new` takes in usage that nothing had to count under `old`."""
    return new is not None and (old is None or new.period == "total" != old.period)


def ends_today(old: Budget | None, new: Budget | None, now: int) -> bool:
    """Whether `new` ends a period later on this day, at a time that `old` was not watching for."""
    return new is not None and new.edge(now) not in {None, old and old.edge(now)}
