"""A dump's file format, and what both its writer and its test ask of a stack."""

import base64
import json
from pathlib import Path
from unittest import mock

from keystead.rules.signatures import sign_standard, sign_timestamped
from keystead.rules.webhooks import Outcome

DUMPS = Path(__file__).with_name("dumps")
FOLDERS = Path(__file__).with_name("folders")
PARAMETERS = {"KeyPrefix": "testonly"}


def storage_of(stack):
    return stack._deployment.storage


def to_json(dump):
    """One item, answer or credential a line."""

    def lines(value, depth):
        if isinstance(value, dict) and depth < 2:
            return "{\n" + ",\n".join(f'"{k}": {lines(v, depth + 1)}' for k, v in value.items()) + "\n}"
        if isinstance(value, list) and all(isinstance(each, dict | list) for each in value) and depth < 3:
            return "[\n" + ",\n".join(lines(each, 3) for each in value) + "\n]"
        return json.dumps(value, default=lambda binary: base64.b64encode(binary).decode())

    return lines(dump, 0) + "\n"


def read(path):
    def binary(value):
        return {"B": base64.b64decode(value["B"])} if value.keys() == {"B"} else value

    return json.loads(path.read_text(), object_hook=binary)


def load(stack, dump):
    stack.clock.advance(ms=dump["now"] - stack.clock.now())
    for name, ring in dump["secrets"].items():
        stack.aws("secretsmanager").put_secret_value(SecretId=stack.physical(name), SecretString=ring)
    for name, items in dump["tables"].items():
        for item in items:
            stack.aws("dynamodb").put_item(TableName=stack.physical(name), Item=item)


def deliver(stack, status):
    """What the stack would post now. Nothing is sent, and each post is answered with `status`."""
    sent = []

    def post_all(posts, **_):
        sent.extend(posts)
        return [(index, Outcome(status)) for index in range(len(posts))]

    with mock.patch("keystead.webhooks.delivery.post_all", post_all):
        stack.pump("FanOutFunction", "DeliveryFunction")
    return sent


def send_event(stack, provider, secret, event_id):
    body, stamp = json.dumps({"id": event_id, "type": "ping"}).encode(), stack.clock.now() // 1000
    headers = {
        "Content-Type": "application/json",
        "Signature": sign_timestamped([secret], stamp, body),
        **sign_standard([secret], event_id, stamp, body),
    }
    return stack.client().post(f"/v1/inbound-webhooks/{provider}", content=body, headers=headers)
