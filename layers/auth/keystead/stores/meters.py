"""The Meters table. Names are short because a write is billed by the kilobyte.

    v   version                       rl  the organization's own rate limit
    u   last use                      ro  the operator's override
    n   the windows' total            b   budget
    ws  the window's seconds          br  how often the budget has been raised
    w   its marks, by slice           ls  the serial number of these limits
    wc  what it held when cut short   t, m..., d...  spend (see `spend`)
    cs, c, cc  the same for a second window, where the organization's limit and the operator's both need one

Format 1's guard takes every name that starts with m or d for a counter, so no other name may.
A key that has been rotated away keeps its last use in an item of its own, `used#<key id>`.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from keystead.rules.failures import Failure, Unreadable
from keystead.rules.keys import ApiKey
from keystead.rules.meters import Limits, Meter
from keystead.rules.rate_limit import DEFAULT
from keystead.rules.spend import Spend
from keystead.runtime import Runtime
from keystead.stores import items, limits, spend, windows, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.writes import Change, Write


class MeterStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_METERS_TABLE")

    def get(self, meter_id: str) -> Meter:
        """A missing meter is `Unreadable`: it held the budget, so nothing can be admitted without it."""
        return items.read(self._database.get(self._table, {"id": meter_id}) or {}, load_meter)

    def of_keys(self, keys: Sequence[ApiKey], *, patient: bool) -> list[tuple[Meter | None, int | None]]:
        """Each key's meter and last use. None for one that is lost or, unless `patient`, too busy to read."""
        read = self._database.get_many if patient else self._database.get_available
        found = read(self._table, [item_id for key in keys for item_id in (key.meter_id, _last_use_id(key))])
        return [
            (_if_whole(found.get(key.meter_id)), found.get(_last_use_id(key), {}).get("u")) for key in keys
        ]

    def spends(self, meter_ids: Iterable[str]) -> dict[str, Spend]:
        """Of those that exist."""
        meters = map(_if_whole, self._database.get_many(self._table, meter_ids).values())
        return {meter.id: meter.spend for meter in meters if meter}

    def insert(self, meter: Meter) -> Write:
        window = {"n": 0, "ws": DEFAULT.window_seconds, "w": {}}
        item = items.stored({"id": meter.id, "v": meter.version, **window, **limits.dump(meter.limits)})
        return writes.put(self._table, item, "attribute_not_exists(#id)")

    def raise_version(self, meter_id: str, new: Limits | None = None, *, forget_use: bool = False) -> Write:
        """Makes every guard read the key again. It fails only if `new` is not newer than the meter's."""
        change = Change(add=["#v :one"], remove=["#u"] if forget_use else [], values={"one": 1})
        if new:
            change.assign(limits.dump(new))
            change.conditions.append("attribute_not_exists(#ls) OR #ls < :ls")
        return change.on(self._table, {"id": meter_id})

    def set_aside_last_use(self, key_id: str, used_at: int) -> Write:
        return writes.update(
            self._table, {"id": f"used#{key_id}"}, "SET #u = :at, #fmt = :fmt", at=used_at, fmt=items.FORMAT
        )

    def try_to_set_aside_last_use(self, key_id: str, used_at: int) -> None:
        with suppress(Failure):
            self._database.write(self.set_aside_last_use(key_id, used_at))

    def stamp(self, key: ApiKey, meter: Meter, now: int) -> None:
        """Record a use, and touch nothing else."""
        if key.rotated_to:
            write = self.set_aside_last_use(key.id, now)
        else:
            write = writes.update(
                self._table, {"id": meter.id}, "SET #u = :now", "#v = :seen", now=now, seen=meter.version
            )
        self._database.write(write, patient=False)


def _last_use_id(key: ApiKey) -> str:
    return f"used#{key.id}" if key.rotated_to else key.meter_id


def _if_whole(item: Item | None) -> Meter | None:
    try:
        return items.read(item or {}, load_meter)
    except Unreadable:
        return None


def load_meter(item: Item) -> Meter:
    return Meter(
        id=item["id"],
        version=item["v"],
        limits=limits.load(item),
        used_at=item.get("u"),
        window=windows.load(item, "w"),
        spend=spend.load(item),
        second_window=windows.load(item, "c") if "cs" in item else None,
    )
