"""The package, installed outside the checkout, runs the whole service."""

import json
import os
import subprocess

import httpx
import pytest

from package.installing import git_url, install, run, wheel


@pytest.mark.parametrize("source", [wheel, git_url])
def test_dev_starts_and_a_key_is_created_verified_and_revoked(tmp_path, source):
    keystead = install(tmp_path, f"keystead[local] @ {source(tmp_path)}") / "keystead"
    with subprocess.Popen(
        [keystead, "dev", "--port", "0"], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as dev:
        try:
            settings = dict(dev.stdout.readline().strip().split("=", 1) for _ in range(4))
            options = {"cwd": tmp_path, "env": os.environ | settings}
            create = ["keys", "create", "outside", "--mode", "test", "--scope", "invoices:read", "--json"]
            key = json.loads(run(keystead, *create, **options))
            verify = [keystead, "verify", "--scope", "invoices:read"]
            run(*verify, input=key["secret"], **options)
            with httpx.Client(base_url=settings["KEYSTEAD_URL"], trust_env=False) as http:
                assert http.get("/v1/invoices", headers={"X-API-Key": key["secret"]}).status_code == 200
                assert http.get("/portal").status_code == 200
            run(keystead, "keys", "revoke", key["id"], "--yes", **options)
            after = subprocess.run(
                [*verify, "--json"], input=key["secret"], capture_output=True, text=True, **options
            )
        finally:
            dev.terminate()
    assert after.returncode != 0
    assert json.loads(after.stdout)["code"] == "KeyRevoked"


def test_without_extras_the_client_works_and_dev_says_what_it_needs(tmp_path):
    programs = install(tmp_path, f"keystead @ {wheel(tmp_path)}")
    assert "keys" in run(programs / "keystead", "--help", cwd=tmp_path)
    probe = "import keystead_client, importlib.util as u; print(u.find_spec('boto3'), u.find_spec('moto'))"
    assert run(programs / "python", "-c", probe, cwd=tmp_path).split() == ["None", "None"]
    dev = subprocess.run(
        [programs / "keystead", "dev", "--port", "0"], capture_output=True, text=True, timeout=60
    )
    assert (dev.returncode, "keystead[local]" in dev.stderr, "Traceback" in dev.stderr) == (1, True, False)
