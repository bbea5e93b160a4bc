"""Plans: what a provider sells, as limits that many organizations share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from keystead.rules import rate_limit
from keystead.rules.budget import Budget
from keystead.rules.rate_limit import RateLimit
from keystead.rules.refusals import Code, Refusal
from keystead.rules.scopes import ALL, BUILT_IN

PLAN_ID = re.compile(r"[a-z0-9][a-z0-9_.-]{0,63}")
# It goes into the RateLimit header unescaped, beside the names of the two limits that are built in.
LIMIT_NAME = re.compile(r"(?!(?:key|organization)\Z)[a-z0-9][a-z0-9_.:-]{0,63}")
LIMIT_NAME_RULE = "1 to 64 ASCII letters, digits and _ . : -, and neither `key` nor `organization`"
MAX_LIMITS = 20
MAX_KEYS = 10_000


@dataclass(frozen=True, slots=True)
class Terms:
    """What an organization may do. None is no restriction, and the defaults are those of no plan."""

    rate_limit: RateLimit | None = rate_limit.DEFAULT  # each key's
    org_rate_limit: RateLimit | None = None
    limits: Mapping[str, RateLimit] = field(default_factory=dict)
    budget: Budget | None = None
    max_keys: int | None = None
    scopes: tuple[str, ...] | None = None

    def overridden(self, overrides: Mapping[str, Any]) -> "Terms":
        """Named limits are overridden one by one, so that raising one never drops another."""
        named = overrides.get("limits", {})
        limits = {} if named is None else {**self.limits, **named}
        return replace(self, **{**overrides, "limits": {name: rate for name, rate in limits.items() if rate}})

    def includes(self, scope: str) -> bool:
        return self.scopes is None or scope in self.scopes or scope in BUILT_IN

    def refusal(self, scope: str | None) -> Refusal | None:
        if scope is None or self.includes(scope):
            return None
        return Refusal(
            Code.NOT_IN_PLAN, f"This organization's plan does not include {scope}", {"requiredScope": scope}
        )

    def narrow(self, held: tuple[str, ...]) -> tuple[str, ...]:
        """What a credential's scopes are worth under these terms."""
        if self.scopes is None:
            return held
        return (*BUILT_IN, *self.scopes) if ALL in held else tuple(filter(self.includes, held))

    def to_json(self) -> dict[str, Any]:
        return {
            "rateLimit": self.rate_limit and self.rate_limit.to_json(),
            "orgRateLimit": self.org_rate_limit and self.org_rate_limit.to_json(),
            "limits": {name: rate.to_json() for name, rate in sorted(self.limits.items())},
            "budget": self.budget and self.budget.to_json(),
            "maxKeys": self.max_keys,
            "scopes": None if self.scopes is None else list(self.scopes),
        }


TERM_NAMES = tuple(each.name for each in fields(Terms))


@dataclass(frozen=True, slots=True)
class Plan:
    id: str
    name: str
    terms: Terms
    created_at: int
    revision: int = 0  # 0 until it is stored
    organizations: int = 0  # how many are on it
    cap_raises: int = 0  # each one lets the cap warn again
    cap_since: int = 0  # when its cap last began to count usage that it had not counted
