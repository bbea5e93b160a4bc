"""`public` and `require` mean the same in every framework, wherever the app is mounted."""

import asyncio
import socket
import threading
from functools import partial

import httpx
import pytest
import uvicorn
from django.core.handlers.wsgi import WSGIHandler
from fastapi import FastAPI
from fastapi.responses import JSONResponse
from fastapi.testclient import TestClient
from starlette.applications import Starlette
from starlette.routing import Mount

from doors.client_doors import app_behind, django_site, django_urls, over_asgi, over_wsgi
from harness.verify import KEY, FakeKeystead
from keystead_client.asgi import KeysteadMiddleware
from keystead_client.paths import Public
from keystead_client.wsgi import shown

DOORS = ["asgi", "wsgi", "flask", "django", "django/asgi"]
PLACES = {name: (name, {}) for name in DOORS} | {
    f"{name} at /api": (name, {"root": "/api"}) for name in DOORS
}
PLACES["asgi at /api, old uvicorn"] = ("asgi", {"root": "/api", "in_path": False})


@pytest.fixture(params=PLACES)
def place(request):
    name, where = PLACES[request.param]
    return partial(app_behind, name, **where)


def by_path(request):
    """Whatever the framework shows."""
    if not isinstance(request, dict):
        method, path = request.method, getattr(request, "script_root", "") + request.path
    elif "type" in request:
        method, path = request["method"], request["root_path"] + request["path"]
    else:
        method, path = request["REQUEST_METHOD"], request["SCRIPT_NAME"] + request["PATH_INFO"]
    return "admin" if path.startswith("/admin") and method == "GET" else "read"


def test_public_opens_only_what_it_names(place):
    public = ["/health", "  get   /plans ", "post, DELETE /hooks", "/static/*", "/api/*", "/"]
    expected = {
        "GET /": 200,
        "POST /health": 200,
        "GET /health/x": 401,
        "GET /healthy": 401,
        "GET /plans": 200,
        "HEAD /plans": 200,
        "POST /plans": 401,
        "DELETE /hooks": 200,
        "GET /hooks": 401,
        "GET /static/a/b..c": 200,
        "GET /static": 401,
        "GET /statics/a": 401,
        "GET /static/%2e%2e/secret": 401,
        "GET /static/%252e%252e/secret": 401,
        "GET /static/..%5csecret": 401,
        "GET /secret": 401,
    }
    with place(FakeKeystead().verifier, "read", public) as app:
        assert {each: app.request(*each.split()).status_code for each in expected} == expected


@pytest.mark.parametrize("name", DOORS)
def test_public_may_spell_out_the_prefix(name):
    with app_behind(
        name, FakeKeystead().verifier, "read", ["/api/health", "/api/static/*"], root="/api"
    ) as app:
        assert [app.get(path).status_code for path in ("/health", "/static/a", "/other")] == [200, 200, 401]


def test_require_is_shown_the_apps_own_path_and_a_head_as_a_get(place, caplog):
    keystead = FakeKeystead()
    with place(keystead.verifier, by_path) as app:
        app.get("/admin/users", headers=KEY), app.head("/admin", headers=KEY), app.get("/x", headers=KEY)
    assert [scope for _, scope, _ in keystead.calls] == ["admin", "admin", "read"]
    assert "prefix" not in caplog.text


def test_a_require_function_that_forgets_a_path_admits_nobody(place):
    with place(FakeKeystead().verifier, lambda _: None) as app:
        try:
            status = app.get("/", headers=KEY).status_code
        except TypeError:  # which a WSGI server answers with a 500
            status = 500
    assert status == 500


@pytest.mark.filterwarnings("ignore:The `root_path` parameter is deprecated")
def test_a_mount_and_fastapis_own_root_path_are_prefixes_too():
    keystead = FakeKeystead()
    guarded = partial(KeysteadMiddleware, require=by_path, public=["/health"], verifier=keystead.verifier)
    api = FastAPI(root_path="/v1")
    api.get("/{name}")(lambda name: name)
    for app in (Starlette(routes=[Mount("/v1", guarded(JSONResponse("in")))]), guarded(api)):
        assert TestClient(app).get("/v1/health").status_code == 200
        assert TestClient(app).get("/v1/admin", headers=KEY).status_code == 200
    assert keystead.calls == [("verify", "admin", 1)] * 2


def test_force_script_name_is_a_prefix_too():
    keystead = FakeKeystead()
    config = {"REQUIRE": by_path, "PUBLIC": ["/health", "/api/plans"], "VERIFIER": keystead.verifier}
    with django_site(django_urls([], "200"), KEYSTEAD=config, FORCE_SCRIPT_NAME="/api"):
        app = over_wsgi(WSGIHandler())
        assert [app.get(path).status_code for path in ("/health", "/plans", "/x")] == [200, 200, 401]
        app.get("/admin", headers=KEY)
    assert keystead.calls == [("verify", "admin", 1)]


