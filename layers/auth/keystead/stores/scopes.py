"""The scopes that the operator has registered.

They are one item of the Apis table, so one read finds them all and one condition bounds their number.
"""

from keystead.rules.failures import Denied, Outage
from keystead.rules.scopes import Registry, can_be_providers
from keystead.rules.times import SECOND
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.writes import Write
from keystead.telemetry import logger

_KEY = {"kind": "scopes", "id": "all"}
_LOOKUPS_A_SECOND = 5


class ScopeStore:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_APIS_TABLE")
        self._copy = Registry()
        self._last_read_worked = False
        self._second_ends = 0
        self._lookups = 0

    def for_update(self) -> Registry:
        item = self._database.get(self._table, _KEY)
        return Registry() if item is None else items.read(item, _load)

    def fresh(self) -> Registry:
        self._last_read_worked = False
        try:
            self._copy = self.for_update()
        except Denied:
            # An older template grants no such read, and has no route that registers a scope either.
            logger.warning("This function's role may not read ApisTable, so it sees no registered scope")
        self._last_read_worked = True
        return self._copy

    def looking_for(self, name: str) -> Registry:
        """For the hot path. Removing a scope leaves it known, so a copy that has the name needs no expiry.

        Any other name may have just been added. It causes a read, but only a few a second.
        """
        if self._copy.knows(name):
            return self._copy
        if (now := self._runtime.now()) >= self._second_ends:
            self._second_ends, self._lookups = now + SECOND, 0
        if self._lookups < _LOOKUPS_A_SECOND:
            self._lookups += 1
            return self.fresh()
        if not self._last_read_worked:
            raise Outage("the registered scopes could not be read just now")
        return self._copy

    def save(self, registry: Registry) -> Write:
        """Fails if another change has been saved since `registry` was read."""
        item = {
            **_KEY,
            "added": registry.added,
            "removed": registry.removed,
            "descriptions": registry.descriptions,
            "revision": registry.revision + 1,
        }
        unchanged = "attribute_not_exists(#id) OR #revision = :revision"
        return writes.put(self._table, items.stored(item), unchanged, revision=registry.revision)


def _load(item: Item) -> Registry:
    return Registry(
        _names(item["added"]), _names(item["removed"]), dict(item["descriptions"]), int(item["revision"])
    )


def _names(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(map(can_be_providers, value)):
        raise ValueError("not a list of a provider's scopes")
    return tuple(value)
