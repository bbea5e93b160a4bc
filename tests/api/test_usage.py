"""Usage that lasts, and can be billed."""

import pytest

from harness import faults
from harness.checks import budget, failing, invoice, ok, refused, rows, session, set_org, tamper
from harness.plans import (
    counted,
    credit,
    exported,
    go_to,
    on_plan,
    reserve,
    roll_up,
    settle,
    spend,
    standing,
    writes_to,
)
from keystead.operations import exports, usage
from keystead.rules.failures import Outage

MARCH = ("2027-03-01", "2027-03-31")
EXPORT = "/v1/operator/usage"


def totals(stack, *dates, **query):
    return {
        row["orgId"]: (row["requests"], row["units"]) for row in exported(stack, *dates or MARCH, **query)
    }


def test_keys_sessions_and_members_are_counted_with_nothing_to_enforce_and_operators_are_not(stack):
    set_org(stack, rateLimit=None)
    key, member = stack.issue(mode="live"), stack.dashboard()
    for caller in (key, session(stack, key), member):
        ok(invoice(caller, params={"mode": "live"}), 201)
    refused(key.post("/v1/invoices", json={}), 422, "ValidationFailed")
    spend(stack, stack.issue(), 7)
    ok(member.get("/v1/api-keys?mode=live"))
    assert (counted(stack), counted(stack, mode="test"), standing(stack)["used"]) == ((5, 3), (1, 7), 3)
    assert (roll_up(stack), totals(stack)) == ({"organizations": 1}, {"org_a": (5, 3)})
    assert totals(stack, mode="test") == {"org_a": (1, 7)}


def test_keys_joined_by_rotation_count_once_and_the_rows_say_so(stack):
    old, member = stack.issue(mode="live", name="<b>"), stack.dashboard()
    spend(stack, old, *[1] * 5)
    new = ok(member.post(f"/v1/api-keys/{old.id}/rotate", json={}), 201)
    spend(stack, stack.client(new["secret"]), *[1] * 6), spend(stack, old, 1)
    ok(invoice(member, params={"mode": "live"}), 201)
    report = ok(member.get("/v1/usage"))
    assert [(row["sharedWith"], row.get("countedUnder")) for row in report["data"]] == [
        ([old.id], None),
        ([new["id"]], new["id"]),
    ]
    assert (report["org"]["used"], counted(stack)) == (13, (13, 13))
    first = ok(member.get("/v1/usage/keys?limit=1"))
    second = ok(
        stack.operator.get("/v1/operator/orgs/org_a/usage/keys", params={"cursor": first["nextCursor"]})
    )
    assert first["data"] + second["data"] == [
        {"keyId": new["id"], "keyIds": [old.id, new["id"]], "name": "<b>", "requests": 12, "units": 12},
        {"keyId": None, "keyIds": [], "name": None, "requests": 1, "units": 1},
    ]
    assert (
        ok(stack.issue(mode="live", scopes=["usage:read"]).get("/v1/usage/keys"))["data"][0]["name"] is None
    )


def test_days_run_up_to_the_present_and_include_the_last(stack):
    key = stack.issue(mode="live")
    for cost in (1, 2, 4):
        stack.clock.advance(days=1)
        roll_up(stack)
        spend(stack, key, cost)
    member = stack.dashboard()
    assert ok(member.get("/v1/usage/days?from=2027-03-12&to=9999-12-31")) == {
        "requests": 2,
        "units": 6,
        "days": [
            {"date": "2027-03-13", "requests": 1, "units": 4},
            {"date": "2027-03-12", "requests": 1, "units": 2},
        ],
    }
    assert len(ok(member.get("/v1/usage/days"))["days"]) == 13
    assert (
        counted(stack, to="2027-03-12")
        == counted(stack, **{"from": "0001-01-01", "to": "2027-03-12"})
        == (2, 3)
    )
    assert counted(stack, **{"from": "2028-01-01"}) == counted(stack, to="9999-12-31") == (0, 0)


@pytest.mark.parametrize(
    "query",
    [
        "from=2027-02-30",
        "to=20270301",
        "to=2027-03-01T00:00:00Z",
        "from=2027-03-02&to=2027-03-01",
        "form=2027-03-01",
    ],
)
def test_a_faulty_date_is_refused(stack, query):
    refused(stack.dashboard().get(f"/v1/usage/days?{query}"), 422, "ValidationFailed")
    refused(stack.operator.get(f"{EXPORT}?{query}"), 422, "ValidationFailed")


