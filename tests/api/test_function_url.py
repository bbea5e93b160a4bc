"""Verify, settle and forward auth with no gateway before them. Both are also doors in test_every_door."""

import pytest

from harness import faults
from harness.checks import failing, ok, once, refused, session
from harness.function_url import at_function_url, event_of
from keystead_cli.local.deployment import NoSuchFunction
from keystead_cli.local.messages import Request


@pytest.fixture
def stack(make_stack):
    return make_stack(FunctionUrl="Enabled")


def verify(stack, operator_key, **options):
    return at_function_url(stack, operator_key).post("/v1/verify", json={"credential": "c"}, **options)


def test_it_is_off_unless_it_is_asked_for(make_stack):
    with pytest.raises(NoSuchFunction):
        verify(make_stack(), None)


def test_only_a_working_operator_key_may_ask(stack):
    made = ok(
        stack.operator.post("/v1/operator/keys", json={"name": "b", "scopes": ["operator:verify"]}), 201
    )
    assert ok(verify(stack, made["secret"]))["code"] == "Unauthorized"
    ok(stack.operator.delete(f"/v1/operator/keys/{made['id']}"))
    refused(verify(stack, made["secret"]), 401, "KeyRevoked")
    stack.clock.advance(5)
    refused(verify(stack, made["secret"]), 401, "KeyRevoked")
    for nobody in (None, "junk", made["secret"][:-1]):
        refused(verify(stack, nobody), 401, "Unauthorized")
    key = stack.issue()
    for customer in (key, stack.dashboard(), session(stack, key)):
        refused(verify(stack, customer.credential), 403, "InsufficientScope")


def test_an_event_cannot_say_who_sent_it(stack):
    asked = {"type": "TOKEN", "authorizationToken": stack.operator.credential}
    context = stack.invoke("AuthorizerFunction", asked | {"methodArn": "arn:aws:execute-api:r:1:a/s/GET/"})[
        "context"
    ]
    event = event_of(Request("POST", "/v1/verify", [("Content-Type", "application/json")], b"{}"))
    event["requestContext"]["authorizer"] = {"lambda": context}
    assert stack.invoke("VerifyUrlFunction", event)["statusCode"] == 401


@pytest.mark.parametrize(
    "line",
    [
        "GET /v1/operator/orgs",
        "GET /v1/verify",
        "POST /v1/verify/x",
        "OPTIONS /v1/forward-auth/a",
        "OPTIONS /",
    ],
)
def test_it_serves_nothing_else(stack, line):
    refused(at_function_url(stack, stack.operator.credential).request(*line.split()), 404, "NotFound")


def test_a_retry_spends_nothing_and_a_warm_call_is_one_read_and_one_write(stack):
    key, url = stack.issue(), at_function_url(stack, stack.operator.credential)
    for _ in range(2):
        assert ok(url.post("/v1/verify/", json={"credential": key.credential}, **once("a")))["valid"]
    assert ok(key.get(f"/v1/api-keys/{key.id}/usage"))["used"] == 1
    url.post("/v1/verify", json={"credential": key.credential})
    with stack.aws_calls() as calls:
        url.post("/v1/verify", json={"credential": key.credential})
    assert [call.operation for call in calls] == ["GetItem", "UpdateItem"]


def test_an_outage_while_the_operator_key_is_proven_is_503(stack):
    operator = stack.operator
    with stack.intercept(failing(lambda call: "KeysTable" in call.tables, faults.timeout())):
        refused(verify(stack, operator.credential), 503, "Unavailable")
    assert ok(at_function_url(stack).get("/health")) == {"status": "ok"}
