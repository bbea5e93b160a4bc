"""Unreadable bodies, on every route that reads one. The routes come from the route table."""

import re

import pytest

from harness.checks import ok, refused
from harness.stack import Stack
from keystead.routes.everything import api
from keystead.rules.signatures import new_secret, sign_timestamped

SECRET = new_secret()
INBOUND = "/v1/inbound-webhooks/{provider}"
# These two read the body themselves.
ROUTES = [
    *(line for line, route in api.routes.items() if "body" in route.types),
    ("POST", INBOUND),
    ("POST", "/api/mcp"),
    ("POST", "/v1/invoices"),  # the example's
    ("POST", "/v1/payment-intents"),
]
UNREADABLE = [
    (b"[" * 60_000, "nests"),
    (b'{"name": "\\ud800"}', "surrogate"),
    (b'{"cost": NaN}', "NaN"),
    (b'{"cost": 1e999}', "too large"),
    (b'{"cost": ' + b"9" * 60_000 + b"}", "digits"),
]


@pytest.fixture(scope="module")
def stack():
    with Stack() as shared:
        provider = {"scheme": "timestamped", "header": "Signature", "secret": SECRET}
        ok(shared.operator.put("/v1/operator/webhook-providers/x", json=provider))
        ok(shared.operator.patch("/v1/operator/orgs/org_a", json={"rateLimit": None}))
        shared.key = shared.issue()
        yield shared


def send(stack, method, path, body, **headers):
    caller = stack.operator if path.startswith(("/v1/operator", "/v1/verify")) else stack.key
    headers["Content-Type"] = "application/json"
    headers["Signature"] = sign_timestamped([SECRET], stack.clock.now() // 1000, body)
    target = re.sub(r"{\w+}", "x", path.replace("{name}", "create_api_key"))
    return caller.request(method, target, content=body, headers=headers)


def test_no_route_that_is_sent_a_body_is_left_out(stack):
    deployed = {(each.method, each.path) for each in stack.routes if each.method in {"POST", "PUT", "PATCH"}}
    assert {path for _, path in deployed - set(ROUTES)} == {
        "/v1/invoices/{id}/cancel",  # which never parse theirs
        "/v1/payment-intents/{id}/cancel",
    }


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_an_unreadable_body_is_a_4xx_that_names_the_cause(stack, method, path):
    for number, (body, cause) in enumerate(UNREADABLE):
        # With an Idempotency-Key the body is also read earlier, for its fingerprint.
        headers = {"Idempotency-Key": "k"} if number == 1 else {}
        assert cause in refused(send(stack, method, path, body, **headers), 400, "InvalidJson")["message"]
    limit = {INBOUND: 256, "/v1/operator/imports": 1024, "/v1/operator/apis/{apiId}": 2048}.get(path, 64)
    refused(send(stack, method, path, b"[" * (limit * 1024 + 1)), 413, "PayloadTooLarge")


@pytest.mark.parametrize(
    ("method", "path", "template"),
    [
        ("POST", "/v1/invoices", '{"currency": "USD", "amount": N}'),
        ("POST", "/v1/verify", '{"credential": "x", "cost": N}'),
        ("POST", "/v1/sessions", '{"projectId": "p", "scopes": ["invoices:read"], "ttlSeconds": N}'),
        ("POST", "/v1/api-keys/{id}/rotate", '{"graceSeconds": N}'),
        ("POST", "/v1/operator/orgs/{orgId}/dashboard-tokens", '{"userId": "u", "ttlSeconds": N}'),
        ("PATCH", "/v1/operator/orgs/{orgId}", '{"budget": {"limit": N, "period": "day"}}'),
        ("PATCH", "/v1/operator/api-keys/{id}", '{"rateLimit": {"limit": N, "windowSeconds": 1}}'),
        ("POST", "/api/v1/tools/list_api_keys", '{"limit": N}'),
    ],
)
def test_a_number_that_can_be_read_but_is_too_large_is_422(stack, method, path, template):
    for number in ("9" * 38, "-" + "9" * 37, "1e308"):
        answer = send(stack, method, path, template.replace("N", number).encode())
        assert len(refused(answer, 422, "ValidationFailed")["fields"]) == 1
