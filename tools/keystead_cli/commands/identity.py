"""`keystead whoami` and `keystead verify`: what a credential is, and what it may do."""

from typing import Annotated

import typer

from keystead_cli import forms
from keystead_cli.session import VARIABLES, Session, Source, connected
from keystead_cli.terminal import Status, fail, note
from keystead_cli.text_input import read_secret, refuse_arguments


@connected
def whoami(session: Session) -> None:
    """Show whose your credential is, and its scopes."""
    session.out.record(session.signed_in(*VARIABLES).whoami().raw)
    if not session.out.as_json:
        note(f"The credential came from {session.used}.")


@connected
def verify(
    session: Session,
    context: typer.Context,
    scope: Annotated[str | None, typer.Option("--scope", "-s", help="A scope that it must have.")] = None,
    cost: Annotated[str, typer.Option(metavar="INTEGER", help="Units to charge to its budget.")] = "0",
    ip: Annotated[str | None, typer.Option(help="The caller's address.")] = None,
    project: Annotated[str | None, typer.Option(help="The project that a session must be for.")] = None,
    require_kyb: Annotated[bool, typer.Option("--require-kyb", help="Need an approved KYB status.")] = False,
    limit: Annotated[str | None, typer.Option(metavar="NAME", help="A plan's limit to count toward.")] = None,
) -> None:
    """Check the credential on standard input.

    Exits with 0 if it is valid and with 9 if it is refused. Any other code means that there was no verdict.
    """
    refuse_arguments(context, "credential")
    if session.source is Source.STDIN:
        fail("Standard input is for the credential to check. Set KEYSTEAD_OPERATOR_KEY.", Status.USAGE)
    needs = forms.given(
        scope=(scope, str),
        ip=(ip, str),
        project_id=(project, str),
        cost=(cost, forms.units),
        limit=(limit, str),
    )
    verdict = session.operator().verify(read_secret("credential"), require_kyb=require_kyb, **needs)
    if session.out.as_json:
        session.out.record(verdict.raw)
    elif verdict.valid:
        session.out.record({"valid": True} | (verdict.principal.raw if verdict.principal else {}))
    if not verdict.valid:
        note(f"Refused: {verdict.status} {verdict.code}: {verdict.message}")
        raise typer.Exit(int(Status.REFUSED))
