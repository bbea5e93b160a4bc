"""Assertions and requests that many tests make."""

import base64
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from keystead.stores.items import decode

CHARGE = {"amount": 1250, "currency": "USD"}


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def refused(response, status, code):
    body = response.json()
    assert (response.status_code, body.get("code")) == (status, code), response.text
    assert body["message"]
    assert body["requestId"]
    assert response.headers["cache-control"] == "no-store"
    return body


def invoice(client, **options):
    return client.post("/v1/invoices", json=CHARGE, **options)


def intent(client, **options):
    """Goes through the authorizer that the gateway caches."""
    return client.post("/v1/payment-intents", json=CHARGE, **options)


def rows(stack, table):
    return [decode(item) for item in stack.items(table)]


def events(stack, kind):
    return [event for event in rows(stack, "AuditTable") if event["type"] == kind]


def tamper(stack, table, item_id, name, value):
    """Set one stored attribute to raw DynamoDB JSON, or remove it."""
    change = {"UpdateExpression": "REMOVE #a"}
    if value is not None:
        change = {"UpdateExpression": "SET #a = :v", "ExpressionAttributeValues": {":v": value}}
    stack.aws("dynamodb").update_item(
        TableName=stack.physical(table),
        Key={"id": {"S": item_id}},
        ExpressionAttributeNames={"#a": name},
        **change,
    )


def at_once(count, request, threads=25):
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(request, range(count)))


def statuses(responses):
    return Counter(response.status_code for response in responses)


def failing(matches, error):
    """An interceptor that loses each matching call."""

    def interceptor(call, send):
        if matches(call):
            raise error
        return send()

    return interceptor


def before_first(matches, action):
    """An interceptor that runs `action` just before the first matching call is sent."""
    pending = [action]

    def interceptor(call, send):
        if pending and matches(call):
            pending.pop()()
        return send()

    interceptor.pending = pending
    return interceptor


def set_org(stack, org="org_a", **fields):
    return ok(stack.operator.patch(f"/v1/operator/orgs/{org}", json=fields))


def once(key):
    """Request options that carry an Idempotency-Key."""
    return {"headers": {"Idempotency-Key": key}}


def verify(stack, credential, **body):
    return ok(stack.operator.post("/v1/verify", json={"credential": credential, **body}))


def rate(limit, seconds=60):
    return {"limit": limit, "windowSeconds": seconds}


def budget(limit, period="month"):
    return {"limit": limit, "period": period}


def session(stack, key, project="p1", scopes=("invoices:read", "invoices:write"), **body):
    minted = ok(key.post("/v1/sessions", json={"projectId": project, "scopes": list(scopes), **body}), 201)
    client = stack.client(minted["token"])
    client.id = minted["id"]
    return client


def basic(text):
    return "Basic " + base64.b64encode(text.encode()).decode()
