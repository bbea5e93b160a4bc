"""A key never creates, edits or rotates its way to more than it has."""

from dataclasses import dataclass

from keystead.rules import addresses, scopes
from keystead.rules.budget import Budget
from keystead.rules.keys import ApiKey
from keystead.rules.rate_limit import RateLimit


@dataclass(frozen=True, slots=True)
class Reach:
    """All that a key's holder can do with it."""

    scopes: tuple[str, ...]
    expires_at: int | None = None
    allowed_ips: tuple[str, ...] = ()
    budget: Budget | None = None
    rate_limit: RateLimit | None = None  # None for a key that has the organization's default, or more

    @classmethod
    def of(cls, key: ApiKey, budget: Budget | None, rate_limit: RateLimit | None = None) -> "Reach":
        return cls(key.scopes or (), key.expires_at, key.allowed_ips, budget, rate_limit)

    def beyond(self, other: "Reach") -> list[str]:
        """The fields in which this reaches further than `other`."""
        ends_in_time = other.expires_at is None or (
            self.expires_at is not None and self.expires_at <= other.expires_at
        )
        within = {
            "scopes": scopes.grants_all(other.scopes, self.scopes),
            "expiresAt": ends_in_time,
            "allowedIps": addresses.within(self.allowed_ips, other.allowed_ips),
            "budget": self.budget.within(other.budget) if self.budget else other.budget is None,
            "rateLimit": _no_faster(self.rate_limit, other.rate_limit),
        }
        return [name for name, holds in within.items() if not holds]


def _no_faster(rate: RateLimit | None, other: RateLimit | None) -> bool:
    if rate is None or other is None:
        return other is None
    # A shorter window would forget the requests already made, and so refill the limit.
    return rate.limit <= other.limit and rate.window_seconds >= other.window_seconds
