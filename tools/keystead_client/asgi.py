"""Middleware for any ASGI application."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, MutableMapping
from typing import Any

from keystead_client.admission import Need, Refusal, Requirement, Scope, Verifier
from keystead_client.asgi_require import Require
from keystead_client.callers import Caller
from keystead_client.models import Settlement
from keystead_client.paths import Public, has_fixed_prefix, own_path
from keystead_client.visits import Visit, charge_to_settle

__all__ = ["KeysteadMiddleware", "Requirement", "Verifier", "settle"]

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Scope, Receive, Send], Awaitable[None]]

_STARTS = {"http.response.start", "websocket.accept", "websocket.http.response.start"}


class KeysteadMiddleware:
    """Admits a request or WebSocket only if Keystead does, and sets `scope["state"]["principal"]`.

    `require` is a scope, a `Requirement`, or a function from the ASGI scope to one of those.
    That function sees a HEAD as a GET, and the app's own path, without `root_path`.
    `public` lists what needs no credential: "/health", "GET /plans" or "/static/*".
    """

    def __init__(
        self,
        app: App,
        *,
        require: Need | Callable[[Scope], Need],
        public: Iterable[str] = (),
        verifier: Verifier | None = None,
    ) -> None:
        self._app = app
        self._require = Require(require)
        self._public = Public(public)
        self._verifier = verifier or Verifier()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._is_public(scope):
            await self._app(scope, receive, send)
        else:
            await AroundVisit(self._guarded)({**scope}, receive, send)

    async def _guarded(self, scope: Scope, receive: Receive, send: Send) -> None:
        needs = self._require(scope, self._root(scope))
        outcome = await Visit.of(scope).admit(self._verifier, Caller.of_scope(scope), needs)
        if isinstance(outcome, Refusal):
            await _refuse(outcome, scope, receive, send)
        else:
            scope["state"] = {**scope.get("state", {}), "principal": outcome}
            await self._app(scope, receive, send)

    def _is_public(self, scope: Scope) -> bool:
        root = self._root(scope)
        method = scope.get("method") if scope["type"] == "http" else None
        return self._public.covers(
            method, own_path(scope["path"], root), root if has_fixed_prefix(scope) else ""
        )

    def _root(self, scope: Scope) -> str:
        # FastAPI(root_path=...) puts its own in the scope, which is too late for middleware around it.
        declared = getattr(self._app, "root_path", None)
        return declared if declared and isinstance(declared, str) else scope.get("root_path") or ""


def settle(request: Mapping[str, Any], units: int) -> Awaitable[Settlement | None]:
    """Set what this request really cost, in place of the `cost` that it reserved. Only the first call counts.

    `request` is Starlette's `Request` or `WebSocket`, or the ASGI scope. It returns at once, in a sync or an
    async handler, and a failure is only logged. Await the result if you need `unpaid`; None is a failure.
    """
    return charge_to_settle(request, units).settle_soon(units)


class AroundVisit:
    """Adds the rate-limit headers to the response, and refunds a request that failed."""

    def __init__(self, app: App) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or (visit := Visit.begin(scope)) is None:
            await self._app(scope, receive, send)
            return
        response = _Response(receive, adding_headers(send, visit.headers))
        try:
            await self._app(scope, response.receive if scope["type"] == "http" else receive, response.send)
        except BaseException as error:
            if not isinstance(error, Exception):  # a cancellation
                response.abandon()
            raise
        finally:
            await visit.end(response.status, abandoned=response.abandoned)


class _Response:
    """Watches how a request ends."""

    def __init__(self, receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        self.status: int | None = None
        self.abandoned = False

    def abandon(self) -> None:
        self.abandoned = self.abandoned or self.status is None

    async def receive(self) -> Message:
        message = await self._receive()
        if message["type"] == "http.disconnect":  # which many apps turn into an exception
            self.abandon()
        return message

    async def send(self, message: Message) -> None:
        # Noted first, because sending to a caller who has gone raises.
        if self.status is None and message["type"] in _STARTS:
            self.status = message.get("status", 101)
        elif self.status is None and message["type"] == "websocket.close":
            self.status = 403
        await self._send(message)


def adding_headers(send: Send, headers: Mapping[str, str]) -> Send:
    """`headers` is read when the response starts. The application's own values win."""

    async def send_with_headers(message: Message) -> None:
        if message["type"] in _STARTS:
            own = list(message.get("headers") or ())
            taken = {name.lower() for name, _ in own}
            message = {
                **message,
                "headers": own + [each for each in _encoded(headers) if each[0] not in taken],
            }
        await send(message)

    return send_with_headers


def _encoded(headers: Mapping[str, str]) -> list[tuple[bytes, bytes]]:
    return list({name.lower().encode(): value.encode() for name, value in headers.items()}.items())


async def _refuse(refusal: Refusal, scope: Scope, receive: Receive, send: Send) -> None:
    kind = "http.response"
    if scope["type"] == "websocket":
        await receive()  # websocket.connect
        kind = "websocket.http.response"
        if kind not in (scope.get("extensions") or {}):
            await send({"type": "websocket.close", "code": refusal.close_code})
            return
    headers, body = refusal.response()
    await send({"type": f"{kind}.start", "status": refusal.status, "headers": _encoded(headers)})
    await send({"type": f"{kind}.body", "body": b"" if scope.get("method") == "HEAD" else body})
