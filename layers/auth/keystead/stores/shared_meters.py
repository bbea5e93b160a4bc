"""The items of the Meters table that belong to a whole organization. Each appears with its first write.

    org#<org>                  live traffic: the cap's spend, and the window of the organization's limit
    org#<org>#test             test traffic: that window alone
    limit#<org>#<mode>#<name>  the window of a named limit
    members#<org>#<mode>       the usage of members, who have no key's meter to be counted on

Besides what `spend` and `windows` keep, the first has `k`, a copy of the credits ever added, `l`, the
cap's limit when credits were last spent, and `v`, which rises each time that earlier days are put right.
"""

from collections.abc import Sequence
from contextlib import suppress

from keystead.rules.budget import Budget
from keystead.rules.charges import Entry
from keystead.rules.credentials import Mode
from keystead.rules.failures import Failure
from keystead.rules.meters import SharedMeter
from keystead.rules.spend import Balance
from keystead.rules.window import RateCounts
from keystead.runtime import Runtime
from keystead.stores import items, spend, windows
from keystead.stores.charges import cap_id
from keystead.stores.database import ConditionFailed, Database
from keystead.stores.items import Item
from keystead.stores.writes import Change


def org_meter_id(org_id: str, mode: Mode) -> str:
    return cap_id(org_id) if mode == "live" else f"{cap_id(org_id)}#test"


def limit_meter_id(org_id: str, mode: Mode, name: str) -> str:
    return f"limit#{org_id}#{mode}#{name}"


def members_meter_id(org_id: str, mode: Mode) -> str:
    return f"members#{org_id}#{mode}"


class SharedMeterStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_METERS_TABLE")

    def get(self, meter_id: str) -> SharedMeter:
        return _load(meter_id, self._database.get(self._table, {"id": meter_id}))

    def charge(
        self, known: SharedMeter, rates: RateCounts | None, balance: Balance | None, cost: int, now: int
    ) -> tuple[Entry | None, SharedMeter]:
        """One write: a place in the window, and `cost` from the cap and then from the credits.

        Returns what was charged if that held, and either way the meter as it now is.
        """
        change, entry = _change(), Entry(known.id, now, 0)
        if rates:
            windows.take_place(change, rates, now)
        if balance and cost:
            entry = balance.entry(known.id, cost)
            spend.count(change, [entry])
            spend.tidy_cap(change, known.spend, known.credited, balance.budget.span(now).start, now)
            _require_same_split(change, known, balance, entry)
            if entry.credits:
                change.assign({"l": balance.budget.limit})
        write = change.on(self._table, {"id": known.id})
        try:
            return entry, _load(known.id, self._database.write(write, resend=True))
        except ConditionFailed as failed:
            return None, _load(known.id, failed.found[write])

    def count(self, known: SharedMeter, cost: int, requests: int, now: int) -> SharedMeter:
        """For the members' meter, which enforces nothing."""
        change = _change()
        spend.charge(change, known.spend, None, cost, now, requests=requests)
        write = change.on(self._table, {"id": known.id})
        return _load(known.id, self._database.write(write, resend=True, patient=False))

    def add_earlier(self, known: SharedMeter, entries: Sequence[Entry], ever: int) -> None:
        """Raises `ConditionFailed` if someone else has done so since `known` was read."""
        change = _change()
        spend.count(change, entries, ever=ever)
        self._put_right(known, change)

    def move_to_cap(self, known: SharedMeter, move: Entry, cap: Budget, now: int) -> None:
        """The same, and also if requests have taken the room in the meantime."""
        change = _change()
        spend.count(change, [move])
        if cap.span(move.at) == cap.span(now):
            spend.require_used(change, known.spend, cap, now, most=cap.limit - move.units)
        self._put_right(known, change)

    def _put_right(self, known: SharedMeter, change: Change) -> None:
        spend.require(change, "v", known.version, known.version + 1)
        change.assign({"v": known.version + 1})
        self._database.write(change.on(self._table, {"id": known.id}), resend=True)

    def try_to_note_credits(self, org_id: str, added: int) -> None:
        """Lets a guard spend them before it next reads the organization, which has the figure that counts."""
        change = _change()
        change.assign({"k": added})
        spend.require(change, "k", 0, added)
        with suppress(ConditionFailed, Failure):
            self._database.write(change.on(self._table, {"id": cap_id(org_id)}), patient=False)


def _change() -> Change:
    return Change(set=["#fmt = if_not_exists(#fmt, :fmt)"], values={"fmt": items.FORMAT})


def _require_same_split(change: Change, known: SharedMeter, balance: Balance, entry: Entry) -> None:
    """Hold the write to states in which the cost would divide in this way between the cap and the credits."""
    cap, cost, spent = balance.budget, entry.units + entry.credits, known.credited.total
    if cap.soft and not balance.credits:
        if spent:  # a refund would bring some back, and they come before overage
            spend.require(change, "z", spent, None)
        return
    if not cap.follows_calendar:  # what came before the period must be as the copy has it
        spend.require(change, "v", known.version, known.version + 1)
    if cost <= balance.left:
        spend.require_used(change, known.spend, cap, balance.at, most=cap.limit - cost)
        return
    if balance.left:
        spend.require_used(change, known.spend, cap, balance.at, least=balance.used, most=balance.used)
    elif cap.limit:
        spend.require_used(change, known.spend, cap, balance.at, least=cap.limit)
    spend.require(change, "z", spent if entry.overage else 0, spent + balance.credits - entry.credits + 1)


def _load(meter_id: str, item: Item | None) -> SharedMeter:
    return items.read(item, load_shared_meter) if item else SharedMeter(meter_id)


def load_shared_meter(item: Item) -> SharedMeter:
    window = windows.load(item, "w") if "ws" in item else None
    return SharedMeter(item["id"], window, *spend.load_cap(item), *(item.get(name, 0) for name in "kvl"))
