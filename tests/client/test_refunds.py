"""Which requests are free. tests/doors has what a refund does to budgets."""

import asyncio
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from wsgiref.util import FileWrapper, setup_testing_defaults

import pytest

from doors.client_doors import CLIENT_DOORS, app_behind, needing, wait_for_retries
from harness.verify import KEY, FakeKeystead
from keystead_client import asgi, settling, wsgi
from keystead_client.asgi import Requirement

EVERY_DOOR = pytest.mark.parametrize("name", [*CLIENT_DOORS, "django/asgi"])
OK, DISCONNECT = {"type": "http.response.start", "status": 200}, {"type": "http.disconnect"}
ACCEPT, CLOSE = {"type": "websocket.accept"}, {"type": "websocket.close"}


def get(name, keystead, outcome):
    with app_behind(name, keystead.verifier, outcome=outcome, **needing(name, Requirement("read"))) as app:
        return app.get("/", headers=KEY)


@EVERY_DOOR
def test_a_failure_or_a_redirect_is_refunded_unless_the_handler_settled(name):
    free = ["400", "404", "500", "crash", "refuse", "301", "302", "303", "307", "308"]
    expected = {each: [0] for each in free} | {"200": [], "201": [], "304": [], "3-500": [3], "3-crash": [3]}
    keysteads = {outcome: FakeKeystead() for outcome in expected}
    for outcome, keystead in keysteads.items():
        get(name, keystead, outcome)
    assert {outcome: keystead.settled for outcome, keystead in keysteads.items()} == expected


@EVERY_DOOR
def test_with_no_charge_there_is_nothing_to_refund_or_to_log(name, caplog):
    keystead = FakeKeystead(charges=False)
    assert (get(name, keystead, "404").status_code, keystead.settled) == (404, [])
    assert [each for each in caplog.records if each.name == "keystead_client"] == []


@pytest.mark.parametrize("name", ["wsgi", "flask", "django"])
@pytest.mark.parametrize(("failures", "tries"), [([503], 2), ([503] * 3, 3), ([409], 1)])
def test_a_blocking_settle_tries_once_and_then_in_the_background(name, failures, tries, monkeypatch, caplog):
    keystead, answered = FakeKeystead(), threading.Event()
    keystead.settle_failures = list(failures)
    monkeypatch.setattr(settling.time, "sleep", lambda _: answered.wait(5))
    answer = get(name, keystead, "7-200")
    assert (answer.status_code, answer.json()["unpaid"], keystead.settled) == (200, None, [7])
    answered.set()
    wait_for_retries()
    assert keystead.settled == [7] * tries
    assert ("could not be settled at 7" in caplog.text) == (failures != [503])


@pytest.mark.parametrize(
    ("kind", "script", "settled"),
    [
        ("http", [], [0]),
        ("http", [OK, RuntimeError], []),
        ("http", [asyncio.CancelledError], []),
        ("http", [DISCONNECT, RuntimeError], []),
        ("http", [DISCONNECT, OK | {"status": 499}], []),
        ("http", [OK | {"status": 404}, DISCONNECT], [0]),
        ("websocket", [CLOSE], [0]),
        ("websocket", [CLOSE, asyncio.CancelledError], [0]),
        ("websocket", [{"type": "websocket.http.response.start", "status": 404}], [0]),
        ("websocket", [ACCEPT, CLOSE], []),
        ("websocket", [ACCEPT, RuntimeError], []),
    ],
)
def test_hanging_up_is_never_free_in_asgi(kind, script, settled):
    async def app(_scope, receive, send):
        for step in script:
            if isinstance(step, type):
                raise step
            await (receive() if step is DISCONNECT else send(step))

    keystead = FakeKeystead()
    guarded = asgi.KeysteadMiddleware(app, require="read", verifier=keystead.verifier)
    scope = {"type": kind, "path": "/", "headers": [(b"x-api-key", b"k")]}
    with suppress(RuntimeError, asyncio.CancelledError):
        asyncio.run(guarded(scope, lambda: asyncio.sleep(0, DISCONNECT), asyncio.Queue().put))
    assert keystead.settled == settled


def call(app, verifier, **more):
    setup_testing_defaults(environ := {"HTTP_X_API_KEY": "k", **more})
    return wsgi.KeysteadMiddleware(app, require="read", verifier=verifier)(environ, lambda *_: None)


@pytest.mark.parametrize(
    ("script", "reads", "settled"),
    [
        ([b"a", RuntimeError], 2, []),
        ([b"", RuntimeError], 2, [0]),
        ([SystemExit], 1, []),
        ([b"a", b"b"], 1, []),
        ([b"a"], 0, []),
    ],
)
def test_hanging_up_is_never_free_in_wsgi(script, reads, settled):
    def app(_environ, start_response):
        start_response("200 OK", [])
        for step in script:
            if isinstance(step, type):
                raise step
            yield step

    keystead = FakeKeystead()
    chunks = iter(body := call(app, keystead.verifier))
    with suppress(RuntimeError, SystemExit):
        for _ in range(reads):
            next(chunks)
    body.close()
    assert keystead.settled == settled


def test_an_abandoned_wsgi_stream_is_closed_and_may_still_settle():
    def app(environ, start_response):
        start_response("200 OK", [])
        try:
            yield b"a"
        finally:
            wsgi.settle(environ, 4)

    keystead = FakeKeystead()
    next(iter(body := call(app, keystead.verifier)))
    body.close()
    assert keystead.settled == [4]


def answering(body):
    def app(_environ, start_response):
        start_response("200 OK", [])
        return body

    return app


def test_a_list_or_a_file_reaches_the_server_as_it_is():
    for body in ([b"a"], FileWrapper(None)):
        assert call(answering(body), FakeKeystead().verifier, **{"wsgi.file_wrapper": FileWrapper}) is body


def test_threads_share_connections_and_a_forked_worker_has_its_own():
    keystead = FakeKeystead()
    with ThreadPoolExecutor(8) as pool:
        bodies = list(pool.map(lambda _: call(answering([b"in"]), keystead.verifier), range(40)))
    assert (bodies, len(keystead.calls)) == ([[b"in"]] * 40, 40)
    parents = keystead.verifier._sync_client()
    assert keystead.verifier._sync_client() is parents
    if not (child := os.fork()):
        os._exit(int(keystead.verifier._sync_client() is parents))
    assert os.waitpid(child, 0)[1] == 0
