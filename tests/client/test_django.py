"""The shapes that a Django view can take, and the settings. tests/doors has the answers."""

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.handlers.asgi import ASGIHandler
from django.core.handlers.wsgi import WSGIHandler
from django.http import HttpResponse
from django.urls import path
from django.utils.decorators import method_decorator
from django.views import View

from doors.client_doors import CSRF, KEYSTEAD, django_site, over_asgi, over_wsgi
from harness.verify import KEY, FakeKeystead
from keystead_client.django import Requirement, asettle, require

need = require("write", cost=2)


def owner(*args):
    return HttpResponse(args[-1].principal.org_id, status=int(args[-1].GET.get("status", 200)))


async def owner_later(*args):
    return owner(*args)


def view(handler):
    return type("Orders", (View,), {"post": handler})


def shapes(handler):
    return {
        "function": need(handler),
        "class": need(view(handler)).as_view(),
        "subclass": type("More", (need(view(handler)),), {}).as_view(),
        "as_view": need(view(handler).as_view()),
        "dispatch": method_decorator(need, name="dispatch")(view(handler)).as_view(),
        "method": view(need(handler)).as_view(),
    }


@pytest.fixture(params=["wsgi", "asgi"])
def serve(request):
    return lambda: over_wsgi(WSGIHandler()) if request.param == "wsgi" else over_asgi(ASGIHandler())


@pytest.mark.parametrize("shape", shapes(owner))
@pytest.mark.parametrize("handler", [owner, owner_later], ids=["sync", "async"])
@pytest.mark.parametrize(
    "middleware", [[CSRF, KEYSTEAD], [KEYSTEAD, CSRF], [CSRF]], ids=["last", "first", "none"]
)
def test_every_shape_of_view_is_guarded_and_passes_csrf(serve, shape, handler, middleware):
    if (shape, middleware) == ("method", [CSRF]):
        middleware = []  # CSRF cannot see a method's exemption, and refuses
    keystead = FakeKeystead()
    config = {"VERIFIER": keystead.verifier, "REQUIRE": Requirement()}
    with django_site([path("", shapes(handler)[shape])], middleware, KEYSTEAD=config):
        app = serve()
        assert app.post("/").json()["code"] == "Unauthorized"
        answer = app.post("/", headers=KEY)
        assert (answer.text, answer.headers["x-ratelimit-remaining"]) == ("o", "9")
        assert app.post("/?status=409", headers=KEY).status_code == 409
    assert keystead.calls == [("verify", "write", 2)] * 2 + [("settle", "c2", 0)]


def test_csrf_still_holds_where_no_key_admitted_the_request(serve):
    config = {"VERIFIER": FakeKeystead().verifier, "REQUIRE": "read", "PUBLIC": ["/form"]}
    with django_site([path("<name>", lambda request, name: HttpResponse())], KEYSTEAD=config):
        assert [serve().post(each, headers=KEY).status_code for each in ("/form", "/api")] == [403, 200]


def test_a_decorator_that_hides_the_mark_opens_nothing(serve):
    guarded, keystead = need(owner), FakeKeystead("read")
    urls = [path("", lambda request: guarded(request))]
    with django_site(urls, KEYSTEAD={"VERIFIER": keystead.verifier, "REQUIRE": "read"}):
        assert (serve().get("/", headers=KEY).status_code, keystead.settled) == (403, [0])


def test_an_async_view_is_held_to_its_project_and_settles(serve):
    @require(project_param="project")
    async def show(request, project):
        return HttpResponse((await asettle(request, 6)).cost)

    with django_site([path("<project>", show)], KEYSTEAD={"VERIFIER": FakeKeystead(project="p1").verifier}):
        assert (serve().get("/p1", headers=KEY).text, serve().get("/p2", headers=KEY).status_code) == (
            "6",
            403,
        )


GOOD = {"URL": "https://keystead.test", "OPERATOR_KEY": "operator"}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (GOOD | {"REQUIRES": "a"}, "Did you mean 'REQUIRE'"),
        (GOOD | {"public": []}, "Did you mean 'PUBLIC'"),
        (GOOD | {"REQUIRE": ["a", "b"]}, "one scope"),
        (GOOD | {"REQUIRE": None, "PUBLIC": ["/health"]}, "every path is open"),
        (GOOD | {"TIMEOUT": "soon"}, "TIMEOUT"),
        (GOOD | {"BEHIND_PROXY": "nginx"}, "true or false"),
        (GOOD | {"VERIFIER": object()}, "not both"),
        ({}, "KEYSTEAD_URL"),
        ("https://keystead.test", "must be a dict"),
    ],
)
def test_a_bad_setting_stops_the_app_from_starting(config, message, monkeypatch):
    monkeypatch.delenv("KEYSTEAD_URL", raising=False)
    with django_site([], KEYSTEAD=config), pytest.raises(ImproperlyConfigured, match=message):
        WSGIHandler()
