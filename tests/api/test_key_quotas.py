"""An organization never has more working keys than its plan allows, but for rotation."""

import pytest

from harness.checks import at_once, before_first, ok, refused, set_org, statuses
from harness.plans import on_plan
from keystead.rules.times import format_time

KEYS = "/v1/api-keys"


def create(caller, **body):
    return caller.post(KEYS, json={"name": "k", "mode": "test", **body})


def in_seconds(stack, seconds):
    return {"expiresAt": format_time(stack.clock.now() + seconds * 1000)}


def lagging_index(call, send):
    return send() | {"Items": []} if call.params.get("IndexName") == "byOrg" else send()


def test_each_mode_has_the_quota_and_keys_from_before_it_count(stack):
    member, _ = stack.dashboard(), stack.issue()
    on_plan(stack, maxKeys=2)
    ok(create(member), 201)
    answer = refused(create(member), 403, "KeyQuotaExceeded")
    assert (answer["maxKeys"], "working test keys is 2" in answer["message"]) == (2, True)
    assert [create(member, mode="live").status_code for _ in range(3)] == [201, 201, 403]


@pytest.mark.parametrize("quota", [3, 14])
def test_racing_requests_fill_the_quota_exactly_while_the_index_shows_nothing(stack, quota):
    on_plan(stack, maxKeys=quota)
    member = stack.dashboard()
    with stack.intercept(lagging_index):
        assert statuses(at_once(20, lambda _: create(member))) == {201: quota, 403: 20 - quota}


@pytest.mark.parametrize("end", ["revoked", "disabled", "expired"])
def test_a_key_that_stops_working_frees_its_place_and_cannot_come_back_without_one(stack, end):
    on_plan(stack, maxKeys=1)
    member, key = stack.dashboard(), stack.issue(**in_seconds(stack, 60))
    path, revival = f"{KEYS}/{key.id}", {"disabled": False, "expiresAt": None}
    refused(create(member), 403, "KeyQuotaExceeded")
    if end == "expired":
        stack.clock.advance(60)
    else:
        ok(member.delete(path) if end == "revoked" else member.patch(path, json={"disabled": True}))
    other = ok(create(member), 201)
    if end != "revoked":
        refused(member.patch(path, json=revival), 403, "KeyQuotaExceeded")
        ok(member.patch(path, json={"name": "still off"}))
        ok(member.delete(f"{KEYS}/{other['id']}"))
        ok(member.patch(path, json=revival))
    refused(create(member), 403, "KeyQuotaExceeded")


def test_a_key_that_is_extended_as_it_expires_does_not_share_its_place(stack):
    on_plan(stack, maxKeys=1)
    member, key = stack.dashboard(), stack.issue(**in_seconds(stack, 2))

    def take_its_place():
        stack.clock.advance(2)
        ok(create(member), 201)

    with stack.intercept(before_first(lambda call: call.operation == "TransactWriteItems", take_its_place)):
        refused(member.patch(f"{KEYS}/{key.id}", json={"expiresAt": None}), 403, "KeyQuotaExceeded")


def test_rotating_is_always_allowed_and_frees_no_place(stack):
    member, keys = stack.dashboard(), [stack.issue(**in_seconds(stack, 60)) for _ in range(2)]
    on_plan(stack, maxKeys=1)
    ok(member.patch(f"{KEYS}/{keys[0].id}", json={"expiresAt": None}))
    with stack.intercept(lagging_index):
        ok(member.post(f"{KEYS}/{keys[0].id}/rotate", json={"graceSeconds": 0}), 201)
        ok(member.delete(f"{KEYS}/{keys[1].id}"))
        refused(create(member), 403, "KeyQuotaExceeded")


def test_keys_enabled_while_there_was_no_quota_count_when_it_returns(stack):
    member, old = stack.dashboard(), stack.issue()
    ok(member.patch(f"{KEYS}/{old.id}", json={"disabled": True}))
    on_plan(stack, maxKeys=3)
    for _ in range(2):
        stack.clock.advance(minutes=20)
        ok(create(member), 201)
    set_org(stack, maxKeys=None)
    ok(member.patch(f"{KEYS}/{old.id}", json={"disabled": False}))
    set_org(stack, maxKeys="default")
    refused(create(member), 403, "KeyQuotaExceeded")


def test_keys_that_died_long_ago_are_not_read_again(stack):
    member, dead = stack.dashboard(), stack.issue()
    stack.revoke(dead)
    on_plan(stack, maxKeys=9)
    for _ in range(3):
        stack.clock.advance(minutes=15)
        with stack.aws_calls() as calls:
            ok(create(member), 201)
    assert dead.id not in str([call.params for call in calls])


@pytest.mark.parametrize("dry_run", [False, True])
def test_an_import_stops_at_the_quota(stack, dry_run):
    on_plan(stack, maxKeys=2)
    stack.issue()
    rows = [{"orgId": "org_a", "name": "k", "mode": "test", "key": f"old_{each * 30}"} for each in "abc"]
    rows[2]["revoked"] = True
    results = ok(stack.operator.post("/v1/operator/imports", json={"keys": rows, "dryRun": dry_run}))[
        "results"
    ]
    assert [each["status"] for each in results] == ["imported", "failed", "imported"]
    assert "working test keys is 2" in results[1]["message"]


def test_rotating_again_and_again_does_not_make_keys_without_end(stack):
    on_plan(stack, maxKeys=1)
    member, key_ids = stack.dashboard(), [stack.issue().id]

    def rotate(grace):
        return member.post(f"{KEYS}/{key_ids[-1]}/rotate", json={"graceSeconds": grace})

    for _ in range(3):
        key_ids.append(ok(rotate(3600), 201)["id"])
    assert key_ids[0] in refused(rotate(3600), 403, "KeyQuotaExceeded")["message"]
    key_ids.append(ok(rotate(0), 201)["id"])
    refused(rotate(3600), 403, "KeyQuotaExceeded")
    ok(member.delete(f"{KEYS}/{key_ids[0]}"))
    ok(rotate(3600), 201)
