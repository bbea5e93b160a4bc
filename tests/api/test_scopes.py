"""Scopes that the operator adds, describes and removes without a deploy."""

import pytest

from harness import faults
from harness.checks import before_first, events, failing, ok, refused, rows, session, verify
from keystead.rules import scopes
from keystead_cli.local import cloud

READ, WRITE = "reports:read", "reports:write"


def put(stack, name, **body):
    return stack.operator.put(f"/v1/operator/scopes/{name}", json=body)


def remove(stack, name):
    return stack.operator.delete(f"/v1/operator/scopes/{name}")


def listed(stack):
    return ok(stack.operator.get("/v1/scopes"))


def create(stack, *names):
    return stack.dashboard().post("/v1/api-keys", json={"name": "k", "mode": "test", "scopes": names})


def edit(stack, key, *names):
    return stack.dashboard().patch(f"/v1/api-keys/{key.id}", json={"scopes": names})


def ask(stack, scope):
    return stack.operator.post("/v1/verify", json={"credential": "x", "scope": scope})


def register(stack, scope):
    body = {"stages": ["prod"], "routes": [{"method": "GET", "path": "/reports", "scope": scope}]}
    return stack.operator.put("/v1/operator/apis/abc123", json=body)


def reads_scopes(call):
    return call.operation == "GetItem" and call.params["Key"].get("kind") == {"S": "scopes"}


def redeploy(stack, **variables):
    for function in stack._deployment.functions:
        stack.environ(function).update(variables)
    stack.recycle()


def test_a_scope_works_at_once_in_functions_that_have_just_refused_it(stack):
    everything, other = stack.issue(), stack.issue(scopes=["usage:read"])
    new_key = {"name": "k", "mode": "test", "scopes": [READ]}

    def statuses():
        answers = [
            create(stack, READ),
            edit(stack, other, READ),
            everything.post("/api/v1/tools/create_api_key", json=new_key),
            everything.post("/v1/sessions", json={"projectId": "p", "scopes": [READ]}),
            ask(stack, READ),
            register(stack, READ),
        ]
        return [answer.status_code for answer in answers]

    assert statuses() == [422] * 6
    assert ok(put(stack, READ, description=" Read reports ")) == {"name": READ, "description": "Read reports"}
    assert statuses() == [201, 200, 201, 201, 200, 200]
    assert verify(stack, other.credential, scope=READ)["valid"]
    assert verify(stack, stack.issue(scopes=["usage:read"]).credential, scope=READ)["status"] == 403
    assert READ in ask(stack, "report:read").json()["message"]


def test_the_bundles_take_in_a_new_scope_and_older_keys_do_not(stack):
    before, older = listed(stack), stack.issue(scopes=["write"])
    ok(put(stack, READ, description="Read reports"))
    ok(put(stack, WRITE))
    after = listed(stack)
    assert after["scopes"] == [*before["scopes"], READ, WRITE] == after["bundles"]["admin"]
    assert after["descriptions"] == before["descriptions"] | {READ: "Read reports"}
    assert before["descriptions"].keys() == set(scopes.BUILT_IN)
    assert stack.issue(scopes=["read"]).key["scopes"] == [*before["bundles"]["read"], READ]
    assert set(stack.issue(scopes=["write"]).key["scopes"]) == {*before["bundles"]["write"], READ, WRITE}
    assert stack.issue(scopes=["admin", READ]).key["scopes"] == ["*"]
    assert not verify(stack, older.credential, scope=READ)["valid"]


def test_a_bundle_that_the_provider_spelled_out_stays_as_it_is(make_stack):
    stack = make_stack(ScopeBundles="read=usage:read")
    ok(put(stack, READ))
    assert stack.issue(scopes=["read"]).key["scopes"] == ["usage:read"]


def test_names_that_mean_something_else_are_refused(make_stack):
    stack = make_stack(ScopeBundles="ci=usage:read")
    before = listed(stack)
    taken = ["read", "write", "admin", "Admin", "ci", "usage:read", "operator:admin", "Operator:new"]
    for name in (*taken, "*", "a%20b", "a,b", "-a", "é", "a%0A", "x" * 101):
        assert refused(put(stack, name), 422, "ValidationFailed")["fields"][0]["field"] == "name", name
        assert remove(stack, name).status_code in {404, 409}
    for description in ("x" * 201, "two\nlines", " ", 5):
        refused(put(stack, READ, description=description), 422, "ValidationFailed")
    assert listed(stack) == before


