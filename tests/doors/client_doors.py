"""A real app behind each of the client's doors, with one handler that answers every path."""

import json
import threading
from contextlib import contextmanager
from dataclasses import asdict
from wsgiref.validate import validator

import django
import flask
import httpx
from django.conf import settings
from django.core.handlers.asgi import ASGIHandler
from django.core.handlers.wsgi import WSGIHandler
from django.http import Http404, JsonResponse
from django.test import override_settings
from django.urls import re_path
from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.testclient import TestClient

from harness.clients import Transport
from keystead_client import asgi, wsgi
from keystead_client import django as for_django
from keystead_client import fastapi as for_fastapi
from keystead_client import flask as for_flask
from keystead_client.asgi import Requirement, Verifier

CLIENT_DOORS = ["asgi", "fastapi", "wsgi", "flask", "django"]
METHODS = ["GET", "HEAD", "POST", "DELETE"]
CSRF, KEYSTEAD = "django.middleware.csrf.CsrfViewMiddleware", "keystead_client.django.KeysteadMiddleware"

if not settings.configured:
    settings.configure(ALLOWED_HOSTS=["*"], SECRET_KEY="for tests", LOGGING_CONFIG=None)
    django.setup()


def verifier_of(stack, **options):
    transport = httpx.MockTransport(Transport(stack._handle, "203.0.113.7").handle_request)
    return Verifier("https://keystead.test", stack.operator.credential, transport=transport, **options)


def wait_for_retries():
    while threads := [each for each in threading.enumerate() if each.name == "keystead-settle"]:
        threads[0].join()


def over_wsgi(app, address="203.0.113.7", root=""):
    def as_a_server(environ, start_response):
        try:
            body = app(environ, start_response)
            try:
                return list(body)
            finally:
                getattr(body, "close", lambda: None)()
        except RuntimeError:
            start_response("500 Internal Server Error", [])
            return []

    transport = httpx.WSGITransport(as_a_server, script_name=root, remote_addr=address)
    return httpx.Client(transport=transport, base_url="http://app.test")


def over_asgi(app, address="203.0.113.7", root="", *, in_path=True):
    """Since 0.26, uvicorn also puts `--root-path` at the start of the path."""

    async def as_a_server(scope, receive, send):
        await app({**scope, "root_path": root, "path": root * in_path + scope["path"]}, receive, send)

    return TestClient(as_a_server, client=(address, 1), raise_server_exceptions=False, follow_redirects=False)


@contextmanager
def django_site(urls, middleware=(CSRF, KEYSTEAD), **more):
    conf = type("Urls", (), {"urlpatterns": urls})
    with override_settings(ROOT_URLCONF=conf, MIDDLEWARE=list(middleware), **more):
        yield


def work(principal, outcome, settle, not_found):
    """The body and the status. An outcome of `5-crash` settles at 5 units first."""
    units, _, outcome = outcome.rpartition("-")
    settled = settle(int(units)) if units else None
    if outcome == "crash":
        raise RuntimeError("the handler crashed")
    if outcome == "refuse":
        return not_found()
    who = {"orgId": principal.org_id, "actor": principal.actor} if principal else {}
    return {**who, "unpaid": settled and settled.unpaid}, int(outcome)


def raising(error):
    def not_found():
        raise error

    return not_found


def options(need):
    return {name: value for name, value in asdict(need).items() if name != "project_id"}


def fastapi_app(verifier, guards, outcome):
    app = FastAPI()
    guard = for_fastapi.Guard(app, verifier) if guards else None

    @app.api_route(
        "/{_:path}", methods=METHODS, dependencies=[Depends(guard(**options(each))) for each in guards]
    )
    async def index(request: Request):
        units = outcome.rpartition("-")[0]
        settled = await asgi.settle(request, int(units)) if units else None
        principal = getattr(request.state, "principal", None)
        return JSONResponse(*work(principal, outcome, lambda _: settled, raising(HTTPException(404))))

    return app


def wsgi_app(outcome):
    def app(environ, start_response):
        principal = environ.get("keystead.principal")
        body, status = work(principal, outcome, lambda units: wsgi.settle(environ, units), lambda: ({}, 404))
        start_response(f"{status} Any", [] if status == 304 else [("Content-Type", "application/json")])
        yield json.dumps(body).encode()

    return app


def flask_app(guard, guards, outcome):
    def index(_=""):
        principal = flask.g.get("principal")
        return work(
            principal, outcome, lambda units: for_flask.settle(flask.request, units), lambda: flask.abort(404)
        )

    for each in guards:
        index = guard(**options(each))(index)
    guard.init_app(app := flask.Flask(__name__, static_folder=None))
    for rule in ("/", "/<path:_>"):
        app.add_url_rule(rule, view_func=index, methods=METHODS)
    return app


def django_urls(guards, outcome):
    def index(request):
        principal = getattr(request, "principal", None)
        body, status = work(
            principal, outcome, lambda units: for_django.settle(request, units), raising(Http404())
        )
        return JsonResponse(body, status=status)

    for each in guards:
        index = for_django.require(**options(each))(index)
    return [re_path("", index)]


@contextmanager
def app_behind(name, verifier, require=None, public=(), guards=(), outcome="200", **where):
    """A client of the app. `require` and `public` are for the whole app, and `guards` are on its route."""
    default = {"require": require, "public": public, "verifier": verifier}
    if name in {"asgi", "fastapi"}:
        app = fastapi_app(verifier, guards, outcome)
        yield over_asgi(asgi.KeysteadMiddleware(app, **default) if require else app, **where)
    elif name == "wsgi":
        yield over_wsgi(validator(wsgi.KeysteadMiddleware(wsgi_app(outcome), **default)), **where)
    elif name == "flask":
        yield over_wsgi(flask_app(for_flask.Guard(**default), guards, outcome), **where)
    else:
        config = {key.upper(): value for key, value in default.items()}
        with django_site(django_urls(guards, outcome), [KEYSTEAD], KEYSTEAD=config):
            yield (
                over_asgi(ASGIHandler(), **where)
                if name == "django/asgi"
                else over_wsgi(WSGIHandler(), **where)
            )


def needing(name, need):
    """The door's usual way to ask for one thing."""
    return {"require": need} if name in {"asgi", "wsgi"} else {"guards": [need]}


def through_client(stack, name, caller, address, needs, outcome):
    asked = needing(name, Requirement(checks_projects=True, **needs))
    with app_behind(name, verifier_of(stack), outcome=outcome, address=address, **asked) as app:
        return app.get("/", headers={"Authorization": f"Bearer {caller.credential}"})
