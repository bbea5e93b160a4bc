"""Whether `POST /v1/verify/settle` gave the right answer, and what it must have done."""

from model.billing.bounds import exactly
from model.billing.periods import DAY, HOUR
from model.billing.records import Draw, Settle
from model.billing.windows import SKEW
from model.records import SECOND

LEASE = 30 * SECOND + SKEW  # how long a repeat may be kept waiting by an attempt that failed


def check_paid(paid, wanted, room):
    expected = room.at_most(exactly(wanted))
    assert paid in expected, f"settling for {wanted} more took {paid}, and the budgets had {expected}"


def attempts(race):
    return [each for each in race.of_kind(Settle) if not each.ask.forged]


def note_first_costs(race):
    """Of attempts that overlap or fail, the first is the one that was recorded first."""
    recorded = [(each.applied("record")[0].order, each) for each in attempts(race) if each.applied("record")]
    for _, exchange in sorted(recorded, key=lambda pair: pair[0]):
        if exchange.ask.charge.cost is None:
            exchange.ask.charge.cost = exchange.ask.cost


def judge(race):
    for exchange in race.of_kind(Settle):
        if exchange.code == "Unavailable":
            _failed(race, exchange)
        elif exchange.ask.forged:
            assert exchange.code == "NotFound", "a forged charge was not a 404"
        else:
            _answered(race, exchange)
    for exchange in attempts(race):
        if exchange.code == "Unavailable":
            exchange.ask.charge.troubled_at = race.now


def is_late(exchange):
    return exchange.clock - exchange.ask.charge.line.at > HOUR


def _twins(race, exchange):
    return [
        each for each in attempts(race) if each is not exchange and each.ask.charge is exchange.ask.charge
    ]


def _failed(race, exchange):
    charge = exchange.ask.charge
    must_wait = _twins(race, exchange) or (charge.troubled_at and race.now - charge.troubled_at <= LEASE)
    assert exchange.faults or must_wait, "503 with no fault, and no other attempt to wait for"


def _answered(race, exchange):
    charge, twins = exchange.ask.charge, _twins(race, exchange)
    if exchange.code == "Conflict":
        assert is_late(exchange), "409 within the hour"
        is_forgotten = race.now - charge.line.at > DAY
        assert is_forgotten or twins or not charge.answer, "a repeat did not get the first answer"
        return
    assert exchange.code == "Done", f"settling was answered {exchange.code}"
    assert charge.cost is not None, "a 200 for a settlement that was never recorded"
    assert not (is_late(exchange) and exchange.applied("record")), "settled after the hour"
    assert exchange.body["cost"] == charge.cost, f"the first cost, {charge.cost}, did not stand"
    assert charge.answer in (None, exchange.body), f"an earlier 200 said {charge.answer}"
    charge.answer = exchange.body
    wanted = charge.cost - charge.use.cost
    if wanted <= 0:
        assert not exchange.body["unpaid"], "settling for less left units unpaid"
    elif exchange.applied("record"):
        views, paid = charge.use.org.views(race.now), wanted - exchange.body["unpaid"]
        check_paid(paid, wanted, race.room(exchange, views))
        race.draws.append(Draw(exchange, charge.use, views, paid, race.split(exchange, views, paid), 0))
