"""The authorizer, as an HTTP API asks it."""

import pytest

from harness.checks import ok
from keystead_cli.local.authorizers import Answer

ARN = "arn:aws:execute-api:us-east-1:123456789012:abc/$default/GET/reports"
GUARDED = {"stageVariables": {"KeysteadGuardedPaths": "/orders, /reports/"}}


def ask(stack, headers, sources, **more):
    event = {"version": "2.0", "type": "REQUEST", "routeArn": ARN, "identitySource": sources}
    answer = stack.invoke("AuthorizerFunction", {**event, "headers": headers, **more})
    allowed = Answer.parse(answer).allows(more.get("routeArn", ARN))
    return "Allow" if allowed else "Deny", answer["context"].get("keyId") or answer["context"]["code"]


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


@pytest.mark.parametrize(("named", "reached"), [("/reports", 2), ("/", 5), ("true", 0), ("/*", 0), ("", 0)])
def test_a_dead_key_reaches_nothing_outside_the_named_paths_even_from_the_cache(stack, named, reached):
    key, stage = stack.issue(), {"stageVariables": {"KeysteadGuardedPaths": named}}
    ok(stack.dashboard().delete(f"/v1/api-keys/{key.id}"))
    paths = ["/reports", "/reports/7", "/reports-old", "/forgotten/reports/7", "/"]
    arns = [ARN.replace("GET/reports", f"POST{path}") for path in paths]
    event = {"version": "2.0", "routeArn": ARN, "headers": {"x-api-key": key.credential}, **stage}
    cached = Answer.parse(stack.invoke("AuthorizerFunction", event))
    assert [each for each in arns if cached.allows(each)] == arns[:reached]
    fresh = [with_key(stack, key.credential, routeArn=each, **stage)[0] for each in arns]
    assert fresh == ["Allow"] * reached + ["Deny"] * (5 - reached)
