"""A provider's tables, secrets and queues: made, made again on a reload, and kept apart."""

import itertools
import json
import os
from contextlib import ExitStack
from unittest import mock

import pytest

from keystead_cli.local import cloud
from keystead_cli.local.isolation import forget_aws_settings
from keystead_cli.local.storage import Storage
from keystead_cli.local.template import Template, TemplateError

ITEM = {"id": {"S": "a"}, "owner": {"S": "me"}}
CAPACITY = {"ProvisionedThroughput": {"ReadCapacityUnits": "1", "WriteCapacityUnits": "1"}}
BY_OWNER = {
    "AttributeDefinitions": [{"AttributeName": name, "AttributeType": "S"} for name in ("id", "owner")],
    "GlobalSecondaryIndexes": [
        {
            "IndexName": "byOwner",
            "KeySchema": [{"AttributeName": "owner", "KeyType": "HASH"}],
            "Projection": {"ProjectionType": "ALL"},
            **CAPACITY,
        }
    ],
}
STREAM = {"StreamSpecification": {"StreamViewType": "NEW_IMAGE"}}
SIMPLE = {"Type": "AWS::Serverless::SimpleTable"}


def table(key="id", kind="S", **properties):
    shape = {
        "AttributeDefinitions": [{"AttributeName": key, "AttributeType": kind}],
        "KeySchema": [{"AttributeName": key, "KeyType": "HASH"}],
    }
    return {"Type": "AWS::DynamoDB::Table", "Properties": shape | properties}


def secret(**properties):
    return {"Type": "AWS::SecretsManager::Secret", "Properties": properties}


def put(name, item=ITEM):
    cloud.client("dynamodb").put_item(TableName=name, Item=item)


def items(name, **options):
    return cloud.client("dynamodb").scan(TableName=name, **options)["Items"]


def value(arn):
    return cloud.client("secretsmanager").get_secret_value(SecretId=arn)["SecretString"]


@pytest.fixture
def make_storage():
    def make():
        storage = Storage(lambda: 0)
        made.callback(storage.drop)
        return storage

    with mock.patch.dict(os.environ), ExitStack() as made:
        forget_aws_settings()
        yield make


@pytest.fixture
def storage(make_storage):
    return make_storage()


@pytest.fixture
def create(storage, tmp_path):
    """Gives the template's references."""
    paths = (tmp_path / f"{number}.json" for number in itertools.count())

    def create(stack="app", into=storage, **resources):
        path = next(paths)
        path.write_text(json.dumps({"Resources": resources}))
        template = Template(stack, path, {}, {})
        into.create(template)
        return template.references

    return create


@pytest.mark.parametrize(
    "resource",
    [
        table(),
        table(**CAPACITY, **BY_OWNER),
        table(BillingMode="PAY_PER_REQUEST", TableName={"Fn::Sub": "${AWS::StackName}-things"}),
        SIMPLE,
        SIMPLE | {"Properties": {"PrimaryKey": {"Name": "owner", "Type": "String"}, **CAPACITY}},
    ],
)
def test_a_table_is_made_however_it_is_written(create, resource):
    name = create(Things=resource)["Things"]
    put(name)
    assert items(name) == [ITEM]


def test_a_reload_keeps_data_and_makes_what_is_new(create, storage):
    resources = {
        "Things": table(**STREAM),
        "Ring": secret(GenerateSecretString={}),
        "Jobs": {"Type": "AWS::SQS::Queue"},
    }
    first = create(**resources)
    put(first["Things"])
    storage.queues["Jobs"].send("job")
    ring = value(first["Ring"])

    create(Other=SIMPLE)
    again = create(**resources, Other=SIMPLE)
    assert first.items() < again.items()
    assert (items(again["Things"]), items(again["Other"]), value(again["Ring"])) == ([ITEM], [], ring)
    assert len(storage.queues["Jobs"].messages) == 1
    assert len(storage.stream_at(again["Things.StreamArn"]).records) == 1


def test_a_secret_follows_an_edit_to_its_string(create):
    create(Word=secret(SecretString="old"))
    assert value(create(Word=secret(SecretString="new"))["Word"]) == "new"


def test_items_outlive_a_new_index_a_new_name_and_a_mistake(create):
    put(create(Things=table())["Things"])
    with pytest.raises(TemplateError, match="app: Things cannot be made"):
        create(Things=table(GlobalSecondaryIndexes=BY_OWNER["GlobalSecondaryIndexes"]))
    create(Things=table(TableName="things", **BY_OWNER, **STREAM))
    put("things", {"id": {"S": "not in the index"}})
    assert items("things", IndexName="byOwner") == [ITEM]


@pytest.mark.parametrize("changed", [table("owner"), table(kind="N")])
def test_a_changed_key_is_refused_and_loses_nothing(create, changed):
    name = create(Things=table())["Things"]
    put(name)
    with pytest.raises(TemplateError, match=r"the key of Things has changed from id \(S\) to"):
        create(Things=changed)
    assert items(name) == [ITEM]


def test_a_table_with_no_key_is_named(create):
    with pytest.raises(TemplateError, match=r"Things cannot be made: '\w+' is missing"):
        create(Things={"Type": "AWS::DynamoDB::Table"})


def test_two_stacks_can_use_one_logical_id(create, storage):
    first, second = (create(stack, Things=table())["Things"] for stack in ("keystead", "app"))
    assert first != second
    assert storage.tables == {"Things": first, "app/Things": second}


def test_the_first_deployment_to_ask_for_a_name_gets_it(create, make_storage):
    resources = {"Things": table(TableName="things"), "Word": secret(Name="word", SecretString="w")}
    first, second = create(**resources), create(into=make_storage(), **resources)
    put(second["Things"])
    assert (first["Things"], items("things"), value("word")) == ("things", [], "w")
    assert first["Word"] != second["Word"]
