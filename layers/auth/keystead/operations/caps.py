"""Making a plan's cap count the usage from before it.

An organization's meter is written only while it has a cap. Without this, a month on a plan with none would
be forgotten on moving to one that has.

A request writes its key's meter and the organization's one after the other, so comparing them is exact only
once a day has stopped changing. Until then each rollup adds what is lacking, and then one puts it right.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress

from keystead.operations import usage as readings
from keystead.rules import usage
from keystead.rules.budget import Budget
from keystead.rules.charges import SETTLE_WITHIN, Entry
from keystead.rules.failures import Failure
from keystead.rules.meters import SharedMeter
from keystead.rules.orgs import Org
from keystead.rules.spend import CAP_HISTORY_DAYS
from keystead.rules.times import DAY, MINUTE, month_of
from keystead.runtime import Runtime
from keystead.stores.database import ConditionFailed
from keystead.stores.orgs import OrgStore
from keystead.stores.shared_meters import SharedMeterStore, org_meter_id
from keystead.telemetry import logger


def catch_up(runtime: Runtime, org: Org) -> bool:
    """Bring the meter into line with the usage. False if that has to be left to the rollup."""
    try:
        if org.plan and org.cap:
            _catch_up(runtime, org, org.cap)
        if org.cap:
            _mark_edge(runtime, org, org.cap)
    except Failure as error:
        logger.warning("A cap does not count earlier usage yet", orgId=org.id, cause=str(error))
        return False
    return True


def catch_up_plan(runtime: Runtime, plan_id: str, until: int) -> None:
    """As many of its organizations as there is time for. The rollup does the rest."""
    with suppress(Failure):
        for org in runtime.get(OrgStore).on_plans():
            if runtime.now() > until:
                return
            if org.plan and org.plan.id == plan_id and "budget" not in org.overrides:
                catch_up(runtime, org)


def catch_up_all(runtime: Runtime, last_run: int | None) -> int:
    """For each cap that began on a day that was still changing at the last run. Returns how many failed."""
    orgs = runtime.get(OrgStore).on_plans()
    due = (org for org in orgs if _unsure_days(runtime, org).stop > usage.first_open_day(last_run))
    return sum(not catch_up(runtime, org) for org in due)


def _unsure_days(runtime: Runtime, org: Org) -> range:
    """From the oldest reservation that was open when the cap began, until every guard had heard of it."""
    began = org.capped_since
    return range((began - SETTLE_WITHIN) // DAY, (began + runtime.cache_ms + MINUTE) // DAY + 1)


def _catch_up(runtime: Runtime, org: Org, cap: Budget) -> None:
    store, now, unsure = runtime.get(SharedMeterStore), runtime.now(), _unsure_days(runtime, org)
    first = 0 if cap.period == "total" else usage.days_of(month_of(now // DAY - CAP_HISTORY_DAYS)).start
    used = usage.by_day(readings.read(runtime, org.id, "live", range(first, unsure.stop)).shares)
    meter = store.get(org_meter_id(org.id, "live"))
    due = {
        day: max(each.units - max(each.credited, meter.credited.on_day(day).units), 0)
        for day, each in used.items()
    }
    closed = range(unsure.start, min(unsure.stop, usage.first_open_day(now)))
    entries = [*_lacking(meter, due, cap, unsure.stop, now), *_surplus(meter, due, closed)]
    counted = sum(each.total - each.since(unsure.stop * DAY) for each in (meter.spend, meter.credited))
    older = usage.add_up(used.values()).units - counted - sum(each.units for each in entries)
    if entries or older > 0:
        with suppress(ConditionFailed):
            store.add_earlier(meter, entries, max(older, 0))


def _mark_edge(runtime: Runtime, org: Org, cap: Budget) -> None:
    """If the period has just been made to end later today, the day's units so far belong to it alone."""
    store, now = runtime.get(SharedMeterStore), runtime.now()
    if not (edge := cap.edge(now)):
        return
    meter = store.get(org_meter_id(org.id, "live"))
    units, credits = (
        each.on_day(now // DAY).units - each.early.get(edge, 0) for each in (meter.spend, meter.credited)
    )
    if units or credits:
        moved = [Entry(meter.id, now, -units, -credits), Entry(meter.id, now, units, credits, edge)]
        with suppress(ConditionFailed):
            store.add_earlier(meter, moved, 0)


def _lacking(meter: SharedMeter, due: Mapping[int, int], cap: Budget, stop: int, now: int) -> Iterator[Entry]:
    """On the days before `stop`."""
    # Format 1's guard drops a day sooner than this one, so the month's counter bounds what its days can lack.
    by_month = Counter({month: -units for month, units in meter.spend.months.items()})
    for day in meter.spend.days.keys() | due.keys():
        by_month[month_of(day)] += due.get(day, 0) if day < stop else meter.spend.on_day(day).units
    today = now // DAY
    for day in range(min(today, stop - 1), today - CAP_HISTORY_DAYS, -1):
        units = min(due.get(day, 0) - meter.spend.on_day(day).units, by_month[month_of(day)])
        if units > 0:
            by_month[month_of(day)] -= units
            yield Entry(meter.id, day * DAY, units, edge=cap.edge(now) if day == today else None)


def _surplus(meter: SharedMeter, due: Mapping[int, int], days: range) -> Iterator[Entry]:
    """What was added for a request in flight, or for a reservation that was then given back."""
    for day in days:
        if (units := meter.spend.on_day(day).units - due.get(day, 0)) > 0:
            # If a period ended that day, the units may be the old one's, so the new one gets none back.
            edge = max((each for each in meter.spend.early if each // DAY == day), default=None)
            yield Entry(meter.id, day * DAY, -units, edge=edge)
