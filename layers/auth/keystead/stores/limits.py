"""Limits as they are stored, on meters and on organizations. Lists, because a meter must stay small."""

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


def dump_budget(budget: Budget | None) -> list[int | str] | None:
    return None if budget is None else [budget.limit, budget.period]


def load_budget(value: Any) -> Budget | None:
    return None if value is None else Budget(*value)
