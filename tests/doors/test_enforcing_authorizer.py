"""What is particular to the enforcing authorizer. It is also a door in test_every_door."""

import json
import re
from itertools import count
from pathlib import Path

import pytest

from harness import faults
from harness.checks import budget, failing, ok, rate, session
from harness.docs import ROOT, blocks
from harness.enforced import enforce, gateway_id, route
from harness.stack import Stack

TEMPLATES = {
    "keystead": ROOT / "template.yaml",
    "enforced": Path(__file__).with_name("enforced") / "template.yaml",
    "plain": ROOT / "examples/plain/template.yaml",
}
READ, WRITE = "invoices:read", "invoices:write"
DEFAULT_STAGE = {"stage": "$default", "http": {"method": "GET"}}
ORGS = (f"org_{number}" for number in count())


@pytest.fixture(scope="module")
def stack():
    with Stack(TEMPLATES, HashProfile="fast") as shared:
        yield shared


class Gateway:
    """Paths here leave out the first segment, which says which of the two APIs they belong to."""

    def __init__(self, stack, kind):
        self.stack, self.kind, self.org = stack, kind, next(ORGS)

    def _whole(self, line):
        return line.replace(" /", f" /{self.kind}/")

    def enforce(self, *routes, **options):
        routes = (each | {"path": f"/{self.kind}{each['path']}"} for each in routes)
        api = gateway_id(self.stack, "enforced", http=self.kind == "http")
        enforce(self.stack, *routes, api=api, **options)

    def issue(self, *scopes, **options):
        return self.stack.issue(self.org, scopes=list(scopes or ["*"]), **options)

    def send(self, caller, line, **options):
        return caller.request(*self._whole(line).split(), **options)

    def reached(self, caller, *lines):
        return [line for line in lines if self.send(caller, line).status_code == 200]


@pytest.fixture(params=["rest", "http"])
def gateway(request, stack):
    return Gateway(stack, request.param)


def test_a_route_of_the_gateways_that_is_not_listed_is_refused_though_a_parameter_would_match(gateway):
    gateway.enforce(route("GET /things/{name}"))
    tried = "GET /things/1", "HEAD /things/1", "GET /things/export", "PUT /things/1", "GET /app/1"
    assert gateway.reached(gateway.issue(), *tried) == ["GET /things/1", "HEAD /things/1"]


def test_a_listed_greedy_path_covers_the_gateways_routes_below_it(gateway):
    gateway.enforce(route("ANY /things/{rest+}"))
    tried = ["GET /things/export", "DELETE /things/1", "GET /things/a%2Fb"]
    assert gateway.reached(gateway.issue(READ), *tried) == tried


def test_behind_a_greedy_route_of_the_gateways_the_listed_routes_decide(gateway):
    gateway.enforce(
        route("GET /app/users/{id}"),
        route("GET /app/users/all", WRITE),
        route("GET /app/users/{id}/notes/"),
        route("GET /app/größe"),
    )
    admitted = [
        "GET /app/users/7",
        "GET /app/users/a%40b%20c%25",
        "GET /app/users/7/notes/",
        "GET /app/größe",
    ]
    others = ["all", "ALL", "%61ll", "all/", "all.json", "7%2Fother", "7/other", "%2e%2e/users/all", "/7"]
    tried = [*admitted, *(f"GET /app/users/{each}" for each in others)]
    assert gateway.reached(gateway.issue(READ), *tried) == admitted


def test_a_public_route_admits_anyone_as_nobody_and_counts_nothing(gateway):
    gateway.enforce(route("GET /things/{id}", public=True), route("PUT /things/{id}"))
    key = gateway.issue()
    with gateway.stack.aws_calls() as calls:
        told = [
            ok(gateway.send(each, "GET /things/1"))
            for each in (gateway.stack.client(), gateway.stack.client("junk"), key)
        ]
    assert {(each["public"], each["orgId"], each["scopes"]) for each in told} == {("true", "", "")}
    assert {table for call in calls for table in call.tables} == {"ApisTable"}
    assert gateway.send(gateway.stack.client(), "PUT /things/1").status_code == (
        401 if gateway.kind == "rest" else 403
    )


