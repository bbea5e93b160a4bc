"""`keystead apis`: route policies, from an OpenAPI file."""

from pathlib import Path
from typing import Annotated

import typer

from keystead_cli import forms
from keystead_cli.session import Session, Yes, connected
from keystead_cli.terminal import Status, confirm, fail

app = typer.Typer(name="apis", help="Hold an API's routes to scopes, as the operator.")

Id = Annotated[
    str, typer.Argument(metavar="API_ID", help="Its id in API Gateway, or any name for forward auth.")
]


@app.command("list")
@connected
def list_apis(session: Session) -> None:
    """List the registered APIs. --json has their routes."""
    rows = [api.raw | {"routeCount": len(api.routes)} for api in session.operator().operator.apis.list()]
    columns = "id stages routeCount complete checksAddresses checksProjects enforce"
    session.out.rows("registered APIs", rows, columns)


@app.command()
@connected
def register(
    session: Session,
    api_id: Id,
    file: Annotated[Path, typer.Argument(help="OpenAPI 2 or 3, in JSON or YAML; - for standard input.")],
    stage: Annotated[list[str] | None, typer.Option(help="A stage whose cache to flush. Repeatable.")] = None,
    enforce: Annotated[
        bool, typer.Option("--enforce", help="Run every check for each request. Takes 2,000 routes.")
    ] = False,
    default_scope: Annotated[
        str | None,
        typer.Option(metavar="SCOPE", help="For operations that name no scope. May be (any) or (public)."),
    ] = None,
    add_scopes: Annotated[
        bool, typer.Option("--add-scopes", help="Add the scopes that the deployment does not have.")
    ] = False,
    rename_scope: Annotated[
        list[str] | None, typer.Option(metavar="OLD=NEW", help="Give a scope another name. Repeatable.")
    ] = None,
    base_path: Annotated[
        str | None, typer.Option(metavar="PATH", help="Put this, such as /v3, before every path.")
    ] = None,
    public: Annotated[
        list[str] | None,
        typer.Option(metavar="'METHOD PATH'", help="Make this operation public, or add it. Repeatable."),
    ] = None,
    complete: Annotated[
        bool, typer.Option("--complete", help="The authorizer is on no other route.")
    ] = False,
    checks_addresses: Annotated[
        bool, typer.Option("--checks-addresses", help="The backend enforces allowedIps.")
    ] = False,
    checks_projects: Annotated[
        bool, typer.Option("--checks-projects", help="The backend holds a session to its project.")
    ] = False,
    skip_public: Annotated[
        bool, typer.Option("--skip-public", help="Leave out operations that have `security: []`.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check and show the routes, and change nothing.")
    ] = False,
) -> None:
    """Register an API's routes, replacing what was registered.

    An operation's scopes come from its x-keystead-scope, its security, or else --default-scope.
    """
    from keystead.rules.apis import RegisteredApi
    from keystead_cli.openapi.options import Options
    from keystead_cli.openapi.registration import Registration

    try:
        options = Options.parse(
            enforce=enforce,
            skip_public=skip_public,
            add_scopes=add_scopes,
            default_scope=default_scope,
            base_path=base_path,
            public=public or (),
            renames=rename_scope or (),
        )
    except ValueError as error:
        fail(f"{error}.", Status.USAGE)
    if not (stage or enforce or dry_run):
        fail("Name the API's stages with --stage, or pass --enforce.", Status.USAGE)
    api = RegisteredApi(
        api_id.lower() if enforce else api_id,
        tuple(forms.names(stage)) if stage else (),
        (),
        complete,
        checks_addresses,
        checks_projects,
        enforce,
    )
    registration = Registration(session, file, options)
    (registration.rehearse if dry_run else registration.register)(api)


@app.command()
@connected
def remove(session: Session, api_id: Id, yes: Yes = False) -> None:
    """Forget an API. Any live credential then reaches all of its routes."""
    confirm(f"remove {api_id}, which opens all of its routes to any live credential", yes)
    session.out.done(session.operator().operator.apis.unregister(api_id).raw, f"Removed {api_id}.")
