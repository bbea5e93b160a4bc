"""A FastAPI dependency. This is the one module that needs FastAPI."""

from collections.abc import Iterator, Mapping
from inspect import Parameter, Signature
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Security, WebSocketException, routing
from fastapi.dependencies.models import Dependant
from fastapi.dependencies.utils import get_dependant
from fastapi.openapi.models import HTTPBearer
from fastapi.requests import HTTPConnection
from fastapi.responses import JSONResponse
from fastapi.security.base import SecurityBase

from keystead_client.admission import Refusal, Requirement, Scope, Verifier
from keystead_client.asgi import App, AroundVisit, settle
from keystead_client.callers import Caller
from keystead_client.marks import Mark
from keystead_client.models import Principal
from keystead_client.openapi import SCHEME, describe
from keystead_client.visits import Visit

__all__ = ["Guard", "Verifier", "settle"]


class Guard:
    """`guard = Guard(app)`, then `Depends(guard("reports:read"))` gives a route its `Principal`."""

    def __init__(self, app: FastAPI, verifier: Verifier | None = None) -> None:
        self._verifier = verifier or Verifier()
        self._dependencies: dict[Mark, _Dependency] = {}
        app.exception_handler(_Refused)(_answer)
        app.add_middleware(_around_routes, api=app)
        _describe_guards(app)

    def __call__(
        self,
        scope: str | None = None,
        *,
        cost: int = 1,
        require_kyb: bool = False,
        project_param: str | None = None,
        checks_projects: bool = False,
        limit: str | None = None,
    ) -> "_Dependency":
        """`project_param` names the path parameter to which a session token is held.

        Without it session tokens are refused, unless `checks_projects` says that the route holds them itself.
        `limit` names one of the plan's limits, which the request then counts toward.
        """
        requirement = Requirement(scope, cost, require_kyb, checks_projects=checks_projects, limit=limit)
        mark = Mark(requirement, project_param)
        # The same object each time, so that it can be a key of `dependency_overrides`.
        return self._dependencies.setdefault(mark, _Dependency(self._verifier, mark))


class _Scheme(SecurityBase):
    model, scheme_name = HTTPBearer(), SCHEME

    async def __call__(self) -> None:
        """It is there only to be described."""


class _Dependency:
    def __init__(self, verifier: Verifier, mark: Mark) -> None:
        self.verifier, self.mark = verifier, mark
        # FastAPI itself then writes the scope, even where an app makes its OpenAPI document its own way.
        scopes = [] if mark.requirement.scope is None else [mark.requirement.scope]
        self.__signature__ = Signature(
            [
                Parameter("connection", Parameter.KEYWORD_ONLY, annotation=HTTPConnection),
                Parameter("_scheme", Parameter.KEYWORD_ONLY, default=Security(_Scheme(), scopes=scopes)),
            ]
        )

    async def __call__(self, connection: HTTPConnection, _scheme: None = None) -> Principal:
        """The first to run asks for all of the route's guards, so the rest have nothing left to ask."""
        scope = connection.scope
        guards = [each for each in _guards_of(scope) if each.verifier.deployment == self.verifier.deployment]
        needs = [each.mark.need(connection.path_params) for each in (self, *guards)]
        outcome = await Visit.of(scope).admit(self.verifier, Caller.of_scope(scope), needs)
        if isinstance(outcome, Refusal):
            if scope["type"] == "websocket":
                raise WebSocketException(outcome.close_code, outcome.code)
            raise _Refused(outcome)
        connection.state.principal = outcome
        return outcome


def _guards_of(scope: Scope) -> Iterator[_Dependency]:
    """One that this misses still checks for itself when it runs."""
    route = scope.get("route")
    # Newer versions keep what include_router adds beside the route, and not in it.
    included = scope.get("fastapi", {}).get("effective_route_context")
    if included is not None and getattr(included, "original_route", None) is route:
        route = getattr(included, "starlette_route", None) or included
    provider = getattr(route, "dependency_overrides_provider", None) or scope.get("app")
    if dependant := getattr(route, "dependant", None):
        yield from _guards_under(dependant, getattr(provider, "dependency_overrides", {}))


def _guards_under(dependant: Dependant, overrides: Mapping[Any, Any]) -> Iterator[_Dependency]:
    for each in dependant.dependencies:
        if overrides and each.call in overrides:
            each = get_dependant(path=each.path or "", call=overrides[each.call])
        if isinstance(each.call, _Dependency):
            yield each.call
        yield from _guards_under(each, overrides)


class _Refused(HTTPException):
    """An HTTPException, so that a mounted app without our handler still answers with the right status."""

    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal.status, refusal.body, {**refusal.headers, "Cache-Control": "no-store"})


async def _answer(_request: Request, refused: _Refused) -> JSONResponse:
    return JSONResponse(refused.detail, refused.status_code, refused.headers)


def _around_routes(app: App, api: FastAPI) -> App:
    """FastAPI drops a dependency's headers when a route raises or returns a Response of its own."""
    _describe_guards(api)  # again as the app starts, by when it may have replaced `openapi`
    return AroundVisit(app)


def _describe_guards(app: FastAPI) -> None:
    make = app.openapi

    def openapi() -> dict[str, Any]:
        document = make()
        routes: Any = getattr(routing, "iter_route_contexts", iter)(app.routes)
        for route in routes:
            if getattr(route, "include_in_schema", False) and getattr(route, "dependant", None):
                needs = [each.mark.requirement for each in _guards_under(route.dependant, {})]
                operations = document.get("paths", {}).get(route.path_format, {})
                for method in operations.keys() & {each.lower() for each in route.methods}:
                    describe(operations[method], needs, route.path)
        return document

    app.openapi = openapi  # type: ignore[method-assign]
