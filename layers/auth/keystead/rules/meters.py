"""Meters: the small items that the guard consults for each request, a key's and its organization's."""

from dataclasses import dataclass, field

from keystead.rules import rate_limit
from keystead.rules.budget import Budget
from keystead.rules.orgs import Org
from keystead.rules.rate_limit import Override, RateLimit
from keystead.rules.spend import Balance, Spend
from keystead.rules.window import RateCount, RateCounts, Window


@dataclass(frozen=True, slots=True)
class Limits:
    """Kept on the meter and not on each key, so that keys joined by rotation cannot disagree."""

    own_rate_limit: RateLimit | None = None
    rate_override: Override = "default"
    budget: Budget | None = None
    budget_raises: int = field(default=0, compare=False)  # each one lets the budget warn again
    serial: int = field(default=0, compare=False)  # of two copies, the higher is the later

    def ceiling(self, org: Org) -> RateLimit | None:
        return rate_limit.overridden(org.default_rate_limit, self.rate_override)

    def rate_limit(self, org: Org) -> RateLimit | None:
        return rate_limit.effective(self.own_rate_limit, self.ceiling(org))

    def second_rate_limit(self, org: Org) -> RateLimit | None:
        """Of the organization's limit and the operator's, the other one, if it needs counting as well."""
        own, ceiling = self.own_rate_limit, self.ceiling(org)
        if own is None or ceiling is None:
            return None
        if not own.within(ceiling):
            return None if ceiling.within(own) else own
        # A short window forgets too soon to uphold a longer one when the organization changes between them.
        return ceiling if ceiling.window_seconds > own.window_seconds else None

    def individual_rate_limit(self, org: Org) -> RateLimit | None:
        """What holds this key below its organization's default, whoever set it."""
        rate, default = self.rate_limit(org), org.default_rate_limit
        return rate if rate and rate != default and rate.within(default) else self.own_rate_limit


@dataclass(frozen=True, slots=True)
class Meter:
    id: str
    version: int = 1  # raised before any change to a key on this meter is acknowledged
    limits: Limits = Limits()
    used_at: int | None = None  # by the newest key on this meter
    window: Window = field(default_factory=Window)
    spend: Spend = field(default_factory=Spend)
    # The same requests over another length of time, kept only while the key has a second limit to meet.
    second_window: Window | None = None

    def rate_counts(self, org: Org, now: int) -> RateCounts | None:
        """The limits that a request must fit, each with what counts toward it. None if there is no limit."""
        rate, other = self.limits.rate_limit(org), self.limits.second_rate_limit(org)
        if rate is None:
            return None
        first, second = self.window, self.second_window
        stored, wanted = (
            (first.seconds, second and second.seconds),
            (rate.window_seconds, other and other.window_seconds),
        )
        if stored != wanted:
            first, second = (
                first.cut_for(rate.window_seconds, now).including(second, now),
                (second or first).cut_for(other.window_seconds, now).including(first, now) if other else None,
            )
        return RateCounts(
            RateCount(rate, first), RateCount(other, second) if other and second else None, stored != wanted
        )


@dataclass(frozen=True, slots=True)
class SharedMeter:
    """Counts for a whole organization. The limits are the organization's, and are not kept here."""

    id: str
    window: Window | None = None
    spend: Spend = field(default_factory=Spend)  # from the cap
    credited: Spend = field(default_factory=Spend)  # from prepaid credits
    credits_added: int = 0  # a copy of the organization's figure, which may be newer than a cached one
    version: int = 0
    full_at: int = 0  # the cap's limit when credits were last spent

    def rate_counts(self, name: str, rate: RateLimit, now: int) -> RateCounts:
        seconds = rate.window_seconds
        window = self.window.cut_for(seconds, now) if self.window else Window(seconds)
        return RateCounts(RateCount(rate, window), None, window is not self.window, name)

    def credits(self, org: Org) -> int:
        return max(max(org.credits, self.credits_added) - self.credited.total, 0)

    def balance(self, org: Org, cap: Budget, now: int) -> Balance:
        return Balance("organization", cap, self.spend.of(cap, now), now, self.credits(org), org.last_credits)
