"""The exchanges that overlapped, and the room that each of them can have found in a budget."""

from model.billing.bounds import ENDLESS, NOTHING, any_of, exactly, up_to
from model.billing.ledger import WITHIN_CAP, Split
from model.billing.periods import period_at
from model.billing.records import Change, Settle, Use


def _payer(exchange):
    return exchange.ask.charge.use if isinstance(exchange.ask, Settle) else exchange.ask


def _most_held(exchange):
    """At any moment, counting each charge whose reply was lost."""
    ask, lost = exchange.ask, sum(write.fate == "unanswered" for write in exchange.writes)
    if isinstance(ask, Use):
        return max([ask.cost, *ask.settles[:1]]) * (1 + lost)
    return max(_standing_cost(ask) - ask.charge.use.cost, 0) * (1 + lost)


def _most_returned(exchange):
    ask = exchange.ask
    return max(ask.charge.use.cost - _standing_cost(ask), 0) if isinstance(ask, Settle) else 0


def _standing_cost(settle):
    return settle.cost if settle.charge.cost is None else settle.charge.cost


class Race:
    """One exchange alone is a race too, in which nothing is in doubt."""

    def __init__(self, exchanges, now):
        self.exchanges, self.now = exchanges, now
        self.spending = [each for each in exchanges if isinstance(each.ask, Use | Settle)]
        self.draws = []

    def of_kind(self, kind):
        return [each for each in self.exchanges if isinstance(each.ask, kind)]

    def changes(self, key):
        return any(each.ask.key is key for each in self.of_kind(Change))

    def on(self, org, mode, share=None):
        payers = ((each, _payer(each)) for each in self.spending)
        return [
            each for each, use in payers if (use.org, use.mode) == (org, mode) and share in (None, use.share)
        ]

    def in_flight(self, org, mode):
        """The units that were on their way to or from the organization's meters."""
        return sum(_most_held(each) + _most_returned(each) for each in self.on(org, mode))

    def _widen(self, amount, exchange, item, share=None):
        use = _payer(exchange)
        others = [each for each in self.on(use.org, use.mode, share) if each is not exchange]
        repeats = exchange.unanswered(item) + exchange.unanswered(item, "extra")
        once = _most_held(exchange) // (1 + sum(write.fate == "unanswered" for write in exchange.writes))
        held = sum(map(_most_held, others)) + repeats * once
        return amount - up_to(held) + up_to(sum(map(_most_returned, others)))

    def room_of_key(self, exchange):
        use = _payer(exchange)
        if not (use.meter and use.meter.budget):
            return ENDLESS
        left = use.org.ledger.left_of_budget(use.mode, use.meter, exchange.clock)
        return self._widen(left, exchange, "own", use.share)

    def room_of_cap(self, exchange, view):
        use = _payer(exchange)
        if use.mode != "live":
            return ENDLESS
        return self._widen(use.org.cap.room(view, use.org.terms, exchange.clock), exchange, "cap")

    def room(self, exchange, views):
        return self.room_of_key(exchange).at_most(any_of(self.room_of_cap(exchange, view) for view in views))

    def split(self, exchange, views, units):
        """The cap pays for these units first, then the credits. The rest is a soft cap's overage."""
        use = _payer(exchange)

        def under(view):
            cap = view["budget"]
            if use.mode != "live" or not cap:
                return WITHIN_CAP
            past = exactly(units) - self._widen(use.org.cap.left(cap, exchange.clock), exchange, "cap")
            credits = self._widen(use.org.cap.credits(view, use.org.terms), exchange, "cap")
            credits = credits.at_most(exactly(use.org.terms["credits"]))
            return Split(past.at_most(credits), past - credits if cap.get("soft") else NOTHING)

        return Split(*map(any_of, zip(*map(under, views), strict=True)))

    def check_together(self):
        """Each draw had room. Those on one budget must have had room for all of them."""
        for draw in self.draws:
            use, clock = draw.use, draw.exchange.clock
            if use.meter and use.meter.budget:
                units = self._drawn([use.meter.budget], clock, use, use.share)
                assert units <= self.room_of_key(draw.exchange).most, "a race passed the key's budget"
            views = use.org.views(self.now)
            if use.mode == "live" and all(view["budget"] for view in views):
                units = self._drawn([view["budget"] for view in views], clock, use)
                room = any_of(self.room_of_cap(draw.exchange, view) for view in views)
                assert units <= room.most, "a race passed the cap and the credits"

    def _drawn(self, budgets, clock, use, share=None):
        rivals = self.on(use.org, use.mode, share)
        return sum(
            draw.units
            for draw in self.draws
            if draw.exchange in rivals
            and all(period_at(budget, clock).holds(draw.exchange.clock) for budget in budgets)
        )
