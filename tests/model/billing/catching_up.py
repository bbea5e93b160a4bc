"""A plan's cap counts the usage from before it began, as "Changing plan" in docs/plans.md says.

It catches up as the change is made, and at each rollup until its first days have closed. Until then it may
count too much, by requests in flight and by reservations that were given back. Then it is made exact.
"""

from model.billing.bounds import Between, total
from model.billing.periods import DAY, HOUR, MINUTE, Period, midnight, period_at

CLOSES_AFTER = 2 * HOUR  # from a day's end


def _first_days(began):
    """From the oldest reservation that can have been open, until every container has heard."""
    return {midnight(began - HOUR), midnight(began), midnight(began + MINUTE)}


def _is_closed(day, clock):
    return clock >= day + DAY + CLOSES_AFTER


class CatchUp:
    def __init__(self, cap, ledger):
        self._cap, self._ledger = cap, ledger
        self._last_day = None  # of those that a new cap has to catch up with, until that day closes
        self._fresh_days = set()  # the first days of the last change: they may count a request twice
        self._to_be_exact = set()
        self.made_exact = 0

    def follow(self, old, new, clock):
        """The organization's plan or cap was set. Returns whether a cap begins."""
        begins = bool(new) and (not old or new["period"] == "total" != old["period"])
        self._fresh_days = _first_days(clock)
        # Looser than the docs: the product makes exact only the first days of the latest change.
        self._to_be_exact = _first_days(clock) if begins else self._to_be_exact & self._fresh_days
        if begins or not new:
            self._last_day = max(self._fresh_days) if new else None
        return begins

    def may(self, clock, in_flight):
        """Any day may rise to its usage, and a closed one may fall to it."""
        for day in self._days() | self._fresh_days:
            counted, used = self._cap.on_day(day), self._usage(day)
            least = min(counted.least, used.least) if _is_closed(day, clock) else counted.least
            most = max(counted.most, used.most + in_flight * (day in self._fresh_days))
            self._cap.move_day(day, Between(least, most))

    def surplus(self):
        """What the cap may count and the usage does not. That many units may seem to be counted already."""
        return total(self._cap.on_day(day) - self._usage(day) for day in self._days()).most

    def must(self, cap, clock, surplus, *, in_flight):
        """After a catch-up that was not cut short. A request in flight may hide what an open day lacks."""
        if self._last_day is None or (in_flight and not _is_closed(self._last_day, clock)):
            return
        since = min(period_at(cap, clock).start, clock - 30 * DAY)
        days = {day for day in self._days() if midnight(since) <= day <= min(self._last_day, clock)}
        for day in days:
            counted, used = self._cap.on_day(day), self._usage(day)
            least, most = max(counted.least, used.least - surplus), counted.most
            if day in self._to_be_exact and _is_closed(day, clock):
                least, most = min(least, used.least), used.most
                self.made_exact += 1
            self._cap.move_day(day, Between(least, most))
        for line in self._ledger.lines:
            line.on_cap |= line.mode == "live" and line.day in days and not (line.missed or surplus)
        if _is_closed(self._last_day, clock):
            self._last_day = None

    def _days(self):
        used = {day for mode, _, day in self._ledger.units if mode == "live"}
        return used | {day for day, *_ in self._cap.drawn}

    def _usage(self, day):
        return self._ledger.used("live", Period(day, day + DAY))
