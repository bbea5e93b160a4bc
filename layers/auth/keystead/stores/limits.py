"""Limits as they are stored, on meters and on organizations. Lists, because a meter must stay small."""

from collections.abc import Callable, Mapping
from typing import Any

from keystead.rules.budget import Budget
from keystead.rules.meters import Limits
from keystead.rules.rate_limit import Override, RateLimit
from keystead.stores.items import Item


def dump(value: Limits) -> Item:
    return {
        "rl": dump_rate_limit(value.own_rate_limit),
        "ro": dump_override(value.rate_override),
        "b": dump_budget(value.budget),
        "br": value.budget_raises or None,
        "ls": value.serial or None,
    }


def load(item: Item) -> Limits:
    return Limits(
        load_rate_limit(item.get("rl")),
        load_override(item.get("ro")),
        load_budget(item.get("b")),
        item.get("br") or 0,
        item.get("ls") or 0,
    )


def dump_rate_limit(rate: RateLimit | None) -> list[int] | None:
    return None if rate is None else [rate.limit, rate.window_seconds]


def load_rate_limit(value: Any) -> RateLimit | None:
    return None if value is None else RateLimit(*value)


def dump_override(override: Override) -> list[int] | str | None:
    if isinstance(override, str):
        return None
    return dump_rate_limit(override) or "lifted"


def load_override(value: Any) -> Override:
    if value is None:
        return "default"
    return None if value == "lifted" else RateLimit(*value)


def dump_budget(budget: Budget | None) -> list[int | str | None] | None:
    if budget is None:
        return None
    more = [] if budget.anchor is None and not budget.soft else [budget.anchor, budget.soft]
    return [budget.limit, budget.period, *more]


def load_budget(value: Any) -> Budget | None:
    return None if value is None else Budget(*value)


def dump_terms(terms: Mapping[str, Any]) -> Item:
    """Some or all of the fields of `Terms`."""
    return _convert(terms, dump_rate_limit, dump_budget)


def load_terms(item: Item) -> dict[str, Any]:
    return _convert(item, load_rate_limit, load_budget)


def _convert(terms: Mapping[str, Any], rate: Callable[[Any], Any], budget: Callable[[Any], Any]) -> Item:
    ways: dict[str, Callable[[Any], Any]] = {
        "rate_limit": rate,
        "org_rate_limit": rate,
        "limits": lambda named: {name: rate(each) for name, each in named.items()},
        "budget": budget,
        "max_keys": int,
        "scopes": tuple,
    }
    return {name: None if value is None else ways[name](value) for name, value in terms.items()}
