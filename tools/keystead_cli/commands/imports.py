"""`keystead keys import`: the keys that customers already hold."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import typer

from keystead_cli import aws, forms, settings
from keystead_cli.imports import gateway, sending
from keystead_cli.imports.formats import FORMATS
from keystead_cli.imports.records import FileFault, Record, folded
from keystead_cli.imports.report import Report
from keystead_cli.imports.rows import SECRET_VARIABLE, Choices
from keystead_cli.imports.survey import Survey
from keystead_cli.imports.times import Calendar, DateOrder
from keystead_cli.session import Mode, Session, Source, Yes, connected
from keystead_cli.terminal import Status, confirm, fail, note
from keystead_cli.text_input import read_secret


@connected
def import_keys(
    session: Session,
    context: typer.Context,
    system: Annotated[str, typer.Option("--from", metavar="FORMAT", help=f"{', '.join(FORMATS)}.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="CSV, JSON, JSON Lines or YAML; - for a pipe.")
    ] = None,
    org: Annotated[str | None, typer.Option(metavar="ID", help="The organization of every key.")] = None,
    org_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column that names each key's organization.")
    ] = None,
    mode: Annotated[Mode | None, typer.Option(case_sensitive=False, help="Default: live.")] = None,
    scope: Annotated[
        list[str] | None,
        typer.Option("--scope", "-s", metavar="SCOPE", help="For keys with none of their own. Repeatable."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check every row, and change nothing.")] = False,
    yes: Yes = False,
    ignore_column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Drop this column. Repeatable.")
    ] = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="sha256, sha512 or hmac-sha256, if no column says.")
    ] = None,
    secret_stdin: Annotated[
        bool, typer.Option("--secret-stdin", help=f"Read an HMAC's secret there, not in {SECRET_VARIABLE}.")
    ] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="For times with no zone. Default: UTC.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(case_sensitive=False, help="For dates such as 01/02/2030.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1252, if not UTF.")] = None,
    region: aws.Region = None,
    profile: aws.Profile = None,
) -> None:
    """Import another system's keys, so that they keep working. It is safe to run again.

    \b
    keystead keys import keys.json --from drf-api-key --org acme --scope invoices:read --dry-run
    keystead keys import --from aws --org-column tags.customer --scope invoices:read
    """
    if context.args:  # the parser's own complaint would repeat it, and it may be the secret
        fail(f"Unexpected argument. Name one file; an HMAC's secret goes in {SECRET_VARIABLE}.", Status.USAGE)
    system = system.lower()
    _check(system, file, org, org_column)
    if [str(file) == "-", secret_stdin, session.source is Source.STDIN].count(True) > 1:
        fail("Standard input can give only one of the file, the secret and the credential.", Status.USAGE)
    choices = Choices(
        system,
        org=org,
        org_column=org_column,
        mode=mode,
        scopes=forms.names(scope) if scope else (),
        ignored={folded(name) for name in ignore_column or ()},
        calendar=Calendar(_zone(timezone), date_order),
        algorithm=algorithm and algorithm.lower(),
        secret=_secret(secret_stdin),
    )
    client = session.operator()
    try:
        records = _from_account(profile, region) if file is None else _from_file(file, encoding, system)
        survey = Survey(records, replace(choices, bundles=client.scopes().bundles))
    except FileFault as fault:
        fail(f"Cannot import {file or 'the account'}: {fault}. Nothing was changed.", Status.USAGE)
    if survey.unrestricted:
        keys = f"{survey.unrestricted:,} {'key' if survey.unrestricted == 1 else 'keys'}"
        note(f"Warning: {keys} would get every scope, and could create other keys. --scope gives fewer.")
        confirm(f"give {keys} every scope", yes or dry_run)
    report = Report(survey.total, dry_run, session.out.as_json)
    report.follow(sending.send(client, survey, dry_run))
    if report.counts["failed"]:
        raise typer.Exit(int(Status.FAILED))


def _check(system: str, file: Path | None, org: str | None, org_column: str | None) -> None:
    if system not in FORMATS:
        fail(f"--from takes one of {', '.join(FORMATS)}.", Status.USAGE)
    if file is None and system != "aws":
        fail("Name the file to import. Only --from aws works without one.", Status.USAGE)
    if org is not None and org_column is not None:
        fail("--org and --org-column do not go together.", Status.USAGE)
    if any(given is not None and not given.strip() for given in (org, org_column)):
        fail("--org or --org-column was given an empty value.", Status.USAGE)


def _zone(name: str | None) -> tzinfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        fail("--timezone takes a name such as UTC or Europe/Berlin.", Status.USAGE)


def _secret(from_stdin: bool) -> str | None:
    if from_stdin:
        return read_secret("HMAC secret")
    found = settings.current().credential([SECRET_VARIABLE])
    return found[0] if found else None


def _from_file(file: Path, encoding: str | None, system: str) -> Iterable[Record]:
    from keystead_cli.imports.files import Export  # loads YAML, which most commands do without

    return Export(file, encoding, FORMATS[system].secret_columns)


def _from_account(profile: str | None, region: str | None) -> Iterable[Record]:
    with aws.account(profile, region, "read API Gateway's keys") as account:
        # API Gateway allows few management calls a second.
        return gateway.read(aws.client(account, "apigateway", attempts=8))
