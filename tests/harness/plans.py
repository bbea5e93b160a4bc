"""Requests that the tests of plans, settling and usage share."""

from harness.checks import ok, set_org, verify
from keystead.rules.times import parse_time


def set_plan(stack, plan="pro", **terms):
    return ok(stack.operator.put(f"/v1/operator/plans/{plan}", json=terms))


def on_plan(stack, org="org_a", plan="pro", **terms):
    """Puts the organization on a plan with these terms, and waits until every container knows."""
    set_plan(stack, plan, **terms)
    set_org(stack, org, plan=plan)
    stack.clock.advance(5)


def credit(stack, units, reference="payment 1", org="org_a"):
    body = {"units": units, "reference": reference}
    return stack.operator.post(f"/v1/operator/orgs/{org}/credits", json=body)


def spend(stack, key, *costs, **more):
    """Whether each was admitted."""
    return [verify(stack, key.credential, cost=cost, **more)["valid"] for cost in costs]


def reserve(stack, key, cost):
    return verify(stack, key.credential, cost=cost)["chargeId"]


def settle(stack, charge_id, cost):
    return stack.operator.post("/v1/verify/settle", json={"chargeId": charge_id, "cost": cost})


def standing(stack, org="org_a"):
    return ok(stack.dashboard(org).get("/v1/usage"))["org"]


def counted(stack, org="org_a", **query):
    """Requests and units, up to the present."""
    report = ok(stack.operator.get(f"/v1/operator/orgs/{org}/usage", params=query))
    return report["requests"], report["units"]


def roll_up(stack):
    return stack.invoke("RollupFunction", {})


def exported(stack, first, last, **query):
    rows, cursor = [], {}
    while cursor is not None:
        page = ok(
            stack.operator.get("/v1/operator/usage", params={"from": first, "to": last, **query, **cursor})
        )
        rows += page["data"]
        cursor = page["nextCursor"] and {"cursor": page["nextCursor"]}
    return rows


def go_to(stack, time):
    """The next request arrives a millisecond later."""
    assert parse_time(time) > stack.clock.now()
    stack.clock.advance(ms=parse_time(time) - stack.clock.now())


def writes_to(prefix):
    """Matches the writes to meters whose id starts with this."""
    return lambda call: call.operation == "UpdateItem" and call.params["Key"]["id"]["S"].startswith(prefix)
