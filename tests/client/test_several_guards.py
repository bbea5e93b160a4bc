"""A request must satisfy every guard that it meets, and is charged once."""

from typing import Annotated

import pytest
from django.core.handlers.asgi import ASGIHandler
from fastapi import APIRouter, Depends, FastAPI, WebSocket
from fastapi.openapi.utils import get_openapi
from fastapi.security import APIKeyCookie
from fastapi.testclient import TestClient

from doors.client_doors import (
    app_behind,
    django_site,
    django_urls,
    fastapi_app,
    flask_app,
    over_asgi,
    over_wsgi,
    verifier_of,
    wait_for_retries,
)
from harness.checks import budget, ok, rate
from harness.verify import KEY, FakeKeystead
from keystead_client import asgi, flask, settling, wsgi
from keystead_client.asgi import Requirement
from keystead_client.fastapi import Guard

WITH_GUARDS = pytest.mark.parametrize("name", ["fastapi", "flask", "django"])


def get(name, verifier, *needs, headers=KEY):
    """FastAPI has no default, so there the first is one more guard."""
    asked = {"guards": needs} if name == "fastapi" else {"require": needs[0], "guards": needs[1:]}
    with app_behind(name, verifier, **asked) as app:
        return app.get("/", headers=headers)


@WITH_GUARDS
@pytest.mark.parametrize("held", [("a", "b"), ("*",)])
def test_one_call_charges_the_highest_cost(name, held):
    keystead = FakeKeystead(*held)
    needs = Requirement(cost=2), Requirement("a", 5, limit="search"), Requirement("b", require_kyb=True)
    ok(get(name, keystead.verifier, *needs))
    assert [(each["cost"], each["requireKyb"], each["limit"]) for each in keystead.bodies] == [
        (5, True, "search")
    ]
    assert keystead.settled == []


@WITH_GUARDS
@pytest.mark.parametrize(("held", "other"), [("a", "b"), ("*", "operator:keys")])
def test_a_further_scope_is_asked_for_free_and_its_refusal_refunds(name, held, other):
    keystead = FakeKeystead(held)
    assert get(name, keystead.verifier, Requirement("a", 3), Requirement(other)).status_code == 403
    assert keystead.calls == [("verify", "a", 3), ("verify", other, 0), ("settle", "c1", 0)]


@WITH_GUARDS
def test_a_session_must_suit_every_guard(name):
    keystead, anywhere = FakeKeystead(project="p1"), Requirement(checks_projects=True)
    assert get(name, keystead.verifier, anywhere, Requirement()).status_code == 403
    assert keystead.settled == [0]


@WITH_GUARDS
def test_keystead_counts_both_limits_and_the_last_units_are_enough(name, stack):
    stack.put_on_plan("org_a", "pro", limits={"search": rate(9), "export": rate(1)})
    key, other = stack.issue(budget=budget(3)), stack.issue()
    needs = Requirement("invoices:read", 2, limit="search"), Requirement("invoices:write", 3, limit="export")
    ok(get(name, verifier_of(stack), *needs, headers=key.headers))
    assert get(name, verifier_of(stack), *needs, headers=other.headers).json()["limit"] == "export"
    used = [ok(stack.dashboard().get(f"/v1/api-keys/{each.id}/usage"))["used"] for each in (key, other)]
    assert used == [3, 0]


@pytest.fixture(params=["fastapi", "flask", "django"])
def nested(request):
    """A route's guard, inside middleware that has already admitted the request."""

    def get_nested(keystead, outer, inner, outcome="200", inner_verifier=None):
        around, verifier = (
            {"require": outer, "verifier": keystead.verifier},
            inner_verifier or keystead.verifier,
        )
        if request.param == "flask":
            app = flask_app(flask.Guard(verifier=verifier), [inner], outcome)
            return over_wsgi(wsgi.KeysteadMiddleware(app, **around)).get("/", headers=KEY).status_code
        with django_site(django_urls([inner], outcome), KEYSTEAD={"VERIFIER": verifier}):
            app = ASGIHandler() if request.param == "django" else fastapi_app(verifier, [inner], outcome)
            return over_asgi(asgi.KeysteadMiddleware(app, **around)).get("/", headers=KEY).status_code

    return get_nested


@pytest.mark.parametrize(
    ("inner", "outcome", "status", "then"),
    [
        (Requirement("b", 2), "200", 200, []),
        (Requirement("b", 5), "200", 200, [("settle", "c1", 0), ("verify", "b", 5)]),
        (Requirement("b", 5), "4-200", 200, [("settle", "c1", 0), ("verify", "b", 5), ("settle", "c2", 4)]),
        (Requirement("b", 5), "500", 500, [("settle", "c1", 0), ("verify", "b", 5), ("settle", "c2", 0)]),
        (Requirement("c"), "200", 403, [("verify", "c", 0), ("settle", "c1", 0)]),
        (Requirement("b", require_kyb=True), "200", 200, [("verify", "b", 0)]),
    ],
)
def test_inside_middleware_only_one_charge_is_ever_live(nested, inner, outcome, status, then):
    keystead = FakeKeystead("a", "b")
    assert nested(keystead, Requirement("a", 2), inner, outcome) == status
    assert keystead.calls == [("verify", "a", 2), *then]


