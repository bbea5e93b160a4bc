"""Good, damaged and forged keys at the authorizer, and outages behind it."""

import json

import pytest
from argon2 import PasswordHasher

from harness import faults
from harness.checks import before_first, failing, intent, invoice, ok, refused, rows, tamper
from keystead.rules.credentials import generate_key, with_checksum

ARN = "arn:aws:execute-api:us-east-1:123456789012:abc123/api/GET/v1/things/a:b/*"


def wrong_secret(credential):
    """The right id and a valid checksum, so that only the hash can tell."""
    return with_checksum(credential.partition(".")[0] + "." + "A" * 43)


MALFORMED = {
    "empty": lambda key: "",
    "spaces": lambda key: "   ",
    "only a scheme": lambda key: "Bearer",
    "cut short": lambda key: key[:-1],
    "too long": lambda key: key + "a",
    "bad checksum": lambda key: key[:-1] + ("a" if key[-1] != "a" else "b"),
    "public half": lambda key: key.partition(".")[0],
    "another prefix": lambda key: with_checksum("sk" + key[2:-6]),
    "upper case": lambda key: key.upper(),
    "inner space": lambda key: key.replace(".", ". "),
    "twice": lambda key: f"{key},{key}",
    "huge": lambda key: key + "a" * 1_000_000,
    "huge token": lambda key: "eyJ" + "a" * 1_000_000 + ".a.a",
    "not ascii": lambda key: key[:-1] + "é",
    "other digits": lambda key: key[:-1] + "٣",
    "surrogate": lambda key: key + "\ud800",
    "nul": lambda key: key + "\0",
    "dots": lambda key: "..",
}


@pytest.mark.parametrize("damage", MALFORMED)
def test_a_malformed_credential_is_unauthorized_before_any_io(stack, damage):
    bad = MALFORMED[damage](generate_key("pk", "test").whole)
    events = [
        {"type": "TOKEN", "authorizationToken": bad},
        {"type": "TOKEN", "authorizationToken": f"Bearer {bad}"},
        {"type": "REQUEST", "headers": {"x-api-key": bad}},
        {"type": "REQUEST", "multiValueHeaders": {"AUTHORIZATION": [f"Bearer {bad}"]}},
        {"type": "REQUEST", "headers": None},
    ]
    with stack.aws_calls() as calls:
        for event in events:
            with pytest.raises(Exception, match=r"^Unauthorized$"):
                stack.invoke("AuthorizerFunction", {**event, "methodArn": ARN})
    assert calls == []


def test_a_well_formed_forgery_is_401(stack):
    key = stack.issue()
    ok(intent(key), 201)
    relabelled = with_checksum(key.credential.replace("_test_", "_live_")[:-6])
    for forgery in (generate_key("pk", "test").whole, wrong_secret(key.credential), relabelled):
        refused(intent(stack.client(forgery)), 401, "Unauthorized")
        refused(invoice(stack.client(forgery)), 401, "Unauthorized")


def test_a_wrong_secret_does_the_same_work_for_a_live_key_as_for_a_revoked_one(stack, monkeypatch):
    live, revoked = stack.issue(), stack.issue()
    ok(live.delete(f"/v1/api-keys/{revoked.id}"))
    runs, seen = [], []
    verify = PasswordHasher.verify
    monkeypatch.setattr(PasswordHasher, "verify", lambda *args: runs.append(1) or verify(*args))
    for key in (live, revoked):
        with stack.aws_calls() as calls:
            answer = refused(
                stack.client(wrong_secret(key.credential)).get("/v1/whoami"), 401, "Unauthorized"
            )
        seen.append((answer["message"], [call.operation for call in calls]))
    assert seen[0] == seen[1]
    assert len(runs) == 2


@pytest.mark.parametrize(
    "headers",
    [
        [("x-api-key", "{}")],
        [("X-API-KEY", "  {}\t")],
        [("authorization", "bearer {}")],
        [("AUTHORIZATION", "BEARER   {} ")],
        [("X-API-Key", "{}"), ("Authorization", "Bearer {}")],
        [("X-API-Key", ""), ("Authorization", "Bearer {}")],
    ],
)
def test_header_names_and_the_scheme_match_in_any_case(stack, headers):
    key = stack.issue()
    sent = [(name, value.format(key.credential)) for name, value in headers]
    assert ok(stack.client().get("/v1/whoami", headers=sent))["keyId"] == key.id


@pytest.mark.parametrize("second", ["X-API-Key", "x-api-key", "Authorization"])
def test_two_different_credentials_are_401(stack, second):
    headers = [("X-API-Key", stack.issue().credential), (second, f"Bearer {stack.issue().credential}")]
    refused(stack.client().get("/v1/whoami", headers=headers), 401, "Unauthorized")


def test_a_second_header_cannot_poison_the_gateways_cache(stack):
    mine, theirs = stack.issue("org_a"), stack.issue("org_b")
    assert ok(intent(mine, headers={"Authorization": f"Bearer {theirs.credential}"}), 201)["orgId"] == "org_a"


def test_only_the_credential_says_which_organization_and_mode(stack):
    key = stack.issue()
    assert ok(key.get("/v1/whoami?mode=live&orgId=org_b", headers={"X-Org-Id": "org_b"})) == {
        "orgId": "org_a",
        "actor": f"apikey:{key.id}",
        "keyId": key.id,
        "mode": "test",
        "testMode": True,
        "scopes": ["*"],
        "projectId": None,
        "budgetOk": True,
    }


