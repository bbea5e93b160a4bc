"""A backend with no Keystead code, behind the authorizer's policy."""

import json
import re

import pytest

from harness import faults
from harness.checks import failing, ok, refused, session, set_org
from harness.docs import ROOT, blocks
from keystead_cli.local.authorizers import Answer

TEMPLATES = {"keystead": ROOT / "template.yaml", "plain": ROOT / "examples/policy/template.yaml"}
REGISTRATION = json.loads(re.search(r"-d '(.*)'", blocks("docs/route-policies.md", "bash")[0], re.DOTALL)[1])
READ, WRITE = "connected_accounts:read", "connected_accounts:write"


def api_path(stack, name="plain"):
    return f"/v1/operator/apis/{next(route.api.id for route in stack.routes if route.stack == name)}"


def register(stack, **changes):
    return stack.operator.put(api_path(stack), json=REGISTRATION | changes)


@pytest.fixture
def stack(make_stack):
    stack = make_stack(templates=TEMPLATES, HashProfile="fast", CacheSeconds=300)
    ok(register(stack))
    stack.pump()
    return stack


def reached(key):
    tried = ["GET /accounts", "GET /accounts/a:1", "POST /accounts/1/close", "GET /accounts/1/internals"]
    return [line for line in tried if key.request(*line.split()).status_code == 200]


def test_one_cached_policy_allows_just_what_the_scopes_grant(stack):
    reader, writer, every, other = (stack.issue(scopes=[scope]) for scope in (READ, WRITE, "*", "usage:read"))
    before = stack.invocations["AuthorizerFunction"]
    assert reached(reader) == ["GET /accounts", "GET /accounts/a:1"]
    assert reached(writer) == ["POST /accounts/1/close"]
    assert reached(every) == reached(reader) + reached(writer)
    assert reached(other) == []
    assert stack.invocations["AuthorizerFunction"] == before + 4
    assert ok(reader.get("/accounts")) == {"route": "GET /accounts", "orgId": "org_a", "mode": "test"}
    assert writer.get("/accounts").json()["code"] == "InsufficientScope"


def test_a_policy_costs_three_reads_and_then_nothing(stack):
    key = stack.issue()
    with stack.aws_calls() as calls:
        reached(key)
    assert [call.tables for call in calls if call.tables] == [["KeysTable"], ["ApisTable"], ["OrgsTable"]]


def test_what_a_policy_cannot_restrict_gets_in_only_if_the_backend_says_it_can(stack):
    pinned = stack.issue(allowedIps=["203.0.113.7"])
    browser = session(stack, pinned, scopes=[READ])
    browser.headers["X-API-Key"] = f"Bearer {browser.credential}"
    callers = [pinned, browser, stack.operator]
    assert [each.get("/accounts").json()["code"] for each in callers] == [
        "IpNotAllowed",
        "Forbidden",
        "Forbidden",
    ]
    ok(register(stack, checksAddresses=True, checksProjects=True))
    stack.pump()
    assert [each.get("/accounts").status_code for each in callers] == [200, 200, 403]


@pytest.mark.parametrize(
    "loss",
    [
        lambda stack, path: stack.dashboard().delete(path),
        lambda stack, path: stack.dashboard().patch(path, json={"disabled": True}),
        lambda stack, path: stack.dashboard().patch(path, json={"scopes": [WRITE]}),
        lambda stack, path: stack.dashboard().patch(path, json={"allowedIps": ["::1"]}),
        lambda stack, path: stack.dashboard().post(f"{path}/rotate", json={"graceSeconds": 0}),
        lambda stack, path: set_org(stack, suspended=True),
        lambda stack, path: register(stack, routes=REGISTRATION["routes"][1:]),
    ],
    ids=["revoked", "disabled", "narrowed", "pinned", "rotated", "suspended", "unlisted"],
)
def test_a_loss_flushes_the_cached_policy(stack, loss):
    key = stack.issue()
    ok(key.get("/accounts"))
    loss(stack, f"/v1/api-keys/{key.id}")
    ok(key.get("/accounts"))
    stack.pump()
    assert key.get("/accounts").status_code == 403