def test_the_backend_is_told_the_scopes_as_they_are_now_and_can_settle(gateway):
    gateway.enforce(route("GET /things/{id}", cost=5))
    key, member = gateway.issue(READ, WRITE), gateway.stack.dashboard(gateway.org)
    ok(gateway.send(key, "GET /things/1"))
    ok(member.patch(f"/v1/api-keys/{key.id}", json={"scopes": [READ]}))
    told = ok(gateway.send(key, "GET /things/1"))
    assert (told["scopes"], told["rateLimitRemaining"]) == (READ, "98")
    ok(gateway.stack.operator.post("/v1/verify/settle", json={"chargeId": told["chargeId"], "cost": 1}))
    assert ok(member.get(f"/v1/api-keys/{key.id}/usage"))["used"] == 6
    assert ok(member.get(f"/v1/api-keys/{key.id}"))["lastUsedAt"]


def test_a_session_is_refused_unless_the_backend_holds_it_to_its_project(gateway):
    browser = session(gateway.stack, gateway.issue())
    gateway.enforce(route("GET /things/{id}"))
    assert gateway.send(browser, "GET /things/1").status_code == 403
    gateway.enforce(route("GET /things/{id}"), checksProjects=True)
    assert ok(gateway.send(browser, "GET /things/1"))["projectId"]


def test_an_attachment_that_can_be_cached_admits_nobody(gateway):
    gateway.enforce(route("GET /cached"))
    assert gateway.send(gateway.issue(), "GET /cached").status_code == 403
    assert "can be cached" in gateway.stack.logs[-2]


def test_a_header_cannot_change_the_method_or_the_path(gateway):
    gateway.enforce(route("POST /things/{id}"))
    key = gateway.issue()
    assert (
        gateway.send(key, "POST /things/1", headers={"X-HTTP-Method-Override": "DELETE"}).status_code == 403
    )
    for headers in [("X-HTTP-Method", "DELETE"), ("X-HTTP-Method", "POST")], [("X-Original-URL", "/admin")]:
        assert gateway.send(key, "POST /things/1", headers=headers).status_code == 403
    ok(gateway.send(key, "POST /things/1", headers={"X-HTTP-Method-Override": "post"}))


def test_when_the_routes_cannot_be_read_nothing_is_admitted(gateway):
    gateway.enforce(route("GET /things/{id}", public=True))
    with gateway.stack.intercept(failing(lambda call: "routes" in str(call.params), faults.timeout())):
        assert gateway.send(gateway.stack.client(), "GET /things/1").status_code >= 500


def test_the_routes_are_read_again_only_when_they_have_changed(gateway):
    gateway.enforce(route("GET /things/{id}"))
    key, stack = gateway.issue(READ), gateway.stack

    def after_the_cache_expires():
        stack.clock.advance(5)
        with stack.aws_calls() as calls:
            status = gateway.send(key, "GET /things/1").status_code
        return status, [call.params["Key"]["kind"]["S"] for call in calls if call.tables == ["ApisTable"]]

    assert [after_the_cache_expires(), after_the_cache_expires()] == [
        (200, ["api", "routes"]),
        (200, ["api"]),
    ]
    api = gateway_id(stack, "enforced", http=gateway.kind == "http")
    body = {"enforce": True, "routes": [route(f"GET /{gateway.kind}/things/{{id}}", WRITE)]}
    ok(stack.operator.put(f"/v1/operator/apis/{api}", json=body))
    assert after_the_cache_expires() == (403, ["api", "routes"])


def test_a_cache_that_the_event_does_not_show_opens_no_other_route(stack):
    gateway = Gateway(stack, "rest")
    gateway.enforce(route("GET /unseen/a"), route("ANY /unseen/{name}", WRITE))
    assert gateway.reached(gateway.issue(READ), "GET /unseen/a", "PUT /unseen/a", "GET /unseen/b") == [
        "GET /unseen/a"
    ]


def test_an_http_api_may_ask_in_the_older_format(stack):
    gateway = Gateway(stack, "http")
    gateway.enforce(route("GET /old/a/{id}"))
    assert gateway.reached(gateway.issue(), "GET /old/a/1", "GET /old/b/1") == ["GET /old/a/1"]


