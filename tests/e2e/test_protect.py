"""Route policies, tools and the API's description, through the deployed stacks."""

import httpx

from e2e.emulator import ROOT
from harness.checks import ok


def test_a_function_with_no_keystead_code_is_protected_by_scope(deployment):
    plain = deployment.deploy_another("keystead-policy", ROOT / "examples/policy")
    api_id = deployment.physical("Api", plain)
    deployment.run_documented("docs/route-policies.md", API_ID=api_id)

    def statuses(**restrictions):
        key = deployment.issue("org_plain", **restrictions)
        tried = ["GET /accounts", "GET /accounts/1", "POST /accounts/1/close", "GET /accounts/1/internals"]
        with httpx.Client(
            base_url=plain.url, headers={"X-API-Key": key.key["secret"]}, trust_env=False, timeout=60
        ) as api:
            return [api.request(*line.split()).status_code for line in tried]

    assert statuses(scopes=["connected_accounts:read"]) == [200, 200, 403, 403]
    assert statuses(scopes=["connected_accounts:write"]) == [403, 403, 200, 403]
    assert statuses(allowedIps=["127.0.0.1"]) == [403, 403, 403, 403]

    (registered,) = (
        each for each in ok(deployment.operator.get("/v1/operator/apis"))["data"] if each["id"] == api_id
    )
    body = {"stages": ["other"], "routes": registered["routes"]}
    ok(deployment.operator.put(f"/v1/operator/apis/{api_id}", json=body))
    ok(deployment.operator.delete(f"/v1/operator/apis/{api_id}"))


def test_tools_create_and_revoke_a_key(deployment):
    agent = deployment.issue("org_tools")
    assert "create_api_key" in [each["name"] for each in ok(agent.get("/api/v1/tools"))["data"]]
    created = ok(agent.post("/api/v1/tools/create_api_key", json={"name": "k", "mode": "test"}), 201)
    call = {"name": "revoke_api_key", "arguments": {"id": created["id"]}}
    answer = ok(
        agent.post("/api/mcp", json={"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": call})
    )
    assert answer["result"]["structuredContent"]["status"] == "revoked"
    assert (
        ok(agent.post("/api/v1/tools/list_audit_events", json={}))["data"][0]["actor"] == f"apikey:{agent.id}"
    )
    assert agent.get("/api/mcp").status_code == 405


def test_the_description_is_served(deployment):
    assert "/v1/verify" in ok(deployment.client().get("/openapi.json"))["paths"]
