"""Counting requests that nothing limits. A count that cannot be written never refuses a request."""

from keystead.guard.shared import remembered
from keystead.rules.caches import Cache
from keystead.rules.charges import SETTLE_WITHIN, Entry, Payer
from keystead.rules.failures import Failure, MaybeApplied
from keystead.rules.meters import SharedMeter
from keystead.rules.times import DAY
from keystead.runtime import Runtime
from keystead.stores.charges import ChargeStore
from keystead.stores.shared_meters import SharedMeterStore, members_meter_id
from keystead.telemetry import logger, report


class Backlog:
    """What this container could not count, until it next writes the same meter. It is only in memory."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._held: Cache[str, dict[int, tuple[int, int]]] = Cache(4096)  # units and requests, by day

    def missed(self, entry: Entry, error: Failure) -> bool:
        """Whether it is held. One that may have been counted is not, so that it is never counted again."""
        logger.warning(
            "Could not count a request", meterId=entry.meter_id, units=entry.units, cause=str(error)
        )
        report(self._runtime, "Counts", "Missed")
        if not isinstance(error, MaybeApplied):
            self.add(entry, requests=1)
        return not isinstance(error, MaybeApplied)

    def add(self, entry: Entry, *, requests: int = 0) -> None:
        days = self._held.get(entry.meter_id) or {}
        units, before = days.get(entry.at // DAY, (0, 0))
        self._held.put(entry.meter_id, days | {entry.at // DAY: (units + entry.units, before + requests)})

    def write(self, meter_id: str) -> None:
        days = self._held.get(meter_id)
        while days:
            day, (units, requests) = days.popitem()
            if (day + 1) * DAY + SETTLE_WITHIN <= self._runtime.now():
                continue  # that day may have been billed
            entry = Entry(meter_id, day * DAY, units)
            try:
                self._runtime.get(ChargeStore).count_late(entry, requests)
            except MaybeApplied:
                return
            except Failure:
                days[day] = units, requests
                return


def own_meter_id(payer: Payer) -> str:
    """The meter that a payer's usage is counted on."""
    return payer.meter_id or members_meter_id(payer.org_id, payer.mode)


def count_member(runtime: Runtime, payer: Payer, cost: int, now: int, *, requests: int) -> None:
    meter_id, copies = own_meter_id(payer), runtime.get(remembered)
    known = copies.get(meter_id) or SharedMeter(meter_id)
    copies.put(meter_id, runtime.get(SharedMeterStore).count(known, cost, requests, now))
