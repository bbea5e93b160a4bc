"""A newcomer: the installed wheel, an empty folder, and only what is printed or documented."""

import json
import os
import re
import subprocess
from contextlib import contextmanager

import pytest

from harness.docs import blocks
from package.installing import install, wheel


@pytest.fixture(scope="module")
def environ(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    programs = install(folder, f"keystead[local] @ {wheel(folder)}")
    clean = {
        name: value for name, value in os.environ.items() if not name.startswith(("KEYSTEAD_", "PYTEST_"))
    }
    return clean | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}", "no_proxy": "*"}


@pytest.fixture
def shell(environ):
    def shell(script, folder):
        command = ["bash", "-euo", "pipefail", "-c", script]
        done = subprocess.run(command, cwd=folder, env=environ, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    return shell


@contextmanager
def serving(command, folder, environ):
    """On a free port, whose URL it gives."""
    with subprocess.Popen(
        ["bash", "-c", f"exec {command.strip()} --port 0"],
        cwd=folder,
        env=environ,
        stdout=subprocess.PIPE,
        text=True,
    ) as dev:
        try:
            yield dev.stdout.readline().strip().removeprefix("KEYSTEAD_URL=")
        finally:
            dev.terminate()


def test_the_tutorial_runs_as_written(tmp_path, environ, shell):
    start, serve, issue, call, test = blocks("docs/tutorial.md", "bash")
    shell(start, tmp_path)
    with serving(serve, tmp_path / "shop", environ):
        printed = shell(issue + call, tmp_path / "shop").stdout
    assert re.findall(r"HTTP/1.1 (\d+)", printed) == ["200", "401"]
    for promised in (
        '{"id":"42","owner":"org_demo","mode":"test"}',
        "x-ratelimit-remaining: 99",
        "KeyRevoked",
    ):
        assert promised in printed
    assert "3 passed" in shell(test, tmp_path / "shop").stdout


@pytest.mark.parametrize("options", ["", "--api http", "--style powertools --api http"])
def test_six_commands_lead_from_an_empty_folder_to_a_revoked_key_and_passing_tests(
    tmp_path, environ, shell, options
):
    printed = shell(f"keystead init . {options}", tmp_path).stdout
    serve, register, create, request, revoke, _, test = re.findall(r"^  (\S.*)$", printed, re.MULTILINE)
    assert len((tmp_path / "template.yaml").read_text().splitlines()) <= 60

    with serving(serve, tmp_path, environ) as url:
        shell(register, tmp_path)
        secret = shell(create, tmp_path).stdout.strip()
        request = request.replace("SECRET", secret).replace("http://127.0.0.1:3000", url)
        assert json.loads(shell(request, tmp_path).stdout)["owner"] == "org_demo"
        shell(revoke.replace("ID", secret.partition(".")[0]), tmp_path)
        answer = shell(request.replace("curl", "curl -i"), tmp_path).stdout
    assert answer.startswith("HTTP/1.1 401")
    assert "KeyRevoked" in answer
    assert "3 passed" in shell(test, tmp_path).stdout
