"""Giving back the credits that were spent only because reservations held the cap.

While a request can still be settled, its units must stay where they were taken from. So this waits until a
day has stopped changing, and is done before that day's totals are final.
"""

from collections.abc import Iterator
from dataclasses import replace

from keystead.rules.budget import Budget, Span
from keystead.rules.charges import Entry
from keystead.rules.failures import Outage
from keystead.rules.meters import SharedMeter
from keystead.rules.spend import CAP_HISTORY_DAYS, Spend
from keystead.rules.times import DAY, month_of
from keystead.runtime import Runtime
from keystead.stores.database import ConditionFailed
from keystead.stores.orgs import OrgStore
from keystead.stores.shared_meters import SharedMeterStore, org_meter_id

_ATTEMPTS = 8


def give_back_spare(runtime: Runtime, org_id: str, day: int) -> SharedMeter:
    """Move that day's units from the credits to the cap, as far as it has room. Returns the meter after."""
    store, cap = runtime.get(SharedMeterStore), runtime.get(OrgStore).fresh(org_id).cap
    for _ in range(_ATTEMPTS):
        meter, now = store.get(org_meter_id(org_id, "live")), runtime.now()
        move = next(_moves(meter, cap, day, now), None) if cap else None
        if cap is None or move is None:
            return meter
        try:
            store.move_to_cap(meter, move, cap, now)
        except ConditionFailed:
            continue
    raise Outage("the organization's meter kept changing")


def _moves(meter: SharedMeter, cap: Budget, day: int, now: int) -> Iterator[Entry]:
    """One for each period that has a part of the day."""
    cap = replace(cap, limit=min(cap.limit, meter.full_at))  # a raise since then is no reason
    for period in dict.fromkeys((cap.span(day * DAY), cap.span((day + 1) * DAY - 1))):
        at = max(period.start, day * DAY)
        if edge := cap.edge(at):
            spent = meter.credited.early.get(edge, 0)
        else:
            spent = meter.credited.on_day(day).units - meter.credited.early.get(at, 0)
        if (units := min(spent, _room(meter.spend, cap, period, now))) > 0:
            yield Entry(meter.id, at, units, -units, edge)


def _room(spend: Spend, cap: Budget, period: Span, now: int) -> int:
    """Never more than there really is."""
    if cap.follows_calendar or period.end is None:
        return cap.limit - spend.of(cap, period.start)
    # Where nothing marks the end, all of the last day counts.
    after = period.end if period.end in spend.early else -(-period.end // DAY) * DAY
    used = spend.since(period.start) - spend.since(after)
    if period.start // DAY <= now // DAY - CAP_HISTORY_DAYS:
        # Its first days may be forgotten, so count all that their month has and no day accounts for.
        month = month_of(period.start // DAY)
        known = sum(spend.on_day(day).units for day in spend.days if month_of(day) == month)
        used += spend.months.get(month, 0) - known
    return cap.limit - used
