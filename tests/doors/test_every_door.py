"""One table of cases, against every way in. A door decides nothing, so they must all answer alike."""

from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

import httpx
import pytest
from fastapi import Depends, FastAPI, Request
from fastapi.testclient import TestClient

from harness import faults
from harness.checks import budget, failing, ok, rate, session, set_org
from harness.clients import Transport
from harness.docs import ROOT
from harness.stack import Stack
from keystead.rules.times import format_time
from keystead_client.asgi import KeysteadMiddleware, Requirement, Verifier
from keystead_client.fastapi import Guard

TEMPLATES = {
    "keystead": ROOT / "template.yaml",
    "doors": Path(__file__).with_name("project") / "template.yaml",
}
ADDRESS, SCOPE = "203.0.113.7", "invoices:read"
NEEDS = {"read": {"cost": 2}, "pay": {"require_kyb": True}}
IN_FUNCTION = [f"{api}/{door}" for api in ("rest", "http") for door in ("router", "powertools", "bare")]
EITHER_KIND = pytest.mark.parametrize("kind", ["native", "imported"])
ORGS = (f"org_{number}" for number in count())


@pytest.fixture(scope="module")
def stack():
    with Stack(TEMPLATES, HashProfile="fast", CacheSeconds=300) as shared:
        yield shared


def through_gateway(stack, prefix, caller, route, outcome="200"):
    return stack.client(caller.credential, header="Authorization").get(f"/{prefix}/{route}/{outcome}")


def through_verify(stack, caller, route):
    needs = {"cost": NEEDS[route].get("cost", 1), "requireKyb": route == "pay"}
    body = {"credential": caller.credential, "scope": SCOPE, "ip": ADDRESS, **needs}
    if not (answer := stack.operator.post("/v1/verify", json=body)).is_success:
        return answer
    verdict = answer.json()
    said = verdict["principal"] or {"code": verdict["code"], **verdict["details"]}
    return httpx.Response(verdict["status"], json=said, headers=verdict["headers"])


def through_client(stack, kind, caller, route):
    app, transport = FastAPI(), httpx.MockTransport(Transport(stack._handle, ADDRESS).handle_request)
    verifier = Verifier("https://keystead.test", stack.operator.credential, transport=transport)
    needs, guards = {"checks_projects": True, **NEEDS[route]}, []
    if kind == "asgi":
        app.add_middleware(KeysteadMiddleware, require=Requirement(SCOPE, **needs), verifier=verifier)
    else:
        guards = [Depends(Guard(app, verifier)(SCOPE, **needs))]

    @app.get("/", dependencies=guards)
    def index(request: Request):
        return {"orgId": request.state.principal.org_id, "actor": request.state.principal.actor}

    return TestClient(app, client=(ADDRESS, 1)).get(
        "/", headers={"Authorization": f"Bearer {caller.credential}"}
    )


@dataclass
class Door:
    stack: Stack
    send: object
    org: str

    def __call__(self, caller, route="read", **more):
        return self.send(caller, route, **more)

    def issue(self, kind="native", **options):
        return (self.stack.imported if kind == "imported" else self.stack.issue)(self.org, **options)

    def change(self, key, method="PATCH", **fields):
        ok(self.stack.dashboard(self.org).request(method, f"/v1/api-keys/{key.id}", json=fields))

    def set_org(self, **fields):
        set_org(self.stack, self.org, **fields)

    def used(self, key):
        return ok(self.stack.dashboard(self.org).get(f"/v1/api-keys/{key.id}/usage"))["used"]


@pytest.fixture(params=[*IN_FUNCTION, "verify", "asgi", "fastapi"])
def door(request, stack):
    name = request.param
    if name == "verify":
        send = partial(through_verify, stack)
    else:
        send = partial(through_gateway if name in IN_FUNCTION else through_client, stack, name)
    return Door(stack, send, next(ORGS))


def said(answer):
    return answer.status_code, answer.json().get("code")


@EITHER_KIND
def test_a_key_is_admitted_counted_and_told_its_limit(door, kind):
    key = door.issue(kind)
    answer = door(key)
    assert (ok(answer)["orgId"], answer.json()["actor"]) == (door.org, f"apikey:{key.id}")
    assert (answer.headers["x-ratelimit-remaining"], answer.headers["ratelimit-policy"]) == (
        "99",
        '"key";q=100;w=60',
    )
    assert door.used(key) == 2


