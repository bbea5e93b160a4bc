"""The client's side of plans, credits, settling and usage, against the real handlers."""

import asyncio
from datetime import UTC, date, datetime

import httpx
import pytest

from harness.clients import Transport
from keystead_client import AsyncClient, Budget, Client, RateLimit, errors, models

URL, TODAY = "https://keystead.test", date(2027, 3, 10)
ANCHOR = datetime(2027, 1, 31, tzinfo=UTC)


def connect(stack, caller, **options):
    options.setdefault("transport", Transport(stack._handle, "203.0.113.7"))
    return Client(URL, caller.credential, **options)


def test_the_life_of_a_plan(stack):
    operator, cap = connect(stack, stack.operator).operator, Budget(9, "week", anchor=ANCHOR, soft=True)
    plan = operator.plans.set("pro", budget=cap, limits={"big_search": RateLimit(1, 60)}, max_keys=0)
    assert (plan.budget, plan.limits) == (cap, {"big_search": RateLimit(1, 60)})
    assert list(operator.plans.list()) == [operator.plans.get("pro")] == [plan]

    org = operator.orgs.update("org_a", plan="pro", budget=None, limits={"big_search": None})
    assert (org.plan, org.budget, org.limits, org.overrides) == ("pro", None, {}, ("limits", "budget"))
    assert operator.orgs.update("org_a", budget="default").budget == cap
    member = connect(stack, stack.dashboard())
    assert member.usage.get().plan.id == "pro"
    with pytest.raises(errors.KeyQuotaExceeded):
        member.keys.create(name="k", mode="live")
    with pytest.raises(errors.Conflict):
        operator.plans.delete("pro")
    operator.orgs.update("org_a", plan=None)
    assert operator.plans.delete("pro").id == "pro"


def test_a_lost_answer_neither_settles_nor_credits_twice(stack):
    inner, seen = Transport(stack._handle, "203.0.113.7"), set()

    def lose_the_first(request):
        response = inner.handle_request(request)
        if request.url.path not in seen:
            seen.add(request.url.path)
            raise httpx.ReadTimeout("lost")
        return response

    stack.put_on_plan(budget=Budget(5, "month"))
    flaky = connect(
        stack, stack.operator, transport=httpx.MockTransport(lose_the_first), sleep=lambda _: None
    )
    assert flaky.operator.orgs.add_credits("org_a", units=3, reference="r").credits == 3
    verdict = connect(stack, stack.operator).verify(stack.issue(mode="live").credential, limit="search")
    assert flaky.settle(verdict.charge_id, cost=10) == models.Settlement(10, 2)
    days = connect(stack, stack.dashboard()).usage.days(from_=TODAY, to=TODAY)
    assert (days.requests, days.units, days.credited) == (1, 8, 3)


def test_usage_by_key_and_the_export_page_by_page(stack):
    client, keys = connect(stack, stack.operator), [stack.issue(org, mode="live") for org in "abc"]
    for cost, key in enumerate(keys, 1):
        client.verify(key.credential, cost=cost)
    assert client.operator.usage.list().page().as_of is None
    stack.invoke("RollupFunction", {})

    async def export():
        transport = httpx.MockTransport(Transport(stack._handle, "203.0.113.7").handle_request)
        async with AsyncClient(URL, stack.operator.credential, transport=transport) as concurrent:
            return [page async for page in concurrent.operator.usage.list(from_=TODAY, limit=2).pages()]

    pages = asyncio.run(export())
    assert [[row.org_id for row in page.data] for page in pages] == [["c", "b"], ["a"]]
    assert pages[1].as_of.date() == TODAY
    assert client.operator.orgs.usage("c").units == 3
    assert client.operator.orgs.usage_by_key("c").page().data[0].key_id == keys[2].id
    assert connect(stack, keys[1]).usage.by_key().page().data[0].units == 2


def test_an_older_deployments_answers_are_read():
    cap = {"limit": 5, "period": "day"}
    old = {"id": "a", "kybStatus": "pending", "suspended": False, "createdAt": "2027-01-31T00:00:00Z"}
    org = models.Organization.from_json(old | {"budget": cap})
    assert (org.plan, org.limits, org.overrides, org.budget) == (None, {}, (), Budget(5, "day"))
    assert org in {org}
    used = {"used": 1, **cap}
    report = models.UsageReport.from_json({"org": used, "data": [used | {"keyId": "k"}]})
    assert (report.plan, report.org.credits, report.data[0].counted_under) == (None, 0, None)
