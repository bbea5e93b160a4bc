"""For an organization with a key quota, the keys of one mode that may still work.

The index of an organization's keys lags, so it cannot stop two requests from taking the last place.
A roster can, since it commits with each key that is made to work. It is an item of the Meters table.
"""

from collections.abc import Collection
from dataclasses import dataclass

from keystead.rules.credentials import Mode
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.writes import Write

_UNCHANGED = "#revision = :seen"


@dataclass(frozen=True, slots=True)
class Roster:
    id: str
    key_ids: tuple[str, ...] = ()  # one that has stopped working stays until its place is needed
    revision: int = 0  # raised when ids are taken off, and not when one is added
    terms: str = ""  # stands for the organization's settings, under which it has been kept since `since`
    since: int = 0
    counted_at: int = 0  # when it was last compared with the index


class RosterStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_METERS_TABLE")

    def get(self, org_id: str, mode: Mode) -> Roster:
        roster_id = f"roster#{org_id}#{mode}"
        item = self._database.get(self._table, {"id": roster_id})
        return Roster(roster_id) if item is None else items.read(item, _load)

    def append(self, roster: Roster, key_id: str, quota: int, now: int) -> Write:
        """Needs only that there is still a place, so parallel requests do not make each other start again."""
        return writes.update(
            self._table,
            {"id": roster.id},
            "SET #keyIds = list_append(#keyIds, :new), #countedAt = :now",
            f"{_UNCHANGED} AND size(#keyIds) < :quota",
            new=[key_id],
            now=now,
            seen=roster.revision,
            quota=quota,
        )

    def rewrite(self, roster: Roster, key_ids: Collection[str], terms: str, now: int) -> Write:
        since = roster.since if terms == roster.terms else now
        fields = {"keyIds": sorted(key_ids), "terms": terms, "since": since, "countedAt": now}
        item = items.stored({"id": roster.id, "revision": roster.revision + 1, **fields})
        if roster.revision == 0:
            return writes.put(self._table, item, "attribute_not_exists(#id)")
        condition = f"{_UNCHANGED} AND size(#keyIds) = :size"
        return writes.put(self._table, item, condition, seen=roster.revision, size=len(roster.key_ids))


def _load(item: Item) -> Roster:
    return Roster(
        item["id"], tuple(item["keyIds"]), item["revision"], item["terms"], item["since"], item["countedAt"]
    )
