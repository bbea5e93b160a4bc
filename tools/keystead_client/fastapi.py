"""A FastAPI dependency. This is the one module that needs more than httpx."""

from dataclasses import replace

from fastapi import FastAPI, HTTPException, Request, WebSocketException
from fastapi.openapi.models import HTTPBearer
from fastapi.requests import HTTPConnection
from fastapi.responses import JSONResponse
from fastapi.security.base import SecurityBase

from keystead_client.admission import Refusal, Requirement, Scope, Verifier
from keystead_client.asgi import App, Receive, Send, adding_headers
from keystead_client.models import Principal
from keystead_client.settling import finishing, note_charge, settle

__all__ = ["Guard", "Verifier", "settle"]

_HEADERS = "keystead.headers"


class Guard:
    """`guard = Guard(app)`, then `Depends(guard("reports:read"))` gives a route its `Principal`."""

    def __init__(self, app: FastAPI, verifier: Verifier | None = None) -> None:
        self._verifier = verifier or Verifier()
        self._dependencies: dict[tuple[Requirement, str | None], _Dependency] = {}
        app.exception_handler(_Refused)(_answer)
        app.add_middleware(_AroundRoutes)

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
        # FastAPI runs one object once a request, so a requirement that is stated twice is charged once.
        asked = (
            Requirement(scope, cost, require_kyb, checks_projects=checks_projects, limit=limit),
            project_param,
        )
        return self._dependencies.setdefault(asked, _Dependency(self._verifier, *asked))


class _Dependency(SecurityBase):
    def __init__(self, verifier: Verifier, requirement: Requirement, project_param: str | None) -> None:
        self.model, self.scheme_name = HTTPBearer(), "Keystead"  # for the app's OpenAPI document
        self._verifier, self._requirement, self._project_param = verifier, requirement, project_param

    async def __call__(self, connection: HTTPConnection) -> Principal:
        requirement = self._requirement
        if self._project_param is not None:
            requirement = replace(requirement, project_id=str(connection.path_params[self._project_param]))
        outcome = await self._verifier.check(connection.scope, requirement)
        if isinstance(outcome, Refusal):
            if connection.scope["type"] == "websocket":
                raise WebSocketException(outcome.close_code, outcome.code)
            raise _Refused(outcome)
        connection.scope.get(_HEADERS, {}).update(outcome.headers)
        note_charge(connection.scope, self._verifier, outcome)
        connection.state.principal = outcome.principal
        return outcome.principal


class _Refused(HTTPException):
    """An HTTPException, so that a mounted app without our handler still answers with the right status."""

    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal.status, refusal.body, {**refusal.headers, "Cache-Control": "no-store"})


async def _answer(_request: Request, refused: _Refused) -> JSONResponse:
    return JSONResponse(refused.detail, refused.status_code, refused.headers)


class _AroundRoutes:
    """Adds the rate-limit headers, and waits for settlements.

    FastAPI drops a dependency's headers when a route raises or returns a Response of its own.
    """

    def __init__(self, app: App) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with finishing(scope):
            await self._app(scope, receive, adding_headers(send, scope.setdefault(_HEADERS, {})))