@pytest.mark.parametrize("path", ["/v1/usage/days", "/v1/usage/keys"])
def test_a_key_sees_only_its_own_organization_and_mode(stack, path):
    spend(stack, stack.issue(mode="live"), 77), spend(stack, stack.issue("org_b"), 77)
    test = stack.issue()
    assert "77" not in str([row["units"] for row in ok(test.get(path)).get("data") or [ok(test.get(path))]])
    refused(test.get(f"{path}?mode=live"), 403, "Forbidden")


def test_usage_outlasts_the_meter_for_25_months(stack):
    key = stack.issue(mode="live")
    spend(stack, key, 5)
    roll_up(stack)
    go_to(stack, "2029-04-30T23:59:00Z")
    spend(stack, key, 1)
    roll_up(stack)
    march = dict(zip(("from", "to"), MARCH, strict=True))
    assert (counted(stack, **march), totals(stack)) == ((1, 5), {"org_a": (1, 5)})
    assert min(row.get("ttl", 10**12) for row in rows(stack, "UsageTable")) * 1000 > stack.clock.now()
    stack.clock.advance(60)
    assert (counted(stack, **march), totals(stack)) == ((0, 0), {})


def test_the_export_is_largest_first_with_plans_and_credits_and_at_most_an_hour_behind(stack):
    on_plan(stack, "org_b", budget=budget(5))
    ok(credit(stack, 9, org="org_b"))
    spend(stack, stack.issue(mode="live"), 3), spend(stack, stack.issue("org_b", mode="live"), 8)
    assert ok(stack.operator.get(EXPORT)) == {"data": [], "asOf": None, "nextCursor": None}
    stack.clock.advance(minutes=30)
    stack.pump("RollupFunction")
    answer = ok(stack.operator.get(EXPORT))
    assert answer["asOf"].startswith("2027-03-10T12:30")
    assert answer["data"] == [
        {"orgId": "org_b", "plan": "pro", "requests": 1, "units": 8, "credited": 3},
        {"orgId": "org_a", "plan": None, "requests": 1, "units": 3},
    ]


def test_no_row_moves_between_the_pages_of_an_export(stack, monkeypatch):
    monkeypatch.setattr(exports, "RANKING_PART", 3)
    keys = [stack.issue(f"org_{number}", mode="live") for number in range(7)]
    for cost, key in enumerate(keys, 1):
        spend(stack, key, cost)
    roll_up(stack)
    for limit in (1, 2, 3, 4, 7):
        assert [row["units"] for row in exported(stack, *MARCH, limit=limit)] == [7, 6, 5, 4, 3, 2, 1]
    cursor = ok(stack.operator.get(f"{EXPORT}?limit=2"))["nextCursor"]
    spend(stack, keys[0], 50)
    roll_up(stack)
    assert [row["units"] for row in ok(stack.operator.get(f"{EXPORT}?cursor={cursor}"))["data"]] == [
        5,
        4,
        3,
        2,
        1,
    ]
    for query in (f"cursor={cursor}&mode=test", f"cursor={cursor}99", "cursor=x"):
        refused(stack.operator.get(f"{EXPORT}?{query}"), 422, "ValidationFailed")


def test_an_export_can_be_paged_across_midnight(stack):
    for org in ("org_a", "org_b"):
        spend(stack, stack.issue(org, mode="live"), 1)
    go_to(stack, "2027-03-31T23:59:59Z")
    roll_up(stack)
    cursor = ok(stack.operator.get(f"{EXPORT}?limit=1"))["nextCursor"]
    stack.clock.advance(2)
    assert len(ok(stack.operator.get(f"{EXPORT}?cursor={cursor}"))["data"]) == 1


def test_a_run_that_is_repeated_or_missed_for_a_week_changes_nothing(stack):
    key = stack.issue(mode="live")
    roll_up(stack)
    for _ in range(8):
        spend(stack, key, 2)
        stack.clock.advance(days=1)
    roll_up(stack)
    with stack.aws_calls() as calls:
        roll_up(stack)
    assert [call.params["Item"]["folder"]["S"] for call in calls if call.operation == "PutItem"] == ["rollup"]
    assert totals(stack) == {"org_a": (8, 16)}


def test_a_day_is_copied_again_after_its_last_settlement(stack):
    key = stack.issue(mode="live")
    go_to(stack, "2027-03-31T23:59:00Z")
    charge = reserve(stack, key, 40)
    stack.clock.advance(minutes=58)
    roll_up(stack)
    ok(settle(stack, charge, 4))
    stack.clock.advance(days=3)
    roll_up(stack)
    assert totals(stack) == {"org_a": (1, 4)}


