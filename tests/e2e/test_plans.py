"""Plans, credits, settling and billing, through the deployed stacks and under each function's own role."""

import json

from e2e.emulator import WORKERS
from harness.checks import budget, invoice, ok, rate, refused, set_org, statuses, verify
from harness.plans import counted, credit, reserve, set_plan, settle, spend, standing


def test_twenty_keys_on_ten_containers_against_a_shared_limit_of_a_hundred(deployment):
    set_plan(deployment, "team", orgRateLimit=rate(100, 3600), budget=budget(1000), maxKeys=20)
    set_org(deployment, "org_team", plan="team")
    keys = [deployment.issue("org_team", mode="live") for _ in range(20)]
    one_more = deployment.dashboard("org_team").post("/v1/api-keys", json={"name": "k", "mode": "live"})
    refused(one_more, 403, "KeyQuotaExceeded")
    answers = [
        answer
        for _ in range(4)
        for answer in deployment.together("PaymentsFunction", 40, lambda number: invoice(keys[number % 20]))
    ]
    assert (statuses(answers), WORKERS) == ({201: 100, 429: 60}, 10)
    assert counted(deployment, "org_team") == (100, 100)
    assert standing(deployment, "org_team")["used"] == 100


def test_a_customer_joins_a_plan_buys_credits_settles_and_is_billed(deployment):
    org, operator = "org_billed", deployment.operator
    key = deployment.issue(org, mode="live")
    ok(invoice(key), 201)
    assert standing(deployment, org)["used"] == 1
    cap = budget(10) | {"anchor": "2027-01-31T09:30:00Z"}
    set_plan(deployment, "billed", budget=cap, limits={"search": rate(1, 3600)}, maxKeys=2)
    set_org(deployment, org, plan="billed")
    ok(credit(deployment, 20, org=org))
    assert spend(deployment, key, 2, 2, limit="search") == [True, False]
    assert ok(settle(deployment, reserve(deployment, key, 20), 5)) == {"cost": 5, "unpaid": 0}
    assert ok(settle(deployment, reserve(deployment, key, 1), 30)) == {"cost": 30, "unpaid": 8}
    assert verify(deployment, key.credential)["code"] == "BudgetExceeded"

    rows = [{"orgId": org, "name": "old", "mode": "live", "key": f"billed_{each * 30}"} for each in "ab"]
    results = ok(operator.post("/v1/operator/imports", json={"keys": rows}))["results"]
    assert [each["status"] for each in results] == ["imported", "failed"]

    ok(invoice(deployment.issue("org_billed_too", mode="live")), 201)
    ran = deployment.aws("lambda").invoke(FunctionName=deployment.physical("RollupFunction"), Payload=b"{}")
    assert json.load(ran["Payload"]).keys() == {"organizations"}
    first = ok(operator.get("/v1/operator/usage?limit=1"))
    rest = ok(operator.get("/v1/operator/usage", params={"limit": 1000, "cursor": first["nextCursor"]}))
    billed = {"orgId": org, "plan": "billed", "requests": 4, "units": 30, "credited": 20}
    assert billed in first["data"] + rest["data"]
    assert billed in ok(operator.get("/v1/operator/usage?idle=true&limit=1000"))["data"]
    assert ok(key.post("/api/v1/tools/get_usage", json={}))["org"]["used"] == 30

    refused(operator.delete("/v1/operator/plans/billed"), 409, "Conflict")
    set_org(deployment, org, plan=None)
    ok(operator.delete("/v1/operator/plans/billed"))