def asked(stack, key, http, **event):
    """For the events that the local gateway does not make."""
    arn = f"arn:aws:execute-api:us-east-1:123456789012:{gateway_id(stack, 'enforced', http=http)}/api/GET/x"
    context = {"stage": "api", "http": {"method": "GET"}}
    whole = {"type": "REQUEST", "methodArn": arn, "httpMethod": "GET", "requestContext": context}
    answer = stack.invoke("AuthorizerFunction", whole | event | {"headers": {"x-api-key": key.credential}})
    return answer["context"].get("code", "Allowed")


@pytest.mark.parametrize(
    ("event", "code"),
    [
        ({"path": "/v1/shop/a/b/1", "resource": "/a/{p+}", "pathParameters": {"p": "b/1"}}, "Allowed"),
        ({"path": "/a/b/1/a/c", "resource": "/a/{p+}", "pathParameters": {"p": "b/1/a/c"}}, "NotFound"),
        ({"path": "/a/c/a/b/1", "resource": "/a/{p+}", "pathParameters": {"p": "c/a/b/1"}}, "NotFound"),
        ({"path": "/a/b/1", "resource": "/a/{p+}", "pathParameters": {"p": "other"}}, "NotFound"),
        ({"path": "/a/b/1", "resource": "/z/b/{id}", "pathParameters": {"id": "1"}}, "NotFound"),
        ({"path": "/shop", "resource": "/"}, "Allowed"),
        ({"path": "/shop/", "resource": "/"}, "Allowed"),
        ({"version": "2.0", "routeKey": "$default", "rawPath": "/api/a/b/1"}, "Allowed"),
        ({"version": "2.0", "routeKey": "$default", "rawPath": "/a/b/1"}, "Allowed"),
        ({"version": "2.0", "routeKey": "$default", "rawPath": "/other/a/b/1"}, "NotFound"),
        (
            {
                "version": "2.0",
                "routeKey": "$default",
                "rawPath": "/$default/a/b/1",
                "requestContext": DEFAULT_STAGE,
            },
            "NotFound",
        ),
        ({}, "NotFound"),
    ],
    ids=str,
)
def test_a_base_path_or_a_stage_before_the_route_is_left_out(stack, event, code):
    http = "version" in event
    enforce(stack, route("GET /a/b/{id}"), route("GET /"), api=gateway_id(stack, "enforced", http=http))
    assert asked(stack, stack.issue(), http, **event) == code


def test_a_key_that_loses_something_flushes_no_enforced_api_but_registering_does(stack):
    def flushed():
        with stack.aws_calls() as calls:
            stack.pump("InvalidationFunction")
        return [call.params["stageName"] for call in calls if call.service == "apigateway"]

    flushed()
    enforce(stack, route("GET /a"), api=gateway_id(stack, "enforced"), stages=["api"])
    assert flushed() == ["api"]
    stack.revoke(stack.issue())
    assert flushed() == []


def test_the_example_tells_the_cause_of_each_refusal(stack):
    registration = json.loads(re.search(r"-d '(.*)'", blocks("docs/enforcing.md", "bash")[0], re.DOTALL)[1])
    ok(stack.operator.put(f"/v1/operator/apis/{gateway_id(stack, 'plain')}", json=registration))
    slow, poor = stack.issue(next(ORGS), rateLimit=rate(1)), stack.issue(next(ORGS), budget=budget(4))
    assert slow.get("/accounts").headers["ratelimit-policy"] == '"key";q=1;w=60'
    answers = [slow.get("/accounts"), poor.post("/accounts/1/close"), poor.get("/accounts/1/internals")]
    assert [(each.status_code, each.json()["code"], "retry-after" in each.headers) for each in answers] == [
        (403, "RateLimited", True),
        (403, "BudgetExceeded", False),
        (403, "NotFound", False),
    ]
    assert stack.client().get("/accounts").status_code == 401
    with stack.intercept(failing(lambda call: "MetersTable" in call.tables, faults.timeout())):
        assert poor.get("/accounts").status_code == 503
