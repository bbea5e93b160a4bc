"""Plans, and what an organization overrides of one."""

import json

import pytest

from harness.checks import before_first, budget, events, invoice, ok, rate, refused, session, set_org, verify
from harness.plans import on_plan, set_plan, spend

PLANS = "/v1/operator/plans"
PRO = {
    "name": "Pro 東京",
    "rateLimit": rate(50),
    "orgRateLimit": rate(200),
    "limits": {"export": rate(2, 3600), "search": rate(5, 1)},
    "budget": budget(1000, "week") | {"anchor": "2027-01-31T09:30:00.000Z", "soft": True},
    "maxKeys": 3,
    "scopes": ["invoices:read"],
}


def test_a_plan_is_set_shown_listed_replaced_and_deleted(stack):
    made = set_plan(stack, "Pro", **PRO)
    assert made == PRO | {"id": "pro", "organizations": 0, "createdAt": made["createdAt"]}
    assert set_plan(stack, **PRO) == ok(stack.operator.get(f"{PLANS}/PRO")) == made
    free = set_plan(stack, "free")
    assert (free["name"], free["rateLimit"], free["budget"], free["scopes"]) == (
        "free",
        rate(100),
        None,
        None,
    )
    assert ok(stack.operator.get(PLANS))["data"] == [free, made]
    assert ok(stack.operator.get("/v1/operator/orgs"))["data"] == []

    assert set_plan(stack, rateLimit=None)["limits"] == {}
    ok(stack.operator.delete(f"{PLANS}/pro"))
    refused(stack.operator.get(f"{PLANS}/pro"), 404, "NotFound")
    log = ok(stack.operator.get("/v1/operator/audit-events?target=pro"))["data"]
    assert [each["type"] for each in log] == ["plan.deleted", "plan.updated", "plan.created"]


@pytest.mark.parametrize(
    ("plan", "body", "field"),
    [
        ("a b", {}, "planId"),
        ("\N{KELVIN SIGN}", {}, "planId"),
        ("p", {"limits": {"key": rate(1)}}, "limits.key"),
        ("p", {"limits": {'a";r=9': rate(1)}}, "limits.a"),
        ("p", {"limits": {f"l{number}": rate(1) for number in range(21)}}, "limits"),
        ("p", {"limits": {"search": rate(1), "Search": rate(2)}}, "limits"),
        ("p", {"budget": budget(1, "total") | {"anchor": "2027-01-01T00:00:00Z"}}, "budget"),
        ("p", {"budget": budget(1) | {"anchor": "2027-01-01"}}, "budget.anchor"),
        ("p", {"maxKeys": -1}, "maxKeys"),
        ("p", {"maxkeys": 1}, "maxkeys"),
        ("p", {"scopes": ["invoice:read"]}, "scopes"),
        ("p", {"scopes": ["operator:admin"]}, "scopes"),
    ],
)
def test_a_faulty_plan_is_refused_with_its_field(stack, plan, body, field):
    answer = refused(stack.operator.put(f"{PLANS}/{plan}", json=body), 422, "ValidationFailed")
    assert answer["fields"][0]["field"].startswith(field)
    assert ok(stack.operator.get(PLANS))["data"] == []


def test_a_key_cannot_be_given_a_budget_that_an_older_guard_could_not_read(stack):
    for more in ({"period": "week"}, {"soft": True}, {"anchor": "2027-01-01T00:00:00Z"}):
        body = {"name": "k", "mode": "test", "budget": budget(1) | more}
        refused(stack.dashboard().post("/v1/api-keys", json=body), 422, "ValidationFailed")


def test_a_plan_in_use_cannot_be_deleted(stack):
    on_plan(stack), on_plan(stack, "org_b")
    assert set_plan(stack, name="Renamed")["organizations"] == 2
    on_plan(stack, plan="free")
    refused(stack.operator.delete(f"{PLANS}/pro"), 409, "Conflict")
    set_org(stack, "org_b", plan=None)
    ok(stack.operator.delete(f"{PLANS}/pro"))
    refused(stack.operator.patch("/v1/operator/orgs/org_b", json={"plan": "pro"}), 422, "ValidationFailed")


def test_joining_a_plan_and_deleting_it_cannot_both_succeed(stack):
    def committing(call):
        return call.operation == "TransactWriteItems"

    set_plan(stack), set_plan(stack, "free")
    with stack.intercept(before_first(committing, lambda: set_org(stack, plan="pro"))):
        refused(stack.operator.delete(f"{PLANS}/pro"), 409, "Conflict")
    with stack.intercept(before_first(committing, lambda: ok(stack.operator.delete(f"{PLANS}/free")))):
        refused(
            stack.operator.patch("/v1/operator/orgs/org_a", json={"plan": "free"}), 422, "ValidationFailed"
        )