@pytest.mark.parametrize("folder", ["shares#org_a", "totals"])
def test_a_run_that_fails_half_way_says_so_and_the_next_finishes(stack, folder):
    for org in ("org_a", "org_b"):
        spend(stack, stack.issue(org, mode="live"), 2)
    stack.clock.advance(days=2)

    def matches(call):
        return call.operation == "PutItem" and call.params["Item"]["folder"]["S"].startswith(folder)

    with stack.intercept(failing(matches, faults.throttled())), pytest.raises(Outage):
        roll_up(stack)
    assert ok(stack.operator.get(EXPORT))["asOf"] is None
    roll_up(stack)
    assert totals(stack) == {"org_a": (1, 2), "org_b": (1, 2)}


@pytest.mark.parametrize("table", ["MetersTable", "KeysTable"])
def test_a_damaged_item_holds_up_no_other_usage(stack, table):
    damaged, whole = stack.issue(mode="live"), stack.issue("org_b", mode="live")
    spend(stack, damaged, 1), spend(stack, whole, 1)
    tamper(stack, table, damaged.id, "fmt", {"N": "2"})
    roll_up(stack)
    assert totals(stack) == {"org_b": (1, 1)}
    assert any(damaged.id in line and '"ERROR"' in line for line in stack.logs)


def test_an_organization_with_very_many_keys_is_told_how_old_its_figures_are(stack, monkeypatch):
    monkeypatch.setattr(usage, "MAX_KEYS_READ", 1)
    key, _ = stack.issue(mode="live"), stack.issue()
    spend(stack, key, 2)
    roll_up(stack)
    spend(stack, key, 5)
    assert (standing(stack)["used"], standing(stack)["asOf"]) == (2, ok(stack.operator.get(EXPORT))["asOf"])


@pytest.mark.parametrize("who", ["key", "member"])
def test_with_nothing_to_enforce_a_count_that_cannot_be_written_refuses_nothing_and_is_written_later(
    stack, who
):
    set_org(stack, rateLimit=None)
    caller, live = stack.issue(mode="live") if who == "key" else stack.dashboard(), {"mode": "live"}
    with stack.intercept(failing(writes_to(""), faults.throttled())):
        ok(invoice(caller, params=live), 201), ok(invoice(caller, params=live), 201)
        refused(caller.post("/v1/invoices", json={}, params=live), 422, "ValidationFailed")
    assert counted(stack) == (0, 0)
    ok(invoice(caller, params=live), 201)
    assert counted(stack) == (4, 3)


def test_a_count_that_may_have_been_written_is_not_written_later(stack):
    set_org(stack, rateLimit=None)
    key = stack.issue(mode="live")
    with stack.intercept(failing(writes_to(key.id), faults.timeout())):
        ok(invoice(key), 201)
    ok(invoice(key), 201)
    assert counted(stack) == (1, 1)


@pytest.mark.parametrize(
    ("change", "code"), [({"disabled": True}, "KeyDisabled"), ({"budget": budget(9)}, "Unavailable")]
)
def test_a_count_that_cannot_be_written_hides_no_change_to_the_key(make_stack, change, code):
    stack = make_stack(CacheSeconds=300)
    set_org(stack, rateLimit=None)
    key = stack.issue()
    ok(invoice(key), 201)
    ok(stack.dashboard().patch(f"/v1/api-keys/{key.id}", json=change))
    with stack.intercept(failing(writes_to(key.id), faults.throttled())):
        assert invoice(key).json()["code"] == code


def test_a_month_is_exported_under_the_plan_that_each_customer_had_at_its_end(stack):
    for org in ("org_a", "org_idle", "org_left"):
        on_plan(stack, org)
    set_org(stack, "org_left", plan=None)
    spend(stack, stack.issue(mode="live"), 3)
    go_to(stack, "2027-04-01T00:00:00Z")
    on_plan(stack, plan="free"), on_plan(stack, "org_idle", "free"), on_plan(stack, "org_new")
    roll_up(stack)

    def plans(*dates, **query):
        return [
            (row["orgId"], row["plan"], row["units"]) for row in exported(stack, *dates, limit=1, **query)
        ]

    assert plans(*MARCH) == [("org_a", "pro", 3)]
    assert plans(*MARCH, idle="true") == [("org_a", "pro", 3), ("org_idle", "pro", 0)]
    assert plans("2027-03-01", "2027-04-30") == [("org_a", "free", 3)]


def test_an_organization_that_cannot_be_read_keeps_nobodys_month_from_becoming_final(stack):
    on_plan(stack), on_plan(stack, "org_b")
    spend(stack, stack.issue("org_b", mode="live"), 3)
    tamper(stack, "OrgsTable", "org_a", "fmt", {"N": "2"})
    go_to(stack, "2027-04-01T03:00:00Z")
    roll_up(stack)
    page = ok(stack.operator.get(EXPORT, params={"from": MARCH[0], "to": MARCH[1]}))
    assert (page["asOf"][:13], page["data"][0]["units"]) == ("2027-04-01T03", 3)
