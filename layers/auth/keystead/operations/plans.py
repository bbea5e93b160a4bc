"""Setting and deleting plans."""

from dataclasses import replace
from functools import partial
from typing import Any

from keystead.operations import caps
from keystead.rules.audit import difference
from keystead.rules.budget import counts_more, ends_today, is_raised
from keystead.rules.orgs import OPERATOR
from keystead.rules.plans import Plan, Terms
from keystead.rules.refusals import Code, Refused
from keystead.rules.times import SECOND
from keystead.stores.plans import PlanStore
from keystead.work import Work

_TIME_TO_CATCH_UP = 4 * SECOND


def settings(plan: Plan) -> dict[str, Any]:
    """What the operator can set, as the API spells it."""
    return {"name": plan.name, **plan.terms.to_json()}


def save(work: Work, plan_id: str, name: str, terms: Terms) -> Plan:
    """Its organizations hold only its id, so this one write reaches them all."""
    store = work.runtime.get(PlanStore)
    before = store.get(plan_id)
    plan = replace(before, name=name, terms=terms) if before else Plan(plan_id, name, terms, work.now)
    if plan == before:
        return plan
    if before and is_raised(before.terms.budget, terms.budget):
        plan = replace(plan, cap_raises=plan.cap_raises + 1)
    if before and counts_more(before.terms.budget, terms.budget):
        plan = replace(plan, cap_since=work.now)
    if before and (plan.cap_since == work.now or ends_today(before.terms.budget, terms.budget, work.now)):
        work.afterwards.append(
            partial(caps.catch_up_plan, work.runtime, plan_id, work.now + _TIME_TO_CATCH_UP)
        )
    work.stage(store.save(plan))
    changes = difference(settings(before) if before else {}, settings(plan))
    work.audit(OPERATOR, "plan.updated" if before else "plan.created", plan_id, None, changes)
    return plan


def delete(work: Work, plan: Plan) -> None:
    if plan.organizations:
        raise Refused(
            Code.CONFLICT,
            f"This plan is in use. Move its organizations ({plan.organizations}) to another first",
        )
    work.stage(work.runtime.get(PlanStore).delete(plan))
    work.audit(OPERATOR, "plan.deleted", plan.id, None, {})
