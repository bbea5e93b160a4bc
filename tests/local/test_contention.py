"""The local DynamoDB's limits on one item."""

import uuid
from collections import Counter

import pytest
from botocore.exceptions import ClientError

from keystead_cli.local import contention

CONFLICT, THROTTLED = "TransactionConflict", "ThrottlingError"


class Things:
    """Each write answers "Ok", its error's code, or a cancelled transaction's reasons."""

    def __init__(self, toy):
        self.table = toy.physical("Things")
        self.client = toy.runtime(next(iter(toy._deployment.functions))).client("dynamodb")

    def at(self, name):
        return {"TableName": self.table, "Key": {"id": {"S": name}}}

    def put(self, name, size=0, **options):
        item = {"id": {"S": name}, "pad": {"S": "x" * size}}
        return outcome(self.client.put_item, TableName=self.table, Item=item, **options)

    def add(self, name):
        return self.at(name) | {
            "UpdateExpression": "ADD n :n",
            "ExpressionAttributeValues": {":n": {"N": "1"}},
        }

    def update(self, name):
        return outcome(self.client.update_item, **self.add(name))

    def delete(self, name):
        return outcome(self.client.delete_item, **self.at(name))

    def transaction(self, *names, check=None):
        actions = [{"Update": self.add(name)} for name in names]
        if check:
            actions += [
                {"ConditionCheck": self.at(check) | {"ConditionExpression": "attribute_not_exists(z)"}}
            ]
        return {"TransactItems": actions, "ClientRequestToken": str(uuid.uuid4())}

    def send(self, transaction):
        return outcome(self.client.transact_write_items, **transaction)

    def transact(self, *names, check=None):
        return self.send(self.transaction(*names, check=check))

    def get_many(self, *names):
        keys = [{"id": {"S": name}} for name in names]
        return self.client.batch_get_item(RequestItems={self.table: {"Keys": keys, "ConsistentRead": True}})


def outcome(operation, **params):
    try:
        operation(**params)
    except ClientError as error:
        assert error.response["ResponseMetadata"]["HTTPStatusCode"] == 400  # noqa: PT017
        reasons = [reason["Code"] for reason in error.response.get("CancellationReasons", [])]
        return reasons or error.response["Error"]["Code"]
    return "Ok"


@pytest.fixture
def things(toy):
    return Things(toy)


def counts(toy):
    return {item["id"]["S"]: int(item["n"]["N"]) for item in toy.items("Things")}


def test_an_item_takes_a_thousand_write_units_in_each_second(toy, things):
    ten_units = 10 * 1024 - len("id" + "a" + "pad")
    assert Counter(things.put("a", ten_units) for _ in range(102)) == {"Ok": 100, "ThrottlingException": 2}
    assert things.transact("b", "a") == ["None", THROTTLED]
    assert things.put("b") == "Ok"
    toy.clock.advance(ms=999)
    assert things.delete("a") == "ThrottlingException"
    toy.clock.advance(ms=1)
    assert things.delete("a") == "Ok"


@pytest.mark.parametrize(
    ("size", "write", "units"),
    [
        (0, lambda things: things.update("a"), 1),
        (0, lambda things: things.put("a", 1024), 2),
        (2048, lambda things: things.delete("a"), 3),
        (0, lambda things: things.put("a", ConditionExpression="attribute_exists(z)"), 1),
        (0, lambda things: things.transact("a"), 2),
        (1024, lambda things: things.transact("b", check="a"), 4),
    ],
    ids=["small", "grown", "deleted", "failed condition", "transaction", "condition check"],
)
def test_what_a_write_costs(toy, things, size, write, units):
    things.put("a", size)
    toy.clock.advance(1)
    write(things)
    with toy.busy("Things", "a", contention.WRITE_UNITS_A_SECOND - units):
        assert things.update("a") == "ThrottlingException"
    with toy.busy("Things", "a", contention.WRITE_UNITS_A_SECOND - units - 1):
        assert things.update("a") == "Ok"


def test_an_item_that_others_write_takes_plain_writes_and_no_transaction(toy, things):
    with toy.busy("Things", "a", 200):
        assert things.transact("b", "a") == ["None", CONFLICT]
        assert things.transact("b", check="a") == ["None", CONFLICT]
        assert (things.update("a"), things.transact("b")) == ("Ok", "Ok")
    assert things.transact("a") == "Ok"
    assert counts(toy) == {"a": 2, "b": 1}


def test_an_item_that_others_write_at_its_rate_can_only_be_read(toy, things):
    things.update("a")
    with toy.busy("Things", "a", 1000):
        toy.clock.advance(5)
        assert {things.put("a"), things.update("a"), things.delete("a")} == {"ThrottlingException"}
        assert things.transact("a", "b") == [THROTTLED, "None"]
        assert "Item" in things.client.get_item(**things.at("a"))
    assert counts(toy) == {"a": 1}


def test_a_committed_transaction_can_be_sent_again_to_a_busy_item(toy, things):
    transaction = things.transaction("a")
    things.send(transaction)
    with toy.busy("Things", "a", 200):
        assert things.send(transaction) == "Ok"
    assert counts(toy) == {"a": 1}


def test_an_unreadable_item_is_throttled_alone_and_unprocessed_in_a_batch(toy, things):
    things.transact("a", "b")
    with toy.unreadable("Things", "a"):
        assert outcome(things.client.get_item, **things.at("a")) == "ThrottlingException"
        assert outcome(lambda: things.get_many("a")) == "ThrottlingException"
        reply = things.get_many("a", "b")
        assert things.update("a") == "Ok"
    assert [item["id"]["S"] for item in reply["Responses"][things.table]] == ["b"]
    assert reply["UnprocessedKeys"] == {things.table: {"Keys": [{"id": {"S": "a"}}], "ConsistentRead": True}}
    assert len(things.get_many("a", "b")["Responses"][things.table]) == 2


def test_a_plain_write_that_meets_a_transaction_is_refused(toy, things):
    transaction = things.transaction("a", check="b")
    with toy.contention.in_flight(transaction):
        assert {things.put("a"), things.update("b"), things.delete("a")} == {"TransactionConflictException"}
        assert (things.update("c"), things.send(transaction)) == ("Ok", "Ok")
    assert things.update("a") == "Ok"
    assert counts(toy) == {"a": 2, "c": 1}


def test_transactions_that_share_an_item_cancel_each_other(toy, things):
    transaction = things.transaction("a", check="shared")
    with toy.contention.in_flight(transaction):
        assert things.transact("b", check="shared") == ["None", CONFLICT]
        assert things.transact("c") == "Ok"
        assert things.send(transaction) == ["None", CONFLICT]
    assert counts(toy) == {"c": 1}


def test_the_transactions_of_overlapping_threads_meet_in_every_round(toy, things):
    def task(number):
        tries = [things.transact(f"own{number}", check="shared") for _ in range(3 if number else 4)]
        return [*tries, things.transact(f"own{number}")]

    first, *others = toy.overlapping(6, task)
    assert others == [[["None", CONFLICT]] * 3 + ["Ok"]] * 5
    assert first == [["None", CONFLICT]] * 3 + ["Ok", "Ok"]
