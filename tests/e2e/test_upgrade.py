"""The released stacks are filled with data. Then Keystead is upgraded to the working tree, then the example.

A test that takes `tenant` runs twice: with the example on the released layer, and with it upgraded too.
Each time it gets an organization that the release filled. All of this has a MiniStack to itself.
"""

import io
import time
import zipfile
from itertools import cycle, islice
from types import SimpleNamespace

import httpx
import pytest

from e2e.before_upgrade import FIVE_AN_HOUR, HOUR, Sent, Tenant
from e2e.deliveries import attempted
from e2e.deployment import EXAMPLE, empty_account
from e2e.emulator import ROOT
from harness.checks import CHARGE, budget, intent, invoice, ok, rate, refused, session, set_org, verify
from harness.plans import counted, credit, set_plan
from released.source import NoHistory, export

OLD, NEW = "old_example", "new_example"
# A pending delivery goes on being retried while the stacks are deployed.
MOVING = {"attempts", "lastAttemptAt", "nextAttemptAt", "lastError"}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    try:
        folder = export(tmp_path_factory.mktemp("release"))
    except NoHistory as absent:
        raise pytest.fail.Exception(str(absent), pytrace=False) from None
    # SAM publishes a layer version only for new content, and the working tree may have none.
    (folder / "layers/auth/keystead/RELEASED").touch()
    return folder


@pytest.fixture(scope="module")
def account(release, builds, tmp_path_factory):
    with empty_account(builds, tmp_path_factory.getbasetemp() / "ministack-upgrade.log") as deployment:
        deployment.build(release, release / EXAMPLE, ROOT, ROOT / EXAMPLE)
        # An Allow that is cached before the upgrade must still be there after it.
        deployment.start(release, cache_seconds=HOUR)
        yield deployment


