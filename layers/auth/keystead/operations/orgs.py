"""Changing an organization."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from keystead.rules.audit import difference
from keystead.rules.budget import is_raised
from keystead.rules.orgs import Org
from keystead.stores.orgs import OrgStore
from keystead.work import Work


def settings(org: Org) -> dict[str, Any]:
    """What the operator can set, as the API spells it."""
    rate = org.default_rate_limit
    return {
        "name": org.name,
        "kybStatus": org.kyb_status,
        "suspended": org.suspended,
        "rateLimit": rate.to_json() if rate else None,
        "budget": org.cap.to_json() if org.cap else None,
    }


def edit(work: Work, before: Org, fields: Mapping[str, Any]) -> Org:
    """`fields` are Org's own."""
    after = replace(before, **fields)
    after = replace(after, cap_raises=before.cap_raises + is_raised(before.cap, after.cap))
    if after != before or before.revision == 0:
        work.stage(work.runtime.get(OrgStore).save(after))
    if changes := difference(settings(before), settings(after)):
        work.audit(after.id, "org.updated", after.id, None, changes)
    return after
