"""The templates' tables, secrets and queues, made under names that no other deployment has."""

import json
import secrets
import string
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from botocore.exceptions import ClientError

from keystead_cli.local import cloud, contention, dynamodb, streams
from keystead_cli.local.queues import Queue
from keystead_cli.local.template import Template, TemplateError, text

_SIMPLE_TYPES = {"String": "S", "Number": "N", "Binary": "B"}

Origin = tuple[str, str]  # a stack's name and a logical id


@dataclass(frozen=True)
class _Table:
    """What matters locally. Capacity does not, so every table is made on demand."""

    name: str | None
    key: str  # such as "id (S)"
    shape: dict[str, Any]  # as CreateTable takes it
    stream_view: str | None


class Storage:
    """Resources are listed by logical id, or as "stack/LogicalId" if an earlier stack has taken that id."""

    def __init__(self, now: Callable[[], int]) -> None:
        self._now = now
        self.queues: dict[str, Queue] = {}
        self.tables: dict[str, str] = {}  # names
        self.secrets: dict[str, str] = {}  # ARNs
        self.contention = contention.Contention(now)
        self._suffix = secrets.token_hex(6)
        self._first_stack: dict[str, str] = {}  # by logical id
        self._declared: dict[str, _Table] = {}
        self.secret_strings: dict[str, str | None] = {}  # as the templates last gave them
        self.origins: dict[str, Origin] = {}
        self.keys: dict[Origin, str] = {}  # of each table that has, or may have, items
        self.after_create: Callable[[], None] = lambda: None

    def label(self, stack: str, logical_id: str) -> str:
        """What a stack's resource is listed under."""
        first = self._first_stack.get(logical_id, stack)
        return logical_id if first == stack else f"{stack}/{logical_id}"

    def create(self, template: Template) -> None:
        """Make what is missing, and give the template its references. Raises TemplateError.

        It can be repeated for a template that has changed. No data is lost, even of a resource that has gone.
        """
        with cloud.lock, ExitStack() as finish:
            finish.callback(self.after_create)  # even for the part of a faulty template that was made
            for logical_id, table in _tables_of(template):
                with _blaming(template, logical_id):
                    self._create_table(template, logical_id, table)
            for logical_id, properties in template.resources("AWS::SecretsManager::Secret"):
                with _blaming(template, logical_id):
                    self._create_secret(template, logical_id, properties)
            self._create_queues(template)

    def _claim(self, template: Template, logical_id: str) -> tuple[str, str]:
        """The resource's label, and a name that nothing else in this process has."""
        self._first_stack.setdefault(logical_id, template.stack)
        label = self.label(template.stack, logical_id)
        self.origins[label] = template.stack, logical_id
        return label, f"{template.stack}-{logical_id}-{self._suffix}"

    def _create_table(self, template: Template, logical_id: str, table: _Table) -> None:
        label, name = self._claim(template, logical_id)
        before, old_name = self._declared.get(label), self.tables.get(label)
        origin = self.origins[label]
        require_same_key(origin, self.keys.get(origin, table.key), table.key)
        # A handler may spell out its table's name, so the first deployment that asks for a name gets it.
        if table.name and (table.name == old_name or table.name not in dynamodb.tables()):
            name = table.name
        if old_name and before and before.name == table.name:
            name = old_name
        if table != before:
            with dynamodb.replacing(old_name, name):
                cloud.client("dynamodb").create_table(TableName=name, **table.shape)
        self._declared[label], self.keys[origin] = table, table.key
        self.tables[label] = template.references[logical_id] = name
        arn = template.references[f"{logical_id}.Arn"] = dynamodb.arn_of(name)

        contention.by_table.pop(old_name or name, None)
        contention.by_table[name] = self.contention
        self.contention.key_names[name] = [part["AttributeName"] for part in table.shape["KeySchema"]]
        stream = streams.by_table.pop(old_name or name, None)
        if table.stream_view:
            stream = streams.by_table[name] = stream or streams.Stream()
            stream.arn, stream.view = f"{arn}/stream/local", table.stream_view
            template.references[f"{logical_id}.StreamArn"] = stream.arn

    def _create_secret(self, template: Template, logical_id: str, properties: Mapping[str, Any]) -> None:
        label, name = self._claim(template, logical_id)
        given, manager = template.resolve(properties), cloud.client("secretsmanager")
        literal = text(given["SecretString"]) if "SecretString" in given else None
        if label not in self.secrets:
            recipe = given.get("GenerateSecretString")
            value = literal if recipe is None else literal or _generated(recipe)
            content = {"SecretString": value} if value else {}
            try:
                secret = manager.create_secret(Name=given.get("Name", name), **content)
            except manager.exceptions.ResourceExistsException:
                secret = manager.create_secret(Name=name, **content)
            self.secrets[label] = secret["ARN"]
        elif literal and literal != self.secret_strings[label]:
            manager.put_secret_value(SecretId=self.secrets[label], SecretString=literal)
        self.secret_strings[label] = literal
        template.references[logical_id] = self.secrets[label]

    def _create_queues(self, template: Template) -> None:
        declared = dict(template.resources("AWS::SQS::Queue"))
        for logical_id in declared:
            label, name = self._claim(template, logical_id)
            if label not in self.queues:
                self.queues[label] = Queue(name, self._now)
            queue = self.queues[label]
            template.references |= {
                logical_id: queue.url,
                f"{logical_id}.Arn": queue.arn,
                f"{logical_id}.QueueName": name,
                f"{logical_id}.QueueUrl": queue.url,
            }
        for logical_id, properties in declared.items():
            with _blaming(template, logical_id):
                queue = self.queues[self.label(template.stack, logical_id)]
                given = template.resolve(properties)
                queue.visibility_seconds = int(given.get("VisibilityTimeout", 30))
                queue.redrive = None
                if policy := given.get("RedrivePolicy"):
                    target = self.queue_at(policy["deadLetterTargetArn"])
                    queue.redrive = target, int(policy["maxReceiveCount"])

    def queue_at(self, arn: str) -> Queue:
        return {queue.arn: queue for queue in self.queues.values()}[arn]

    def stream_at(self, arn: str) -> streams.Stream:
        return streams.by_table[arn.split("/")[1]]

    def drop(self) -> None:
        manager = cloud.client("secretsmanager")
        with cloud.lock:
            while self.queues:
                self.queues.popitem()[1].drop()
            while self.tables:
                name = self.tables.popitem()[1]
                streams.by_table.pop(name, None)
                contention.by_table.pop(name, None)
                dynamodb.drop(name)
            while self.secrets:
                with suppress(manager.exceptions.ResourceNotFoundException):
                    manager.delete_secret(SecretId=self.secrets.popitem()[1], ForceDeleteWithoutRecovery=True)
            self._declared.clear()