def test_a_charge_that_cannot_be_refunded_is_not_joined_by_another(nested, monkeypatch):
    monkeypatch.setattr(settling, "_RETRY_AFTER_SECONDS", (0, 0))
    keystead = FakeKeystead()
    keystead.settle_failures = [503] * 3
    assert nested(keystead, "a", Requirement("a", 5)) == 503
    wait_for_retries()
    assert len(keystead.bodies) == 1


def test_a_deployment_that_cannot_refund_is_asked_for_the_difference(nested):
    keystead = FakeKeystead(charges=False)
    assert nested(keystead, Requirement("a", 2), Requirement("a", 5)) == 200
    assert keystead.calls == [("verify", "a", 2), ("verify", "a", 3)]


def test_one_deployments_yes_is_not_anothers(nested):
    other = FakeKeystead("b", url="https://other.test")
    assert nested(FakeKeystead(), "a", Requirement("a"), inner_verifier=other.verifier) == 403


def test_an_operator_key_is_not_taken_for_any_key(nested):
    keystead = FakeKeystead("operator:keys", org=None)
    nested(keystead, "operator:keys", Requirement())
    assert keystead.calls == [("verify", "operator:keys", 1), ("verify", None, 0)]


# ---- FastAPI ----


def layered(keystead):
    app = FastAPI()
    guard = Guard(app, keystead.verifier)
    app.router.dependencies.append(Depends(guard("app")))
    router = APIRouter(dependencies=[Depends(guard("router", cost=2))])

    def customer(caller: Annotated[object, Depends(guard("sub", cost=7, limit="search", require_kyb=True))]):
        return caller

    @router.get("/report")
    def report(_caller: Annotated[object, Depends(customer)]):
        return "in"

    @router.websocket("/feed", dependencies=[Depends(customer)])
    async def feed(websocket: WebSocket):
        await websocket.accept()
        await websocket.send_text("in")

    app.include_router(router, prefix="/cheap")
    app.include_router(router, prefix="/dear", dependencies=[Depends(guard("included", cost=9))])
    return app, guard, customer


def test_the_first_guard_finds_all_the_others():
    keystead = FakeKeystead()
    client = TestClient(layered(keystead)[0], headers=KEY)
    assert client.get("/cheap/report").json() == client.get("/dear/report").json() == "in"
    with client.websocket_connect("/dear/feed") as socket:
        assert socket.receive_text() == "in"
    assert keystead.calls == [("verify", "app", 7), ("verify", "app", 9), ("verify", "app", 9)]


def test_an_overridden_guard_asks_nothing_and_its_replacement_does():
    keystead = FakeKeystead("app", "router", "other")
    app, guard, customer = layered(keystead)
    for replacement in (lambda: None, guard("other", cost=4)):
        app.dependency_overrides = {customer: replacement, guard("included", cost=9): lambda: None}
        ok(TestClient(app).get("/dear/report", headers=KEY))
    assert keystead.calls == [("verify", "app", 2), ("verify", "app", 4)]


def described(document, path):
    operation = document["paths"][path]["get"]
    return {name: value for name, value in operation.items() if name == "security" or name.startswith("x-")}


DEAR = {
    "security": [{"Keystead": ["app", "included", "router", "sub"]}],
    "x-keystead-cost": 9,
    "x-keystead-limit": "search",
    "x-keystead-require-kyb": True,
}


def test_the_openapi_document_says_what_each_route_needs():
    assert described(layered(FakeKeystead())[0].openapi(), "/dear/report") == DEAR
    guard = Guard(app := FastAPI(), FakeKeystead().verifier)
    app.get("/open")(lambda: 1)
    app.get("/any", dependencies=[Depends(guard(cost=0))])(lambda: 1)
    app.get("/both", dependencies=[Depends(guard()), Depends(guard("a")), Depends(APIKeyCookie(name="s"))])(
        lambda: 1
    )
    assert [described(app.openapi(), path) for path in ("/open", "/any", "/both")] == [
        {},
        {"security": [{"Keystead": []}], "x-keystead-scope": "(any)", "x-keystead-cost": 0},
        {"security": [{"Keystead": ["a"], "APIKeyCookie": []}]},
    ]
    assert app.openapi()["components"]["securitySchemes"]["Keystead"] == {"type": "http", "scheme": "bearer"}


def test_an_app_that_makes_its_own_document_keeps_the_scopes_and_serves_the_rest():
    app = layered(FakeKeystead())[0]
    app.openapi = lambda: get_openapi(title="Mine", version="1", routes=app.routes)
    assert described(app.openapi(), "/dear/report") == {"security": DEAR["security"]}
    assert described(TestClient(app).get("/openapi.json").json(), "/dear/report") == DEAR
