"""`keystead audit`: who changed what."""

from typing import Annotated

import typer

from keystead_cli import forms
from keystead_cli.session import InMode, Limit, Org, Session, connected


@connected
def audit(
    session: Session,
    kind: Annotated[str | None, typer.Option("--type", help="Such as api_key.revoked.")] = None,
    actor: Annotated[str | None, typer.Option(help="Such as user:ID or apikey:ID.")] = None,
    target: Annotated[str | None, typer.Option(help="The id of what was changed.")] = None,
    since: Annotated[str | None, typer.Option(metavar="WHEN", help="24h or 2030-01-31.")] = None,
    mode: InMode = None,
    limit: Limit = 50,
    operator: Annotated[bool, typer.Option("--operator", help="The operator's own log.")] = False,
    org: Org = None,
) -> None:
    """List changes, newest first."""
    start = None if since is None else forms.since(since)
    log = (
        session.operator().operator.audit if session.is_operator(operator, org) else session.member(org).audit
    )
    events = log.list(type=kind, actor=actor, target=target, mode=mode, since=start)
    session.out.listing("events", events, "createdAt type target actor mode sourceIp", limit)
