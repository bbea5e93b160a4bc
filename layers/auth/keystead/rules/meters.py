"""The meter: the one small item that the guard consults for each request of a key."""

from dataclasses import dataclass, field

from keystead.rules import rate_limit
from keystead.rules.budget import Budget
from keystead.rules.orgs import Org
from keystead.rules.rate_limit import Override, RateLimit
from keystead.rules.spend import Spend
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


@dataclass(frozen=True, slots=True)
class Meter:
    id: str
    version: int = 1  # raised before any change to a key on this meter is acknowledged
    limits: Limits = Limits()
    used_at: int | None = None  # by the newest key on this meter
    window: Window = field(default_factory=Window)
    spend: Spend = field(default_factory=Spend)
    # The same requests over the operator's window, kept only while the key's own is shorter.
    ceiling_window: Window | None = None

    def rate_counts(self, org: Org, now: int) -> RateCounts | None:
        """The limits that a request must fit, each with what counts toward it. None if there is no limit.

        A short window forgets too soon to uphold a longer one when the organization changes between them.
        """
        rate, ceiling = self.limits.rate_limit(org), self.limits.ceiling(org)
        if rate is None:
            return None
        if ceiling and ceiling.window_seconds <= rate.window_seconds:
            ceiling = None
        window, longer = self.window, self.ceiling_window
        recut = (window.seconds, longer and longer.seconds) != (
            rate.window_seconds,
            ceiling and ceiling.window_seconds,
        )
        if recut:
            window, longer = (
                window.cut_for(rate.window_seconds, now).including(longer, now),
                (longer or window).cut_for(ceiling.window_seconds, now).including(window, now)
                if ceiling
                else None,
            )
        return RateCounts(
            RateCount(rate, window), RateCount(ceiling, longer) if ceiling and longer else None, recut
        )
