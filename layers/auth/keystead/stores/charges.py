"""The guard's writes to the Meters table.

A charge whose reply is lost is sent again, and may count twice. A refund is never sent again, and
may not count at all. Both errors are toward refusing, so nothing is ever overspent.
"""

from keystead.rules.budget import Budget
from keystead.rules.meters import Meter
from keystead.rules.spend import Spend
from keystead.rules.times import HOUR, MINUTE, SECOND
from keystead.rules.window import SLICES, RateCounts, Window
from keystead.runtime import Runtime
from keystead.stores import items, spend
from keystead.stores.database import ConditionFailed, Database
from keystead.stores.meters import load_meter
from keystead.stores.spend import base36
from keystead.stores.writes import Change, Write

# A window and its two ragged ends need SLICES + 3. Containers with old copies of the meter cannot
# see what to tidy, so past this many they are made to look again.
_MAX_MARKS = SLICES + 3


def cap_id(org_id: str) -> str:
    return f"org#{org_id}"


class ChargeStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_METERS_TABLE")

    def charge_key(
        self, known: Meter, rates: RateCounts | None, cost: int, now: int, *, stamp: bool
    ) -> tuple[bool, Meter]:
        """The one write that admits a request: same version, room in the window, room in the budget.

        Returns whether it held, and either way the meter as it now is.
        """
        change = Change(conditions=["#v = :version"], values={"version": known.version})
        if stamp:
            change.set.append("#u = :now")
            change.values["now"] = now
        if rates:
            _take_place(change, rates, now)
        spend.charge(change, known.spend, known.limits.budget, cost, now)
        held, item = self._apply(known.id, change)
        return held, items.read(item, load_meter)

    def charge_cap(self, org_id: str, known: Spend, cap: Budget, cost: int, now: int) -> tuple[bool, Spend]:
        change = Change(set=["#fmt = if_not_exists(#fmt, :fmt)"], values={"fmt": items.FORMAT})
        spend.charge(change, known, cap, cost, now)
        held, item = self._apply(cap_id(org_id), change)
        return held, items.read(item, spend.load)

    def cap_spend(self, org_id: str) -> Spend:
        item = self._database.get(self._table, {"id": cap_id(org_id)})
        return Spend() if item is None else items.read(item, spend.load)

    def refund(self, meter_id: str, cost: int, charged_at: int) -> None:
        change = Change()
        spend.refund(change, cost, charged_at)
        self._database.write(change.on(self._table, {"id": meter_id}))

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

    def _apply(self, item_id: str, change: Change) -> tuple[bool, items.Item]:
        write = change.on(self._table, {"id": item_id})
        try:
            return True, self._database.write(write, resend=True)
        except ConditionFailed as failed:
            return False, failed.found[write] or {}


def _take_place(change: Change, rates: RateCounts, now: int) -> None:
    """Both windows mark the one total, so one condition on it holds both limits."""
    counts = {"w": rates.in_force, **({"c": rates.second} if rates.second else {})}
    change.add.append("#n :one")
    change.conditions.append("#n < :ceiling")
    ceiling = min(window.floor(now) + rate.limit for rate, window in counts.values())
    change.values |= {"one": 1, "ceiling": ceiling}
    # Before the conditions on the windows themselves, which need them to exist.
    as_cut = "#ws = :ws AND " + ("#cs = :cs" if rates.second else "attribute_not_exists(#cs)")
    change.conditions.append(f"NOT ({as_cut})" if rates.recut else as_cut)
    for name, (_, window) in counts.items():
        change.values[f"{name}s"] = window.seconds
        (_replace_marks if rates.recut else _add_mark)(change, name, window, now)
    if rates.recut and rates.second is None:
        change.remove += ["#c", "#cs", "#cc"]


def _add_mark(change: Change, name: str, window: Window, now: int) -> None:
    mark = f"#{name}.#{base36(window.slice_at(now))}"
    change.set.append(f"{mark} = if_not_exists({mark}, #n)")
    change.remove += [f"#{name}.#{base36(number)}" for number in window.spent_slices(now)]
    if window.shortened and window.shortened.is_over(now):
        change.remove.append(f"#{name}c")
    change.conditions.append(f"size(#{name}) < :{name}most")
    change.values[f"{name}most"] = max(_MAX_MARKS, len(window.marks) + 1)


def _replace_marks(change: Change, name: str, window: Window, now: int) -> None:
    # Whatever was admitted since this copy was read lands in the current slice.
    marks, spent = {window.slice_at(now): window.total, **window.marks}, window.spent_slices(now)
    kept = {base36(number): mark for number, mark in marks.items() if number not in spent}
    change.assign({name: kept, f"{name}s": window.seconds, f"{name}c": window.shortened})
