"""`keystead scopes`: the scopes of the provider's own API."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from keystead_cli.output import print_json
from keystead_cli.session import VARIABLES, Session, Yes, connected
from keystead_cli.terminal import Status, confirm, fail, note

if TYPE_CHECKING:
    from keystead_client.models import ProviderScope

app = typer.Typer(name="scopes", help="List scopes, and add your API's own with no deploy.")

Names = Annotated[list[str], typer.Argument(metavar="NAME...", help="Such as reports:read.")]


@app.command("list")
@connected
def list_scopes(session: Session) -> None:
    """List the scopes that a key can be given, and the bundles that hold each."""
    catalog = session.signed_in(*VARIABLES).scopes()
    # A bundle of every scope would be on each row.
    bundles = {name: held for name, held in catalog.bundles.items() if held != catalog.scopes}
    rows = [
        {
            "name": scope,
            "bundles": [name for name, held in bundles.items() if scope in held],
            "description": catalog.descriptions.get(scope),
        }
        for scope in catalog.scopes
    ]
    session.out.rows("scopes", rows, "name bundles description")


@app.command()
@connected
def add(
    session: Session,
    names: Names,
    description: Annotated[
        str | None, typer.Option("--description", "-d", help="What the portal shows. '' clears it.")
    ] = None,
) -> None:
    """Add scopes, or describe ones that you have. Keys can be given them at once."""
    from keystead_client import NOT_GIVEN

    wanted = _split(names)
    text = NOT_GIVEN if description is None else description.strip() or None
    _each(session, wanted, partial(session.operator().operator.scopes.set, description=text), "Saved")


@app.command()
@connected
def remove(session: Session, names: Names, yes: Yes = False) -> None:
    """Stop offering scopes. Keys that hold them keep them."""
    wanted = _split(names)
    confirm(f"remove {', '.join(wanted)}, which no new key could then be given", yes)
    _each(session, wanted, session.operator().operator.scopes.remove, "Removed")


def _split(arguments: list[str]) -> list[str]:
    names = [name.strip() for argument in arguments for name in argument.split(",") if name.strip()]
    if not names:
        fail("Name at least one scope.", Status.USAGE)
    if any(len(name.split()) > 1 for name in names):
        fail("A scope's name has no spaces. A description follows --description.", Status.USAGE)
    return list(dict.fromkeys(names))


def _each(session: Session, names: list[str], change: Callable[[str], "ProviderScope"], verb: str) -> None:
    from keystead_client import KeysteadError

    rows = []
    for name in names:
        try:
            rows.append(change(name).raw)
        except KeysteadError:
            if len(names) > 1:
                note(f"Stopped at {name}.")
            raise
        note(f"{verb} {name}.")
    if session.out.as_json:
        print_json(rows)
