"""A registered scope, read by each function under its own role."""

from harness.checks import ok, session, verify

SCOPE = "reports:read"


def test_a_scope_is_added_used_and_removed(deployment):
    path = f"/v1/operator/scopes/{SCOPE}"
    ok(deployment.operator.put(path, json={"description": "Read reports"}))
    key = deployment.issue("org_scopes", scopes=[SCOPE, "sessions:write"])
    assert ok(key.get("/v1/scopes"))["descriptions"][SCOPE] == "Read reports"
    tool = key.post("/api/v1/tools/list_scopes", json={})
    assert SCOPE in ok(tool)["scopes"]
    browser = session(deployment, key, scopes=[SCOPE])

    ok(deployment.operator.delete(path))
    assert SCOPE not in ok(key.get("/v1/scopes"))["scopes"]
    assert verify(deployment, browser.credential, scope=SCOPE)["valid"]
