"""`settle`, behind the middleware and the FastAPI dependency. tests/doors has what it does to budgets."""

import asyncio
import json

import httpx
import pytest
from fastapi import Depends, FastAPI, Request, WebSocket
from fastapi.responses import StreamingResponse
from fastapi.testclient import TestClient

from harness.docs import blocks
from keystead_client import settling
from keystead_client.asgi import KeysteadMiddleware, Verifier
from keystead_client.fastapi import Guard, settle

PRINCIPAL = {"orgId": "o", "actor": "a", "mode": "test", "testMode": True, "scopes": [], "budgetOk": True}
VERDICT = {"valid": True, "code": "Valid", "status": 200, "message": "", "details": {}, "headers": {}}
KEY = {"X-API-Key": "k"}


class Server:
    """Settles after the failures that it is given."""

    def __init__(self, *failures, charge_id="c"):
        self.failures, self.charge_id, self.costs = list(failures), charge_id, []
        self.verifier = Verifier("https://keystead.test", "operator", transport=httpx.MockTransport(self))

    async def __call__(self, request):
        body = json.loads(request.content)
        if request.url.path == "/v1/verify":
            assert "limit" not in body  # which an older deployment would refuse
            return httpx.Response(200, json=VERDICT | {"principal": PRINCIPAL, "chargeId": self.charge_id})
        await asyncio.sleep(0.01)  # so that a request which did not wait would end first
        self.costs.append(body["cost"])
        if not self.failures:
            return httpx.Response(200, json={"cost": body["cost"], "unpaid": 0})
        if isinstance(failure := self.failures.pop(0), Exception):
            raise failure
        return httpx.Response(failure, json={})


@pytest.fixture(params=["middleware", "dependency"])
def protect(request, monkeypatch):
    monkeypatch.setattr(settling, "_RETRY_AFTER_SECONDS", (0, 0))

    def protected(server):
        app, guards = FastAPI(), []
        if request.param == "middleware":
            app.add_middleware(KeysteadMiddleware, require="invoices:read", verifier=server.verifier)
        else:
            guards = [Depends(Guard(app, server.verifier)("invoices:read"))]

        @app.get("/sync", dependencies=guards)
        def in_a_thread(request: Request):
            settle(request, 7)
            settle(request, 8)

        @app.get("/async", dependencies=guards)
        async def on_the_loop(request: Request):
            settle(request.scope, 7)

        @app.get("/stream", dependencies=guards)
        def streaming(request: Request):
            def chunks():
                yield "words"
                settle(request, 7)

            return StreamingResponse(chunks())

        @app.get("/crash", dependencies=guards)
        def crashing(request: Request):
            settle(request, 7)
            raise RuntimeError

        @app.websocket("/", dependencies=guards)
        async def socket(websocket: WebSocket):
            await websocket.accept()
            await websocket.send_json((await settle(websocket, 7)).cost)

        return TestClient(app, headers=KEY, raise_server_exceptions=False)

    return protected


@pytest.mark.parametrize(("path", "status"), [("sync", 200), ("async", 200), ("stream", 200), ("crash", 500)])
def test_any_kind_of_handler_settles_once(protect, path, status):
    server = Server()
    assert (protect(server).get(f"/{path}").status_code, server.costs) == (status, [7])


def test_a_websocket_settles(protect):
    with protect(Server()).websocket_connect("/") as socket:
        assert socket.receive_json() == 7


@pytest.mark.parametrize(
    ("failures", "tries", "logged"),
    [
        ([503, httpx.ReadTimeout("lost")], 3, False),
        ([503, 503, 503], 3, True),
        ([409], 1, True),
        ([RuntimeError("anything")], 1, True),
    ],
)
def test_a_failure_is_retried_if_that_can_help_and_never_fails_the_response(
    protect, caplog, failures, tries, logged
):
    server = Server(*failures)
    assert (protect(server).get("/sync").status_code, len(server.costs)) == (200, tries)
    assert ("could not be settled at 7 units" in caplog.text) == logged


def test_a_verdict_with_no_charge_is_logged(protect, caplog):
    server = Server(charge_id=None)
    assert (protect(server).get("/async").status_code, server.costs) == (200, [])
    assert "no chargeId" in caplog.text


def test_the_response_does_not_wait_and_a_cancelled_request_is_still_settled():
    server, outcomes = Server(), []

    async def app(scope, _receive, send):
        outcomes.append(settle(scope, 7))
        await send({"type": "http.response.start", "status": 200})

    async def main():
        answered = asyncio.Event()

        async def send(_message):
            answered.set()

        middleware = KeysteadMiddleware(app, require="invoices:read", verifier=server.verifier)
        scope = {"type": "http", "path": "/", "headers": [(b"x-api-key", b"k")]}
        request = asyncio.create_task(middleware(scope, None, send))
        await answered.wait()
        assert server.costs == []
        request.cancel()
        return await outcomes[0]

    assert asyncio.run(main()).cost == 7


def test_a_mistake_in_the_handler_is_raised():
    with pytest.raises(TypeError, match="has admitted"):
        settle({}, 1)
    for units in (-1, 1.5, None, True):
        with pytest.raises(ValueError, match="whole number"):
            settle({}, units)


def test_the_manuals_example(stack, monkeypatch):
    key, names = stack.issue(), {}
    with stack.serve() as url:
        monkeypatch.setenv("KEYSTEAD_URL", url)
        monkeypatch.setenv("KEYSTEAD_OPERATOR_KEY", stack.operator.credential)
        for block in blocks("docs/client.md", "python") + blocks("docs/middleware.md", "python"):
            if "FastAPI()" in block or "settle(" in block or "plans.set(" in block:
                exec(block, names)
        assert TestClient(names["app"]).get("/search?q=a+b+c", headers=key.headers).status_code == 200
    assert stack.dashboard().get(f"/v1/api-keys/{key.id}/usage").json()["used"] == 3
