"""What an organization's cap has counted, and how much of that its credits paid for.

Both are kept by *part*: a UTC day, and the period that a request was sure to be in if periods meet during
that day. Units with no such period are somewhere in their day, so they may count toward either.
"""

from model.billing.bounds import ENDLESS, NOTHING, Between, Counts, exactly, total, up_to
from model.billing.periods import DAY, midnight, period_at


def _schedule(cap):
    return cap and (cap["period"], cap.get("anchor"))


class Cap:
    def __init__(self, ledger):
        self._ledger = ledger
        self.drawn, self.credited = Counts(), Counts()  # the first includes the second
        self._era = 0  # rises when the periods change
        self._spill = {}  # by a period's start: how much of its first day's unsure parts it was seen to count
        self._doubts = set()
        self._closed_until = 0

    def follow(self, old, new):
        self._era += _schedule(old) != _schedule(new)
        self._spill.clear()

    def part(self, views, clock):
        day, caps = midnight(clock), [view["budget"] for view in views]
        if len(set(map(_schedule, caps))) > 1 or not caps[0]:
            return day, None, None
        period = period_at(caps[0], clock)
        is_split = any(day < edge < day + DAY for edge in period)
        return (day, period, self._era) if is_split else (day, None, None)

    def add(self, part, units, credited=NOTHING):
        self.drawn[part] += units
        self.credited[part] += credited
        self._moved(part)

    def give_back(self, part, units, credited):
        self.drawn[part] -= units
        self.credited[part] -= credited
        self._moved(part)

    def close_days(self, until, *, for_good):
        """A rollup gives back a closed day's credits if the cap has room after all, and the cap pays."""
        for part in self.credited:
            if self._closed_until < part[0] + DAY <= until:
                self.credited[part] = up_to(self.credited[part].most)
        self._closed_until = max(self._closed_until, until * for_good)

    def doubt_first_days(self):
        self._spill.clear()

    def _moved(self, part):
        self._spill = {start: spill for start, spill in self._spill.items() if midnight(start) != part[0]}

    # ---- How it stands ----

    def _parts(self, period):
        """Those that count toward the period, and those that may."""
        sure, unsure = [], []
        for part in self.drawn:
            day, within, era = part
            if day + DAY <= period.start or (era == self._era and within.end == period.start):
                continue
            is_early = day < period.start and not (era == self._era and within == period)
            # A slow clock may count what a fast one has charged to the next period.
            is_late = max(day, within.start if within else 0) >= period.end
            (unsure if is_early or is_late else sure).append(part)
        return sure, unsure

    def _spilled(self, period, unsure):
        known = all(part[0] < period.start for part in unsure) and self._spill.get(period.start)
        return known or up_to(total(self.drawn[part] for part in unsure).most)

    def _charged(self, period):
        return sum(line.units for line in self._ledger.lines if line.on_cap and period.holds(line.at))

    def used(self, cap, clock):
        """In the period, leaving out what credits paid for."""
        period = period_at(cap, clock)
        sure, unsure = self._parts(period)
        drawn = total(self.drawn[part] for part in sure) + self._spilled(period, unsure)
        drawn = Between(max(drawn.least, self._charged(period)), drawn.most)
        maybe = up_to(total(self.credited[part] for part in unsure).most)
        return drawn - (total(self.credited[part] for part in sure) + maybe)

    def left(self, cap, clock):
        return exactly(cap["limit"]) - self.used(cap, clock)

    @property
    def spent(self):
        """Of the credits."""
        return total(self.credited.values())

    def credits(self, view, latest):
        return Between(view["credits"], latest["credits"]) - self.spent

    def room(self, view, latest, clock):
        cap = view["budget"]
        if not cap or cap.get("soft"):
            return ENDLESS
        return self.left(cap, clock) + self.credits(view, latest)

    def has_news(self):
        """Whether there are doubts that there were not when this was last asked, for a report to clear."""
        counts = {"drawn": self.drawn, "credited": self.credited}
        doubts = {(name, *pair) for name in counts for pair in counts[name].items() if not pair[1].is_exact}
        is_new, self._doubts = bool(doubts - self._doubts), doubts
        return is_new

    def learn_used(self, cap, clock, reported):
        period = period_at(cap, clock)
        assert reported >= self._charged(period), (
            f"the cap counts {reported} of {self._charged(period)} units"
        )
        sure, unsure = self._parts(period)
        self.drawn["spill"] = self._spilled(period, unsure)
        try:
            self.drawn.learn([*sure, "spill"], reported, "the cap's `used`")
        finally:
            self._spill[period.start] = self.drawn.pop("spill")

    # ---- Whole days, for catching up ----

    def on_day(self, day):
        return self.drawn.sum(lambda part: part[0] == day)

    def move_day(self, day, new):
        """The day now counts this much. Nothing says in which of its periods the difference lies."""
        old, loose = self.on_day(day), (day, None, None)
        if new != old:
            placed = [part for part in self.drawn if part[0] == day and part != loose]
            for part in placed if new.least < old.least or new.most < old.most else ():
                self.drawn[part] -= up_to((old - new).most)
            self.drawn[loose] = new - total(self.drawn[part] for part in placed)
        self._moved(loose)  # the count may have moved within its bounds
