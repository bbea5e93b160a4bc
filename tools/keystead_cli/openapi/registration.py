"""From a file to a registered API. A rehearsal takes the same steps, so it refuses what registering would."""

from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from keystead.rules.apis import RegisteredApi
from keystead.rules.scopes import BUILT_IN, Catalog, can_be_providers
from keystead_cli import settings
from keystead_cli.openapi import operations, refusals, routes, spelling
from keystead_cli.openapi.operations import Reading
from keystead_cli.openapi.options import Options
from keystead_cli.openapi.references import Files
from keystead_cli.openapi.tally import Kind, clipped, counted, some
from keystead_cli.session import VARIABLES, Session, Source
from keystead_cli.terminal import Status, fail, note
from keystead_client import NOT_GIVEN, Client, ProtectedRoute, errors
from keystead_client.models import ProtectedApi

_MAX_SHOWN = 120  # after registering: as many as a cached policy can have
_SHORTEST_STAGE = "a"
_BUILT_IN = Kind(
    "is one of Keystead's own, so a key that holds it also gets what it grants in Keystead",
    "--rename-scope keeps the two apart.",
    "scopes",
)


class _NoDryRun(Exception):
    pass


class Registration:
    def __init__(self, session: Session, file: Path, options: Options) -> None:
        self._session, self._options = session, options
        self._is_piped = str(file) == "-"
        self._source = "Standard input" if self._is_piped else str(file)
        self._reading = self._read(file)
        written = (
            scope for each in self._reading.operations for all_of in each.access.choices for scope in all_of
        )
        self._scopes = dict.fromkeys(written).keys()

    def register(self, api: RegisteredApi) -> None:
        operator = self._session.operator()
        catalog = _catalog(operator)
        api = self._with_routes(api, catalog)
        answer = self._send(operator, api, catalog, dry_run=False)
        out = self._session.out
        is_long = len(api.routes) > _MAX_SHOWN
        if not (out.as_json or is_long):
            routes.show(out, api.routes)
        if added := answer.added_scopes:
            note(f"Added {counted(len(added), 'scope')}: {some(added)}.")
        hint = f" It has {len(api.routes):,} routes, which --dry-run shows." if is_long else ""
        out.done(answer.raw, f"Registered {answer.id}.{hint}")

    def rehearse(self, api: RegisteredApi) -> None:
        if not (api.stages or api.enforce):
            api = replace(api, stages=(_SHORTEST_STAGE,))
            note("Registering will need --stage, or --enforce.")
        operator, catalog, unasked = None, self._guessed_catalog(), "that takes a URL and an operator key"
        if self._has_operator_key():
            try:
                operator = self._session.operator()
                catalog = _catalog(operator)
            except errors.ConnectionFailed as error:
                operator, unasked = None, f"the deployment did not answer ({error})"
        api, answer = self._with_routes(api, catalog), None
        try:
            answer = self._send(operator, api, catalog, dry_run=True) if operator else None
        except _NoDryRun:
            unasked = "the deployment is too old to check them without registering"
        routes.show(self._session.out, api.routes)
        if answer is None:
            note(f"Nothing was changed. Scope names were not checked: {unasked}.")
            return
        if added := answer.added_scopes:
            note(f"Registering would add {counted(len(added), 'scope')}: {', '.join(added)}.")
        note(f"Nothing was changed. The deployment would accept {counted(len(api.routes), 'route')}.")

    def _read(self, file: Path) -> Reading:
        try:
            return operations.read(Files(file), self._options)
        except OSError as error:
            fail(f"Cannot read {self._source}: {error.strerror}.", Status.USAGE)
        except ValueError as error:
            fail(f"{self._source}: {error}.", Status.USAGE)

    def _has_operator_key(self) -> bool:
        session = self._session
        if session.source is Source.STDIN:
            return bool(session.url) and not self._is_piped
        is_set = settings.current().credential([VARIABLES[Source.OPERATOR]]) is not None
        return bool(session.url) and is_set and session.source in {None, Source.OPERATOR}

    def _guessed_catalog(self) -> Catalog:
        """ProviderScopes can hold `admin`. A file that needs no new flag is taken to be written for it."""
        is_new = self._options.enforce or self._options.add_scopes
        return Catalog.parse("" if is_new else " ".join(filter(can_be_providers, self._scopes)))

    def _with_routes(self, api: RegisteredApi, catalog: Catalog) -> RegisteredApi:
        """Says what was made of the file, or ends the command with its faults."""
        reading = self._reading
        is_whole = not reading.faults.lines()
        # An operation that could not be read may be the one that has the scope.
        renames = {old: new for old, new in self._options.renames.items() if is_whole or old in self._scopes}
        names = spelling.names(self._scopes, catalog, renames, reading.faults)
        api = replace(api, routes=tuple(routes.of(each, names) for each in reading.operations))
        if api.routes:
            refusals.find_locally(api, reading.faults)
        if faults := reading.faults.lines():
            self._refuse(faults)
        self._remark(names)
        if not api.routes:
            fail(f"{self._source} has no operation to register.", Status.USAGE)
        return api

    def _remark(self, names: dict[str, str]) -> None:
        reading, options = self._reading, self._options
        for name in (name for name in BUILT_IN if name in names.values()):
            reading.notes.add(_BUILT_IN, name)
        for line in reading.notes.lines():
            note(line)
        respelled = [
            f"{old} as {new}" for old, new in names.items() if old != new and old not in options.renames
        ]
        if respelled:
            count = counted(len(respelled), "scope")
            note(f"Respelled {count} that Keystead cannot add: {', '.join(respelled)}.")
        if options.base_path is None and (paths := list(map(clipped, reading.base_paths))):
            note(
                f"The file's paths are served under {some(paths)}, and the routes leave that out. "
                f"A reverse proxy sees it, so for forward auth pass --base-path {paths[0]}."
            )

    def _send(self, operator: Client, api: RegisteredApi, catalog: Catalog, *, dry_run: bool) -> ProtectedApi:
        """An older deployment refuses a field that it does not know, so each is sent only when it is used."""
        try:
            return operator.operator.apis.register(
                api.id,
                stages=api.stages or NOT_GIVEN,
                routes=[ProtectedRoute.from_json(routes.as_json(route)) for route in api.routes],
                complete=api.complete,
                checks_addresses=api.checks_addresses,
                checks_projects=api.checks_projects,
                enforce=api.enforce or NOT_GIVEN,
                add_scopes=self._options.add_scopes or NOT_GIVEN,
                dry_run=dry_run or NOT_GIVEN,
            )
        except errors.ValidationFailed as error:
            if refusals.fields(error).keys() == {"dryRun"}:
                raise _NoDryRun from None
            new = {scope for route in api.routes for scope in route.scopes} - set(catalog.scopes)
            self._refuse(refusals.of_deployment(error, api, new))

    def _refuse(self, faults: list[str]) -> NoReturn:
        for line in faults:
            note(line)
        fail(f"{self._source} was not registered.", Status.USAGE)


def _catalog(operator: Client) -> Catalog:
    known = operator.scopes()
    return Catalog(tuple(scope for scope in known.scopes if scope not in BUILT_IN), known.bundles)