@pytest.mark.parametrize("in_path", [True, False], ids=["new", "old"])
@pytest.mark.parametrize(
    "require",
    [
        lambda scope: "admin" if scope["path"].startswith("/api/admin") else "read",
        lambda scope: {"/api/admin": "admin", "/api/x": "read"}.get(scope["path"]),
        lambda scope: {"/api/admin": "admin", "/api/x": "read"}[scope["path"]],
    ],
    ids=["fallback", "None", "LookupError"],
)
def test_a_function_that_spells_out_the_prefix_still_holds_and_is_warned_once(require, in_path, caplog):
    keystead = FakeKeystead()
    with app_behind("asgi", keystead.verifier, require, root="/api", in_path=in_path) as app:
        for path in ("/admin", "/admin", "/x"):
            app.get(path, headers=KEY)
    asked = [scope for _, scope, _ in keystead.calls]
    assert (asked[0], asked.count("admin"), asked[-1]) == ("admin", 2, "read")
    assert caplog.text.count("leave that prefix out") == 1


def test_an_answer_for_the_apps_own_path_wins_over_one_for_the_full_path():
    keystead, needs = FakeKeystead(), {"/admin": "admin", "/api/admin": "weak"}
    guarded = KeysteadMiddleware(
        JSONResponse("in"), require=lambda scope: needs.get(scope["path"], "read"), verifier=keystead.verifier
    )
    over_asgi(guarded, root="/api").get("/admin", headers=KEY)
    assert keystead.calls == [("verify", "admin", 1)]


@pytest.mark.parametrize(("entry", "sent"), [("/feed", "websocket.accept"), ("GET /feed", "websocket.close")])
def test_a_method_never_opens_a_websocket(entry, sent):
    async def app(_scope, _receive, send):
        await send({"type": "websocket.accept"})

    queue = asyncio.Queue()
    guarded = KeysteadMiddleware(app, require="a", public=[entry], verifier=FakeKeystead().verifier)
    scope = {"type": "websocket", "method": "GET", "path": "/feed", "headers": []}
    asyncio.run(guarded(scope, lambda: asyncio.sleep(0), queue.put))
    assert queue.get_nowait()["type"] == sent


@pytest.mark.parametrize("entry", ["health", "api/health", "GET", "", None, "/*/health", "/health*"])
def test_an_entry_that_cannot_mean_what_it_seems_to_is_named(entry, caplog):
    public = Public([entry])
    assert not any(public.covers("GET", path, "") for path in ("/health", "/api/health", "/"))
    assert repr(entry) in caplog.text


@pytest.mark.parametrize("mount", ["/{tenant}", "/reports"])
def test_a_prefix_never_weakens_the_rule(mount):
    def require(scope):
        return "reports" if scope["path"].startswith("/reports") else "admin"

    keystead = FakeKeystead("reports")
    guarded = KeysteadMiddleware(
        JSONResponse("in"), require=require, public=["/reports"], verifier=keystead.verifier
    )
    app = TestClient(Starlette(routes=[Mount(mount, guarded)]))
    assert app.get("/reports/danger", headers=KEY).status_code == 403
    assert app.get("/reports/").status_code == 401


def test_a_prefix_that_the_caller_chooses_spells_out_no_public_path():
    guarded = KeysteadMiddleware(
        JSONResponse("in"), require="a", public=["/docs/x"], verifier=FakeKeystead().verifier
    )
    app = TestClient(Starlette(routes=[Mount("/{tenant}", guarded)]))
    assert [app.get(path).status_code for path in ("/docs/x", "/acme/docs/x")] == [401, 200]


def test_a_wsgi_function_is_shown_no_doubled_leading_slash():
    assert shown({"REQUEST_METHOD": "GET", "PATH_INFO": "//admin"})["PATH_INFO"] == "/admin"


def test_public_holds_under_the_real_uvicorns_root_path():
    guarded = KeysteadMiddleware(
        JSONResponse("in"), require="a", public=["/health"], verifier=FakeKeystead().verifier
    )
    server = uvicorn.Server(
        uvicorn.Config(guarded, root_path="/api", lifespan="off", ws="none", log_config=None)
    )
    with socket.create_server(("127.0.0.1", 0)) as listening:
        thread = threading.Thread(target=server.run, args=[[listening]])
        thread.start()
        try:
            with httpx.Client(
                base_url=f"http://127.0.0.1:{listening.getsockname()[1]}", trust_env=False
            ) as client:
                assert [client.get(path).status_code for path in ("/health", "/other")] == [200, 401]
        finally:
            server.should_exit = True
            thread.join()
