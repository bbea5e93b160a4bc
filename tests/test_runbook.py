"""The runbook's code, run as it is printed."""

import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from harness.checks import budget
from harness.docs import blocks
from harness.plans import credit, exported, on_plan, roll_up, spend

FUNCTIONS = "\n".join(blocks("docs/runbook.md", "bash"))
(COPY_BACK,) = blocks("docs/runbook.md", "python")
RECEIVER = {"url": "http://127.0.0.1:9/never-called", "events": ["*"]}

needs_jq = pytest.mark.skipif(not shutil.which("jq"), reason="the runbook uses jq")


def shell(command, **environ):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", f"{FUNCTIONS}\n{command}"],
        env={"PATH": path, **environ},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def revoke_tree(stack, arguments):
    with stack.serve() as url:
        shell(f"revoke_tree {arguments}", KEYSTEAD_URL=url, KEYSTEAD_OPERATOR_KEY=stack.operator.credential)


def made(answer):
    assert answer.is_success, answer.text
    return answer.json()


def verdict(client):
    answer = client.get("/v1/whoami")
    return "admitted" if answer.is_success else answer.status_code


@needs_jq
def test_a_leaked_key_takes_its_keys_sessions_and_subscriptions_with_it(stack):
    leaked, bystander = stack.issue(mode="live", scopes=["admin"]), stack.issue(mode="live", scopes=["admin"])
    child = made(leaked.post("/v1/api-keys", json={"name": "c", "mode": "live", "scopes": ["admin"]}))
    child = stack.client(child["secret"])
    session = made(child.post("/v1/sessions", json={"projectId": "p", "scopes": ["invoices:read"]}))
    made(child.post("/v1/webhook-subscriptions", json=RECEIVER))
    kept = made(bystander.post("/v1/webhook-subscriptions", json=RECEIVER))
    callers = [leaked, child, stack.client(session["token"])]
    assert [verdict(each) for each in callers] == ["admitted"] * 3

    revoke_tree(stack, f"{leaked.id} --org=org_a")

    assert [verdict(each) for each in callers] == [401] * 3
    assert [each["id"] for each in made(bystander.get("/v1/webhook-subscriptions"))["data"]] == [kept["id"]]


@needs_jq
def test_a_leaked_operator_key_takes_its_operator_keys_with_it(stack):
    leaked = made(stack.operator.post("/v1/operator/keys", json={"name": "leaked"}))
    child = made(stack.client(leaked["secret"]).post("/v1/operator/keys", json={"name": "c"}))

    revoke_tree(stack, f"{leaked['id']} --operator")

    assert [verdict(stack.client(each["secret"])) for each in (leaked, child)] == [401, 401]
    assert verdict(stack.operator) == "admitted"


def test_a_new_ring_ends_old_tokens_and_signs_new_ones(stack):
    member, key = stack.dashboard(), stack.issue()
    assert verdict(member) == "admitted"
    stack.aws("secretsmanager").put_secret_value(
        SecretId=stack.physical("DashboardTokenSecret"), SecretString=shell("new_ring")
    )
    stack.clock.advance(305)
    assert [verdict(each) for each in (member, stack.dashboard(), key)] == [401, "admitted", "admitted"]


class Backup:
    """A table as it is now, in a second table, as a point-in-time restore would make it."""

    def __init__(self, stack, table):
        self.stack, self.table, self.db = stack, table, stack.aws("dynamodb")
        self.live, self.name = stack.physical(table), f"restored-{stack.physical(table)}"
        stack.clock.advance(120)
        self.moment = datetime.fromtimestamp(stack.clock.now() / 1000, UTC).isoformat()
        self.schema = self.db.describe_table(TableName=self.live)["Table"]["KeySchema"]
        self.keys = [each["AttributeName"] for each in self.schema]
        self.db.create_table(
            TableName=self.name,
            KeySchema=self.schema,
            AttributeDefinitions=[{"AttributeName": key, "AttributeType": "S"} for key in self.keys],
            BillingMode="PAY_PER_REQUEST",
        )
        for item in stack.items(table):
            self.db.put_item(TableName=self.name, Item=item)

    def lose(self, *ids):
        for item in self.stack.items(self.table):
            if item.get("id", {}).get("S") in ids:
                self.db.delete_item(TableName=self.live, Key={key: item[key] for key in self.keys})

    def copy_back(self):
        others = [self.stack.physical(each) for each in ("AuditTable", "MetersTable")]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("boto3.client", self.stack.aws)
            patch.setattr(
                "sys.argv", ["copy_back.py", self.table, self.name, self.live, self.moment, *others]
            )
            exec(COPY_BACK, {})
        self.db.delete_table(TableName=self.name)