def test_editing_a_plan_reaches_all_its_organizations_within_cache_seconds(stack):
    on_plan(stack), on_plan(stack, "org_b")
    keys = [stack.issue(org) for org in ("org_a", "org_b", "org_c")]
    assert [invoice(key).headers["x-ratelimit-limit"] for key in keys] == ["100"] * 3
    set_plan(stack, rateLimit=rate(7))
    stack.clock.advance(5)
    assert [invoice(key).headers["x-ratelimit-limit"] for key in keys] == ["7", "7", "100"]


def test_an_override_stands_until_it_is_set_to_default_and_null_lifts_a_limit(stack):
    on_plan(stack, **PRO)
    terms = PRO.keys() - {"name"}
    own = set_org(stack, maxKeys=9, limits={"search": rate(50, 1), "new": rate(1)})
    assert (own["maxKeys"], own["overrides"]) == (9, ["limits", "maxKeys"])
    assert own["limits"] == {"export": rate(2, 3600), "search": rate(50, 1), "new": rate(1)}
    named = set_org(stack, limits={"export": None, "search": "default"})["limits"]
    assert named == {"search": rate(5, 1), "new": rate(1)}

    lifted = set_org(stack, **dict.fromkeys(terms))
    assert lifted == ok(stack.operator.get("/v1/operator/orgs/org_a"))
    assert not any(lifted[name] for name in terms)
    restored = set_org(stack, **dict.fromkeys(terms, "default"))
    assert {name: restored[name] for name in terms} == {name: PRO[name] for name in terms}
    assert restored["overrides"] == []


def test_taking_a_cap_away_does_not_lift_a_later_plans(stack):
    set_org(stack, budget=budget(5)), set_org(stack, budget=None)
    on_plan(stack, budget=budget(1))
    assert spend(stack, stack.issue(mode="live"), 1, 1) == [True, False]


def test_a_change_of_plan_is_in_the_organizations_log_and_its_members_see_the_plan(stack):
    assert "plan" not in ok(stack.dashboard().get("/v1/usage"))
    on_plan(stack, **PRO)
    changes = json.loads(events(stack, "org.updated")[0]["changes"])
    assert (changes["plan"], changes["maxKeys"]) == ({"from": None, "to": "pro"}, {"from": None, "to": 3})
    assert ok(stack.dashboard().get("/v1/usage"))["plan"] == PRO | {"id": "pro"}


def test_a_scope_outside_the_plan_is_refused_to_keys_sessions_and_members_until_it_is_included(stack):
    key = stack.issue()
    callers = [key, session(stack, key), stack.dashboard()]
    on_plan(stack, scopes=["read"])
    for caller in callers:
        assert refused(invoice(caller), 403, "NotInPlan")["requiredScope"] == "invoices:write"
        ok(caller.get("/v1/invoices"))
        held = verify(stack, caller.credential)["principal"]["scopes"]
        assert "invoices:read" in held
        assert not {"*", "invoices:write"} & set(held)
    wanted = {"projectId": "p", "scopes": ["invoices:write"]}
    refused(key.post("/v1/sessions", json=wanted), 403, "NotInPlan")
    on_plan(stack, scopes=["invoices:write"])
    assert [invoice(caller).status_code for caller in callers] == [201] * 3


def test_a_plan_gives_no_scope_and_takes_none_of_keysteads_own(stack):
    on_plan(stack, scopes=[])
    ok(stack.issue().get("/v1/api-keys"))
    refused(stack.issue().get("/v1/invoices"), 403, "NotInPlan")
    on_plan(stack, scopes=["invoices:write"])
    reader = stack.issue(scopes=["invoices:read"])
    refused(invoice(reader), 403, "InsufficientScope")
    assert ok(reader.get("/v1/whoami"))["scopes"] == []


def test_a_route_policy_grants_only_what_the_plan_includes(stack):
    routes = [
        {"method": "GET", "path": f"/{name}", "scope": f"invoices:{name}"} for name in ("read", "write")
    ]
    ok(stack.operator.put("/v1/operator/apis/abc", json={"stages": ["api"], "routes": routes}))
    on_plan(stack, scopes=["invoices:read"])
    arn = "arn:aws:execute-api:us-east-1:123456789012:abc/api/GET/read"
    asked = {"type": "TOKEN", "authorizationToken": f"Bearer {stack.issue().credential}", "methodArn": arn}
    answer = stack.invoke("AuthorizerFunction", asked)
    (allowed,) = [
        each["Resource"] for each in answer["policyDocument"]["Statement"] if each["Effect"] == "Allow"
    ]
    assert {each.rpartition("/")[2] for each in allowed} == {"read"}
    assert "invoices:write" not in answer["context"]["scopes"] != "*"


def test_an_organization_whose_plan_is_lost_is_not_let_off_its_limits(stack):
    on_plan(stack, budget=budget(1))
    key = stack.issue(mode="live")
    stack.aws("dynamodb").delete_item(TableName=stack.physical("OrgsTable"), Key={"id": {"S": "plan#pro"}})
    stack.clock.advance(5)
    refused(invoice(key), 503, "Unavailable")
    set_plan(stack, budget=budget(1))
    ok(invoice(key), 201)
