"""The Orgs table."""

from contextlib import suppress

from keystead.rules.caches import Cache
from keystead.rules.ids import position
from keystead.rules.orgs import OPERATOR, Org
from keystead.runtime import Runtime
from keystead.stores import items, limits, writes
from keystead.stores.database import ConditionFailed, Database
from keystead.stores.items import Item
from keystead.stores.paging import Page, Partition, newest_first
from keystead.stores.writes import Write


class OrgStore:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_ORGS_TABLE")
        self._recent: Cache[str, Org] = Cache(2048)

    def fresh(self, org_id: str) -> Org:
        """An organization that is not stored yet has the defaults, and revision 0."""
        now = self._runtime.now()
        item = None if org_id == OPERATOR else self._database.get(self._table, {"id": org_id})
        org = Org(org_id, created_at=now) if item is None else items.read(item, _load)
        self._recent.put(org_id, org, until=now + self._runtime.cache_ms)
        return org

    def recent(self, org_id: str) -> Org:
        """At most CacheSeconds old."""
        return self._recent.get(org_id, self._runtime.now()) or self.fresh(org_id)

    def page(self, limit: int, cursor: str | None) -> Page[Org]:
        def select(rows: list[Item]) -> list[Org | None]:
            return [items.read(row, _load) for row in rows]

        partition = Partition(self._table, "kind", "org", index="byAge")
        return newest_first(self._database, partition, select, limit=limit, cursor=cursor)

    def save(self, org: Org) -> Write:
        """Fails if anyone has saved the organization since this revision was read."""
        item = items.stored(_dump(org) | {"revision": org.revision + 1})
        if org.revision == 0:
            return writes.put(self._table, item, "attribute_not_exists(#id)")
        return writes.put(self._table, item, "#revision = :seen", seen=org.revision)

    def ensure(self, org_id: str) -> None:
        org = self.fresh(org_id)
        if org.revision == 0:
            with suppress(ConditionFailed):
                self._database.write(self.save(org), resend=True)


def _dump(org: Org) -> Item:
    return {
        "id": org.id,
        "kind": "org",
        "position": position(org.created_at, org.id),
        "createdAt": org.created_at,
        "name": org.name,
        "kybStatus": org.kyb_status,
        "kybSetAt": org.kyb_set_at,
        "suspended": org.suspended,
        "rateLimit": limits.dump_override(org.rate_override),
        "budget": limits.dump_budget(org.cap),
        "budgetRaises": org.cap_raises or None,
    }


def _load(item: Item) -> Org:
    return Org(
        id=item["id"],
        created_at=item["createdAt"],
        name=item.get("name"),
        kyb_status=item["kybStatus"],
        kyb_set_at=item["kybSetAt"],
        suspended=item["suspended"],
        rate_override=limits.load_override(item.get("rateLimit")),
        cap=limits.load_budget(item.get("budget")),
        revision=item["revision"],
        cap_raises=item.get("budgetRaises", 0),
    )
