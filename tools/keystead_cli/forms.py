"""Durations, times, limits and budgets as people type them."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import Any, NoReturn

from keystead_cli.terminal import Status, fail

_UNITS = {
    name: seconds
    for names, seconds in {
        "s sec secs second seconds": 1,
        "m min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86400,
        "w week weeks": 7 * 86400,
        "y year years": 365 * 86400,
    }.items()
    for name in names.split()
}
_PERIODS = {"d": "day", "day": "day", "mo": "month", "month": "month", "total": "total"}
_WEEK = {"w": "week", "wk": "week", "week": "week"}
_POINT_ZERO = r"(?:\.00?)?"  # and not .000: in much of the world, 1.000 is a thousand
_PART = rf"([0-9]{{1,9}}){_POINT_ZERO}([a-z]+)"
_NOTHING = {"none", "never", "unlimited"}


def _compact(text: str) -> str:
    return "".join(text.lower().split())


def _refuse(text: str, expected: str) -> NoReturn:
    fail(f"'{text}' is not {expected}.", Status.USAGE)


def _seconds(text: str) -> int | None:
    if bare := re.fullmatch(rf"([0-9]{{1,9}}){_POINT_ZERO}", text):
        return int(bare[1])
    parts = re.findall(_PART, text)
    if not re.fullmatch(f"(?:{_PART})+", text) or any(unit not in _UNITS for _, unit in parts):
        return None
    return sum(int(count) * _UNITS[unit] for count, unit in parts)


def duration(text: str) -> int:
    seconds = _seconds(_compact(text))
    return seconds if seconds is not None else _refuse(text, "a duration, such as 90s, 15m, 1h30m or 7d")


def _dated(text: str) -> datetime | None:
    """A date is its first moment in UTC, and a time needs its zone."""
    compact = _compact(text)
    is_date = re.fullmatch(r"\d{4}-\d\d-\d\d", compact)
    try:
        moment = datetime.fromisoformat(f"{compact}T00:00Z" if is_date else text.strip().upper())
    except ValueError:
        return None
    return moment if moment.tzinfo else None


def _moment(text: str, direction: int) -> datetime:
    compact = _compact(text)
    try:
        # A bare number could be seconds, a year or a date.
        if not compact.replace(".", "").isdigit():
            if (seconds := _seconds(compact)) is not None:
                return datetime.now(UTC) + timedelta(seconds=direction * seconds)
            if moment := _dated(text):
                return moment
    except OverflowError:
        pass
    _refuse(text, "a duration (30d), a UTC date (2030-01-31) or a time with a zone (2030-01-31T09:00Z)")


def expiry(text: str) -> datetime | None:
    return None if _compact(text) in _NOTHING else _moment(text, 1)


def since(text: str) -> datetime:
    return _moment(text, -1)


def anchor(text: str) -> datetime | None:
    if _compact(text) == "none":
        return None
    return _dated(text) or _refuse(
        text, "a UTC date (2027-01-31), a time with a zone (2027-01-31T09:00Z) or none"
    )


def _per(text: str) -> tuple[int | None, str]:
    amount, _, unit = _compact(text).partition("/")
    found = re.fullmatch(r"([0-9]{1,18}|[0-9]{1,3}(?:[,_][0-9]{3}){1,5})" + _POINT_ZERO + "([km]?)", amount)
    scale = {"": 1, "k": 1000, "m": 1_000_000}
    return (int(re.sub("[,_]", "", found[1])) * scale[found[2]] if found else None), unit


def units(text: str) -> int:
    found = re.fullmatch(rf"\+?([0-9]{{1,18}}(?:_[0-9]{{3}})*){_POINT_ZERO}", text.strip())
    return int(found[1]) if found else _refuse(text, "a whole number of units, such as 0 or 50")


def amount(text: str, expected: str = "a number of units, such as 5000 or 10k") -> int:
    count, _ = _per(text)
    return _refuse(text, expected) if count is None or "/" in text else count


def key_count(text: str) -> int | None:
    return None if _compact(text) in _NOTHING else amount(text, "a number of keys, such as 5, or none")


def rate_limit(text: str) -> dict[str, int] | None:
    if _compact(text) in _NOTHING:
        return None
    limit, unit = _per(text)
    window = _UNITS.get(unit) or _seconds(unit)
    if limit is None or window is None:
        _refuse(text, "a rate limit, such as 100/min, 5/s or 1k/10m")
    return {"limit": limit, "windowSeconds": window}


def override(text: str) -> dict[str, int] | str | None:
    return "default" if _compact(text) == "default" else rate_limit(text)


def named_limits(pairs: list[str]) -> dict[str, object] | str | None:
    """NAME=RATE for each, or one word for all of them."""
    if len(pairs) == 1 and _compact(pairs[0]) in {"default", *_NOTHING}:
        return "default" if _compact(pairs[0]) == "default" else None
    limits: dict[str, object] = {}
    for pair in pairs:
        name, equals, rate = pair.partition("=")
        if not (equals and (name := name.strip().lower())):
            _refuse(pair, "a name and a rate, such as search=10/min or search=none")
        if name in limits:
            fail(f"--limit names {name} twice.", Status.USAGE)
        limits[name] = override(rate)
    return limits


def budget(text: str) -> dict[str, int | str] | None:
    """A key's."""
    if _per(text)[1] in _WEEK:
        fail(
            "A key's budget is by day, month or total. Only a plan's or an organization's can be weekly.",
            Status.USAGE,
        )
    return _budget(text, _PERIODS, "500/day, 10k/month or 1m/total")


def cap(text: str) -> dict[str, int | str] | None:
    """A plan's or an organization's."""
    return _budget(text, _PERIODS | _WEEK, "500/day, 2k/week, 10k/month or 1m/total")


def _budget(text: str, periods: dict[str, str], examples: str) -> dict[str, int | str] | None:
    if _compact(text) in _NOTHING:
        return None
    limit, unit = _per(text)
    if limit is None or unit not in periods:
        _refuse(text, f"a budget, such as {examples}")
    return {"limit": limit, "period": periods[unit]}


def names(values: Iterable[str]) -> list[str]:
    """A repeatable option's values, each of which may be a list with commas."""
    found = [name for value in values for name in value.replace(",", " ").split()]
    if not found:
        # Left out, `--scope "$UNSET"` would issue an unrestricted key.
        fail("An option that takes a list was given an empty one.", Status.USAGE)
    return found


def addresses(values: list[str]) -> list[str] | None:
    return None if [_compact(value) for value in values] == ["any"] else names(values)


def metadata(pairs: list[str]) -> dict[str, str] | None:
    if [_compact(pair) for pair in pairs] == ["none"]:
        return None
    parts = [pair.partition("=") for pair in pairs]
    if not all(name.strip() and equals for name, equals, _ in parts):
        fail("--metadata takes NAME=VALUE.", Status.USAGE)
    return {name.strip(): value for name, _, value in parts}


def given(**options: tuple[Any, Callable[[Any], object]]) -> dict[str, Any]:
    """Each option that was passed, read by its function."""
    return {name: read(value) for name, (value, read) in options.items() if value is not None}


def some(changes: dict[str, Any]) -> dict[str, Any]:
    if not changes:
        fail("Nothing to change. --help lists the options.", Status.USAGE)
    return changes
