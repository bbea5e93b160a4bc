"""One caller learns nothing of another, and gets nothing of another's."""

import json
from base64 import urlsafe_b64decode

import pytest

from harness.checks import CHARGE, budget, invoice, ok, once, refused, rows, session, set_org, verify
from harness.provider import call_handler
from keystead.http import Api, Call
from keystead.rules.idempotency import digest
from keystead.stores import paging
from keystead.stores.items import encode

ORDER = once("order-1001")


def post(client, amount):
    return client.post("/v1/invoices", json=CHARGE | {"amount": amount}, **ORDER)


def test_each_project_and_the_server_have_idempotency_keys_of_their_own(stack):
    server = stack.issue()
    callers = {1: session(stack, server, "p1"), 2: session(stack, server, "p2"), 50000: server}
    made = {amount: ok(post(caller, amount), 201) for amount, caller in callers.items()}
    assert [each["amount"] for each in made.values()] == [1, 2, 50000]

    stack.clock.advance(days=3)
    callers |= {1: session(stack, server, "p1"), 2: session(stack, server, "p2")}
    assert {amount: ok(post(caller, amount)) for amount, caller in callers.items()} == made


@pytest.mark.parametrize("server_first", [False, True])
def test_a_sessions_record_among_its_organizations_replays_to_its_project_alone(stack, server_first):
    """That is where format 1's guard stores it."""
    server = stack.issue()
    browser = session(stack, server, "p1")
    first = ok(post(browser, 1), 201)
    (record,) = rows(stack, "IdempotencyTable")
    table, dynamodb = stack.physical("IdempotencyTable"), stack.aws("dynamodb")
    dynamodb.delete_item(TableName=table, Key=encode({"id": record["id"]}))
    dynamodb.put_item(TableName=table, Item=encode(record | {"id": f"org_a#test#{digest('order-1001')}"}))

    refused(
        stack.issue(scopes=["usage:read"]).post("/v1/sessions", json={}, **ORDER), 403, "InsufficientScope"
    )
    refused(post(server, -1), 422, "ValidationFailed")
    assert [row["id"].count("#") for row in rows(stack, "IdempotencyTable")] == [2]  # where that guard looks
    if not server_first:
        assert ok(post(browser, 1)) == first
    assert ok(post(session(stack, server, "p2"), 2), 201)["amount"] == 2
    servers = ok(post(server, 50000), 201)
    assert servers["amount"] == 50000
    assert ok(post(browser, 1)) == first
    assert ok(post(server, 50000)) == servers


def test_a_session_is_not_replayed_what_the_server_made_for_its_project(stack):
    server = stack.issue()
    ok(server.post("/v1/invoices", json=CHARGE | {"projectId": "p1"}, **ORDER), 201)
    assert ok(post(session(stack, server, "p1"), 7), 201)["amount"] == 7


def read_all(client, path):
    """The ids that the pages list, and the text of their cursors."""
    ids, cursors, query = [], [], {"limit": 1}
    while True:
        page = ok(client.get(path, params=query))
        ids += [each.get("id") or each["keyId"] for each in page["data"]]
        if not (cursor := page["nextCursor"]):
            return ids, " ".join(cursors)
        cursors.append(urlsafe_b64decode(cursor + "==").decode())
        query["cursor"] = cursor


@pytest.mark.parametrize("path", ["/v1/api-keys", "/v1/usage", "/v1/audit-events"])
def test_a_test_keys_cursor_names_nothing_live(stack, path):
    reader = stack.issue()
    for mode in ("live", "test", "live", "test", "live"):
        stack.issue(mode=mode)
    _, cursors = read_all(reader, path)
    live = [
        row["id"]
        for table in ("KeysTable", "AuditTable")
        for row in rows(stack, table)
        if row.get("mode") == "live"
    ]
    assert cursors
    assert [each for each in live if each in cursors] == []


@pytest.mark.parametrize("same_instant", [False, True])
def test_a_sessions_cursor_names_no_other_projects_invoice(stack, monkeypatch, same_instant):
    # So that a few rows fill a page's whole allowance of reads.
    monkeypatch.setattr(paging, "_MAX_QUERIES", 2)
    monkeypatch.setattr(paging, "_LATER_ROWS", 3)
    server = stack.issue()
    ours, theirs = session(stack, server, "p1"), session(stack, server, "p2")
    made = {ours: [], theirs: []}
    for caller in [ours, *[theirs] * 12, ours, ours, theirs, ours, *[theirs] * 6]:
        stack.clock.advance(ms=-same_instant)
        made[caller].append(ok(invoice(caller), 201)["id"])
    ids, cursors = read_all(ours, "/v1/invoices")
    assert sorted(ids) == sorted(made[ours])
    assert [each for each in made[theirs] if each[:12] in cursors] == []


def test_a_test_key_reads_no_live_spend(stack):
    set_org(stack, budget=budget(10))
    live = stack.issue(mode="live")
    ok(invoice(live), 201)
    for caller in (live, stack.dashboard()):
        assert ok(caller.get("/v1/usage"))["org"]["used"] == 1
    shown = ok(stack.issue().get("/v1/usage"))["org"]
    assert (shown["used"], shown["limit"]) == (0, None)


def plain_fingerprint(body):
    return digest(body, "", {})


def test_no_plain_hash_of_a_verified_credential_is_stored(stack):
    key, other = stack.issue(), stack.issue()
    body = {"credential": key.credential}
    assert ok(stack.operator.post("/v1/verify", json=body, **ORDER))["valid"]
    (record,) = rows(stack, "IdempotencyTable")
    assert record["fingerprint"] != plain_fingerprint(body)
    assert "idempotent-replayed" in stack.operator.post("/v1/verify", json=body, **ORDER).headers
    swapped = stack.operator.post("/v1/verify", json={"credential": other.credential}, **ORDER)
    refused(swapped, 422, "idempotency_key_mismatch")

    # Format 1 stored the plain hash, and such a record must still replay.
    stack.aws("dynamodb").put_item(
        TableName=stack.physical("IdempotencyTable"),
        Item=encode(record | {"fingerprint": plain_fingerprint(body)}),
    )
    assert "idempotent-replayed" in stack.operator.post("/v1/verify", json=body, **ORDER).headers


def test_no_plain_hash_of_a_key_in_a_providers_body_is_stored(stack):
    api = Api()

    @api.route("POST", "/connect", scope="invoices:write")
    def connect(call: Call) -> dict[str, bool]:
        return {"connected": bool(json.loads(call.request.body))}

    key = stack.issue()
    body = {"theirKey": key.credential}
    for replayed in (False, True):
        answer = call_handler(stack, api.handler, key, "POST", "/connect", body=body, **ORDER)
        assert ("idempotent-replayed" in answer.headers) == replayed
    assert [row["fingerprint"] == plain_fingerprint(body) for row in rows(stack, "IdempotencyTable")] == [
        False
    ]


def test_a_refusal_of_an_address_names_it(stack):
    key = stack.issue(allowedIps=["198.51.100.1"])
    body = refused(key.get("/v1/whoami"), 403, "IpNotAllowed")
    assert "203.0.113.7" in body["message"]
    assert body["ip"] == "203.0.113.7"
    assert "2001:db8::1" in verify(stack, key.credential, ip="2001:DB8::1")["message"]
    assert "no address" in verify(stack, key.credential)["message"]