@pytest.fixture(scope="module")
def before(account):
    """What the release held. Keystead has been upgraded by the time that a test sees this."""
    tenants = {stage: Tenant(account, f"org_{stage}").fill() for stage in (OLD, NEW)}
    held = SimpleNamespace(
        tenants=tenants,
        shown={stage: tenant.read_everything() for stage, tenant in tenants.items()},
        storage=storage(account),
        exports=account.exports(),
    )
    account.upgrade()
    # The upgraded example will find these meters as the new Keystead and the old guard left them.
    other = Tenant(account, "org_mixed")
    for tenant in tenants.values():
        tenant.mixed = other.edit(other.issue(override=rate(10, HOUR)), rateLimit=rate(5, HOUR // 2))
        tenant.mixed_codes = codes(account, tenant.mixed, 2)
    return held


@pytest.fixture(scope="module", params=[OLD, NEW])
def stage(request, account, before):
    if request.param == NEW:
        account.upgrade_example()
    return request.param


@pytest.fixture(scope="module")
def tenant(before, stage):
    found = before.tenants[stage]
    found.shown = found.read_everything()  # before any test has changed it
    return found


def storage(account):
    """Each table and secret, with what would differ if it had been made again under the same name."""
    dynamodb, secrets, found = account.aws("dynamodb"), account.aws("secretsmanager"), {}
    for resource in account.resources(account.main) + account.resources(account.example):
        name = resource["PhysicalResourceId"]
        if resource["ResourceType"] == "AWS::DynamoDB::Table":
            table = dynamodb.describe_table(TableName=name)["Table"]
            found[resource["LogicalResourceId"]] = name, table["TableId"], table["CreationDateTime"]
        elif resource["ResourceType"] == "AWS::SecretsManager::Secret":
            secret = secrets.get_secret_value(SecretId=name)
            found[resource["LogicalResourceId"]] = secret["ARN"], secret["SecretString"]
    return found


def layers_of(account, stack):
    functions = [
        account.aws("lambda").get_function_configuration(FunctionName=each["PhysicalResourceId"])
        for each in account.resources(stack)
        if each["ResourceType"] == "AWS::Lambda::Function"
    ]
    return {layer["Arn"] for function in functions for layer in function.get("Layers", [])}


def holds_the_code_of(account, layer, root):
    location = account.aws("lambda").get_layer_version_by_arn(Arn=layer)["Content"]["Location"]
    archive = zipfile.ZipFile(io.BytesIO(httpx.get(location, trust_env=False, timeout=60).content))
    source = root / "layers/auth"
    shipped = set(source.glob("keystead/**/*.py")) - {source / "keystead/testing.py"}
    return {
        name: archive.read(name)
        for name in archive.namelist()
        if name.startswith("python/keystead/") and name.endswith(".py")
    } == {f"python/{path.relative_to(source)}": path.read_bytes() for path in shipped}


def lost(before, now, where=""):
    """What `before` has and `now` lacks or has otherwise. Fields and listed things may have been added."""
    if isinstance(before, dict) and isinstance(now, dict):
        for name, value in before.items():
            if name not in now:
                yield f"{where} {name} is gone"
            elif name not in MOVING:
                yield from lost(value, now[name], f"{where} {name}")
    elif where.endswith(" data") and isinstance(before, list) and isinstance(now, list):
        yield from lost(by_id(before), by_id(now), where + ":")
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        yield from lost(dict(enumerate(before)), dict(enumerate(now)), where)
    elif before != now:
        yield f"{where} was {before!r} and is {now!r}"


def by_id(listed):
    return {each.get("id") or each["keyId"]: each for each in listed}


def at_the_example(_account, caller):
    answer = invoice(caller)
    return "Valid" if answer.status_code == 201 else answer.json().get("code", answer.status_code)


def at_verify(account, caller):
    return verify(account, caller.credential, scope="invoices:write")["code"]


def codes(account, caller, count):
    """The outcomes of requests that go to the example's guard and to Keystead's /v1/verify in turn."""
    return [door(account, caller) for door in islice(cycle([at_the_example, at_verify]), count)]


def has_left(account, caller, count, code):
    """Exactly `count` more requests are admitted, and then both guards refuse with `code`."""
    assert codes(account, caller, count + 2) == ["Valid"] * count + [code] * 2


# ---- The stacks ----


def test_no_table_or_secret_is_replaced(account, before, stage):
    assert {"KeysTable", "PaymentsTable", "PepperSecret"} <= before.storage.keys()
    now = storage(account)
    assert [name for name, was in before.storage.items() if now.get(name) != was] == []


def test_no_export_changes_but_the_layers(account, before, stage):
    now = account.exports()
    assert [name for name, was in before.exports.items() if now.get(name) != was] == ["LayerArn"]


def test_each_stack_runs_on_the_layer_that_it_was_deployed_with(account, before, stage, release):
    old, new = before.exports["LayerArn"], account.exports()["LayerArn"]
    assert old != new
    assert layers_of(account, account.main) == {new}
    assert layers_of(account, account.example) == {old if stage == OLD else new}
    assert holds_the_code_of(account, old, release)
    assert holds_the_code_of(account, new, ROOT)


# ---- What was stored ----


def test_everything_reads_back_whole(before, stage, tenant):
    assert list(lost(before.shown[stage], tenant.shown)) == []


def test_each_credential_gets_the_verdict_that_it_had(account, tenant):
    # The authorizer denies a dead key, and MiniStack answers a Deny with a bare 403.
    denied = {"KeyRevoked", "KeyExpired", "KeyDisabled"}
    assert {name: codes(account, caller, 2) for name, (caller, _) in tenant.callers.items()} == {
        name: [403 if code in denied else code, code] for name, (_, code) in tenant.callers.items()
    }


@pytest.mark.parametrize("name", ["invoice", "intent", "session's invoice", "key", "verdict"])
def test_a_record_from_the_release_replays_and_spends_nothing(tenant, name):
    sent, used = tenant.sent[name], tenant.usage(tenant.payer)["used"]
    again = sent.send()
    assert again.status_code == (201 if name == "key" else 200), again.text
    assert again.headers.get("Idempotent-Replayed") == "true"
    # A verdict is a fresh one, so its rate limit headers have moved. A secret is never stored.
    first = {field: value for field, value in sent.answer.items() if field not in ("headers", "secret")}
    assert list(lost(first, again.json())) == []
    assert tenant.usage(tenant.payer)["used"] == used >= 4


def test_a_record_from_the_release_still_refuses_another_body(tenant):
    refused(tenant.sent["key"].send(name="another"), 422, "idempotency_key_mismatch")


def test_a_new_session_of_the_same_project_is_replayed_the_old_ones_record(account, tenant):
    sent = tenant.sent["session's invoice"]
    assert ok(sent.send(session(account, tenant.payer)))["id"] == sent.answer["id"]


def test_a_new_key_and_its_session_make_records_and_replay_them(account, tenant):
    key = tenant.issue()
    for name, caller in (("new key", key), ("new session", session(account, key))):
        sent = Sent(caller, "/v1/invoices", CHARGE, name)
        assert ok(sent.send(), 201)["id"] == ok(sent.send())["id"]
    assert tenant.usage(key)["used"] == 2


def test_an_inbound_provider_keeps_its_secret_and_its_events(tenant):
    assert [tenant.send_event(name)["duplicate"] for name in ("seen", "new")] == [True, False]


def test_a_subscription_keeps_its_delivery_and_gets_new_ones(account, tenant):
    def attempts():
        return {each["id"]: each["attempts"] for each in attempted(tenant.member, tenant.hook, 1)}

    old = tenant.delivery["id"]
    made = attempts()[old]
    ok(tenant.member.post(f"{tenant.hook}/deliveries/{old}/retry"))
    attempted(tenant.member, tenant.hook, made + 1)

    ok(account.client().post("/v1/leaks", json={"key": tenant.issue().credential}), 202)
    deadline = time.monotonic() + 45
    while len(attempts()) < 2:
        assert time.monotonic() < deadline, "the new event was not delivered"
        time.sleep(0.3)


# ---- Counting, by two guards on one meter ----


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("rate limit", "RateLimited"),
        ("shorter window", "RateLimited"),
        ("budget", "BudgetExceeded"),
        ("monthly budget", "BudgetExceeded"),
        ("cap", "BudgetExceeded"),
        ("rotated", "BudgetExceeded"),
    ],
)
def test_a_count_goes_on_from_where_the_release_left_it(account, tenant, name, code):
    key = tenant.counted[name]
    has_left(account, key, 3, code)
    usage = tenant.usage(key)
    assert usage["used"] == sum(day["units"] for day in usage["days"]) == 5


