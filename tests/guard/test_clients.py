"""The layer's clients skip botocore's serializer and parser. DynamoDB and the stores must not notice."""

import base64
import copy
import io
import json
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Barrier

import pytest
from botocore.auth import SigV4Auth
from botocore.awsrequest import AWSRequest, AWSResponse
from botocore.credentials import Credentials

from keystead import aws
from keystead.stores import items
from keystead_cli.local import cloud

TEXTS = ["", "B", "BS", "N", '"B"', "a\\b\n\x00", "é", "鍵", "🔑", "\ud800", "007", "plain"]
NUMBERS = [0, 7, -7, 10**37, Decimal("1.5"), Decimal("-0.001"), Decimal("1E+3")]
TABLES = ["Meters", "arn:aws:dynamodb:us-east-1:210987654321:table/Meters"]


class Raw(io.BytesIO):
    def stream(self):
        yield self.read()


class Wire:
    """A client whose requests are kept and answered here, and never reach a socket."""

    def __init__(self, tune):
        self.sent, self.reply = [], {}
        made = cloud._session().create_client(
            "dynamodb",
            "us-east-1",
            aws_access_key_id="a",
            aws_secret_access_key="b",
            config=aws.CLIENT_CONFIG,
        )
        made.meta.events.register_first("before-send", self._answer)
        self.client = tune(made)

    def _answer(self, request, **_):
        self.sent.append(request)
        body = json.dumps(self.reply, default=lambda binary: base64.b64encode(binary).decode())
        return AWSResponse(request.url, 200, {}, Raw(body.encode()))


@pytest.fixture
def tuned():
    return Wire(aws.tuned)


@pytest.fixture
def stock():
    return Wire(lambda made: made)


def any_value(chance, depth):
    kinds = [
        lambda: chance.choice(TEXTS),
        lambda: chance.choice(NUMBERS),
        lambda: chance.choice([True, False, None]),
        lambda: chance.randbytes(chance.choice([0, 1, 2, 3, 100])),
        lambda: [any_value(chance, depth + 1) for _ in range(chance.randrange(4))],
        lambda: any_item(chance, depth + 1),
    ]
    return chance.choice(kinds if depth < 3 else kinds[:4])()


def any_item(chance, depth=0):
    return {name: any_value(chance, depth) for name in chance.sample(TEXTS, chance.randrange(5))}


def any_call(chance):
    params = {"TableName": chance.choice(TABLES), "Key": items.encode({"id": any_value(chance, 3)})}
    if chance.random() < 0.3:
        return "get_item", params | {"ConsistentRead": chance.random() < 0.5}
    sets = {
        ":ss": {"SS": TEXTS},
        ":ns": {"NS": ["1", "2.5"]},
        ":bs": {"BS": [b"\xff", bytearray(b"\xfb\xfe")]},
    }
    return "update_item", params | {
        "UpdateExpression": "SET #a = :a",
        "ExpressionAttributeNames": {"#a": chance.choice(TEXTS)},
        "ExpressionAttributeValues": items.encode(any_item(chance)) | chance.choice([{}, sets]),
        "ReturnValues": "ALL_NEW",
    }


def meaning(request):
    headers = {name: request.headers[name] for name in ("X-Amz-Target", "Content-Type", "Content-Length")}
    return request.method, request.url, headers, json.loads(request.body)


def test_a_request_means_what_botocore_would_have_sent(tuned, stock):
    chance = random.Random(1)
    for _ in range(500):
        operation, params = any_call(chance)
        given = copy.deepcopy(params)
        for wire in (tuned, stock):
            getattr(wire.client, operation)(**params)
        assert meaning(tuned.sent[-1]) == meaning(stock.sent[-1])
        assert params == given  # a store may send them again


def test_the_signature_covers_the_body_that_is_sent(tuned):
    tuned.client.get_item(TableName="Meters", Key=items.encode({"id": b"\xff"}))
    (sent,) = tuned.sent
    headers = {name: sent.headers[name].decode() for name in ("Content-Type", "X-Amz-Date", "X-Amz-Target")}
    again = AWSRequest(sent.method, sent.url, headers, data=sent.body)
    again.context["timestamp"] = headers["X-Amz-Date"]
    signer = SigV4Auth(Credentials("a", "b"), "dynamodb", "us-east-1")
    signature = signer.signature(signer.string_to_sign(again, signer.canonical_request(again)), again)
    assert json.loads(sent.body)["Key"] == {"id": {"B": "/w=="}}
    assert sent.headers["Authorization"].decode().endswith(f"Signature={signature}")


def test_calls_that_overlap_keep_their_own_parameters(tuned):
    both = Barrier(2, timeout=10)
    tuned.client.meta.events.register("before-parameter-build", lambda **_: both.wait())
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda name: tuned.client.get_item(TableName=name, Key={"id": {"S": name}}), "ab"))
    bodies = [json.loads(request.body) for request in tuned.sent]
    assert {body["TableName"]: body["Key"]["id"]["S"] for body in bodies} == {"a": "a", "b": "b"}


def test_a_value_that_json_cannot_hold_is_not_sent(tuned):
    with pytest.raises(TypeError):
        tuned.client.get_item(TableName="Meters", Key={"id": {"N": Decimal(1)}})
    assert not tuned.sent


def test_an_item_comes_back_as_it_was_stored(tuned, stock):
    chance = random.Random(2)
    for _ in range(500):
        item = any_item(chance)
        tuned.reply = stock.reply = {"Item": items.encode(item)}
        ours, theirs = (wire.client.get_item(TableName="Meters", Key={}) for wire in (tuned, stock))
        assert ours == theirs
        assert items.decode(ours["Item"]) == item