def flushes(stack):
    with stack.aws_calls() as calls:
        stack.pump()
    return [call.params["stageName"] for call in calls if call.service == "apigateway"]


def test_losses_share_one_flush_and_gains_cause_none(stack):
    keys, member = [stack.issue(scopes=[READ]) for _ in range(3)], stack.dashboard()
    ok(member.patch(f"/v1/api-keys/{keys[0].id}", json={"name": "n", "scopes": [READ, WRITE]}))
    assert flushes(stack) == []
    for key in keys:
        ok(member.delete(f"/v1/api-keys/{key.id}"))
    assert flushes(stack) == ["api"]


def narrow(stack, key, number):
    ok(stack.dashboard().patch(f"/v1/api-keys/{key.id}", json={"allowedIps": [f"198.51.100.{number}"]}))
    return flushes(stack)


def test_edits_of_a_key_flush_again_only_once_it_has_been_given_a_policy(stack):
    ok(register(stack, checksAddresses=True))
    key = stack.issue()
    stack.pump()
    assert [len(narrow(stack, key, number)) for number in range(10)] == [1] + [0] * 9
    ok(key.get("/accounts"))
    assert narrow(stack, key, 10) == ["api"]
    ok(stack.dashboard().delete(f"/v1/api-keys/{key.id}"))
    assert flushes(stack) == ["api"]


def test_an_organization_has_a_few_flushes_a_minute_and_uses_up_no_others(stack):
    def revoke_new(**options):
        key = stack.issue(**options)
        ok(stack.dashboard(key.key["orgId"]).delete(f"/v1/api-keys/{key.id}"))
        return len(flushes(stack))

    assert sum(len(narrow(stack, stack.issue(), 1)) for _ in range(5)) == 3
    assert sum(revoke_new() for _ in range(5)) == 3
    assert revoke_new(mode="live") == revoke_new(org="org_b") == 1
    stack.clock.advance(60)
    assert revoke_new() == 1


def test_a_flush_that_failed_is_not_relied_on(stack):
    key = stack.issue()
    with stack.intercept(failing(lambda call: call.service == "apigateway", faults.timeout())):
        narrow(stack, key, 1)
    assert narrow(stack, key, 2) == ["api"]


def test_when_the_flush_fails_the_cache_still_expires(stack):
    key = stack.issue()
    ok(key.get("/accounts"))
    ok(key.delete(f"/v1/api-keys/{key.id}"))
    with stack.intercept(failing(lambda call: call.service == "apigateway", faults.timeout())):
        stack.pump()
    assert stack.crashes == []
    ok(key.get("/accounts"))
    stack.clock.advance(300)
    assert key.get("/accounts").json()["code"] == "KeyRevoked"


def test_when_the_registration_cannot_be_read_nothing_is_allowed(stack):
    key = stack.issue()
    with stack.intercept(failing(lambda call: "ApisTable" in call.tables, faults.timeout())):
        assert key.get("/accounts").status_code == 500


def route(path, method="GET", scope=READ):
    return {"method": method, "path": path, "scope": scope}


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([route("/a/*")], "each segment"),
        ([route("/a/${aws:username}")], "each segment"),
        ([route("/{p+}/a")], "last segment"),
        ([route("a")], "start with /"),
        ([{"method": "GET", "path": "/a"}], "scope"),
        ([route("/a", scope="invoice:read")], "did you mean"),
        ([route("/a/{id}"), route("/a/{id}/b")], "complete"),
        ([route(f"/a{number}/{{id}}") for number in range(60)], "8 KiB"),
        ([route(f"/a{number}", "ANY") for number in range(100)], "8 KiB"),
    ],
    ids=range(9),
)
def test_a_faulty_registration_is_422_and_changes_nothing(stack, routes, cause):
    assert cause in refused(register(stack, routes=routes), 422, "ValidationFailed")["message"]
    assert ok(stack.operator.get("/v1/operator/apis"))["data"][0]["routes"] == REGISTRATION["routes"]