def test_a_description_is_kept_until_it_is_replaced_and_each_change_is_audited(stack):
    bodies = [{"description": "One"}, {}, {"description": "One"}, {"description": None}, {}]
    assert [ok(put(stack, READ, **body))["description"] for body in bodies] == ["One"] * 3 + [None] * 2
    ok(remove(stack, READ))
    refused(remove(stack, READ), 404, "NotFound")
    log = ok(stack.operator.get(f"/v1/operator/audit-events?target={READ}"))["data"]
    assert [(event["type"], event["changes"]) for event in reversed(log)] == [
        ("scope.created", {"description": {"from": None, "to": "One"}}),
        ("scope.updated", {"description": {"from": "One", "to": None}}),
        ("scope.deleted", {}),
    ]
    assert ok(stack.operator.get("/v1/operator/apis"))["data"] == []


def test_a_scope_from_the_parameter_is_only_described(make_stack):
    stack = make_stack(ProviderScopes="admin,deploy")
    before, holder = listed(stack), stack.issue(scopes=["admin", "deploy"])
    for name in ("admin", "deploy"):
        ok(put(stack, name, description="Ours"))
    assert listed(stack)["scopes"] == before["scopes"]
    assert listed(stack)["descriptions"]["deploy"] == "Ours"
    assert "ProviderScopes" in refused(remove(stack, "deploy"), 409, "Conflict")["message"]

    redeploy(stack, KEYSTEAD_SCOPES="")
    for _ in ("before the next change", "and after it"):
        assert "deploy" not in listed(stack)["scopes"] + list(listed(stack)["descriptions"])
        assert stack.issue(scopes=["admin"]).key["scopes"] == ["*"]
        assert verify(stack, holder.credential, scope="deploy")["valid"]
        assert ok(edit(stack, holder, "admin", "deploy"))["scopes"] == ["admin", "deploy"]
        ok(put(stack, READ))
        stack.recycle()


def test_a_bundle_that_is_deployed_later_does_not_widen_a_scope_of_its_name(stack):
    ok(put(stack, "ci"))
    redeploy(stack, KEYSTEAD_BUNDLES="ci=api_keys:write")
    assert stack.issue(scopes=["ci"]).key["scopes"] == ["ci"]
    assert ok(put(stack, "ci", description="Builds"))["description"] == "Builds"


def test_a_removed_scope_cannot_be_given_and_is_checked_as_before(stack):
    ok(put(stack, READ, description="Read reports"))
    holder = stack.issue(scopes=[READ, "sessions:write"])
    everything, other = stack.issue(), stack.issue(scopes=["usage:read"])
    assert ok(remove(stack, READ)) == {"name": READ, "description": "Read reports"}

    assert READ not in str(listed(stack))
    assert READ not in stack.issue(scopes=["write"]).key["scopes"]
    for answer in (create(stack, READ), edit(stack, other, READ)):
        assert "was removed" in refused(answer, 422, "ValidationFailed")["message"]

    stack.recycle()
    codes = [verify(stack, key.credential, scope=READ)["code"] for key in (holder, everything, other)]
    assert codes == ["Valid", "Valid", "InsufficientScope"]
    assert verify(stack, session(stack, holder, scopes=[READ]).credential, scope=READ)["valid"]
    ok(register(stack, READ))
    assert ok(edit(stack, holder, READ, "usage:read"))["scopes"] == [READ, "usage:read"]
    assert READ in ok(stack.dashboard().post(f"/v1/api-keys/{holder.id}/rotate", json={}), 201)["scopes"]
    ok(edit(stack, holder, "usage:read"))
    refused(edit(stack, holder, READ), 422, "ValidationFailed")

    ok(put(stack, READ))
    ok(create(stack, READ), 201)


