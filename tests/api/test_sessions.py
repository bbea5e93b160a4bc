"""A session token is never more than its key, and never outlives it."""

import json

import jwt
import pytest

from harness.checks import CHARGE, budget, events, invoice, ok, once, rate, refused, session, statuses, verify

APP = "https://app.example.com"


def test_a_browser_sees_and_creates_only_its_projects_invoices(make_stack):
    stack = make_stack(AllowedOrigins=APP)
    key = stack.issue(allowedIps=["203.0.113.7"])
    others = [
        ok(key.post("/v1/invoices", json=CHARGE | project), 201) for project in ({}, {"projectId": "p2"})
    ]
    browser = stack.client(session(stack, key).credential, header="Authorization", ip="198.51.100.1")
    browser.headers["Origin"] = APP
    preflight = stack.client().options("/v1/invoices", headers={"Origin": APP})
    assert "Authorization" in preflight.headers["access-control-allow-headers"]

    created = invoice(browser)
    assert (ok(created, 201)["projectId"], created.headers["access-control-allow-origin"]) == ("p1", APP)
    assert ok(browser.get("/v1/invoices"))["data"] == [created.json()]
    refused(browser.post("/v1/invoices", json=CHARGE | {"projectId": "p2"}), 403, "Forbidden")
    for other in others:
        refused(browser.get(f"/v1/invoices/{other['id']}"), 404, "NotFound")
        refused(browser.post(f"/v1/invoices/{other['id']}/cancel", json={}), 404, "NotFound")


def test_a_session_is_not_replayed_another_projects_invoice(stack):
    key = stack.issue()
    ok(invoice(session(stack, key, "p1"), **once("k")), 201)
    assert ok(invoice(session(stack, key, "p2"), **once("k")), 201)["projectId"] == "p2"
    ok(invoice(session(stack, key, "p1"), **once("k")))


def test_the_principal_and_the_audit_log_name_the_session(stack):
    key = stack.issue(mode="live")
    browser = session(stack, key, "Projekt Ü", ["invoices:write"], subject="user 7")
    principal = ok(browser.get("/v1/whoami"))
    assert principal == {
        "orgId": "org_a",
        "actor": f"session:{browser.id}",
        "keyId": key.id,
        "mode": "live",
        "testMode": False,
        "scopes": ["invoices:write"],
        "projectId": "Projekt Ü",
        "budgetOk": True,
        "subject": "user 7",
    }
    assert verify(stack, browser.credential, projectId="Projekt Ü")["principal"] == principal
    assert verify(stack, browser.credential, projectId="p2")["code"] == "Forbidden"
    ok(invoice(browser), 201)
    assert events(stack, "invoice.created")[0]["actor"] == f"session:{browser.id}"
    assert events(stack, "session.created")[0]["actor"] == f"apikey:{key.id}"


@pytest.mark.parametrize(
    ("method", "suffix", "change", "status", "code"),
    [
        ("DELETE", "", None, 401, "KeyRevoked"),
        ("PATCH", "", {"disabled": True}, 401, "KeyDisabled"),
        ("POST", "/rotate", {"graceSeconds": 0}, 401, "KeyExpired"),
        ("PATCH", "", {"scopes": ["invoices:read"]}, 403, "InsufficientScope"),
    ],
)
def test_a_session_loses_what_its_key_loses_on_the_next_request(
    make_stack, method, suffix, change, status, code
):
    stack = make_stack(CacheSeconds=300)
    key, member = stack.issue(), stack.dashboard()
    browser = session(stack, key, scopes=["invoices:write", "payment_intents:write"])

    def behind_the_gateways_cache():
        return browser.post(
            "/v1/payment-intents", json=CHARGE, headers={"X-API-Key": f"Bearer {browser.credential}"}
        )

    ok(behind_the_gateways_cache(), 201), ok(invoice(browser), 201)
    assert verify(stack, browser.credential)["valid"]
    member.request(method, f"/v1/api-keys/{key.id}{suffix}", json=change).raise_for_status()
    authorizations = stack.invocations["AuthorizerFunction"]
    refused(behind_the_gateways_cache(), status, code)
    assert stack.invocations["AuthorizerFunction"] == authorizations
    refused(invoice(browser), status, code)
    assert verify(stack, browser.credential, scope="invoices:write")["code"] == code


def test_the_authorizer_alone_refuses_the_session_of_a_revoked_key(stack):
    key = stack.issue()
    browser = session(stack, key)
    ok(key.delete(f"/v1/api-keys/{key.id}"))
    refused(invoice(browser), 401, "KeyRevoked")
    assert stack.invocations["PaymentsFunction"] == 0


def test_sessions_draw_on_their_keys_limit_and_budget(stack):
    key = stack.issue(rateLimit=rate(6), budget=budget(3))
    first, second = session(stack, key), session(stack, key)
    assert statuses(invoice(caller) for caller in (first, second, key, first)) == {201: 3, 402: 1}
    assert statuses(caller.get("/v1/whoami") for caller in (first, second, key)) == {200: 1, 429: 2}


def test_a_session_expires(make_stack):
    stack = make_stack(CacheSeconds=3600)
    browser = session(stack, stack.issue())
    stack.clock.advance(899)
    ok(invoice(browser), 201)
    stack.clock.advance(1)
    refused(invoice(browser), 401, "Unauthorized")


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"scopes": []}, 422),
        ({"scopes": ["*"]}, 422),
        ({"scopes": ["write"]}, 422),
        ({"scopes": ["sessions:write"]}, 422),
        ({"scopes": ["invoices:write"]}, 403),
        ({"ttlSeconds": 3601}, 422),
        ({"projectId": ""}, 422),
    ],
    ids=str,
)
def test_a_session_gets_only_provider_scopes_that_its_key_holds(stack, body, status):
    key = stack.issue(scopes=["sessions:write", "invoices:read"])
    assert (
        key.post("/v1/sessions", json={"projectId": "p", "scopes": ["invoices:read"]} | body).status_code
        == status
    )


def test_only_a_key_creates_a_session(stack):
    body = {"projectId": "p", "scopes": ["invoices:read"]}
    refused(stack.dashboard().post("/v1/sessions", json=body), 403, "Forbidden")
    refused(session(stack, stack.issue()).post("/v1/sessions", json=body), 403, "InsufficientScope")


def test_neither_kind_of_token_passes_for_the_other(stack):
    browser = session(stack, stack.issue())
    refused(browser.get("/v1/api-keys"), 403, "InsufficientScope")
    claims = jwt.decode(browser.credential, options={"verify_signature": False}) | {"orgId": "org_a"}
    for secret, audience in (("SessionTokenSecret", "dashboard"), ("DashboardTokenSecret", "session")):
        ring = stack.aws("secretsmanager").get_secret_value(SecretId=stack.physical(secret))["SecretString"]
        crossed = jwt.encode(
            claims | {"aud": f"keystead:{audience}"}, json.loads(ring)["1"], headers={"kid": "1"}
        )
        refused(stack.client(crossed).get("/v1/whoami"), 401, "Unauthorized")