def test_keysteads_own_api_cannot_be_registered_and_another_can_be_forgotten(stack):
    refused(stack.operator.put(api_path(stack, "keystead"), json=REGISTRATION), 422, "ValidationFailed")
    ok(stack.operator.delete(api_path(stack)))
    refused(stack.operator.delete(api_path(stack)), 404, "NotFound")
    assert len(reached(stack.issue(scopes=["usage:read"]))) == 4


def test_head_needs_the_scope_of_its_get(stack):
    reader, writer = stack.issue(scopes=[READ]), stack.issue(scopes=[WRITE])
    assert [reader.head(path).status_code for path in ("/accounts", "/accounts/1")] == [200, 200]
    assert writer.head("/accounts").status_code == 403


def permitted(stack, key, *requests):
    stage = f"arn:aws:execute-api:us-east-1:123456789012:{api_path(stack).rpartition('/')[2]}/api"
    event = {"type": "TOKEN", "authorizationToken": key.credential, "methodArn": f"{stage}/GET/"}
    result = stack.invoke("AuthorizerFunction", event)
    assert len(json.dumps(result["policyDocument"])) <= 8192
    return [Answer.parse(result).allows(f"{stage}/{each}") for each in requests]


def test_head_follows_get_before_any_unless_it_is_listed(stack):
    routes = [route("/a"), route("/b"), route("/b", "HEAD", WRITE), route("/{p+}", "ANY", WRITE)]
    ok(register(stack, routes=routes))
    requests = "HEAD/a", "HEAD/b", "HEAD/c"
    assert permitted(stack, stack.issue(scopes=[READ]), *requests) == [True, False, False]
    assert permitted(stack, stack.issue(scopes=[WRITE]), *requests) == [False, True, True]


def test_a_policy_with_no_room_for_head_still_allows_get(stack):
    ok(register(stack, routes=[route("/w", scope=WRITE), *(route(f"/a{n}/{{id}}") for n in range(44))]))
    assert permitted(stack, stack.issue(), "GET/a43/1", "GET/a43/1/x", "HEAD/a43/1") == [True, False, False]
    assert permitted(stack, stack.issue(scopes=[WRITE]), "HEAD/w") == [True]


def test_head_is_not_implied_where_it_would_open_an_unlisted_route(stack):
    ok(register(stack, routes=[route("/a/{id}"), route("/a/{id}/b", "HEAD")]))
    assert permitted(stack, stack.issue(), "GET/a/1", "HEAD/a/1/b", "HEAD/a/1/other") == [True, True, False]


def test_the_401_names_the_header_that_the_api_reads(stack):
    assert "X-API-Key" in stack.client().get("/accounts").json()["message"]


def test_a_trailing_slash_that_is_registered_is_served(stack):
    ok(register(stack, routes=[route("/accounts/"), route("/accounts/{id}", scope=WRITE)]))
    stack.pump()
    reader, writer = stack.issue(scopes=[READ]), stack.issue(scopes=[WRITE])
    paths = "/accounts", "/accounts/", "/accounts/1", "/accounts/1/"
    assert [reader.get(path).status_code for path in paths] == [200, 200, 403, 403]
    assert [writer.get(path).status_code for path in paths] == [403, 403, 200, 403]


def test_a_trailing_slash_that_no_policy_could_serve_is_refused_at_once(stack):
    answer = register(stack, routes=[route("/accounts/{id}/")])
    assert "drop it, or use enforce" in refused(answer, 422, "ValidationFailed")["message"]


@pytest.mark.parametrize(
    ("paths", "method", "most"),
    [(["/resource{n}/{{id}}"], "GET", 50), (["/resource{n}", "/resource{n}/{{proxy+}}"], "ANY", 7)],
)
def test_a_policy_holds_as_many_routes_as_the_docs_say(stack, paths, method, most):
    def routes(count):
        return [route(path.format(n=n), method) for n in range(count) for path in paths]

    ok(register(stack, routes=routes(most)))
    assert permitted(stack, stack.issue(), f"GET/resource{most - 1}/1", "GET/other") == [True, False]
    assert (
        "Use enforce" in refused(register(stack, routes=routes(most + 2)), 422, "ValidationFailed")["message"]
    )