def test_a_count_goes_on_after_the_new_release_edits_the_key(account, tenant):
    keys = tenant.to_edit
    has_left(account, tenant.edit(keys["budget"], budget=budget(5, "total")), 3, "BudgetExceeded")
    has_left(account, tenant.edit(keys["shorter window"], rateLimit=rate(5, HOUR // 2)), 3, "RateLimited")
    tenant.override(keys["override"], FIVE_AN_HOUR)
    has_left(account, keys["override"], 3, "RateLimited")


def test_a_key_that_the_new_release_rotates_shares_its_budget_with_its_successor(account, tenant):
    old = tenant.to_edit["rotation"]
    successor = tenant.rotate(old)
    assert codes(account, old, 4) == ["Valid"] * 4
    has_left(account, successor, 3, "BudgetExceeded")
    has_left(account, old, 0, "BudgetExceeded")


def test_limits_that_the_new_release_sets_are_enforced(account, tenant):
    has_left(account, tenant.issue(override=FIVE_AN_HOUR), 5, "RateLimited")
    has_left(account, session(account, tenant.issue(budget=budget(3, "total"))), 3, "BudgetExceeded")

    org = f"{tenant.org}_new"
    set_org(account, org, rateLimit=rate(8, HOUR), budget=budget(3, "total"))
    has_left(account, account.issue(org, rateLimit=rate(4, HOUR // 2)), 4, "RateLimited")
    has_left(account, account.issue(org, mode="live"), 3, "BudgetExceeded")


def test_the_old_guard_ignores_a_plan_and_its_requests_are_still_billed(account, tenant, stage):
    org, cap = f"{tenant.org}_plan", budget(2, "week") | {"anchor": "2027-01-31T09:30:00Z"}
    set_plan(account, orgRateLimit=rate(9, HOUR), budget=cap)
    set_org(account, org, plan="pro")
    ok(credit(account, 1, org=org))
    key = account.issue(org, mode="live")
    assert [at_verify(account, key) for _ in range(4)] == ["Valid"] * 3 + ["BudgetExceeded"]
    assert at_the_example(account, key) == ("Valid" if stage == OLD else "BudgetExceeded")
    assert counted(account, org)[1] == 3 + (stage == OLD)


def test_both_guards_keep_an_organizations_own_cap_beside_a_shared_limit_and_credits(account, tenant):
    org = f"{tenant.org}_own_cap"
    set_org(account, org, orgRateLimit=rate(99, HOUR), budget=budget(3))
    key = account.issue(org, mode="live")
    has_left(account, key, 3, "BudgetExceeded")
    ok(credit(account, 1, org=org))
    assert at_verify(account, key) == "Valid"
    has_left(account, key, 0, "BudgetExceeded")


def test_a_count_goes_on_from_where_the_old_guard_and_the_new_verify_left_it(account, tenant):
    assert tenant.mixed_codes == ["Valid"] * 2
    has_left(account, tenant.mixed, 3, "RateLimited")


def test_a_short_window_under_the_operators_long_one_empties_for_both_guards(account, tenant):
    key = tenant.issue(rateLimit=rate(1, 1))
    for door in (at_verify, at_the_example) * 2:
        assert door(account, key) == "Valid"
        time.sleep(1.2)
    assert tenant.usage(key)["used"] == 4


# ---- Revoking ----


def test_a_key_from_the_release_is_refused_behind_its_cached_allow(account, tenant):
    key = tenant.to_revoke
    assert account.cache_seconds(account.example, "ApiKey") == HOUR
    ok(intent(key), 201)
    ok(invoice(tenant.its_session), 201)
    ok(tenant.member.delete(f"/v1/api-keys/{key.id}"))
    # Only the guard answers in this shape here, so the Allow was a cached one.
    refused(intent(key), 401, "KeyRevoked")
    refused(invoice(tenant.its_session), 401, "KeyRevoked")


def test_each_way_to_stop_a_new_key_works_behind_its_cached_allow(account, tenant):
    disabled, revoked, narrowed = (tenant.issue(used=1) for _ in range(3))
    leaked = account.issue(f"{tenant.org}_leak")  # where no subscription hears of it
    ok(intent(leaked), 201)

    tenant.edit(disabled, disabled=True)
    tenant.edit(narrowed, scopes=["invoices:read"])
    ok(account.operator.delete(f"/v1/operator/api-keys/{revoked.id}"))
    ok(account.client().post("/v1/leaks", json={"key": leaked.credential}), 202)

    refused(intent(disabled), 401, "KeyDisabled")
    refused(intent(narrowed), 403, "InsufficientScope")
    refused(intent(revoked), 401, "KeyRevoked")
    refused(intent(leaked), 401, "KeyRevoked")
