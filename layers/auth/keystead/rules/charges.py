"""What a request has been charged, in enough detail to give it back."""

from dataclasses import dataclass
from typing import NamedTuple

from keystead.rules.credentials import Mode
from keystead.rules.times import HOUR

SETTLE_WITHIN = HOUR


class Entry(NamedTuple):
    """Units counted on one meter. They go back to the day and the period that they came from."""

    meter_id: str
    at: int
    units: int
    credits: int = 0  # more units, paid for with prepaid credits
    edge: int | None = None  # when the cap's period ends, if that is later on the same day
    overage: int = 0  # how many of the units were past a soft cap

    def part(self, cost: int) -> "Entry":
        """The last `cost` of it to be spent: overage, then credits, and then what the budget paid for."""
        overage = min(cost, self.overage)
        credits = min(cost - overage, self.credits)
        return self._replace(units=min(cost - credits, self.units), credits=credits, overage=overage)

    def less(self, part: "Entry") -> "Entry":
        left = self.units - part.units, self.credits - part.credits
        return Entry(self.meter_id, self.at, *left, self.edge, self.overage - part.overage)


class Payer(NamedTuple):
    """Whose meters a request draws on. A member has no key."""

    org_id: str
    mode: Mode
    key_id: str | None = None
    meter_id: str | None = None


@dataclass(frozen=True, slots=True)
class Reservation:
    """A charge whose real cost another request may report."""

    id: str
    payer: Payer
    at: int
    cost: int
    entries: tuple[Entry, ...]


@dataclass(frozen=True, slots=True)
class Settlement:
    cost: int  # what the work really cost
    unpaid: int = 0  # how much of that the budgets had no room for
