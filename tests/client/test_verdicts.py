"""What the client's verifier asks of /v1/verify, and what it makes of the answer."""

import asyncio

import httpx

from harness.checks import verify
from harness.clients import Transport
from keystead_client import Client
from keystead_client.asgi import Requirement, Verifier


def check(answer, operator_key, key, requirement):
    verifier = Verifier("https://keystead.test", operator_key, transport=httpx.MockTransport(answer))
    return asyncio.run(verifier.check({"headers": [(b"x-api-key", key.credential.encode())]}, requirement))


def test_a_requirement_of_kyb_reaches_keystead(stack):
    answer, key = Transport(stack._handle, "203.0.113.7").handle_request, stack.issue(mode="live")
    assert check(answer, stack.operator.credential, key, Requirement(require_kyb=True)).code == "KybRequired"


def test_a_refusal_that_names_a_principal_is_still_a_refusal(stack):
    key = stack.issue()
    verdict = verify(stack, key.credential) | {"valid": False, "status": 401, "code": "KeyRevoked"}
    assert check(lambda _: httpx.Response(200, json=verdict), "operator", key, Requirement()).status == 401


def test_a_verdict_has_its_key_and_a_missing_credential_is_a_verdict(stack):
    key, transport = stack.issue(metadata={"tier": 1}), Transport(stack._handle, "203.0.113.7")
    with Client("https://keystead.test", f"Token {stack.operator.credential}", transport=transport) as client:
        named, missing = client.verify(key.credential).key, client.verify(None)
    assert (named.id, named.name, named.metadata) == (key.id, "k", {"tier": 1})
    assert (missing.code, missing.key) == ("Unauthorized", None)
