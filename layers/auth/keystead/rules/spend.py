"""What has been spent. Every period is always counted, so changing a budget refills nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from keystead.rules.budget import Budget, Period
from keystead.rules.charges import Entry
from keystead.rules.refusals import Code, Refusal
from keystead.rules.times import DAY, format_time, month_of

HISTORY_DAYS = 30
CAP_HISTORY_DAYS = 32  # an anchored month of 31 days touches 32
MAX_COST = 1_000_000

Owner = Literal["key", "organization"]


class DayCount(NamedTuple):
    units: int = 0
    requests: int = 0


def period_number(period: Period, now: int) -> int:
    if period == "month":
        return month_of(now // DAY)
    return now // DAY if period == "day" else 0


def resets_at(period: Period, now: int) -> int | None:
    return Budget(0, period).span(now).end


@dataclass(frozen=True, slots=True)
class Spend:
    total: int = 0
    months: Mapping[int, int] = field(default_factory=dict)
    days: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    # By the time at which a period began in the middle of a day: that day's units from before then.
    early: Mapping[int, int] = field(default_factory=dict)

    def on_day(self, number: int) -> DayCount:
        return DayCount(*self.days.get(number, ()))

    def used(self, period: Period, now: int) -> int:
        number = period_number(period, now)
        if period == "day":
            return self.on_day(number).units
        return self.months.get(number, 0) if period == "month" else self.total

    def since(self, start: int) -> int:
        """If nothing was watching for `start` when it came, all of its day counts."""
        days = sum(units for day, (units, _) in self.days.items() if day >= start // DAY)
        return days - self.early.get(start, 0) if start else self.total

    def of(self, budget: Budget, now: int) -> int:
        return (
            self.used(budget.period, now) if budget.follows_calendar else self.since(budget.span(now).start)
        )


@dataclass(frozen=True, slots=True)
class Balance:
    """A budget, and how much of it is used at one moment."""

    owner: Owner
    budget: Budget
    used: int  # leaving out what credits paid for
    at: int
    credits: int = 0  # those left, to be spent after the budget
    last_credits: int = 0  # how many were last added

    @classmethod
    def of(cls, owner: Owner, budget: Budget, spend: Spend, now: int) -> "Balance":
        return cls(owner, budget, spend.of(budget, now), now)

    @property
    def left(self) -> int:
        return max(self.budget.limit - self.used, 0)

    @property
    def overage(self) -> int:
        return max(self.used - self.budget.limit, 0) if self.budget.soft else 0

    def most_of(self, cost: int) -> int:
        """How much of this cost there is room for."""
        return cost if self.budget.soft else min(cost, self.left + self.credits)

    def affords(self, cost: int) -> bool:
        """What is free stays open when a budget runs out, so that its owner can see why and raise it."""
        return self.most_of(cost) == cost

    def entry(self, meter_id: str, cost: int) -> Entry:
        """The budget pays first, then the credits. What is left over is a soft budget's overage."""
        past = max(cost - self.left, 0)
        credits = min(past, self.credits)
        return Entry(meter_id, self.at, cost - credits, credits, self.budget.edge(self.at), past - credits)

    def less(self, refund: Entry) -> "Balance":
        return replace(self, used=self.used - refund.units, credits=self.credits + refund.credits)

    def milestones(self) -> list[str]:
        left, whole = self.left + self.credits, max(self.budget.limit, self.credits and self.last_credits)
        reached = {"budget.low": left * 5 <= whole, "budget.exhausted": left == 0}
        return [event for event, is_reached in reached.items() if is_reached]

    def refusal(self, cost: int) -> Refusal:
        refill = self.budget.span(self.at).end
        refill_text = None if refill is None else format_time(refill)
        credits = f" and {self.credits} prepaid" if self.last_credits else ""
        return Refusal(
            Code.BUDGET_EXCEEDED,
            f"The {self.owner}'s budget has {self.left} of {self.budget.limit} units left{credits}, "
            f"and this costs {cost}; "
            + (f"it refills at {refill_text}" if refill_text else "it does not refill"),
            {"budget": self.owner, "resetsAt": refill_text},
        )
