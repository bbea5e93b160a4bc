"""What `keystead init` writes, deployed with the real SAM CLI beside Keystead."""

import httpx
import pytest

from e2e.deployment import Stack
from e2e.emulator import ROOT
from harness.checks import budget, ok, refused

# The oldest that the guard extra allows, and a pydantic too old for keystead.http.
OWN_LIBRARIES = "aws-lambda-powertools==3.20.0\npydantic==2.9.2\n"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def replace_the_layer_with_a_requirement(deployment, project):
    deployment.run(ROOT / ".tools/uv/bin/uv", "build", "--quiet", "--wheel", "--out-dir", project / "wheels")
    (wheel,) = (project / "wheels").glob("*.whl")
    (project / "src/requirements.txt").write_text(f"{wheel}[guard]\n{OWN_LIBRARIES}")
    edit(project / "template.yaml", "      Layers: [!Ref KeysteadLayerArn]\n", "")


def revocations_seen_by_the_authorizer(deployment):
    pages = deployment.aws("logs").get_paginator("filter_log_events")
    lines = [
        event["message"]
        for page in pages.paginate(logGroupName=deployment.physical("FunctionLogs"))
        for event in page["events"]
        if '"message":"Authorizations"' in event["message"]
    ]
    assert lines
    return sum("KeyRevoked" in line for line in lines)


@pytest.mark.parametrize(
    ("style", "api", "layer"),
    [("keystead", "rest", True), ("keystead", "http", True), ("powertools", "http", False)],
    ids=["rest", "http", "http with no layer"],
)
def test_the_project_deploys_and_refuses_a_revoked_key_behind_a_cached_allow(
    deployment, tmp_path, style, api, layer
):
    project = tmp_path / f"{style}-{api}-shop".replace("keystead", "own")
    deployment.run_cli("init", project, "--style", style, "--api", api)
    edit(project / "template.yaml", "ReauthorizeEvery: 5", "ReauthorizeEvery: 300")
    deployment.run("sam", "validate", "--lint", cwd=project)
    if not layer:
        replace_the_layer_with_a_requirement(deployment, project)
    stack = Stack(project.name, project, *deployment.build(project), {})
    deployment.deploy(stack, {"KeysteadLayerArn": deployment.exports()["LayerArn"]})
    url = stack.url if api == "rest" else stack.url.removesuffix("/api") + "/$default"

    def get(key):
        return httpx.get(
            f"{url}/reports/4%202", headers={"X-API-Key": key.credential}, trust_env=False, timeout=60
        )

    key, spent = deployment.issue("org_init"), deployment.issue("org_init", budget=budget(0))
    admitted = get(key)
    assert (ok(admitted)["owner"], admitted.headers["x-ratelimit-remaining"]) == ("org_init", "99")
    refused(get(spent), 402, "BudgetExceeded")
    refused(get(deployment.issue("org_init", scopes=["usage:read"])), 403, "InsufficientScope")

    ok(deployment.dashboard("org_init").delete(f"/v1/api-keys/{key.id}"))
    before = revocations_seen_by_the_authorizer(deployment)
    refused(get(key), 401, "KeyRevoked")
    assert revocations_seen_by_the_authorizer(deployment) == before

    if api == "http":
        unused = deployment.issue("org_init")
        ok(deployment.dashboard("org_init").delete(f"/v1/api-keys/{unused.id}"))
        refused(get(unused), 401, "KeyRevoked")
        assert revocations_seen_by_the_authorizer(deployment) == before + 1
