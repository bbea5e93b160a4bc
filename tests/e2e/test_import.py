"""Keys that another system issued, through the deployed stacks and each function's own role."""

import base64
import hashlib
import hmac
import secrets
import time

import bcrypt
import pytest

from harness.checks import intent, invoice, ok, rate, refused, verify

ORG = "org_import"
KINDS = ("plain", "bcrypt", "hmac")
USES = {
    "works": {},
    "limited": {"rateLimit": rate(2, 3600)},
    "revoked": {},
    "leaked": {},
    "leaked unused": {},
}
HMAC_SECRET = secrets.token_urlsafe(32)
# A container that has looked for imports before may not look again for this long.
SHAPES_ARE_KEPT_SECONDS = 5

pytestmark = pytest.mark.parametrize("kind", KINDS)


def foreign(kind):
    """A new token, and the fields of a row that its old system could export."""
    if kind == "plain":
        token = f"apk_{secrets.token_hex(20)}"
        return token, {"key": token}
    if kind == "bcrypt":
        token = f"kt_live_{secrets.token_hex(16)}"
        value = bcrypt.hashpw(token.encode(), bcrypt.gensalt(4)).decode()
        return token, {"hash": {"algorithm": "bcrypt", "value": value, "prefix": token[:14]}}
    token = f"sb_live_{secrets.token_urlsafe(32)}"
    value = hmac.new(HMAC_SECRET.encode(), token.encode(), "sha256").hexdigest()
    return token, {"hash": {"algorithm": "hmac-sha256", "value": value, "secret": HMAC_SECRET}}


def never_stored(token, row):
    """What test_aftermath searches for. A token's start may be shown, so its end stands for it."""
    digests = [hashlib.sha256(token.encode()).digest()]
    texts = {token[-20:], HMAC_SECRET}
    if (hashed := row.get("hash")) and hashed["algorithm"] == "bcrypt":
        texts.add(hashed["value"][-31:])  # without the salt, which is needed to check a token
    elif hashed:
        digests.append(bytes.fromhex(hashed["value"]))
    for digest in digests:
        encoded = (base64.b64encode(digest), base64.urlsafe_b64encode(digest))
        texts |= {digest.hex(), repr(digest)[2:-1], *(each.decode().rstrip("=") for each in encoded)}
    return texts


def send(deployment, rows):
    return ok(deployment.operator.post("/v1/operator/imports", json={"keys": rows}))["results"]


@pytest.fixture(scope="module")
def keys(deployment):
    """A client for each kind and use. They are imported together, so that there is one wait."""
    clients = {}
    for kind in KINDS:
        for use, options in USES.items():
            token, fields = foreign(kind)
            clients[kind, use] = client = deployment.client(token)
            client.row = {"orgId": ORG, "name": f"{kind} {use}", "mode": "test", "importedFrom": "csv"}
            client.row |= fields | options
            deployment.imported |= never_stored(token, fields)
    results = send(deployment, [client.row for client in clients.values()])
    for client, result in zip(clients.values(), results, strict=True):
        assert result["status"] == "imported", result
        client.id = result["id"]
    time.sleep(SHAPES_ARE_KEPT_SECONDS + 0.5)
    return clients


def shown(deployment, key):
    return ok(deployment.dashboard(ORG).get(f"/v1/api-keys/{key.id}"))


def assert_revoked(deployment, key, *, is_cached=True):
    if is_cached:
        refused(intent(key), 401, "KeyRevoked")
    # This gateway has not seen the key, so it asks the authorizer. MiniStack turns a Deny into a bare 403.
    denied = invoice(key)
    assert (denied.status_code, "explicit deny" in denied.text) == (403, True)
    assert verify(deployment, key.credential)["code"] == "KeyRevoked"
    assert shown(deployment, key)["status"] == "revoked"


def test_an_imported_key_works_through_the_example_and_verify(deployment, keys, kind):
    key = keys[kind, "works"]
    wrong = key.credential[:-1] + ("1" if key.credential.endswith("0") else "0")
    assert invoice(deployment.client(wrong)).status_code == 401
    assert verify(deployment, wrong)["code"] == "Unauthorized"

    ok(invoice(key), 201)
    ok(intent(key), 201)
    verdict = verify(deployment, key.credential, scope="invoices:read")
    assert (verdict["valid"], verdict["principal"]["orgId"], verdict["key"]["id"]) == (True, ORG, key.id)
    record = shown(deployment, key)
    assert (record["importedFrom"], bool(record["lastUsedAt"])) == ("csv", True)


def test_an_imported_key_is_limited(deployment, keys, kind):
    key = keys[kind, "limited"]
    assert verify(deployment, key.credential)["valid"]  # its first use, under verify's role
    ok(invoice(key), 201)
    refused(invoice(key), 429, "RateLimited")
    assert verify(deployment, key.credential)["code"] == "RateLimited"


def test_an_imported_key_is_revoked_behind_a_cached_allow_and_stays_revoked(deployment, keys, kind):
    key = keys[kind, "revoked"]
    ok(intent(key), 201)
    ok(deployment.dashboard(ORG).delete(f"/v1/api-keys/{key.id}"))
    assert_revoked(deployment, key)

    (again,) = send(deployment, [key.row])
    assert (again["status"], again["id"]) == ("exists", key.id)
    assert_revoked(deployment, key)


@pytest.mark.parametrize("use", ["leaked", "leaked unused"])
def test_a_leak_report_revokes_an_imported_key(deployment, keys, kind, use):
    key = keys[kind, use]
    if use == "leaked":  # the other still has its old system's hash
        ok(intent(key), 201)
    ok(deployment.client().post("/v1/leaks", json={"key": key.credential}), 202)
    assert_revoked(deployment, key, is_cached=use == "leaked")
