"""The record that lets a reservation be settled once: the item `settled#<id>` of the Meters table."""

from dataclasses import dataclass

from keystead.rules.times import DAY, SECOND
from keystead.runtime import Runtime
from keystead.stores import items
from keystead.stores.database import ConditionFailed, Database
from keystead.stores.items import Item
from keystead.stores.writes import Change

_KEPT = DAY  # long past the hour in which a reservation can be settled


@dataclass(frozen=True, slots=True)
class Progress:
    id: str
    cost: int
    attempt: str  # random, so that a request knows its own write from a twin's
    at: int  # when that attempt began, or 0 if it has given up
    unpaid: int | None = None  # None until it is known
    owed: tuple[str, ...] = ()  # meters whose refund is known not to have been written


class SettlementStore:
    def __init__(self, runtime: Runtime) -> None:
        self._now = runtime.now
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_METERS_TABLE")

    def get(self, reservation_id: str) -> Progress | None:
        item = self._database.get(self._table, {"id": f"settled#{reservation_id}"})
        return None if item is None else items.read(item, _load)

    def save(self, new: Progress, over: Progress | None) -> Progress:
        """Write `new` if the record is still `over`. Returns the record as it then is, whoever wrote it."""
        change = Change(conditions=["#attempt = :seen" if over else "attribute_not_exists(#id)"])
        fields = {"cost": new.cost, "attempt": new.attempt, "at": new.at, "unpaid": new.unpaid}
        change.assign(
            fields | {"owed": new.owed, "fmt": items.FORMAT, "ttl": (self._now() + _KEPT) // SECOND}
        )
        if over:
            change.values["seen"] = over.attempt
        write = change.on(self._table, {"id": f"settled#{new.id}"})
        try:
            self._database.write(write, resend=True)
        except ConditionFailed as failed:
            return items.read(failed.found[write] or {}, _load)
        return new


def _load(item: Item) -> Progress:
    return Progress(
        item["id"].removeprefix("settled#"),
        item["cost"],
        item["attempt"],
        item["at"],
        item.get("unpaid"),
        tuple(item["owed"]),
    )