def require_same_key(origin: Origin, old: str, new: str) -> None:
    if old != new:
        raise TemplateError(
            f"{origin[0]}: the key of {origin[1]} has changed from {old} to {new}, and its items cannot "
            "follow. Change it back, or give the table a new logical id"
        )


@contextmanager
def _blaming(template: Template, logical_id: str) -> Iterator[None]:
    """A resource that is written wrongly is the template's mistake, and is named."""
    problem = f"{template.stack}: {logical_id} cannot be made"
    try:
        yield
    except ClientError as error:
        raise TemplateError(f"{problem}: {error.response['Error'].get('Message')}") from error
    except KeyError as error:
        raise TemplateError(f"{problem}: {error} is missing or unknown") from error
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        raise TemplateError(f"{problem}: a property has the wrong form ({error})") from error


def _tables_of(template: Template) -> Iterator[tuple[str, _Table]]:
    for kind, read in (("AWS::DynamoDB::Table", _table), ("AWS::Serverless::SimpleTable", _simple_table)):
        for logical_id, properties in template.resources(kind):
            with _blaming(template, logical_id):
                table = read(template, properties or {})
            yield logical_id, table


def _simple_table(template: Template, properties: Mapping[str, Any]) -> _Table:
    key = template.resolve(properties.get("PrimaryKey", {"Name": "id", "Type": "String"}))
    spelled_out = {
        "TableName": properties.get("TableName"),
        "AttributeDefinitions": [{"AttributeName": key["Name"], "AttributeType": _SIMPLE_TYPES[key["Type"]]}],
        "KeySchema": [{"AttributeName": key["Name"], "KeyType": "HASH"}],
    }
    return _table(template, spelled_out)


def _table(template: Template, properties: Mapping[str, Any]) -> _Table:
    def given(*parts: str) -> dict[str, Any]:
        return dict(template.resolve({part: properties[part] for part in parts if part in properties}))

    shape = given("AttributeDefinitions", "KeySchema")
    shape["BillingMode"] = "PAY_PER_REQUEST"
    for kind, indexes in given("GlobalSecondaryIndexes", "LocalSecondaryIndexes").items():
        if indexes:
            parts = ("IndexName", "KeySchema", "Projection")
            shape[kind] = [{part: index[part] for part in parts} for index in indexes]
    types = {each["AttributeName"]: each["AttributeType"] for each in shape["AttributeDefinitions"]}
    names = [part["AttributeName"] for part in sorted(shape["KeySchema"], key=lambda part: part["KeyType"])]
    stream = given("StreamSpecification").get("StreamSpecification")
    return _Table(
        name=given("TableName").get("TableName"),
        key=", ".join(f"{name} ({types[name]})" for name in names),
        shape=shape,
        stream_view=stream["StreamViewType"] if stream else None,
    )


def _generated(recipe: Mapping[str, Any]) -> str:
    classes = {
        "ExcludeLowercase": string.ascii_lowercase,
        "ExcludeUppercase": string.ascii_uppercase,
        "ExcludeNumbers": string.digits,
        "ExcludePunctuation": string.punctuation,
    }
    allowed = "".join(members for flag, members in classes.items() if text(recipe.get(flag)) != "true")
    alphabet = [character for character in allowed if character not in recipe.get("ExcludeCharacters", "")]
    value = "".join(secrets.choice(alphabet) for _ in range(int(recipe.get("PasswordLength", 32))))
    if "SecretStringTemplate" not in recipe:
        return value
    return json.dumps({**json.loads(recipe["SecretStringTemplate"]), recipe["GenerateStringKey"]: value})
