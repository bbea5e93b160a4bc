"""Forward auth as a proxy sees it. It is also a door in test_every_door, and tests/proxies has real ones."""

import json

import httpx
import pytest

from harness.checks import ok, refused
from harness.clients import Transport
from harness.enforced import ADDRESS, ask, enforce, proxy_headers, route
from keystead_client import Client, errors

NAMED = [f"x-keystead-{name}" for name in ("org", "actor", "mode", "scopes", "project", "charge")]
READ, WRITE, PAY = "invoices:read", "invoices:write", "payment_intents:write"


@pytest.fixture
def stack(stack):
    either = route("POST /things", anyOf=[[READ, WRITE], [PAY]])
    enforce(
        stack, route("GET /things"), either, route("GET /me", None, cost=0), route("GET /docs", public=True)
    )
    return stack


def test_every_header_that_names_the_caller_is_always_there(stack):
    key = stack.issue(scopes=[READ])
    assert [ask(stack, key, "GET /me?a=/things").headers[name] for name in NAMED] == [
        *("org_a", f"apikey:{key.id}", "test", READ),
        *("", ""),
    ]
    assert [ask(stack, key, "GET /docs").headers[name] for name in NAMED] == [""] * 6


def test_any_one_set_of_scopes_will_do_and_part_of_one_will_not(stack):
    def code(*scopes):
        return ask(stack, stack.issue(scopes=list(scopes)), "POST /things").json().get("code")

    assert [code(READ, WRITE), code(PAY), code("*")] == [None] * 3
    assert [code(READ), code(WRITE)] == ["InsufficientScope"] * 2
    stack.put_on_plan(scopes=[READ, WRITE])
    assert [code(PAY), code(PAY, READ), code("*")] == ["NotInPlan", "NotInPlan", None]


def test_a_refusal_is_also_in_a_header(stack):
    answer = ask(stack, stack.client(), "GET /things")
    assert json.loads(answer.headers["x-keystead-refusal"]) == refused(answer, 401, "Unauthorized")


def test_an_unlisted_route_or_api_is_404(stack):
    key = stack.issue()
    ok(
        stack.operator.put(
            "/v1/operator/apis/cached", json={"stages": ["a"], "routes": [route("GET /things")]}
        )
    )
    for line, api in [
        ("GET /other", "shop"),
        ("PUT /things", "shop"),
        ("GET /things", "other"),
        ("GET /things", "cached"),
    ]:
        refused(ask(stack, key, line, api), 404, "NotFound")
    assert "percent-encoded" in refused(ask(stack, key, "GET /größe"), 404, "NotFound")["message"]
    ok(ask(stack, key, "GET /things", "SHOP"))


def test_a_fault_of_the_proxys_is_503_and_spends_nothing_and_raises_no_alarm(stack):
    key = stack.issue()
    made = ok(
        stack.operator.post("/v1/operator/keys", json={"name": "p", "scopes": ["operator:verify"]}), 201
    )
    ok(ask(stack, key, "GET /me", headers={"X-Keystead-Key": made["secret"]}))
    ok(stack.operator.delete(f"/v1/operator/keys/{made['id']}"))
    for name, values in {
        "X-Keystead-Key": [None, "junk", made["secret"], key.credential, stack.dashboard().credential],
        "X-Forwarded-Method": [None],
        "X-Forwarded-Uri": [None],
        "X-Keystead-Client-Ip": ["1.2.3.4:80", "1.2.3.4, 5.6.7.8"],
    }.items():
        for value in values:
            for line in ("GET /things", "GET /docs"):
                assert (
                    name
                    in refused(ask(stack, key, line, headers={name: value}), 503, "Unavailable")["message"]
                )
    assert ok(key.get(f"/v1/api-keys/{key.id}/usage"))["used"] == 0
    assert not [line for line in stack.logs if json.loads(line).get("outcome") == "Unavailable"]


def test_a_proxy_that_adds_to_the_callers_own_uri_is_at_fault(stack):
    headers = [("X-Forwarded-Uri", "/things"), *proxy_headers(stack, "GET /docs").items()]
    refused(stack.client().get("/v1/forward-auth/shop", headers=headers), 503, "Unavailable")


def test_with_no_address_a_key_that_is_held_to_some_is_refused(stack):
    key = stack.issue(allowedIps=[ADDRESS])
    refused(ask(stack, key, "GET /things", headers={"X-Keystead-Client-Ip": None}), 403, "IpNotAllowed")


@pytest.mark.parametrize(
    "name", ["X-Keystead-Role", "X_Keystead_Org", "X-HTTP-Method", "X_Method_Override", "X_Rewrite_Url"]
)
def test_a_header_that_would_mislead_the_backend_is_refused(stack, name):
    refused(ask(stack, stack.issue(), "GET /things", headers={name: "DELETE"}), 400, "InvalidRequest")


@pytest.mark.parametrize("method", ["OPTIONS", "POST", "HEAD"])
def test_no_other_method_is_a_way_to_a_2xx(stack, method):
    answer = stack.client().request(
        method, "/v1/forward-auth/shop", headers=proxy_headers(stack, "GET /things")
    )
    assert answer.status_code >= 400


def test_the_client_can_ask_as_a_proxy_would(stack):
    transport = httpx.MockTransport(Transport(stack._handle, ADDRESS).handle_request)
    client = Client("https://keystead.test", stack.issue(scopes=[READ]).credential, transport=transport)
    assert client.forward_auth("shop", headers=proxy_headers(stack, "GET /things")).valid
    with pytest.raises(errors.InsufficientScope):
        client.forward_auth("shop", headers=proxy_headers(stack, "POST /things"))
