"""The independent tally of one organization's usage."""

from dataclasses import dataclass
from typing import NamedTuple

from model.billing.bounds import NOTHING, Between, Counts, exactly, up_to
from model.billing.periods import midnight, period_at


class Split(NamedTuple):
    """Those of a charge's units that were past the cap."""

    credited: Between = NOTHING
    overage: Between = NOTHING


WITHIN_CAP = Split()


@dataclass(eq=False)
class Line:
    """Units that a caller was told it had been charged."""

    at: int
    mode: str
    share: str
    units: int
    missed: bool = False  # its count could not be written
    # The rest is the cap's.
    part: tuple | None = None
    met_cap: bool = False  # its container surely knew of one
    split: Split = WITHIN_CAP
    on_cap: bool = False  # the cap must count it by now

    @property
    def day(self):
        return midnight(self.at)

    @property
    def row(self):
        return self.mode, self.share, self.day


class Ledger:
    def __init__(self):
        self.lines = []
        self.requests, self.units = Counts(), Counts()  # by mode, share and day
        self._backlogs = {}  # what a container may hold, and count later

    def count(self, row, requests=NOTHING, units=NOTHING):
        self.requests[row] += requests
        self.units[row] += units

    def give_back(self, line, units):
        self.units[line.row] -= units

    def hold(self, container, line, units):
        self._backlogs.setdefault((container, line.mode, line.share), []).append((line.row, units))

    def release(self, container, mode, share, *, all_of_it):
        for row, units in self._backlogs.get((container, mode, share), []):
            self.count(row, up_to(1), up_to(units))
        if all_of_it:
            self._backlogs.pop((container, mode, share), None)

    def used(self, mode, period, share=None):
        return self.units.sum(
            lambda row: row[0] == mode and share in (None, row[1]) and period.touches(row[2])
        )

    def left_of_budget(self, mode, meter, clock):
        return exactly(meter.budget["limit"]) - self.used(mode, period_at(meter.budget, clock), meter.id)

    def unsure_days(self):
        counts = [*self.requests.items(), *self.units.items()]
        return sorted({(mode, day) for (mode, _, day), amount in counts if not amount.is_exact})
