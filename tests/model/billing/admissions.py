"""Whether the guard was right to admit or refuse a request, and the places that the request keeps."""

import re

from model.billing.bounds import Between, exactly
from model.billing.records import HANDLERS, Draw, Use
from model.billing.settlements import check_paid


def is_admitted(exchange):
    return exchange.handled or exchange.code == "Done"


def judge(race):
    for exchange in sorted(race.of_kind(Use), key=is_admitted):
        request = _Request(race, exchange)
        if is_admitted(exchange):
            request.admitted()
        elif exchange.code == "Unavailable":
            request.failed()
        else:
            request.refused()


def enforces_nothing(use, view):
    """Whether its own meter is written only to count it."""
    has_cap = view["budget"] and use.mode == "live"
    return not (view["rateLimit"] or use.meter.budget or has_cap) if use.meter else not (has_cap and use.cost)


class _Request:
    def __init__(self, race, exchange):
        self._race, self._exchange, self._use, self._now = race, exchange, exchange.ask, race.now
        self._org, self._views = self._use.org, self._use.org.views(race.now)
        self._rivals = [each for each in race.on(self._org, self._use.mode) if each is not exchange]
        # In the order in which places are taken.
        self._windows = {"key": self._use.meter.window} if self._use.meter else {}
        for name in filter(None, ["organization", self._use.limit]):
            self._windows[name] = self._org.windows[self._use.mode, name]
        for name, window in self._windows.items():
            window.meet([self._rates(view).get(name) for view in self._views], self._now)

    def _rates(self, view):
        rates = {"key": view["rateLimit"], "organization": view["orgRateLimit"], **view["limits"]}
        return {name: rates[name] for name in self._windows if rates.get(name)}

    def _repeats(self, name):
        """Places that a charge may have taken before its reply was lost."""
        return self._exchange.unanswered({"key": "own", "organization": "cap"}.get(name, "window"))

    def _objections(self, view):
        """Each reason to refuse that there may be, and whether it is certain."""
        race, exchange, use, key = self._race, self._exchange, self._use, self._use.caller.key
        if key and (race.changes(key) or not key.works(exchange.clock)):
            yield "Dead", not race.changes(key)
        unseen = sum(1 + sum(write.fate == "unanswered" for write in each.writes) for each in self._rivals)
        # While terms change, a rival that has been judged may have come later, and under a looser limit.
        later = len(self._rivals) if len(self._views) > 1 else 0
        for name, rate in self._rates(view).items():
            used = self._windows[name].used(rate, self._now)
            if used.most + unseen + self._repeats(name) >= rate["limit"]:
                yield f"RateLimited {name}", used.least - later >= rate["limit"]
        rooms = {"key": race.room_of_key(exchange), "organization": race.room_of_cap(exchange, view)}
        for name, room in rooms.items():
            if use.cost > room.least:
                yield f"BudgetExceeded {name}", use.cost > room.most

    def admitted(self):
        exchange, use = self._exchange, self._use
        policy = self._header("ratelimit-policy", r"q=(\d+);w=(\d+)")
        views = [
            view
            for view in self._views
            if policy
            == {name: [rate["limit"], rate["windowSeconds"]] for name, rate in self._rates(view).items()}
        ]
        # A bare handler that raises sends no headers.
        views = self._views if use.door == "bare" and use.fails else views
        assert views, f"the limits {policy} are those of no recent terms"
        against = [[reason for reason, is_certain in self._objections(view) if is_certain] for view in views]
        assert not all(against), f"admitted in spite of {against}"
        views = [view for view, reasons in zip(views, against, strict=True) if not reasons]
        for name, window in self._windows.items():
            rates = [self._rates(view).get(name) for view in views]
            window.take(rates, self._now)
            window.may_take(self._repeats(name), self._now)
        self._check_remaining(views[0])
        self._org.refused.clear()
        self._race.draws.append(self._draw(views))
        assert use.door not in HANDLERS or (exchange.status >= 400) == use.fails, (
            "the handler's answer was lost"
        )

    def _draw(self, views):
        race, exchange, use = self._race, self._exchange, self._use
        units = use.cost
        if use.settles:
            (cost, unpaid), *repeats = exchange.settled
            assert cost == use.settles[0], "the first cost did not stand"
            assert all(each == (cost, unpaid) for each in repeats), "a repeat had another answer"
            units = cost - unpaid
            if cost > use.cost:
                room = race.room(exchange, views) - exactly(use.cost)
                # An outage leaves the reservation as it was.
                room = Between(0, room.most) if exchange.faults else room
                check_paid(units - use.cost, cost - use.cost, room)
            else:
                assert not unpaid, "settling for less left units unpaid"
        units = 0 if use.fails else units
        return Draw(exchange, use, views, units, race.split(exchange, views, units))

    def _header(self, name, pattern):
        found = re.findall(rf'"([^"]+)";{pattern}', self._exchange.headers.get(name, ""))
        return {limit: list(map(int, numbers)) for limit, *numbers in found}

    def _check_remaining(self, view):
        for name, (remaining,) in {} if self._rivals else self._header("ratelimit", r"r=(\d+)").items():
            rate = self._rates(view)[name]
            expected = exactly(rate["limit"]) - self._windows[name].used(rate, self._now)
            assert remaining in expected, f"the limit {name} has {remaining} places left, and not {expected}"

    def refused(self):
        exchange, details = self._exchange, self._exchange.body.get("details", self._exchange.body)
        by = details.get("limit") or details.get("budget")
        reason = f"{exchange.code} {by}" if by else exchange.code
        possible = {each for view in self._views for each, _ in self._objections(view)}
        assert reason in possible, (
            f"refused as {reason}, when there was cause only for {possible or 'nothing'}"
        )
        # A container learns that a shared limit is full from a failed write, unless it has just seen so.
        seen = exchange.container, self._use.mode, reason
        is_unwarned = self._rivals or exchange.faults or len(self._views) > 1 or seen not in self._org.refused
        names = list(self._windows)
        kept = names[: names.index(by)] if by in names and is_unwarned else []
        for name, window in self._windows.items():
            window.may_take((name in kept) + self._repeats(name), self._now)
        if "organization" in kept or exchange.faults:
            self._org.refused.clear()
        if not self._rivals:
            self._org.refused.add(seen)

    def failed(self):
        exchange = self._exchange
        counting_only = all(enforces_nothing(self._use, view) for view in self._views)
        causes = [
            fault for fault in exchange.faults if not (counting_only and fault[1:] == ("UpdateItem", "own"))
        ]
        assert causes, "503 with no fault, or only because a count could not be written"
        for name, window in self._windows.items():
            window.may_take(1 + self._repeats(name), self._now)
        self._org.refused.clear()
