"""Calls a handler with an event in either payload format, after the real authorizer has seen its caller."""

import httpx

from harness.provider import ARN


def event(stack, caller, method, path, *, version="1.0", route=None, headers=None):
    asked = {
        "type": "TOKEN",
        "authorizationToken": f"Bearer {caller and caller.credential}",
        "methodArn": ARN,
    }
    found = stack.invoke("AuthorizerFunction", asked)["context"] if caller else None
    if version == "1.0":
        context = {"requestId": "r", "stage": "api", "authorizer": found}
        named = {"httpMethod": method, "resource": route or path, "path": path}
        return {**named, "headers": headers or {}, "requestContext": context}
    http = {"method": method, "path": path, "sourceIp": "203.0.113.7"}
    context = {"requestId": "r", "stage": "$default", "http": http, "authorizer": found and {"lambda": found}}
    named = {"version": version, "routeKey": f"{method} {route or path}", "rawPath": path}
    return {**named, "headers": headers or {}, "requestContext": context}


def call(stack, handler, sent):
    with stack.runtime("PaymentsFunction").active():
        result = handler(sent, None)
    many = [(name, each) for name, values in result.get("multiValueHeaders", {}).items() for each in values]
    headers = [*result.get("headers", {}).items(), *many]
    return httpx.Response(result["statusCode"], headers=headers, text=result.get("body") or "")


def used(stack, key):
    return stack.dashboard().get(f"/v1/api-keys/{key.id}/usage").json()["used"]
