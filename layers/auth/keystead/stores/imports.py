"""What the Apis table knows of imports: the shapes of token, and other names for salted keys."""

from keystead.rules.imports import Shape, Shapes
from keystead.rules.times import SECOND
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.writes import Write

_KEY = {"kind": "imports", "id": "shapes"}
_ALIAS = "import-alias"
_READ_AGAIN_AFTER = 5 * SECOND


class ShapeStore:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_APIS_TABLE")
        self._copy = Shapes()
        self._good_until = 0

    def fresh(self) -> Shapes:
        now = self._runtime.now()
        item = self._database.get(self._table, _KEY)
        self._copy = Shapes() if item is None else items.read(item, _load)
        self._good_until = now + max(SECOND, min(self._runtime.cache_ms, _READ_AGAIN_AFTER))
        return self._copy

    def recent(self) -> Shapes:
        """However much junk comes, it causes one read in a few seconds."""
        return self._copy if self._runtime.now() < self._good_until else self.fresh()

    def save(self, shapes: Shapes) -> Write:
        """Fails if another change has been saved since `shapes` was read."""
        item = {
            **_KEY,
            "known": list(shapes.known),
            "secrets": shapes.secrets,
            "revision": shapes.revision + 1,
        }
        unchanged = "attribute_not_exists(#id) OR #revision = :revision"
        return writes.put(self._table, items.stored(item), unchanged, revision=shapes.revision)


class AliasStore:
    """A salted key's id comes from its prefix. Its hash, and any later prefix, lead to it here."""

    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_APIS_TABLE")

    def key_id(self, alias: str) -> str | None:
        item = self._database.get(self._table, {"kind": _ALIAS, "id": alias})
        return None if item is None else items.read(item, lambda stored: str(stored["keyId"]))

    def add(self, alias: str, key_id: str) -> Write:
        item = {"kind": _ALIAS, "id": alias, "keyId": key_id}
        return writes.put(self._table, items.stored(item), "attribute_not_exists(#id)")


def _load(item: Item) -> Shapes:
    return Shapes(frozenset(Shape(*each) for each in item["known"]), dict(item["secrets"]), item["revision"])
