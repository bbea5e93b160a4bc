"""Each system's export is imported, and its tokens are then tried. makers/make.sh wrote exports/."""

import base64
import hashlib
import json
import sys
from unittest.mock import Mock

import boto3
import pytest

from harness.checks import budget, rate
from harness.docs import blocks
from imports.makers.api_gateway import populate

READER = "--scope invoices:read"
TOKEN, OTHER = "sk-" + "Ab3x" * 8, "sk-" + "Zy9w" * 8


def sha256(token):
    return hashlib.sha256(token.encode())


def test_drf_api_key_under_both_of_its_hashes(importer):
    importer.export("drf-api-key.json", f"--from drf-api-key --org acme {READER}")
    tokens, name = importer.tokens("drf-api-key"), 'Müller, "Söhne"'
    expected = {"pbkdf2": "acme", name: "acme", "revoked": "KeyRevoked", "expired": "KeyExpired"}
    assert importer.verdicts(tokens) == expected
    key = importer.keys()[name]
    assert (key["importedFrom"], key["mode"], key["scopes"]) == ("drf-api-key", "live", ["invoices:read"])
    assert key["expiresAt"].startswith("2040-01-02T03:04:05")
    assert key["createdAt"] < "2027"


def test_drf_tokens_of_a_deactivated_user_stay_off(importer):
    importer.export("drf-token.csv", f"--from drf-token {READER}")
    assert importer.verdicts(importer.tokens("drf-token")) == {"ada": "1", "left": "KeyDisabled"}


def test_drf_tokens_from_dumpdata_come_with_a_warning(importer):
    assert "deactivated users" in importer.export("drf-token.json", f"--from drf-token {READER}").stderr
    assert importer.verdicts(importer.tokens("drf-token")) == {"ada": "1", "left": "2"}


def test_better_auth(importer):
    said = importer.export("better-auth.json", "--from better-auth --scope usage:read").stderr
    expected = {"reader": "acme", "off": "KeyDisabled", "unhashed": "acme"}
    assert importer.verdicts(importer.tokens("better-auth")) == expected
    key = importer.keys()["reader"]
    assert (key["scopes"], key["metadata"]) == (["invoices:read"], {"tier": "gold"})
    assert (key["rateLimit"], key["budget"]) == (rate(30, 60), budget(40, "total"))
    assert "Dropped configId (3 keys)" in said
    assert "up to an hour (2 keys)" in said


@pytest.mark.parametrize("piped", [False, True])
def test_plain_bcrypt_and_hmac_tokens(importer, piped):
    secret = "a pepper for tests alone"
    given = {"stdin": secret} if piped else {"KEYSTEAD_IMPORT_SECRET": secret}
    importer.export("csv.csv", f"--from csv {READER}" + " --secret-stdin" * piped, **given)
    assert set(importer.verdicts(importer.tokens("csv")).values()) == {"acme"}


def test_api_gateways_listing(importer):
    said = importer.export("aws.json", f"--from aws --org-column tags.customer {READER}").stderr
    verdicts = importer.verdicts(importer.tokens("aws"))
    assert (verdicts["gold"], verdicts["off"]) == ("acme", "KeyDisabled")
    assert "Dropped description (5 keys)" in said


@pytest.fixture
def gateway(stack, monkeypatch):
    """moto's API Gateway, in this process, behind the client that the command makes."""
    from botocore.awsrequest import AWSResponse
    from moto.core.botocore_stubber import BotocoreStubber, MockRawResponse

    # moto loads this to import OpenAPI files, which nothing here does.
    for module in ("openapi_spec_validator", "openapi_spec_validator.validation.exceptions"):
        monkeypatch.setitem(sys.modules, module, Mock())
    from moto.apigateway.models import apigateway_backends

    def answer(request, **_):
        status, headers, body = BotocoreStubber().process_request(request)
        return AWSResponse(request.url, status, headers, MockRawResponse(body))

    session = boto3.Session(region_name="us-east-1")
    session.events.register_first("before-send", answer)
    monkeypatch.setattr(boto3, "Session", lambda **_: session)
    yield session.client("apigateway")
    apigateway_backends["123456789012"]["us-east-1"].reset()


