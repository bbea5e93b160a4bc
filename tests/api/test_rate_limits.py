"""No span of a window ever admits more than the limit."""

import pytest

from harness import faults
from harness.checks import at_once, budget, failing, intent, invoice, ok, rate, refused, set_org, statuses


def admitted(client, tries):
    return statuses(client.get("/v1/whoami") for _ in range(tries))[200]


def test_three_hundred_at_once_admit_exactly_the_default_hundred(stack):
    key = stack.issue()
    assert statuses(at_once(300, lambda _: key.get("/v1/whoami"))) == {200: 100, 429: 200}


def test_a_limited_call_is_429_and_every_answer_says_where_the_key_stands(stack):
    key = stack.issue(rateLimit=rate(2), scopes=["payment_intents:write"])
    answers = [intent(key), invoice(key), key.post("/v1/payment-intents", json={}), intent(key)]
    assert [answer.status_code for answer in answers] == [201, 403, 422, 429]
    assert [answer.headers["x-ratelimit-remaining"] for answer in answers] == ["1", "1", "0", "0"]
    assert answers[0].headers["x-ratelimit-reset-ms"] == "0"
    refused(answers[-1], 429, "RateLimited")
    headers = answers[-1].headers
    assert 63_000 < int(headers["x-ratelimit-reset-ms"]) <= 63_200
    assert (headers["x-ratelimit-limit"], headers["retry-after"]) == ("2", "64")
    assert (headers["ratelimit"], headers["ratelimit-policy"]) == ('"key";r=0;t=64', '"key";q=2;w=60')


def test_a_windows_edge_lets_no_second_burst_through(stack):
    key = stack.issue(rateLimit=rate(5))
    assert admitted(key, 1) == 1
    stack.clock.advance(59)
    assert admitted(key, 6) == 4
    stack.clock.advance(5)
    assert admitted(key, 6) == 1