def test_restored_keys_regain_nothing_that_they_had_lost(stack, capsys):
    keys = plain, revoked, narrowed, rotated, intact = [stack.issue() for _ in range(5)]
    assert {verdict(each) for each in keys} == {"admitted"}
    backup, member = Backup(stack, "KeysTable"), stack.dashboard()
    made(member.delete(f"/v1/api-keys/{revoked.id}"))
    made(member.post(f"/v1/api-keys/{rotated.id}/rotate", json={"graceSeconds": 0}))
    for each in (narrowed, intact):
        made(member.patch(f"/v1/api-keys/{each.id}", json={"scopes": ["invoices:read"]}))
    assert verdict(narrowed) == "admitted"  # so a warm guard holds it
    backup.lose(plain.id, revoked.id, narrowed.id, rotated.id)

    backup.copy_back()

    assert [verdict(each) for each in keys] == ["admitted", 401, 401, 401, "admitted"]
    assert made(intact.get("/v1/whoami"))["scopes"] == ["invoices:read"]
    assert f"{narrowed.id} disabled" in capsys.readouterr().out
    stack.recycle()
    assert [verdict(each) for each in keys] == ["admitted", 401, 401, 401, "admitted"]


def test_a_restored_meter_does_not_revive_a_key_in_a_warm_guard(make_stack):
    stack = make_stack(CacheSeconds=3600)  # so that the authorizer's cached Allow leaves it to the guard
    keys = plain, revoked, revoked_while_lost = [stack.issue() for _ in range(3)]
    assert {verdict(each) for each in keys} == {"admitted"}
    backup, member = Backup(stack, "MetersTable"), stack.dashboard()
    made(member.delete(f"/v1/api-keys/{revoked.id}"))
    backup.lose(*(each.id for each in keys))
    made(member.delete(f"/v1/api-keys/{revoked_while_lost.id}"))
    assert verdict(plain) == 503

    backup.copy_back()

    assert [verdict(each) for each in keys] == ["admitted", 401, 401]
    made(member.delete(f"/v1/api-keys/{plain.id}"))
    assert verdict(plain) == 401


def test_a_restored_organization_replaces_its_defaults_and_stays_suspended(stack):
    for org in ("org_a", "org_b"):
        made(stack.operator.patch(f"/v1/operator/orgs/{org}", json={"kybStatus": "approved"}))
    backup = Backup(stack, "OrgsTable")
    made(stack.operator.patch("/v1/operator/orgs/org_b", json={"suspended": True}))
    backup.lose("org_a", "org_b")
    stack.issue("org_a")  # which makes it again

    backup.copy_back()

    orgs = [made(stack.operator.get(f"/v1/operator/orgs/{org}")) for org in ("org_a", "org_b")]
    assert [(org["kybStatus"], org["suspended"]) for org in orgs] == [("approved", False), ("approved", True)]


def test_a_deleted_subscription_is_not_restored(stack):
    member = stack.dashboard()
    lost, deleted = (made(member.post("/v1/webhook-subscriptions", json=RECEIVER))["id"] for _ in range(2))
    backup = Backup(stack, "SubscriptionsTable")
    made(member.delete(f"/v1/webhook-subscriptions/{deleted}"))
    backup.lose(lost)

    backup.copy_back()

    assert [each["id"] for each in made(member.get("/v1/webhook-subscriptions"))["data"]] == [lost]


def test_a_restored_plan_and_its_credits_hold_again(stack):
    on_plan(stack, budget=budget(1))
    made(credit(stack, 2))
    key, backup = stack.issue(mode="live"), Backup(stack, "OrgsTable")
    backup.lose("org_a", "plan#pro", "credits#org_a#payment 1")

    backup.copy_back()

    assert made(credit(stack, 2))["credits"] == 2
    assert spend(stack, key, 3, 1) == [True, False]


def test_restored_usage_is_joined_by_what_the_meters_have_counted_since(stack):
    key = stack.issue(mode="live")
    spend(stack, key, 1), roll_up(stack)
    backup = Backup(stack, "UsageTable")
    for _ in range(2):
        stack.clock.advance(days=25)
        spend(stack, key, 2), roll_up(stack)
        stack.clock.advance(days=1), roll_up(stack)
    backup.lose(key.id, "org_a")

    backup.copy_back()

    roll_up(stack)
    assert [row["units"] for row in exported(stack, "2027-03-01", "2027-05-31")] == [5]
