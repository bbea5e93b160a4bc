"""Registering an enforced API."""

import random

import pytest

from harness.checks import ok, refused
from harness.enforced import ask, enforce, register, route

APIS = "/v1/operator/apis"


def listed(stack):
    return ok(stack.operator.get(APIS))["data"]


def scopes(stack):
    return ok(stack.operator.get("/v1/scopes"))["scopes"]


def audited(stack, kind):
    return ok(stack.operator.get("/v1/operator/audit-events", params={"type": kind, "limit": 100}))["data"]


def test_two_thousand_routes_are_kept_whole_and_audited_in_brief(stack):
    routes = [route(f"GET /v2/services/{{sid}}/things{n}/{{id}}.json", cost=n) for n in range(2, 2002)]
    enforce(stack, *routes)
    assert listed(stack)[0]["routes"] == routes
    ok(ask(stack, stack.issue(), "GET /v2/services/1/things2001/7.json"))
    enforce(stack, *routes[1:], route("GET /new"))
    first, second = (each["changes"] for each in reversed(audited(stack, "api.updated")))
    assert (first["routeCount"]["to"], len(first["routes"]["to"])) == (2000, 20)
    assert second == {"routes": {"from": routes[:1], "to": [route("GET /new")]}}
    refused(register(stack, *routes, route("GET /new")), 422, "ValidationFailed")


@pytest.mark.parametrize(
    ("routes", "options", "cause"),
    [
        ([{"method": "GET", "path": "/a"}], {}, "needs a scope"),
        ([{"method": "GET", "path": "/a", "public": False}], {}, "needs a scope"),
        ([route("GET /a", anyOf=[])], {}, "at least 1"),
        ([route("GET /a", anyOf=[[]])], {}, "each of 1 to"),
        ([route("GET /a", anyOf=[["invoices:read"], ["invoice:write"]])], {}, "did you mean"),
        ([route("GET /a") | {"public": True}], {}, "only one of"),
        ([route("GET /a", public=True, limit="search")], {}, "no organization"),
        ([route("GET /a", cost=-1)], {}, "from 0"),
        ([route("GET /a/{id}"), route("GET /a/{name}", None)], {}, "listed twice"),
        ([route("GET /a", "operator:admin")], {"addScopes": True}, "Keystead's own"),
        ([route("GET /a", "admin")], {"addScopes": True}, "bundle"),
        ([route(f"GET /a{n}", f"s{n}") for n in range(96)], {"addScopes": True}, "room to add 95"),
        ([route("GET /a", cost=2)], {"enforce": False, "stages": ["a"]}, "need enforce"),
        ([route("GET /a/{id}.json")], {"enforce": False, "stages": ["a"]}, "or else use enforce"),
        ([route("GET /a")], {"enforce": False}, "stages"),
        ([route("GET /a")], {"api": "a b"}, "apiId"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_fault_is_named_by_a_dry_run_too_and_changes_nothing(stack, routes, options, cause):
    before = scopes(stack)
    for dry_run in (True, False):
        assert (
            cause
            in refused(register(stack, *routes, **options, dryRun=dry_run), 422, "ValidationFailed")[
                "message"
            ]
        )
    assert (listed(stack), scopes(stack)) == ([], before)


def test_like_faults_are_counted(stack):
    routes = [route(f"GET /a{n}", "reports:read") for n in range(659)]
    (fault,) = refused(register(stack, *routes), 422, "ValidationFailed")["fields"]
    assert (fault["field"], fault["message"].endswith("(and 658 more like it)")) == ("routes.0.scope", True)


def test_new_scopes_are_added_with_the_registration_and_not_by_a_dry_run(stack):
    routes = [route(f"GET /a{n}", anyOf=[[f"s{n:02}", "invoices:read"]]) for n in range(95)]
    names, before = [f"s{n:02}" for n in range(95)], scopes(stack)
    assert ok(register(stack, *routes, addScopes=True, dryRun=True))["addedScopes"] == names
    assert (listed(stack), scopes(stack)) == ([], before)
    assert ok(register(stack, *routes, addScopes=True))["addedScopes"] == names
    assert (scopes(stack), len(audited(stack, "scope.created"))) == (before + names, 95)


def test_going_back_to_a_policy_or_removing_leaves_no_routes_behind(stack):
    enforce(stack, route("GET /a"), api="My-Shop.v2")
    assert ok(stack.operator.delete(f"{APIS}/MY-SHOP.V2"))["id"] == "my-shop.v2"
    enforce(stack, route("GET /a"))
    enforce(stack, route("GET /a"), enforce=False, stages=["api"])
    assert [each["kind"]["S"] for each in stack.items("ApisTable")] == ["api"]


def test_an_api_whose_routes_are_lost_admits_nobody_and_can_be_registered_again(stack):
    enforce(stack, route("GET /a"))
    key = {"kind": {"S": "routes"}, "id": {"S": "shop"}}
    stack.aws("dynamodb").delete_item(TableName=stack.physical("ApisTable"), Key=key)
    refused(ask(stack, stack.issue(), "GET /a"), 503, "Unavailable")
    enforce(stack, route("GET /a"))
    ok(ask(stack, stack.issue(), "GET /a"))


def test_large_apis_are_listed_a_page_at_a_time_and_too_large_a_one_is_refused(stack):
    for name in "abcde":
        ok(register(stack, *(route(f"GET /{'x' * 290}{n}") for n in range(2000)), api=name))
    first = ok(stack.operator.get(APIS))
    second = ok(stack.operator.get(APIS, params={"cursor": first["nextCursor"]}))
    assert [[each["id"] for each in page["data"]] for page in (first, second)] == [list("abcd"), ["e"]]
    chance = random.Random(0)
    noise = (
        route(
            "GET /" + "".join(chance.choices("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQ0123456789", k=299))
        )
        for _ in range(2000)
    )
    assert "too long to store" in refused(register(stack, *noise), 422, "ValidationFailed")["message"]
