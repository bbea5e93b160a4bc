"""Plans. They are in the Orgs table because that is one of the few that a guard may read."""

from collections.abc import Mapping
from typing import Any

from keystead.rules.ids import position
from keystead.rules.plans import TERM_NAMES, Plan, Terms
from keystead.runtime import Runtime
from keystead.stores import items, limits, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.paging import Page, Partition, newest_first
from keystead.stores.writes import Change, Write


class PlanStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_ORGS_TABLE")

    def get(self, plan_id: str) -> Plan | None:
        item = self._database.get(self._table, _key(plan_id))
        return None if item is None else items.read(item, _load)

    def page(self, limit: int, cursor: str | None) -> Page[Plan]:
        def select(rows: list[Item]) -> list[Plan | None]:
            return [items.read(row, _load) for row in rows]

        partition = Partition(self._table, "kind", "plan", index="byAge")
        return newest_first(self._database, partition, select, limit=limit, cursor=cursor)

    def save(self, plan: Plan) -> Write:
        """Fails if anyone has saved the plan since this revision. Leaves its count of organizations alone."""
        change = Change(conditions=["#revision = :seen" if plan.revision else "attribute_not_exists(#id)"])
        change.assign(items.stored(_dump(plan)) | {"revision": plan.revision + 1})
        if plan.revision:
            change.values["seen"] = plan.revision
        return change.on(self._table, _key(plan.id))

    def count(self, plan_id: str, organizations: int) -> Write:
        """Commits with the organization that joins or leaves, so that a plan in use is never deleted."""
        change = "ADD #organizations :more"
        return writes.update(self._table, _key(plan_id), change, "attribute_exists(#id)", more=organizations)

    def delete(self, plan: Plan) -> Write:
        unused = "#revision = :seen AND (attribute_not_exists(#organizations) OR #organizations = :none)"
        return writes.delete(self._table, _key(plan.id), unused, seen=plan.revision, none=0)


def _key(plan_id: str) -> Item:
    return {"id": f"plan#{plan_id}"}  # no organization's id has a #


def _dump(plan: Plan) -> Mapping[str, Any]:
    return {
        "kind": "plan",
        "position": position(plan.created_at, plan.id),
        "createdAt": plan.created_at,
        "name": plan.name,
        "terms": limits.dump_terms({name: getattr(plan.terms, name) for name in TERM_NAMES}),
        "budgetRaises": plan.cap_raises,
        "budgetSince": plan.cap_since,
    }


def _load(item: Item) -> Plan:
    return Plan(
        id=item["id"].removeprefix("plan#"),
        name=item["name"],
        terms=Terms(**limits.load_terms(item["terms"])),
        created_at=item["createdAt"],
        revision=item["revision"],
        organizations=item.get("organizations", 0),
        cap_raises=item["budgetRaises"],
        cap_since=item["budgetSince"],
    )
