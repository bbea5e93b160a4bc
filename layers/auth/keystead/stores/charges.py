"""The guard's writes to the Meters table.

A charge whose reply is lost is sent again, and may count twice. A refund is never sent again, and
may not count at all. Both errors are toward refusing, so nothing is ever overspent.
"""

from keystead.rules.charges import Entry
from keystead.rules.meters import Meter
from keystead.rules.times import HOUR, MINUTE, SECOND
from keystead.rules.window import RateCounts
from keystead.runtime import Runtime
from keystead.stores import items, spend, windows
from keystead.stores.database import ConditionFailed, Database
from keystead.stores.meters import load_meter
from keystead.stores.writes import Change, Write


def cap_id(org_id: str) -> str:
    return f"org#{org_id}"


class ChargeStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_METERS_TABLE")

    def charge_key(
        self,
        known: Meter,
        rates: RateCounts | None,
        cost: int,
        now: int,
        *,
        stamp: bool,
        requests: int = 1,
        patient: bool = True,
    ) -> tuple[bool, Meter]:
        """The one write that admits a request: same version, room in the window, room in the budget.

        Returns whether it held, and either way the meter as it now is.
        """
        change = Change(conditions=["#v = :version"], values={"version": known.version})
        if stamp:
            change.set.append("#u = :now")
            change.values["now"] = now
        if rates:
            windows.take_place(change, rates, now)
        spend.charge(change, known.spend, known.limits.budget, cost, now, requests=requests)
        held, item = self._apply(known.id, change, patient=patient)
        return held, items.read(item, load_meter)

    def give_back(self, entry: Entry, *, requests: int = 0) -> None:
        self._count(entry, requests, -1)

    def refund(self, meter_id: str, cost: int, charged_at: int) -> None:
        self.give_back(Entry(meter_id, charged_at, cost))

    def count_late(self, entry: Entry, requests: int) -> None:
        """For requests that were admitted while they could not be counted."""
        self._count(entry, requests, 1, patient=False)

    def _count(self, entry: Entry, requests: int, sign: int, *, patient: bool = True) -> None:
        change = Change()
        spend.count(change, [entry], requests=requests, sign=sign)
        if change.add:
            write = change.on(self._table, {"id": entry.meter_id})
            self._database.write(write, returning=False, patient=patient)

    def first_time(self, name: str, keep_until: int | None) -> Write:
        """Fails in every transaction but the first that holds it."""
        change = Change(
            set=["#fmt = :fmt"], conditions=["attribute_not_exists(#id)"], values={"fmt": items.FORMAT}
        )
        if keep_until is not None:
            change.set.append("#ttl = :ttl")
            change.values["ttl"] = keep_until // SECOND
        return change.on(self._table, {"id": f"once#{name}"})

    def take_one_this_minute(self, name: str, most: int, now: int) -> bool:
        change = Change(add=["#n :one"], conditions=["attribute_not_exists(#n) OR #n < :most"])
        change.assign({"fmt": items.FORMAT, "ttl": (now + HOUR) // SECOND})
        change.values |= {"one": 1, "most": most}
        return self._apply(f"{name}#{now // MINUTE}", change)[0]

    def _apply(self, item_id: str, change: Change, *, patient: bool = True) -> tuple[bool, items.Item]:
        write = change.on(self._table, {"id": item_id})
        try:
            return True, self._database.write(write, resend=True, patient=patient)
        except ConditionFailed as failed:
            return False, failed.found[write] or {}