@pytest.mark.parametrize("limit", [rate(1, 1), rate(3, 60), rate(2, 3600)], ids=str)
def test_waiting_as_told_works_however_often_the_caller_retries_meanwhile(stack, limit):
    key = stack.issue(rateLimit=limit)
    assert admitted(key, limit["limit"]) == limit["limit"]
    wait = int(key.get("/v1/whoami").headers["x-ratelimit-reset-ms"])
    due = stack.clock.now() + wait
    for _ in range(10):
        stack.clock.advance(ms=wait // 12)
        refused(key.get("/v1/whoami"), 429, "RateLimited")
    stack.clock.advance(ms=due - stack.clock.now() - 1)
    ok(key.get("/v1/whoami"))


def test_neither_rotating_nor_editing_empties_the_window(stack):
    old, member = stack.issue(rateLimit=rate(3)), stack.dashboard()
    assert admitted(old, 2) == 2
    new = ok(member.post(f"/v1/api-keys/{old.id}/rotate", json={}), 201)
    ok(member.patch(f"/v1/api-keys/{new['id']}", json={"name": "n", "rateLimit": rate(4, 120)}))
    assert (admitted(stack.client(new["secret"]), 1), admitted(old, 5)) == (1, 1)


@pytest.mark.parametrize("looser", [rate(101), rate(100, 59), rate(2, 1), rate(200, 3600)], ids=str)
def test_an_organization_cannot_raise_its_own_limit(stack, looser):
    member = stack.dashboard()
    refused(
        member.post("/v1/api-keys", json={"name": "k", "mode": "test", "rateLimit": looser}), 403, "Forbidden"
    )
    refused(member.patch(f"/v1/api-keys/{stack.issue().id}", json={"rateLimit": looser}), 403, "Forbidden")


def test_an_operators_override_outlasts_edits_and_rotation(stack):
    key, member = stack.issue(rateLimit=rate(5)), stack.dashboard()
    path = f"/v1/api-keys/{key.id}"

    def override(key_id, value):
        return ok(stack.operator.patch(f"/v1/operator/api-keys/{key_id}", json={"rateLimit": value}))[
            "rateLimit"
        ]

    assert override(key.id, rate(1000)) == rate(1000)
    assert key.get("/v1/whoami").headers["x-ratelimit-limit"] == "1000"
    assert ok(member.patch(path, json={"name": "n", "budget": budget(5)}))["rateLimit"] == rate(1000)
    assert ok(member.patch(path, json={"rateLimit": rate(500)}))["rateLimit"] == rate(500)
    assert ok(member.patch(path, json={"rateLimit": None}))["rateLimit"] == rate(1000)
    new = ok(member.post(f"{path}/rotate", json={}), 201)
    assert new["rateLimit"] == rate(1000)
    assert override(new["id"], None) is None
    assert "x-ratelimit-limit" not in key.get("/v1/whoami").headers
    assert override(new["id"], "default") == rate(100)


def test_an_override_below_the_default_cannot_be_escaped(stack):
    key = stack.issue()
    ok(stack.operator.patch(f"/v1/operator/api-keys/{key.id}", json={"rateLimit": rate(2)}))
    refused(key.patch(f"/v1/api-keys/{key.id}", json={"rateLimit": rate(3)}), 403, "Forbidden")
    assert ok(key.patch(f"/v1/api-keys/{key.id}", json={"rateLimit": None}))["rateLimit"] == rate(2)
    answer = stack.operator.patch(f"/v1/operator/api-keys/{key.id}", json={"rateLimit": {"limit": 1}})
    assert refused(answer, 422, "ValidationFailed")["fields"][0]["field"] == "rateLimit.windowSeconds"


def test_the_organizations_default_governs_keys_old_and_new(stack):
    old = stack.issue(rateLimit=rate(50))
    assert set_org(stack, rateLimit=rate(2))["rateLimit"] == rate(2)
    stack.clock.advance(5)
    assert (admitted(old, 3), admitted(stack.issue(), 3)) == (2, 2)
    assert set_org(stack, rateLimit="default")["rateLimit"] == rate(100)


@pytest.mark.parametrize(("cap", "expected"), [(None, 1), (budget(1000), 2)])
def test_a_warm_request_with_a_limit_and_a_budget_makes_one_call_and_a_cap_one_more(
    make_stack, cap, expected
):
    stack = make_stack(CacheSeconds=300)
    set_org(stack, budget=cap)
    key = stack.issue(mode="live", budget=budget(1000))
    ok(invoice(key), 201)
    for pause in (0, 4, 100):
        stack.clock.advance(pause)
        with stack.aws_calls() as calls:
            ok(invoice(key), 201)
        assert [call.operation for call in calls] == ["UpdateItem"] * expected + ["TransactWriteItems"]


def test_a_key_with_no_limit_and_no_budget_is_counted_in_one_write(stack):
    set_org(stack, rateLimit=None)
    key = stack.issue()
    ok(key.get("/v1/whoami"))
    with stack.aws_calls() as calls:
        ok(key.get("/v1/whoami"))
    assert [call.operation for call in calls] == ["UpdateItem"]


@pytest.mark.parametrize("error", [faults.throttled, faults.timeout])
def test_a_meter_that_cannot_be_written_is_503(stack, error):
    key = stack.issue()
    with stack.intercept(failing(lambda call: call.operation == "UpdateItem", error())):
        refused(intent(key), 503, "Unavailable")


@pytest.mark.parametrize("steps", [[rate(1, 1)], [rate(2, 5), rate(1, 1)]], ids=["one step", "two steps"])
def test_shortening_the_window_and_restoring_it_forgets_nothing(stack, steps):
    set_org(stack, rateLimit=rate(10, 10))
    key, member = stack.issue(), stack.dashboard()
    assert admitted(key, 10) == 10
    stack.clock.advance(6)
    for step in steps:
        ok(member.patch(f"/v1/api-keys/{key.id}", json={"rateLimit": step}))
        assert admitted(key, 1) == 0  # the operator's ten are still in its window
        stack.clock.advance(1.5)
    ok(member.patch(f"/v1/api-keys/{key.id}", json={"rateLimit": None}))
    assert admitted(key, 1) == 0
    stack.clock.advance(11)
    assert admitted(key, 11) == 10


def test_a_window_that_the_operator_shortens_and_restores_forgets_nothing(stack):
    key = stack.issue()
    for limit, calls, expected in ((rate(10, 10), 10, 10), (rate(1, 1), 2, 1), (rate(10, 10), 1, 0)):
        ok(stack.operator.patch(f"/v1/operator/api-keys/{key.id}", json={"rateLimit": limit}))
        assert admitted(key, calls) == expected
        stack.clock.advance(3)
