"""`keystead plans`: what the provider sells."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from keystead_cli import forms, terms
from keystead_cli.output import Row
from keystead_cli.session import Limit, Session, Yes, connected
from keystead_cli.terminal import Status, confirm, fail, note

if TYPE_CHECKING:
    from keystead_client import Client

app = typer.Typer(name="plans", help="Define plans: sets of limits that you put organizations on.")

Id = Annotated[str, typer.Argument(metavar="ID", help="The plan's id, such as free or pro.")]

_FIELDS = ("name", "rate_limit", "org_rate_limit", "limits", "budget", "max_keys", "scopes")


@app.command("set")
@connected
def set_plan(
    session: Session,
    plan: Id,
    name: Annotated[str | None, typer.Option(help="What customers see. Default: its id.")] = None,
    rate_limit: terms.KeyRate = None,
    org_rate_limit: terms.OrgRate = None,
    limit: terms.Named = None,
    budget: terms.Cap = None,
    soft: terms.Soft = None,
    anchor: terms.Anchor = None,
    max_keys: terms.MaxKeys = None,
    scope: terms.Included = None,
) -> None:
    """Create a plan, or change the options that you name.

    `none` removes a limit. A new plan allows each key 100/min, and has no other limit.

    \b
    keystead plans set free --budget 1000/month --max-keys 2
    keystead plans set pro --rate-limit 1000/min --limit search=10/min --budget 100k/month --soft
    keystead orgs edit acme --plan pro
    """
    if plan.strip().lower() == "none":
        fail("A plan cannot be called none, because `orgs edit --plan none` means no plan.", Status.USAGE)
    changes = terms.read(rate_limit, org_rate_limit, limit, budget, max_keys, scope)
    _refuse_default(changes)
    changes |= forms.given(name=(name, lambda text: text or None))
    start = forms.given(anchor=(anchor, forms.anchor))

    client = session.operator()
    before = _settings(client, plan)
    if changes.get("limits"):
        changes["limits"] = _limits(before.get("limits", {}), changes["limits"])
    if changes.get("budget") or soft is not None or start:
        kept = None if changes.get("budget", {}) is None else before.get("budget")
        changes["budget"] = terms.changed_budget(kept, changes.get("budget") or {}, soft) | start
    saved = client.operator.plans.set(plan, **before | changes)
    _show(session, saved.raw)
    if before:
        note(f"Saved {saved.id}. Organizations on it: {saved.organizations:,}.")
    else:
        note(f"Created {saved.id}. To put an organization on it: keystead orgs edit ORG --plan {saved.id}")


def _refuse_default(changes: dict[str, Any]) -> None:
    """A plan's `--rate-limit default` is the deployment's own. Its other limits have nothing to follow."""
    values = [value for name, value in changes.items() if name != "rate_limit"]
    if isinstance(changes.get("limits"), dict):
        values += changes["limits"].values()
    if terms.DEFAULT in values:
        fail("`default` is for `orgs edit`. To remove a limit from a plan, use `none`.", Status.USAGE)


def _settings(client: "Client", plan: str) -> dict[str, Any]:
    """All that the API must be sent again, or nothing for a new plan."""
    from keystead_client import errors
    from keystead_client.wire import camel

    try:
        shown = client.operator.plans.get(plan).raw
    except errors.NotFound:
        return {}
    return {name: shown[camel(name)] for name in _FIELDS}


def _limits(before: terms.Json, given: terms.Json) -> dict[str, Any]:
    for name in given.keys() - before.keys():
        if given[name] is None:
            note(f"Warning: the plan has no limit called {name} to remove.")
    return {name: rate for name, rate in terms.changed_limits(before, given).items() if rate}


@app.command("list")
@connected
def list_plans(session: Session, limit: Limit = 50) -> None:
    """List plans, newest first."""
    columns = "id name rateLimit orgRateLimit budget maxKeys organizations"
    session.out.listing("plans", session.operator().operator.plans.list(), columns, limit)


@app.command("get", hidden=True)
@app.command()
@connected
def show(session: Session, plan: Id) -> None:
    """Show a plan."""
    _show(session, session.operator().operator.plans.get(plan).raw)


def _show(session: Session, plan: Row) -> None:
    """A person is told what is unlimited too."""
    unset = {name: "none" for name, value in plan.items() if value in (None, {})}
    scopes = "all" if plan["scopes"] is None else plan["scopes"] or "only Keystead's own"
    session.out.record(plan if session.out.as_json else {**plan, **unset, "scopes": scopes})


@app.command()
@connected
def delete(session: Session, plan: Id, yes: Yes = False) -> None:
    """Delete a plan that no organization is on."""
    confirm(f"delete the plan {plan}", yes)
    deleted = session.operator().operator.plans.delete(plan)
    session.out.done(deleted.raw, f"Deleted {deleted.id}.")
