"""Entering what was charged and given back in the tally, with all that a fault may have added to it."""

from model.billing import settlements
from model.billing.admissions import enforces_nothing, is_admitted
from model.billing.bounds import Between, exactly, up_to
from model.billing.ledger import Line
from model.billing.periods import midnight
from model.billing.records import Charge, Use


def book(race):
    """Returns the charges that can now be settled."""
    for exchange in race.of_kind(Use):
        _backlog(exchange)
        _doubt_request(race, exchange)
    for exchange in settlements.attempts(race):
        _doubt_settlement(race, exchange)
    for charge in dict.fromkeys(each.ask.charge for each in settlements.attempts(race)):
        _settle_for_less(charge, [each for each in settlements.attempts(race) if each.ask.charge is charge])
    lines = [(draw, _draw(race, draw)) for draw in race.draws]
    return [
        Charge(draw.exchange.body["chargeId"], draw.use, line)
        for draw, line in lines
        if draw.requests and draw.use.door == "verify" and draw.use.cost
    ]


def _part(race, use, exchange):
    return use.org.cap.part(use.org.views(race.now), exchange.clock)


def _draw(race, draw):
    exchange, use, org = draw.exchange, draw.use, draw.use.org
    line = Line(exchange.clock, use.mode, use.share, draw.units)
    org.ledger.lines.append(line)
    was_written = any(write.fate == "done" for write in exchange.applied("own", "charge"))
    may_miss = draw.requests and exchange.faults and any(enforces_nothing(use, view) for view in draw.views)
    if may_miss and not was_written:
        line.missed = True
        org.ledger.count(line.row, units=up_to(max(draw.units - use.cost, 0)))
        org.ledger.hold(exchange.container, line, min(draw.units, use.cost))
    else:
        org.ledger.count(line.row, exactly(draw.requests), exactly(draw.units))
    if use.mode == "live":
        caps, part = [view["budget"] for view in draw.views], _part(race, use, exchange)
        line.part, line.split = part, draw.split
        line.met_cap = line.on_cap = all(caps)
        if any(caps):
            org.cap.add(part, Between(draw.units * all(caps), draw.units), draw.split.credited)
        if len(org.views(race.now)) > 1:
            org.cap.doubt_first_days()
    return line


def _backlog(exchange):
    use, writes = exchange.ask, [each for each in exchange.writes if each.purpose == "backlog"]
    if any(each.applied for each in writes):
        all_of_it = all(each.fate == "done" for each in writes)
        use.org.ledger.release(exchange.container, use.mode, use.share, all_of_it=all_of_it)


def _doubt(race, use, exchange, requests, units):
    """`units` gives the most that may be left on each of the meters."""
    use.org.ledger.count(
        (use.mode, use.share, midnight(exchange.clock)), up_to(requests), up_to(units("own"))
    )
    if use.mode == "live" and units("cap"):
        may_use_credits = use.org.terms["credits"] > 0
        use.org.cap.add(
            _part(race, use, exchange), up_to(units("cap")), up_to(units("cap") * may_use_credits)
        )


def _doubt_request(race, exchange):
    """Too high by each charge whose reply was lost, and each refund that was lost."""
    if not exchange.faults:
        return
    use, admitted = exchange.ask, is_admitted(exchange)
    extra = max(use.settles[0] - use.cost, 0) if use.settles and admitted else 0
    kept = sum(draw.units for draw in race.draws if draw.exchange is exchange)

    def units(item):
        repeated = exchange.unanswered(item) * use.cost + exchange.unanswered(item, "extra") * extra
        return repeated + bool(exchange.failed_refunds(item)) * (use.cost + extra - kept)

    stands = not admitted and bool(exchange.failed_refunds("own"))
    _doubt(race, use, exchange, exchange.unanswered("own") + stands, units)


def _doubt_settlement(race, exchange):
    """Settling for more is also too high by its extra units if it took them, and could not record that."""
    charge = exchange.ask.charge
    extra = (charge.cost or 0) - charge.use.cost
    if extra <= 0 or not exchange.faults:
        return
    unrecorded = exchange.code == "Unavailable" and exchange.faults[-1][2] == "record"

    def units(item):
        stands = bool(exchange.failed_refunds(item) or (unrecorded and exchange.applied(item)))
        return (exchange.unanswered(item) + stands) * extra

    _doubt(race, charge.use, exchange, 0, units)


def _settle_for_less(charge, attempts):
    """The units go back once. They must have by the time of a 200, unless a fault lost them."""
    if charge.cost is None or charge.cost >= charge.use.cost:
        return
    charge.line.units = charge.cost
    is_over = all(each.code == "Done" and not settlements.is_late(each) for each in attempts)
    for item in ("own", "cap"):
        for each in attempts:
            unrecorded = each.code == "Unavailable" and any(fault[2] == "record" for fault in each.faults)
            if unrecorded or "lost" in each.failed_refunds(item):
                charge.lost.add(item)
        was_written = any(each.applied(item, "refund") for each in attempts)
        is_due = was_written or (is_over and item not in charge.lost)
        if item not in charge.returned and is_due:
            charge.returned.add(item)
            _give_back(charge, item, charge.use.cost - charge.cost, was_written)


def _give_back(charge, item, units, was_written):
    org, line = charge.use.org, charge.line
    if item == "own":
        org.ledger.give_back(line, up_to(units) if line.missed else exactly(units))
    elif line.mode == "live":
        # A cap that began after the charge may keep the units, until its first day is made exact.
        back = exactly(units) if line.met_cap or was_written else up_to(units)
        credited, overage = line.split  # overage goes back first, and then credits
        org.cap.give_back(line.part, back, credited.at_most(back - overage))
