"""What is particular to a bare handler. test_every_door.py has what all doors share."""

from decimal import Decimal

import pytest

from doors.events import call, event, used
from harness.checks import ok, refused
from keystead.lambdas import Access, guarded


def returning(result, scope="invoices:read"):
    return guarded(scope)(lambda _event, _context, _principal: result)


@pytest.mark.parametrize(("result", "text"), [({"n": Decimal(2)}, '{"n": 2}'), ([1], "[1]"), ("hi", "hi")])
def test_payload_2_takes_a_bare_value_for_the_body(stack, result, text):
    key = stack.issue()
    answer = call(stack, returning(result), event(stack, key, "GET", "/r", version="2.0"))
    assert (answer.status_code, answer.text, answer.headers["x-ratelimit-remaining"]) == (200, text, "99")
    assert used(stack, key) == 1


def test_the_handlers_own_headers_are_kept_and_not_doubled(stack):
    result = {"statusCode": "201", "headers": {"ratelimit": "mine"}, "multiValueHeaders": {"X-A": ["1", "2"]}}
    with stack.runtime("PaymentsFunction").active():
        answer = returning(result)(event(stack, stack.issue(), "GET", "/r"), None)
    assert (answer["statusCode"], answer["multiValueHeaders"]) == ("201", {"X-A": ["1", "2"]})
    assert [value for name, value in answer["headers"].items() if name.lower() == "ratelimit"] == ["mine"]
    assert result["headers"] == {"ratelimit": "mine"}


@pytest.mark.parametrize("result", [None, {"id": 1}, {"statusCode": 200, "body": {"id": 1}}], ids=str)
def test_a_result_that_the_gateway_will_refuse_is_refunded(stack, result):
    key = stack.issue()
    with stack.runtime("PaymentsFunction").active():
        assert returning(result)(event(stack, key, "GET", "/r"), None) is result
    assert used(stack, key) == 0


@pytest.mark.parametrize(
    "sent",
    [
        {},
        {"httpMethod": "GET", "path": "/r", "requestContext": {"elb": {}}},
        {"version": "2.0", "routeKey": "$default", "requestContext": {"authorizer": {"jwt": {"claims": {}}}}},
        {"version": "2.0", "requestContext": {"authorizer": {"lambda": None}}},
    ],
    ids=["direct", "load balancer", "another authorizer", "no context"],
)
def test_with_no_authorizer_of_ours_nobody_is_admitted_and_the_log_says_why(stack, sent):
    assert call(stack, returning({"statusCode": 200}), sent).status_code == 401
    assert any("authorizer is not on this route" in line for line in stack.logs)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_a_preflight_is_answered_without_the_handler(make_stack, version):
    stack, origin = make_stack(AllowedOrigins="https://app.example"), {"origin": "https://app.example"}
    handler = returning({"statusCode": 200, "body": "private"})
    for caller, method, expected in ((None, "OPTIONS", (204, "")), (stack.issue(), "GET", (200, "private"))):
        answer = call(stack, handler, event(stack, caller, method, "/r", version=version, headers=origin))
        assert (answer.status_code, answer.text) == expected
        assert answer.headers["access-control-allow-origin"] == origin["origin"]


def test_a_public_handler_has_no_principal(stack):
    handler = guarded(Access.PUBLIC)(lambda _event, _context, principal: {"principal": principal})
    assert ok(call(stack, handler, event(stack, None, "GET", "/r", version="2.0"))) == {"principal": None}


def test_the_five_released_variables_do_as_well_as_the_one(stack):
    environ, key = stack.environ("PaymentsFunction"), stack.issue()
    tables = dict(pair.split("=") for pair in environ.pop("KEYSTEAD_TABLES").split(","))
    handler = returning({"statusCode": 204})
    refused(call(stack, handler, event(stack, key, "GET", "/r")), 503, "Unavailable")
    assert any("KEYSTEAD_TABLES" in line for line in stack.logs)
    environ |= {f"KEYSTEAD_{table.upper()}_TABLE": name for table, name in tables.items()}
    assert call(stack, handler, event(stack, key, "GET", "/r")).status_code == 204


@pytest.mark.parametrize(
    ("inner", "status", "units", "remaining"),
    [
        ({"scope": "invoices:write"}, 200, 2, "99"),
        ({"scope": "invoices:write", "cost": 5}, 200, 5, "98"),
        ({"scope": "invoices:read", "limit": "search"}, 200, 2, "98"),
        ({"scope": "audit:read"}, 403, 0, "99"),
        ({"scope": "invoices:read", "require_kyb": True}, 403, 0, "99"),
    ],
    ids=str,
)
def test_a_guard_inside_another_asks_for_both_and_charges_once(stack, inner, status, units, remaining):
    key = stack.issue(mode="live", scopes=["invoices:read", "invoices:write", "usage:read"])
    route = guarded(**inner)(lambda *_: {"statusCode": 200})
    handler = guarded("invoices:read", cost=2)(lambda sent, context, _: route(sent, context))
    answer = call(stack, handler, event(stack, key, "GET", "/r"))
    assert (answer.status_code, answer.headers["x-ratelimit-remaining"]) == (status, remaining)
    assert used(stack, key) == units


@pytest.mark.parametrize(
    ("scope", "answers", "status", "units"),
    [("audit:read", [200], 200, 2), (None, [404], 200, 5), (None, [200, 200], 200, 5), (None, [200], 500, 0)],
)
def test_the_outer_guards_answer_decides_whether_the_one_charge_stands(stack, scope, answers, status, units):
    key = stack.issue(scopes=["invoices:read", "usage:read"])

    @guarded("invoices:read", cost=2)
    def handler(sent, context, _principal):
        for each in answers:
            guarded(scope or "invoices:read", cost=5)(lambda *_, each=each: {"statusCode": each})(
                sent, context
            )
        return {"statusCode": status}

    assert call(stack, handler, event(stack, key, "GET", "/r")).status_code == status
    assert used(stack, key) == units
