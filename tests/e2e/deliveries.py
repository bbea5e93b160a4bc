"""Watching webhook deliveries that never leave the machine."""

import time

from harness.checks import ok


def attempted(client, path, attempts):
    deadline = time.monotonic() + 45
    while True:
        found = ok(client.get(f"{path}/deliveries"))["data"]
        # An attempt that is still running has no error yet.
        if found and found[0]["attempts"] >= attempts and found[0]["lastError"]:
            return found
        assert time.monotonic() < deadline, found
        time.sleep(0.3)


def point_at_loopback(deployment, subscription_id):
    """Behind the route's back, so that the delivery function must refuse it for itself."""
    dynamodb, table = deployment.aws("dynamodb"), deployment.physical("SubscriptionsTable")
    (row,) = (
        row for row in dynamodb.scan(TableName=table)["Items"] if row.get("id") == {"S": subscription_id}
    )
    dynamodb.put_item(TableName=table, Item=row | {"url": {"S": "https://localhost/hook"}})