def test_a_deployed_api_gateway_with_its_usage_plans(importer, gateway):
    tokens = populate(gateway)
    said = importer.command(f"keys import --from aws --org acme {READER}").stderr
    off = dict.fromkeys(["off", "planless"], "KeyDisabled")
    assert importer.verdicts(tokens) == dict.fromkeys(tokens, "acme") | off
    limits = {name: (key["rateLimit"], key["budget"]) for name, key in importer.keys().items()}
    assert limits["gold"] == (rate(500, 1), budget(9000, "month"))
    assert limits["slow"] == (rate(1, 2), None)
    for dropped in ("weekly quota", "burst limit", "throttle of a key whose usage plans differ"):
        assert f"Dropped the {dropped}" in said
    assert "keystead plans set ID --budget" in said


SANCTUM = "Kq7mZ2xW9cVb4nR8tY1uL5pD3fG6hJ0sA2eT7iOw5d1c09ab"  # 40 characters, and 8 of a checksum
UNKEY = [
    {"hash": base64.b64encode(sha256(token).digest()).decode(), "externalId": "acme"}
    | {"enabled": token == TOKEN, "expires": 2_200_000_000_000, "credits": {"remaining": 5}}
    for token in (TOKEN, OTHER)
]
FROM_DOCUMENTATION = {
    "aws": (f"Name,key,Enabled,customerId\na,{TOKEN},TRUE,acme\nb,{OTHER},FALSE,acme\n", "KeyDisabled"),
    "unkey": (json.dumps({"migrationId": "m", "keys": UNKEY}), "KeyDisabled"),
    "kong": (
        '_format_version: "3.0"\nconsumers:\n- username: keyless\n'
        f"- username: acme\n  keyauth_credentials:\n  - key: {TOKEN}\n"
        f"- custom_id: globex\n  keyauth_credentials:\n  - key: {OTHER}\n",
        "globex",
    ),
    "litellm": (
        "token,key_alias,team_id,user_id,blocked,expires,rpm_limit,models,permissions,last_active\n"
        f"{sha256(TOKEN).hexdigest()},a,acme,u,,,60,{{}},{{}},2026-01-01\n"
        f"{sha256(OTHER).hexdigest()},b,,u,t,,,{{gpt}},{{}},\n",
        "KeyDisabled",
    ),
    "sanctum": (
        "id\ttokenable_type\ttokenable_id\tname\ttoken\tabilities\texpires_at\n"
        f'1\tApp\\\\Models\\\\User\tacme\ta\t{sha256(SANCTUM).hexdigest()}\t["*"]\tNULL\n'
        f'2\tApp\\\\Models\\\\User\tacme\tb\t{sha256(OTHER).hexdigest()}\t["*"]\t2020-01-01 00:00:00\n',
        "KeyExpired",
    ),
}


@pytest.mark.parametrize("system", FROM_DOCUMENTATION)
def test_an_export_written_from_documentation(importer, system):
    content, second = FROM_DOCUMENTATION[system]
    importer.text(content, f"--from {system} {READER}")
    tokens = {"a": f"1|{SANCTUM}" if system == "sanctum" else TOKEN, "b": OTHER}
    assert importer.verdicts(tokens) == {"a": "acme", "b": second}


def test_the_manuals_examples_run(importer, monkeypatch):
    monkeypatch.chdir(importer.folder)
    (importer.folder / "keys.csv").write_text(blocks("docs/importing.md", "csv")[0])
    for line in blocks("docs/importing.md", "sh")[0].splitlines():
        echo, _, command = line.rpartition("keystead ")
        importer.command(command, stdin=echo.split()[1] if echo else None)
    names = {"url": importer.url, "operator_key": importer.stack.operator.credential, "token": TOKEN}
    exec(blocks("docs/importing.md", "python")[0], names)
    assert names["result"].status == "imported"
