"""The ways that a credential may be sent, and what a caller is told of it."""

import json
import re

import pytest

from harness import faults
from harness.checks import basic, failing, intent, invoice, ok, refused, session, verify
from harness.stack import Stack
from keystead.rules.credentials import generate_key, with_checksum
from keystead.rules.scrubber import holds_credential, scrub


@pytest.fixture(scope="module")
def stack():
    with Stack(HashProfile="fast") as shared:
        yield shared


# ---- Credentials ----

FORMS = {
    "Api-Key": lambda key: f"Api-Key {key}",
    "Token": lambda key: f"tOKEN \t{key}",
    "Basic user": lambda key: basic(f"{key}:"),
    "Basic user and filler": lambda key: basic(f"{key}:x"),
    "Basic password": lambda key: basic(f":{key}"),
    "Basic user and password": lambda key: basic(f"é:{key}"),
    "Basic twice": lambda key: basic(f"{key}:{key}"),
    "Basic unpadded": lambda key: basic(f"a:{key}").rstrip("="),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_key_may_follow_any_usual_scheme(stack, form):
    key = stack.issue()
    value = FORMS[form](key.credential)
    for path in ("/v1/whoami", "/api/v1/tools", "/v1/invoices"):
        ok(stack.client().get(path, headers={"Authorization": value}))
    assert verify(stack, value)["valid"]


@pytest.mark.parametrize("form", FORMS)
def test_no_form_of_a_key_reaches_a_log_or_a_table(stack, form):
    key = generate_key("pk", "live").whole
    value = FORMS[form](key)
    for text in (value, value.split()[-1]):
        assert text[-40:-20] not in json.loads(scrub(json.dumps({"header": text})))["header"]
        assert holds_credential(text)


def test_the_scrubber_takes_what_follows_a_scheme_and_leaves_prose():
    for scheme in ("Api-Key", "Token", "Basic"):
        assert scrub(f"{scheme} {'S' * 40}") == f"{scheme} [redacted]"
    assert scrub("Token expired on the Basic subscription") == "Token expired on the Basic subscription"


def test_those_schemes_carry_one_key_and_no_token(stack):
    one, other, token = stack.issue().credential, stack.issue().credential, stack.dashboard().credential
    wrong = [basic(f"{one}:{other}"), basic("a:b"), "Basic !", "Basic é", "Basic", f"Digest {one}"]
    for value in [*wrong, f"Token {token}", basic(f"{token}:")]:
        for path in ("/v1/whoami", "/api/v1/tools"):
            refused(stack.client().get(path, headers={"Authorization": value.encode()}), 401, "Unauthorized")


def test_beside_x_api_key_any_scheme_but_bearer_is_someone_elses(stack):
    mine, theirs = stack.issue(), stack.issue("org_b").credential
    caller = stack.client(mine.credential, header="X-API-Key")
    for value in (basic("proxy:pw"), basic(f"{theirs}:"), f"Token {theirs}", "AWS4-HMAC-SHA256 a=b", "NTLM"):
        assert ok(caller.get("/v1/whoami", headers={"Authorization": value}))["keyId"] == mine.id
        ok(intent(caller, headers={"Authorization": value}), 201)
    for value in (f"Bearer {theirs}", theirs):
        refused(caller.get("/v1/whoami", headers={"Authorization": value}), 401, "Unauthorized")
    # A wrong X-API-Key is not rescued by the header that it displaces.
    headers = {"X-API-Key": "wrong", "Authorization": f"Token {theirs}"}
    refused(stack.client().get("/v1/whoami", headers=headers), 401, "Unauthorized")


# ---- What a 401 recommends ----


def recommended(answer):
    assert answer.status_code == 401
    said = answer.text + answer.headers.get("www-authenticate", "")
    return {header for header, word in (("Authorization", "Bearer"), ("X-API-Key",) * 2) if word in said}


def test_bearer_on_payment_intents_is_told_to_use_x_api_key(stack):
    assert recommended(intent(stack.client(stack.issue().credential, header="Authorization"))) == {
        "X-API-Key"
    }


def test_x_api_key_on_an_operator_route_is_told_to_use_bearer(stack):
    caller = stack.client(stack.operator.credential, header="X-API-Key")
    assert recommended(caller.get("/v1/operator/orgs")) == {"Authorization"}


def test_every_401_names_only_headers_that_work_on_its_route(stack):
    live, dead = stack.issue(), stack.issue()
    ok(live.delete(f"/v1/api-keys/{dead.id}"))
    for route in (route for route in stack.routes if route.authorizer):
        request = route.method, re.sub(r"{\w+}", "x", route.path)
        named = recommended(stack.client().request(*request))
        assert named, route
        for header in named | recommended(dead.request(*request)):
            assert stack.client(live.credential, header=header).request(*request).status_code != 401, route


def test_what_cannot_know_the_routes_headers_names_none(stack):
    event = {"httpMethod": "POST", "resource": "/v1/payment-intents", "requestContext": {}}
    for text in (stack.invoke("PaymentsFunction", event)["body"], verify(stack, "wrong")["message"]):
        assert not re.search("Bearer|X-API-Key", text)


# ---- Verdicts ----


def test_a_verdict_names_the_key_as_it_is_now(stack):
    key = stack.issue(name="billing", metadata={"tier": 1}, scopes=["invoices:read", "sessions:write"])
    named = {"id": key.id, "name": "billing", "metadata": {"tier": 1}}
    assert verify(stack, key.credential)["key"] == named
    assert verify(stack, session(stack, key, scopes=["invoices:read"]).credential)["key"] == named
    ok(stack.dashboard().patch(f"/v1/api-keys/{key.id}", json={"metadata": {"tier": 2}}))
    verdict = verify(stack, key.credential, scope="invoices:write")
    assert (verdict["code"], verdict["key"]) == ("InsufficientScope", named | {"metadata": {"tier": 2}})
    assert verify(stack, stack.dashboard().credential)["key"] is None


@pytest.mark.parametrize("code", ["KeyRevoked", "KeyDisabled", "KeyExpired"])
@pytest.mark.parametrize("seen_before", [False, True])
def test_a_dead_key_is_named_only_to_one_who_has_its_secret(stack, code, seen_before):
    key, member = stack.issue(), stack.dashboard()
    path, browser = f"/v1/api-keys/{key.id}", session(stack, key)
    if seen_before:
        assert verify(stack, key.credential)["valid"]
    {
        "KeyRevoked": lambda: member.delete(path),
        "KeyDisabled": lambda: member.patch(path, json={"disabled": True}),
        "KeyExpired": lambda: member.post(f"{path}/rotate", json={"graceSeconds": 0}),
    }[code]()
    for verdict in (verify(stack, key.credential), verify(stack, browser.credential)):
        assert (verdict["code"], verdict["key"]["id"], verdict["principal"]) == (code, key.id, None)
    guess = verify(stack, with_checksum(key.credential.partition(".")[0] + "." + "A" * 43))
    assert (guess["code"], guess["key"]) == ("Unauthorized", None)


@pytest.mark.parametrize("body", [{}, {"credential": None}])
def test_no_credential_is_a_verdict_and_not_the_backends_mistake(stack, body):
    verdict = ok(stack.operator.post("/v1/verify", json=body))
    assert [verdict[name] for name in ("valid", "code", "status", "key")] == [
        False,
        "Unauthorized",
        401,
        None,
    ]


def test_an_outage_behind_a_new_scheme_is_503(stack):
    key = stack.issue()
    with stack.intercept(failing(lambda call: "KeysTable" in call.tables, faults.timeout())):
        answer = invoice(stack.client(), headers={"Authorization": basic(f"{key.credential}:")})
    refused(answer, 503, "Unavailable")
