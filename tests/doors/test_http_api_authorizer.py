"""The authorizer, as an HTTP API asks it."""

import pytest

from harness.checks import ok

ARN = "arn:aws:execute-api:us-east-1:123456789012:abc/$default/GET/reports"
GUARDED = {"stageVariables": {"KeysteadGuarded": "true"}}


def ask(stack, headers, sources, **more):
    event = {"version": "2.0", "type": "REQUEST", "routeArn": ARN, "identitySource": sources}
    answer = stack.invoke("AuthorizerFunction", {**event, "headers": headers, **more})
    (statement,) = answer["policyDocument"]["Statement"]
    return statement["Effect"], answer["context"].get("keyId") or answer["context"]["code"]


def with_key(stack, credential, **more):
    return ask(stack, {"x-api-key": credential}, [credential], **more)


def test_the_credential_must_be_an_identity_source_since_the_answer_is_cached_under_those(stack):
    key = stack.issue()
    headers = {"x-api-key": key.credential, "authorization": "Basic cHJveHk6cHJveHk="}
    assert ask(stack, headers, [key.credential, "GET /reports"]) == ("Allow", key.id)
    assert ask(stack, headers, []) == ask(stack, headers, None) == ("Allow", key.id)
    assert ask(stack, headers, f"GET /reports,{key.credential}", version="1.0") == ("Allow", key.id)
    for shared in (headers["authorization"], "GET /reports"):
        assert ask(stack, headers, [shared]) == ("Deny", "Unauthorized")


@pytest.mark.parametrize("stage", [{}, GUARDED])
def test_an_unproven_credential_never_reaches_a_function(stack, stage):
    assert with_key(stack, stack.issue().credential[:-1] + "!", **stage) == ("Deny", "Unauthorized")
    assert ask(stack, {}, [], **stage) == ("Deny", "Unauthorized")


def test_a_dead_key_is_passed_on_as_nobody_only_where_a_guard_will_refuse_it(stack):
    key = stack.issue()
    assert with_key(stack, key.credential) == ("Allow", key.id)
    ok(stack.dashboard().delete(f"/v1/api-keys/{key.id}"))
    assert with_key(stack, key.credential) == ("Deny", "KeyRevoked")  # at once: the gateway does the caching
    assert with_key(stack, key.credential, **GUARDED) == ("Allow", "KeyRevoked")

    routes = [{"method": "GET", "path": "/reports", "scope": None}]
    ok(stack.operator.put("/v1/operator/apis/abc", json={"stages": ["api"], "routes": routes}))
    assert with_key(stack, key.credential, **GUARDED) == ("Deny", "KeyRevoked")
