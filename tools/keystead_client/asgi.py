"""Middleware for any ASGI application."""

import json
from collections.abc import Awaitable, Callable, Iterable, Mapping, MutableMapping
from typing import Any

from keystead_client.admission import Refusal, Requirement, Scope, Verifier
from keystead_client.settling import finishing, note_charge, settle

__all__ = ["KeysteadMiddleware", "Requirement", "Verifier", "settle"]

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Scope, Receive, Send], Awaitable[None]]
Need = Requirement | str


class KeysteadMiddleware:
    """Admits a request or WebSocket only if Keystead does, and sets `scope["state"]["principal"]`.

    `require` is a scope, a `Requirement`, or a function from the ASGI scope to one of those.
    That function sees a HEAD as a GET.
    `public` lists exact paths that need no credential.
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
        self._require = require
        self._public = frozenset([public] if isinstance(public, str) else public)
        self._verifier = verifier or Verifier()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope["path"] in self._public:
            await self._app(scope, receive, send)
            return
        outcome = await self._verifier.check(scope, self._requirement(scope))
        if isinstance(outcome, Refusal):
            await _refuse(outcome, scope, receive, send)
            return
        admitted = {**scope, "state": {**scope.get("state", {}), "principal": outcome.principal}}
        note_charge(admitted, self._verifier, outcome)
        async with finishing(admitted):
            await self._app(admitted, receive, adding_headers(send, outcome.headers))

    def _requirement(self, scope: Scope) -> Requirement:
        if scope.get("method") == "HEAD":
            # Frameworks answer a HEAD with the GET's handler, so it must need what the GET needs.
            scope = {**scope, "method": "GET"}
        need = self._require(scope) if callable(self._require) else self._require
        # None is what a lookup gives for a forgotten route. It must not mean "any key".
        if not isinstance(need, Requirement | str):
            raise TypeError("require must give a scope or a Requirement; Requirement() admits any live key")
        return Requirement(need) if isinstance(need, str) else need


def adding_headers(send: Send, headers: Mapping[str, str]) -> Send:
    """`headers` is read when the response starts. The application's own values win."""

    async def send_with_headers(message: Message) -> None:
        if message["type"] in {"http.response.start", "websocket.accept", "websocket.http.response.start"}:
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
    body = json.dumps(refusal.body).encode()
    ours = {"content-type": "application/json", "content-length": str(len(body)), "cache-control": "no-store"}
    headers = _encoded({**refusal.headers, **ours})
    await send({"type": f"{kind}.start", "status": refusal.status, "headers": headers})
    await send({"type": f"{kind}.body", "body": b"" if scope.get("method") == "HEAD" else body})