def test_the_policy_covers_the_stage_and_copies_nothing_from_the_path(stack):
    key = stack.issue(scopes=["invoices:read", "usage:read"])
    event = {"type": "TOKEN", "authorizationToken": key.credential, "methodArn": ARN}
    answer = stack.invoke("AuthorizerFunction", event)
    (statement,) = answer["policyDocument"]["Statement"]
    assert statement["Resource"] == ["arn:aws:execute-api:us-east-1:123456789012:abc123/api/*"]
    assert all(isinstance(value, str) for value in answer["context"].values())
    assert answer["context"]["scopes"] == "invoices:read usage:read"


@pytest.mark.parametrize("error", [faults.timeout, faults.throttled])
@pytest.mark.parametrize("table", ["KeysTable", "MetersTable", "OrgsTable"])
def test_an_outage_of_the_store_is_503(stack, table, error):
    key, member = stack.issue(), stack.dashboard()
    with stack.intercept(failing(lambda call: table in call.tables, error())):
        answers = [member.get(f"/v1/api-keys/{key.id}/usage"), intent(key), invoice(key)]
    for answer in answers:
        refused(answer, 503, "Unavailable")
        assert answer.headers["retry-after"] == "1"
    ok(intent(key), 201)


def test_without_the_pepper_nothing_is_admitted(stack):
    key = stack.issue()
    stack.environ("AuthorizerFunction")["KEYSTEAD_PEPPER_SECRET"] = ""
    stack.recycle()
    refused(key.get("/v1/whoami"), 503, "Unavailable")


@pytest.mark.parametrize(
    "scopes", [None, {"NULL": True}, {"S": "*"}, {"L": [{"N": "1"}]}, {"L": [{"S": "a *"}]}, {"M": {}}]
)
def test_unreadable_stored_scopes_are_401_and_the_key_can_still_be_revoked(stack, scopes):
    key = stack.issue()
    tamper(stack, "KeysTable", key.id, "scopes", scopes)
    refused(key.get("/v1/whoami"), 401, "Unauthorized")
    assert ok(stack.dashboard().delete(f"/v1/api-keys/{key.id}"))["status"] == "revoked"


def test_stored_empty_scopes_are_unrestricted(stack):
    key = stack.issue(scopes=["usage:read"])
    tamper(stack, "KeysTable", key.id, "scopes", {"L": []})
    assert ok(key.get("/v1/whoami"))["scopes"] == ["*"]


def test_an_organizations_key_cannot_hold_an_operator_scope_even_if_it_is_stored(stack):
    key = stack.issue()
    tamper(stack, "KeysTable", key.id, "scopes", {"L": [{"S": "operator:admin"}]})
    refused(key.get("/v1/operator/keys"), 403, "InsufficientScope")


@pytest.mark.parametrize(
    ("table", "name", "value"),
    [("KeysTable", "fmt", {"N": "2"}), ("KeysTable", "hash", {"S": "x"}), ("MetersTable", "fmt", None)],
)
def test_a_damaged_or_newer_item_is_503(stack, table, name, value):
    key = stack.issue()
    tamper(stack, table, key.id, name, value)
    refused(key.get("/v1/whoami"), 503, "Unavailable")


def stored_key(stack, key):
    return next(row for row in rows(stack, "KeysTable") if row["id"] == key.id)


def change_peppers(stack, change):
    secrets, secret_id = stack.aws("secretsmanager"), stack.physical("PepperSecret")
    ring = json.loads(secrets.get_secret_value(SecretId=secret_id)["SecretString"])
    secrets.put_secret_value(SecretId=secret_id, SecretString=json.dumps(change(ring)))
    stack.clock.advance(301)


def test_a_key_moves_to_a_new_pepper_on_use_and_dies_with_a_retired_one(stack):
    used, idle = stack.issue(), stack.issue()
    change_peppers(stack, lambda ring: ring | {"current": "2", "2": "n" * 64})
    ok(used.get("/v1/whoami"))
    assert [stored_key(stack, key)["pepperVersion"] for key in (used, idle)] == ["2", "1"]
    change_peppers(stack, lambda ring: {"current": "2", "2": ring["2"]})
    ok(used.get("/v1/whoami"))
    refused(idle.get("/v1/whoami"), 401, "Unauthorized")


def test_a_key_moves_to_a_new_profile_without_undoing_a_revocation(stack):
    key, member = stack.issue(), stack.dashboard()
    assert stored_key(stack, key)["hash"].startswith("$argon2id$v=19$m=64,t=1,p=1$")
    stack.environ("AuthorizerFunction")["KEYSTEAD_HASH_PROFILE"] = "standard"
    stack.recycle()
    revoke = before_first(
        lambda call: call.operation == "UpdateItem", lambda: member.delete(f"/v1/api-keys/{key.id}")
    )
    with stack.intercept(revoke):
        refused(key.get("/v1/whoami"), 401, "KeyRevoked")
    assert stored_key(stack, key)["hash"].startswith("$argon2id$v=19$m=19456,t=2,p=1$")


@pytest.mark.parametrize(
    ("ip", "allowed"),
    [
        ("203.0.113.9", True),
        ("::ffff:203.0.113.9", True),
        ("2001:db8::1", True),
        ("203.0.114.9", False),
        ("", False),
    ],
)
def test_the_address_list_is_matched_against_the_gateways_source_address(stack, ip, allowed):
    key = stack.issue(allowedIps=["203.0.113.0/24", "2001:DB8::/32"])
    answer = stack.client(key.credential, ip=ip).get("/v1/whoami", headers={"X-Forwarded-For": "203.0.113.9"})
    assert answer.status_code == (200 if allowed else 403)
