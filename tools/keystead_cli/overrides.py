"""Changing part of an organization's budget, which the API replaces whole."""

from typing import TYPE_CHECKING, Any

from keystead_cli import terms
from keystead_cli.terminal import Status, fail, note
from keystead_cli.terms import DEFAULT, Json

if TYPE_CHECKING:
    from keystead_client import Client


def completed(client: "Client", org: Json, changes: Json, soft: bool | None) -> dict[str, Any]:
    """The changes, with all that they must repeat in order to keep it."""
    whole = dict(changes)
    if soft is not None and changes.get("budget", {}) in (None, DEFAULT):
        fail("--soft and --hard do not go with --budget none or --budget default.", Status.USAGE)
    names_budget = soft is not None or isinstance(changes.get("budget"), dict)
    if not (names_budget or "anchor" in changes):
        return whole
    own_budget = _own_budget(org)
    if names_budget:
        before = own_budget or _plan(client, changes.get("plan", org.get("plan"))).get("budget")
        whole["budget"] = terms.changed_budget(before, changes.get("budget", {}), soft)
        if not own_budget and "budget" not in changes:
            note("The budget is now this organization's own. --budget default follows the plan's again.")
    elif own_budget and "anchor" in own_budget and "anchor" in changes:
        whole.setdefault("budget", own_budget)
    has_anchor = "anchor" in changes or (org.get("anchor") and not own_budget)
    if has_anchor and isinstance(whole.get("budget"), dict):
        whole["budget"].pop("anchor", None)  # or it would win over the organization's
    return whole


def current(client: "Client", org_id: str) -> Json:
    from keystead_client import errors

    try:
        return client.operator.orgs.get(org_id).raw
    except errors.NotFound:
        return {}  # the change creates it


def _plan(client: "Client", plan_id: str | None) -> Json:
    return client.operator.plans.get(plan_id).raw if plan_id else {}


def _own_budget(org: Json) -> dict[str, Any] | None:
    if "budget" not in org.get("overrides", ()) or not org["budget"]:
        return None
    # The API shows the organization's anchor inside a budget that has none.
    shown: Json = org["budget"]
    return {name: value for name, value in shown.items() if (name, value) != ("anchor", org["anchor"])}
