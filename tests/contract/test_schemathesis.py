"""Seeded requests made from the API's own description: none gets a 5xx or an answer outside it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
OPERATORS = "^/v1/(operator/|verify)"
PROXYS = "^/v1/forward-auth/"  # which answers 503 to any fault in the request, since that is the proxy's


@pytest.mark.parametrize("caller", ["member", "operator"])
def test_schemathesis_finds_nothing(stack, tmp_path, caller):
    stack.issue(metadata={"a": 1}, budget={"limit": 5, "period": "day"})
    credential = (stack.dashboard() if caller == "member" else stack.operator).credential
    selection = ["--include-path-regex", OPERATORS]
    if caller == "member":
        selection = ["--exclude-path-regex", f"{OPERATORS}|{PROXYS}"]
    # It would find its own key's id, revoke that, and be told 401 from then on.
    selection += ["--exclude-name", "DELETE /v1/operator/keys/{id}"]
    # Nothing pumps this stack's stream, so no webhook goes to a URL that the fuzzer makes up.
    with stack.serve() as url:
        run = subprocess.run(
            [
                *(Path(sys.executable).with_name("schemathesis"), "run", f"{url}/openapi.json", "--url", url),
                *("--header", f"Authorization: Bearer {credential}", "--checks", CHECKS, *selection),
                *("--seed", "1", "--max-examples", "25", "--phases", "coverage,fuzzing"),
                *(
                    "--suppress-health-check",
                    "all",
                    "--generation-with-security-parameters",
                    "false",
                    "--no-color",
                ),
            ],
            cwd=tmp_path,
            env=os.environ | {"no_proxy": "*"},
            capture_output=True,
            text=True,
            timeout=900,
        )
    print(run.stdout[-6000:], run.stderr[-2000:])
    assert run.returncode == 0
    assert int(re.search(r"(\d+) generated", run.stdout)[1]) > 300
    assert stack.crashes == []
    assert stack.client(credential).get("/v1/whoami").status_code == 200
