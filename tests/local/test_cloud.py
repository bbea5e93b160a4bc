import json
import re

import pytest
from botocore.exceptions import ClientError


def add_one(toy, key):
    return {
        "Update": {
            "TableName": toy.physical("Things"),
            "Key": {"id": {"S": key}},
            "UpdateExpression": "ADD n :one",
            "ExpressionAttributeValues": {":one": {"N": "1"}},
        }
    }


def counts(toy):
    return {item["id"]["S"]: int(item["n"]["N"]) for item in toy.items("Things")}


def test_a_repeated_transaction_token_applies_once(toy):
    transact = toy.aws("dynamodb").transact_write_items
    for token in ["first", "first", "second"]:
        transact(TransactItems=[add_one(toy, "a")], ClientRequestToken=token)
    with pytest.raises(ClientError, match="IdempotentParameterMismatch"):
        transact(TransactItems=[add_one(toy, "b")], ClientRequestToken="first")
    assert counts(toy) == {"a": 2}


def test_a_transaction_commits_whole_or_not_at_all(toy):
    transact = toy.aws("dynamodb").transact_write_items
    transact(TransactItems=[add_one(toy, key) for key in "abc"])
    delete = {"TableName": toy.physical("Things"), "Key": {"id": {"S": "b"}}}
    changes = [add_one(toy, "a"), add_one(toy, "new")]

    with pytest.raises(ClientError) as raised:
        transact(
            TransactItems=[*changes, {"Delete": {**delete, "ConditionExpression": "attribute_exists(z)"}}]
        )
    reasons = [reason["Code"] for reason in raised.value.response["CancellationReasons"]]
    assert reasons == ["None", "None", "ConditionalCheckFailed"]
    assert counts(toy) == {"a": 1, "b": 1, "c": 1}

    transact(TransactItems=[*changes, {"Delete": delete}])
    assert counts(toy) == {"a": 2, "c": 1, "new": 1}


def test_a_condition_on_the_size_of_a_missing_attribute_fails(toy):
    update = toy.aws("dynamodb").update_item
    update(**add_one(toy, "a")["Update"])
    with pytest.raises(ClientError, match="ConditionalCheckFailed"):
        update(**add_one(toy, "a")["Update"], ConditionExpression="size(absent) < :one")


def test_two_deployments_share_neither_data_nor_secrets(make_toy):
    toys = [make_toy(), make_toy()]
    toys[0].client().get("/open/x", headers={"X-Store": "a"})
    assert [len(toy.items("Things")) for toy in toys] == [1, 0]

    secrets = toys[0].aws("secretsmanager")
    rings = [json.loads(secrets.get_secret_value(SecretId=t.physical("Ring"))["SecretString"]) for t in toys]
    assert rings[0] != rings[1]
    assert all(ring["current"] == "1" and re.fullmatch("[A-Za-z0-9]{40}", ring["1"]) for ring in rings)