def test_the_last_place_goes_to_one_of_two_who_race_for_it(stack, monkeypatch):
    monkeypatch.setattr(scopes, "MAX_REGISTERED", 2)
    ok(put(stack, "a"))
    rival = before_first(lambda call: call.operation == "TransactWriteItems", lambda: ok(put(stack, "b")))
    with stack.intercept(rival):
        refused(put(stack, "c"), 409, "Conflict")
    assert [event["target"] for event in events(stack, "scope.created")] == ["a", "b"]
    for name in ("a", "invoices:read"):
        ok(put(stack, name, description="Describing takes no place"))
    ok(remove(stack, "a"))
    ok(put(stack, "c"))


def test_two_first_scopes_at_once_are_both_kept(stack):
    rival = before_first(lambda call: call.operation == "TransactWriteItems", lambda: ok(put(stack, "b")))
    assert listed(stack)  # so that the operator's key is made before the race
    with stack.intercept(rival):
        ok(put(stack, "a"))
    assert listed(stack)["scopes"][-2:] == ["a", "b"]


def test_only_the_oldest_removed_names_are_forgotten(stack, monkeypatch):
    monkeypatch.setattr(scopes, "MAX_REMOVED", 2)
    for name in "abc":
        ok(put(stack, name))
        ok(remove(stack, name))
    assert [ask(stack, name).status_code for name in "abc"] == [422, 200, 200]
    assert len(rows(stack, "ApisTable")) == 1


def test_a_key_with_every_scope_by_name_can_be_sent_back(stack):
    for number in range(scopes.MAX_REGISTERED):
        ok(put(stack, f"s{number}"))
    refused(put(stack, "more"), 409, "Conflict")
    key = stack.issue(scopes=["write"])
    assert ok(edit(stack, key, *key.key["scopes"][1:]))["scopes"] == key.key["scopes"][1:]


def test_verify_reads_the_scopes_once_and_only_for_a_registered_one(stack):
    ok(put(stack, READ))
    key = stack.issue()
    for scope, reads in (("invoices:read", 0), (READ, 1)):
        with stack.aws_calls() as calls:
            for _ in range(3):
                assert verify(stack, key.credential, scope=scope)["valid"]
                stack.clock.advance(6)
        assert sum(map(reads_scopes, calls)) == reads


def test_unknown_names_cause_few_reads_and_delay_a_new_scope_by_at_most_a_second(stack):
    with stack.aws_calls() as calls:
        assert {ask(stack, f"junk{number}").status_code for number in range(30)} == {422}
    assert sum(map(reads_scopes, calls)) == 5
    ok(put(stack, READ))
    stack.clock.advance(1)
    ok(ask(stack, READ))


def test_an_outage_is_not_an_unknown_scope_and_spares_the_known_ones(stack):
    ok(put(stack, READ))
    ok(ask(stack, READ))
    ok(put(stack, WRITE))
    with stack.intercept(failing(reads_scopes, faults.timeout())):
        assert {ask(stack, WRITE).status_code for _ in range(8)} == {503}
        refused(create(stack, "write"), 503, "Unavailable")
        ok(ask(stack, READ))
        ok(create(stack, "invoices:read"), 201)


def test_a_role_from_before_registered_scopes_still_serves_the_parameters(stack):
    """The local gateway enforces no IAM, so the refusal is injected."""
    before = listed(stack)
    reply = {"Error": {"Code": "AccessDeniedException"}, "ResponseMetadata": {"HTTPStatusCode": 400}}
    denied = cloud.client("dynamodb").exceptions.ClientError(reply, "GetItem")
    with stack.intercept(failing(reads_scopes, denied)):
        assert listed(stack) == before
        assert stack.issue(scopes=["read"]).key["scopes"] == before["bundles"]["read"]
        refused(ask(stack, READ), 422, "ValidationFailed")
        refused(put(stack, READ), 503, "Unavailable")


@pytest.mark.parametrize("damage", [{"fmt": {"N": "2"}}, {"added": {"S": "operator:admin"}}])
def test_an_item_that_cannot_be_read_is_neither_used_nor_overwritten(stack, damage):
    ok(put(stack, READ))
    (item,) = stack.items("ApisTable")
    stack.aws("dynamodb").put_item(TableName=stack.physical("ApisTable"), Item=item | damage)
    for answer in (create(stack, READ), ask(stack, READ), put(stack, WRITE)):
        refused(answer, 503, "Unavailable")
