"""Usage by UTC day, as it is kept for billing. Days and months are numbers, as in `times`."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from keystead.rules.charges import SETTLE_WITHIN
from keystead.rules.spend import DayCount
from keystead.rules.times import DAY, HOUR, month_of, start_of_month

KEPT_MONTHS = 25
# Shares that are no key's. No key's id has a dash.
MEMBERS = "-members"
CREDITS = "-credits"  # how many of the other shares' units were paid for with credits

Days = Mapping[int, DayCount]
Shares = Mapping[str, Days]  # by the id of a meter, which keys joined by rotation share


class Total(NamedTuple):
    requests: int = 0
    units: int = 0
    credited: int = 0  # of those units


def first_open_day(copied_at: int | None) -> int:
    """The first day that may have changed on a meter since the meters were last copied.

    A settlement changes a day for up to an hour after it ends. The second hour is for slow requests.
    """
    return 0 if copied_at is None else (copied_at - SETTLE_WITHIN - HOUR) // DAY


def first_kept_day(now: int) -> int:
    return start_of_month(month_of(now // DAY) - KEPT_MONTHS) // DAY


def kept_until(month: int) -> int:
    return start_of_month(month + KEPT_MONTHS + 1)


def months_of(days: range) -> range:
    return range(month_of(days[0]), month_of(days[-1]) + 1) if days else range(0)


def days_of(month: int) -> range:
    return range(start_of_month(month) // DAY, start_of_month(month + 1) // DAY)


def merged(*sources: Shares) -> dict[str, Days]:
    """A later source's count for a day replaces an earlier one's, so copying twice changes nothing."""
    shares: dict[str, Days] = {}
    for source in sources:
        for name, days in source.items():
            shares[name] = {**shares.get(name, {}), **days}
    return shares


def within(shares: Shares, days: range) -> dict[str, Days]:
    cut = {name: {day: each[day] for day in each if day in days} for name, each in shares.items()}
    return {name: each for name, each in cut.items() if each}


def by_day(shares: Shares) -> dict[int, Total]:
    parts: dict[int, list[Total]] = {}
    for name, days in shares.items():
        for day, (units, requests) in days.items():
            parts.setdefault(day, []).append(
                Total(credited=units) if name == CREDITS else Total(requests, units)
            )
    return {day: add_up(each) for day, each in parts.items()}


def add_up(totals: Iterable[Total]) -> Total:
    return Total(*map(sum, zip(*totals, strict=True)))


def largest_first(totals: Mapping[str, Total]) -> list[tuple[str, Total]]:
    """Leaves out those with no usage."""
    used = (each for each in totals.items() if any(each[1]))
    return sorted(used, key=lambda each: (-each[1].units, -each[1].requests, each[0]))
