"""The places that requests have taken under one rate limit."""

from dataclasses import dataclass

from model.billing.bounds import Between
from model.records import SECOND, span_of

SKEW = 100
LONGEST = 64 * SECOND  # the longest window in an episode, with its slack


@dataclass
class Place:
    at: int
    sure_for: int  # the shortest window since, or 0 if the place may not have been taken
    lingers_until: int = 0


class Window:
    def __init__(self):
        self._places = []
        self._spans = set()  # the lengths that the stored window may have

    def meet(self, rates, now):
        """A request comes under one of these limits. A window whose length changes may forget, or linger."""
        spans = {span_of(rate) for rate in rates if rate}
        self._spans |= spans
        if not spans or len(self._spans) == 1:
            return
        for each in self._places:
            each.sure_for = min(each.sure_for, *spans)
            if now < max(each.at + LONGEST, each.lingers_until):
                each.lingers_until = now + 2 * LONGEST

    def used(self, rate, now):
        longest = span_of(rate) * 1.05 + 2 * SKEW
        return Between(
            sum(now - each.at < min(each.sure_for, span_of(rate)) for each in self._places),
            sum(now - each.at <= longest or now < each.lingers_until for each in self._places),
        )

    def take(self, rates, now):
        if any(rates):
            self._places.append(Place(now, min(map(span_of, rates))))
        if all(rates):
            self._spans = set(map(span_of, rates))

    def may_take(self, places, now):
        self._places += [Place(now, 0) for _ in range(places if self._spans else 0)]
