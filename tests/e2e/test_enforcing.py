"""Backends with no Keystead code, through the deployed stacks and under each function's own role."""

import httpx
import pytest

from e2e.emulator import ROOT
from harness.checks import budget, ok, rate
from harness.enforced import proxy_headers, route


def statuses(url, key, *lines):
    with httpx.Client(
        base_url=url, headers={"X-API-Key": key.credential}, trust_env=False, timeout=60
    ) as api:
        return [api.request(*line.split()).status_code for line in lines]


def test_the_example_is_limited_budgeted_and_revoked(deployment):
    plain = deployment.deploy_another("keystead-plain", ROOT / "examples/plain")
    deployment.run_documented("docs/enforcing.md", API_ID=deployment.physical("Api", plain))
    member = deployment.dashboard("org_enforced")
    reader = deployment.issue("org_enforced", scopes=["connected_accounts:read"])
    tried = "GET /accounts", "HEAD /accounts/1", "POST /accounts/1/close", "GET /accounts/1/internals"
    assert statuses(plain.url, reader, *tried) == [200, 200, 403, 403]
    ok(member.delete(f"/v1/api-keys/{reader.id}"))
    assert statuses(plain.url, reader, "GET /accounts") == [403]

    poor = deployment.issue("org_enforced", budget=budget(11))
    assert statuses(plain.url, poor, *["POST /accounts/1/close"] * 3, "GET /accounts") == [200, 200, 403, 200]
    assert ok(member.get(f"/v1/api-keys/{poor.id}/usage"))["used"] == 11
    assert "budget.exhausted" in [each["type"] for each in ok(member.get("/v1/audit-events"))["data"]]

    slow = deployment.issue("org_enforced", rateLimit=rate(5, 600))
    answers = deployment.together(
        "AuthorizerFunction", 15, lambda _: statuses(plain.url, slow, "GET /accounts")
    )
    assert sorted(answers) == [[200]] * 5 + [[403]] * 10


def test_an_http_api_is_limited_and_revoked(deployment):
    stack = deployment.deploy_another("keystead-enforced", ROOT / "tests/e2e/enforced_http")
    api_id = deployment.physical("Api", stack)
    body = {"enforce": True, "routes": [route("GET /things/{id}")]}
    ok(deployment.operator.put(f"/v1/operator/apis/{api_id}", json=body))
    slow, other = deployment.issue("org_enforced", rateLimit=rate(1, 600)), deployment.issue("org_enforced")
    assert statuses(stack.url, slow, "GET /things/1", "GET /things/1") == [200, 403]
    assert statuses(stack.url, other, "GET /things/1", "GET /things/1/other") == [200, 403]
    ok(other.delete(f"/v1/api-keys/{other.id}"))
    assert statuses(stack.url, other, "GET /things/1") == [403]


@pytest.fixture(scope="module")
def function_url(deployment):
    deployment.redeploy(FunctionUrl="Enabled")
    (stack,) = deployment.aws("cloudformation").describe_stacks(StackName=deployment.main.name)["Stacks"]
    (output,) = (each["OutputValue"] for each in stack["Outputs"] if each["OutputKey"] == "VerifyUrl")
    # The name is not looked up: MiniStack knows the function by it.
    with httpx.Client(
        base_url=deployment.endpoint, headers={"Host": httpx.URL(output).host}, trust_env=False, timeout=60
    ) as client:
        yield client


def test_forward_auth_verify_and_settle_work_at_both_addresses(deployment, function_url):
    deployment.run_documented("docs/forward-auth.md")
    key, operator = (
        deployment.issue("org_forward", budget=budget(12)),
        {"Authorization": f"Bearer {deployment.operator_key}"},
    )
    headers = proxy_headers(deployment, "POST /invoices") | {"X-API-Key": key.credential}
    asked = [
        each.get("/v1/forward-auth/shop", headers=headers) for each in (deployment.client(), function_url) * 2
    ]
    assert [each.status_code for each in asked] == [200, 200, 402, 402]
    assert [each.headers["x-keystead-org"] for each in asked[:2]] == ["org_forward"] * 2

    charge = {"chargeId": asked[0].headers["x-keystead-charge"], "cost": 0}
    ok(function_url.post("/v1/verify/settle", json=charge, headers=operator))
    asking = {"credential": key.credential, "cost": 7}
    assert ok(function_url.post("/v1/verify", json=asking, headers=operator))["valid"]
    assert function_url.post("/v1/verify", json=asking).status_code == 401
