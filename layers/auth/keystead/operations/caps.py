"""Making a plan's cap count the usage from before it.

An organization's meter is written only while it has a cap. Without this, a month on a plan with none would
be forgotten on moving to one that has.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress

from keystead.operations import usage as readings
from keystead.rules import usage
from keystead.rules.budget import Budget
from keystead.rules.charges import Entry
from keystead.rules.failures import Failure
from keystead.rules.meters import SharedMeter
from keystead.rules.orgs import Org
from keystead.rules.spend import CAP_HISTORY_DAYS
from keystead.rules.times import DAY, MINUTE, month_of
from keystead.rules.usage import Total
from keystead.runtime import Runtime
from keystead.stores.database import ConditionFailed
from keystead.stores.orgs import OrgStore
from keystead.stores.shared_meters import SharedMeterStore, org_meter_id
from keystead.telemetry import logger


def catch_up(runtime: Runtime, org: Org) -> bool:
    """Add to the meter whatever it lacks of the usage. False if that has to be left to the rollup."""
    try:
        _catch_up(runtime, org)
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


def catch_up_all(runtime: Runtime, last_run: int) -> int:
    """For each cap that began so late that a guard may not have known of it at the last run.

    Returns how many failed.
    """
    since = last_run - runtime.cache_ms - MINUTE
    due = (org for org in runtime.get(OrgStore).on_plans() if org.capped_since > since)
    return sum(not catch_up(runtime, org) for org in due)


def _catch_up(runtime: Runtime, org: Org) -> None:
    if org.plan is None or org.cap is None:
        return
    store, now = runtime.get(SharedMeterStore), runtime.now()
    first = 0 if org.cap.period == "total" else usage.days_of(month_of(now // DAY - CAP_HISTORY_DAYS)).start
    used = usage.by_day(readings.read(runtime, org.id, "live", range(first, now // DAY + 1)).shares)
    # Read second, so that a request in between looks counted already.
    meter = store.get(org_meter_id(org.id, "live"))
    entries = list(_lacking(meter, used, org.cap, now))
    counted = meter.spend.total + meter.credited.total + sum(each.units for each in entries)
    older = max(usage.add_up(used.values()).units - counted, 0)
    if entries or older:
        with suppress(ConditionFailed):
            store.add_earlier(meter, entries, older)


def _lacking(meter: SharedMeter, used: Mapping[int, Total], cap: Budget, now: int) -> Iterator[Entry]:
    today = now // DAY
    due = {
        day: each.units - max(each.credited, meter.credited.on_day(day).units) for day, each in used.items()
    }
    # Format 1's guard drops a day sooner than this one, so the month's counter bounds what its days can lack.
    by_month = Counter({month: -units for month, units in meter.spend.months.items()})
    for day, units in due.items():
        by_month[month_of(day)] += units
    for day in range(today, today - CAP_HISTORY_DAYS, -1):
        units = min(due.get(day, 0) - meter.spend.on_day(day).units, by_month[month_of(day)])
        if units > 0:
            by_month[month_of(day)] -= units
            yield (
                Entry(meter.id, now, units, edge=cap.edge(now))
                if day == today
                else Entry(meter.id, day * DAY, units)
            )
