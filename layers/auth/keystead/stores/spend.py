"""Spend as attributes of a meter, for a key and for an organization alike.

    t        units ever
    m<month> units in that month
    d<day>   units * 10**9 + requests, in that day: one number, so that thirty days stay small
    e<time>  of that day's units, those from before an anchored period began at that time

An organization's meter counts the units that credits paid for apart: z, x<day> and y<time> are to
those what t, d and e are to the rest.

Each period has an attribute of its own, so a new day needs no reset and no race to perform one.
"""

from collections.abc import Iterable
from functools import lru_cache

from keystead.rules.budget import Budget
from keystead.rules.charges import Entry
from keystead.rules.spend import CAP_HISTORY_DAYS, HISTORY_DAYS, Spend, period_number
from keystead.rules.times import DAY
from keystead.stores.items import Item
from keystead.stores.writes import Change

_UNIT = 10**9
_DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"


@lru_cache(maxsize=256)
def base36(number: int) -> str:
    """For numbers in attribute names, which count toward an item's size."""
    return (base36(number // 36) if number >= 36 else "") + _DIGITS[number % 36]


def load(item: Item) -> Spend:
    counters = _numbered(item, "dm")
    return Spend(item.get("t", 0), counters["m"], _days(counters["d"]))


def load_cap(item: Item) -> tuple[Spend, Spend]:
    """An organization's spend from its cap, and from its credits."""
    counters = _numbered(item, "dmexy")
    return (
        Spend(item.get("t", 0), counters["m"], _days(counters["d"]), counters["e"]),
        Spend(item.get("z", 0), {}, {day: (units, 0) for day, units in counters["x"].items()}, counters["y"]),
    )


def _numbered(item: Item, letters: str) -> dict[str, dict[int, int]]:
    """The counters that start with each letter, by their numbers. One pass, since every request makes it."""
    counters: dict[str, dict[int, int]] = {letter: {} for letter in letters}
    for name, amount in item.items():
        if name[0] in counters:
            counters[name[0]][_number_in(name)] = amount
    return counters


@lru_cache(maxsize=256)
def _number_in(name: str) -> int:
    return int(name[1:], 36)


def _days(counters: dict[int, int]) -> dict[int, tuple[int, int]]:
    return {day: divmod(both, _UNIT) for day, both in counters.items()}


def charge(
    change: Change, known: Spend, budget: Budget | None, cost: int, now: int, *, requests: int = 1
) -> None:
    """Count a request and its cost, on condition that the budget has room."""
    count(change, [Entry("", now, cost)], requests=requests)
    _tidy(change, known, now, HISTORY_DAYS)
    if budget and cost:
        if cost > budget.limit:
            raise ValueError("a cost above the whole budget must be refused before it is charged")
        require_used(change, known, budget, now, most=budget.limit - cost)


def refund(change: Change, cost: int, charged_at: int) -> None:
    count(change, [Entry("", charged_at, cost)], sign=-1)


def count(
    change: Change, entries: Iterable[Entry], *, requests: int = 0, sign: int = 1, ever: int = 0
) -> None:
    """Add these to their counters, or with a `sign` of -1 take them away. `ever` belongs to no day."""
    amounts = {"t": ever}
    for _, at, units, credits, edge, _ in entries:
        day, month = base36(at // DAY), base36(period_number("month", at))
        more = {f"d{day}": units * _UNIT + requests, f"m{month}": units, "t": units}
        if credits:
            more |= {f"x{day}": credits, "z": credits}
        if edge:
            more |= {f"e{base36(edge)}": units, f"y{base36(edge)}": credits}
        for name, amount in more.items():
            amounts[name] = amounts.get(name, 0) + amount
    for name, amount in amounts.items():
        if amount:
            change.add.append(f"#{name} :{name}")
            change.values[name] = sign * amount


def require_used(
    change: Change, known: Spend, budget: Budget, now: int, *, least: int = 0, most: int | None = None
) -> None:
    """Hold the write to the budget's period having had from `least` to `most` units."""
    counter, scale, before = "t", 1, 0
    if not budget.follows_calendar:
        # Such a period has no counter. It has what `t` has gained since it began.
        before = known.total - known.of(budget, now)
        _require_past_unchanged(change, known, budget.span(now).start)
    elif budget.period == "day":
        counter, scale = f"d{base36(now // DAY)}", _UNIT
    elif budget.period == "month":
        counter = f"m{base36(period_number('month', now))}"
    low = (before + least) * scale if least else 0
    require(change, counter, low, None if most is None else (before + most + 1) * scale)


def _require_past_unchanged(change: Change, known: Spend, start: int) -> None:
    """A refund to the last period lowers `t`, which an old copy would take for room in this one.

    Refunds come within the hour, so only the copy's last two days before this period can still get one.
    """
    for day in sorted(day for day in known.days if day < start // DAY)[-2:]:
        units = known.on_day(day).units
        require(change, f"d{base36(day)}", units * _UNIT, (units + 1) * _UNIT)
    if start in known.early:
        require(change, f"e{base36(start)}", known.early[start], known.early[start] + 1)


def require(change: Change, counter: str, low: int, too_many: int | None) -> None:
    """`low <= counter < too_many`, where a counter that is absent is 0."""
    if low > 0:
        change.conditions.append(f"#{counter} >= :{counter}_low")
        change.values[f"{counter}_low"] = low
    if too_many is not None:
        change.conditions.append(f"(attribute_not_exists(#{counter}) OR #{counter} < :{counter}_full)")
        change.values[f"{counter}_full"] = too_many


def tidy_cap(change: Change, spend: Spend, credited: Spend, start: int, now: int) -> None:
    """`start` is the current period's."""
    _tidy(change, spend, now, CAP_HISTORY_DAYS)
    change.remove += [f"#x{base36(old)}" for old in credited.days if old <= now // DAY - CAP_HISTORY_DAYS]
    for letter, each in (("e", spend), ("y", credited)):
        change.remove += [f"#{letter}{base36(old)}" for old in each.early if old < now - DAY and old != start]


def _tidy(change: Change, known: Spend, now: int, days: int) -> None:
    last_day, last_month = now // DAY - days, period_number("month", now) - 2
    change.remove += [f"#d{base36(old)}" for old in known.days if old <= last_day]
    change.remove += [f"#m{base36(old)}" for old in known.months if old <= last_month]