@EITHER_KIND
@pytest.mark.parametrize(
    ("change", "status", "code"),
    [
        ({"method": "DELETE"}, 401, "KeyRevoked"),
        ({"disabled": True}, 401, "KeyDisabled"),
        ({"scopes": ["usage:read"]}, 403, "InsufficientScope"),
        ({"allowedIps": ["198.51.100.1"]}, 403, "IpNotAllowed"),
        ({"budget": budget(3)}, 402, "BudgetExceeded"),
        ({"rateLimit": rate(1)}, 429, "RateLimited"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_change_refuses_the_next_request_behind_a_cached_allow_and_it_spends_nothing(
    door, kind, change, status, code
):
    key = door.issue(kind, allowedIps=[ADDRESS])
    ok(door(key))
    door.change(key, **change)
    answer = door(key)
    assert said(answer) == (status, code)
    assert ("retry-after" in answer.headers) == (status == 429)
    assert answer.json().get("requiredScope") == (SCOPE if code == "InsufficientScope" else None)
    assert door.used(key) == 2


def test_a_key_expires_on_time(door):
    key = door.issue(expiresAt=format_time(door.stack.clock.now() + 5000))
    ok(door(key))
    door.stack.clock.advance(5)
    assert said(door(key)) == (401, "KeyExpired")


def test_the_operators_limit_holds_under_a_shorter_window(door):
    door.set_org(rateLimit=rate(2))
    key = door.issue()
    ok(door(key)), ok(door(key))
    door.change(key, rateLimit=rate(1, 30))
    door.stack.clock.advance(40)
    assert said(door(key)) == (429, "RateLimited")


def test_live_keys_share_the_cap(door):
    door.set_org(budget=budget(3))
    ok(door(door.issue(mode="live")))
    assert door(door.issue(mode="live")).json()["budget"] == "organization"
    ok(door(door.issue()))


def test_live_keys_wait_for_kyb_and_a_suspension_stops_all(door):
    key = door.issue(mode="live")
    assert said(door(key, "pay")) == (403, "KybRequired")
    door.set_org(kybStatus="approved")
    ok(door(key, "pay"))
    door.set_org(suspended=True)
    assert said(door(key, "pay")) == (403, "OrgSuspended")


@EITHER_KIND
def test_a_session_spends_its_keys_budget_and_dies_with_it(door, kind):
    key = door.issue(kind)
    browser = session(door.stack, key)
    assert ok(door(browser))["actor"] == f"session:{browser.id}"
    assert door.used(key) == 2
    door.change(key, "DELETE")
    assert said(door(browser)) == (401, "KeyRevoked")


def test_a_member_is_admitted_and_the_operator_is_not(door):
    assert ok(door(door.stack.dashboard(door.org)))["actor"] == "user:user_1"
    assert said(door(door.stack.operator)) == (403, "InsufficientScope")


def test_an_outage_is_a_503(door):
    key = door.issue()
    ok(door(key))
    with door.stack.intercept(failing(lambda call: key.id in str(call.params), faults.timeout())):
        answer = door(key)
    assert (said(answer), answer.headers["retry-after"]) == ((503, "Unavailable"), "1")


# ---- The doors that are inside the function, and so see how the request ends ----


@pytest.mark.parametrize("door", IN_FUNCTION, indirect=True)
def test_a_request_that_fails_gets_its_units_back_but_not_its_place(door):
    key = door.issue()
    failed = [door(key, outcome=each) for each in ("crash", "500", "422", "refuse")]
    assert failed[0].status_code >= 500
    assert [(each.status_code, each.headers["x-ratelimit-remaining"]) for each in failed[1:]] == [
        (500, "98"),
        (422, "97"),
        (404, "96"),
    ]
    assert door.used(key) == 0


@pytest.mark.parametrize("door", IN_FUNCTION, indirect=True)
@EITHER_KIND
def test_a_warm_request_makes_one_call_to_dynamodb(door, kind):
    key = door.issue(kind, budget=budget(100))
    ok(door(key))
    with door.stack.aws_calls() as calls:
        ok(door(key))
    assert [(call.operation, call.tables) for call in calls] == [("UpdateItem", ["MetersTable"])]
