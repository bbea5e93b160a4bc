"""A change that commits without its meter, or without the check on its caller, and what comes between."""

import pytest

from harness import faults
from harness.checks import before_first, budget, failing, invoice, ok, rate, refused, rows
from keystead.rules.times import MINUTE


def is_transaction(call):
    return call.operation == "TransactWriteItems"


def writes_a_meter(call):
    return "MetersTable" in call.tables and call.operation in {"UpdateItem", "TransactWriteItems"}


def checks_the_caller(call):
    return is_transaction(call) and any("ConditionCheck" in each for each in call.params["TransactItems"])


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize(
    ("change", "status", "code"),
    [
        ({"scopes": ["usage:read"]}, 403, "InsufficientScope"),
        ({"allowedIps": ["198.51.100.1"]}, 403, "IpNotAllowed"),
        ({"budget": budget(1)}, 402, "BudgetExceeded"),
        ({"rateLimit": rate(1)}, 429, "RateLimited"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_change_that_never_reaches_the_meter_holds_within_cache_seconds(
    stack, change, status, code, rotated
):
    key, member = stack.issue(), stack.dashboard()
    if rotated:
        made = ok(member.post(f"/v1/api-keys/{key.id}/rotate", json={}), 201)
        key = stack.client(made["secret"])
        key.id = made["id"]
    ok(invoice(key), 201)
    with stack.intercept(failing(writes_a_meter, faults.throttled())):
        assert (
            "saved"
            in refused(member.patch(f"/v1/api-keys/{key.id}", json=change), 503, "Unavailable")["message"]
        )
    stack.clock.advance(5)
    refused(invoice(key), status, code)


def test_a_late_update_does_not_put_older_limits_over_newer(stack):
    key, member = stack.issue(), stack.dashboard()

    def set_budget(limit):
        ok(member.patch(f"/v1/api-keys/{key.id}", json={"budget": budget(limit)}))

    overtake = before_first(lambda call: call.operation == "UpdateItem", lambda: set_budget(0))
    contended = failing(lambda call: is_transaction(call) and writes_a_meter(call), faults.throttled())
    with stack.intercept(contended), stack.intercept(overtake):
        set_budget(100)
    assert not overtake.pending
    assert [row["b"] for row in rows(stack, "MetersTable") if row["id"] == key.id] == [[0, "month"]]


@pytest.mark.parametrize("suffix", ["", "/{other}/rotate"], ids=["create", "rotate"])
def test_a_caller_revoked_while_its_check_was_left_out_gets_no_secret(stack, suffix):
    caller, other, member = stack.issue(), stack.issue(), stack.dashboard()
    revoke = before_first(
        lambda call: is_transaction(call) and not checks_the_caller(call),
        lambda: ok(member.delete(f"/v1/api-keys/{caller.id}")),
    )
    body = {} if suffix else {"name": "child", "mode": "test"}
    with stack.intercept(failing(checks_the_caller, faults.throttled())), stack.intercept(revoke):
        refused(caller.post("/v1/api-keys" + suffix.format(other=other.id), json=body), 401, "KeyRevoked")
    assert [each["id"] for each in ok(member.get("/v1/api-keys?status=active"))["data"]] == [other.id]


def test_a_caller_revoked_in_flight_widens_nothing(stack):
    caller, other, member = stack.issue(), stack.issue(scopes=["usage:read"]), stack.dashboard()
    revoke = before_first(is_transaction, lambda: ok(member.delete(f"/v1/api-keys/{caller.id}")))
    with stack.intercept(revoke):
        refused(caller.patch(f"/v1/api-keys/{other.id}", json={"scopes": ["*"]}), 401, "KeyRevoked")
    assert ok(member.get(f"/v1/api-keys/{other.id}"))["scopes"] == ["usage:read"]


def test_a_cap_that_cannot_be_read_stops_no_revocation(stack):
    ok(stack.operator.patch("/v1/operator/orgs/org_a", json={"budget": budget(10)}))
    key, member = stack.issue(mode="live"), stack.dashboard()
    stack.clock.advance(ms=MINUTE)
    with stack.intercept(failing(lambda call: "org#org_a" in str(call.params), faults.throttled())):
        refused(invoice(key), 503, "Unavailable")
        assert ok(key.get("/v1/whoami"))["budgetOk"] is False
        ok(member.delete(f"/v1/api-keys/{key.id}", params={"mode": "live"}))
    refused(invoice(key), 401, "KeyRevoked")


def test_a_rotation_with_a_grace_gives_its_secret_though_the_meter_cannot_be_told(stack):
    key, hasty, member = stack.issue(), stack.issue(), stack.dashboard()
    ok(invoice(key), 201)
    with stack.intercept(failing(writes_a_meter, faults.throttled())):
        successor = ok(member.post(f"/v1/api-keys/{key.id}/rotate", json={"graceSeconds": 60}), 201)
        unsure = member.post(f"/v1/api-keys/{hasty.id}/rotate", json={"graceSeconds": 0})
    assert (
        ok(member.get(f"/v1/api-keys/{hasty.id}"))["rotatedTo"]
        in refused(unsure, 503, "Unavailable")["message"]
    )
    stack.clock.advance(60)
    refused(invoice(key), 401, "KeyExpired")
    ok(invoice(stack.client(successor["secret"])), 201)


def test_a_key_that_keeps_editing_itself_is_still_disabled(stack):
    key, member = stack.issue(), stack.dashboard()

    def rename_first(call, send):
        if is_transaction(call):
            ok(key.patch(f"/v1/api-keys/{key.id}", json={"name": str(stack.clock.now())}))
        return send()

    with stack.intercept(rename_first):
        ok(member.patch(f"/v1/api-keys/{key.id}", json={"disabled": True}))
    refused(invoice(key), 401, "KeyDisabled")


def test_reporting_an_old_leak_again_leaves_its_successors_meter_alone(stack):
    key = stack.issue()
    ok(stack.client().post("/v1/leaks", json={"key": key.credential}), 202)
    stack.clock.advance(3601)
    with stack.aws_calls() as calls:
        ok(stack.client().post("/v1/leaks", json={"key": key.credential}), 202)
    assert not any(map(writes_a_meter, calls))
