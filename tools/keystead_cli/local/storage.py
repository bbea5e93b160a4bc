"""The templates' tables, secrets and queues, made under names that no other deployment has."""

import json
import secrets
import string
from collections.abc import Callable, Mapping
from typing import Any

from keystead_cli.local import cloud, contention, streams
from keystead_cli.local.queues import Queue
from keystead_cli.local.template import Template, text

_TABLE_SHAPE = (
    "AttributeDefinitions",
    "BillingMode",
    "GlobalSecondaryIndexes",
    "KeySchema",
    "LocalSecondaryIndexes",
    "ProvisionedThroughput",
)


class Storage:
    def __init__(self, now: Callable[[], int]) -> None:
        self._now = now
        self.queues: dict[str, Queue] = {}  # by logical id
        self.tables: dict[str, str] = {}  # names, by logical id
        self.secrets: dict[str, str] = {}  # ARNs, by logical id
        self.contention = contention.Contention(now)
        self._suffix = secrets.token_hex(6)

    def create(self, template: Template) -> None:
        for logical_id, properties in template.resources("AWS::DynamoDB::Table"):
            name = f"{template.stack}-{logical_id}-{self._suffix}"
            shape = template.resolve({part: properties[part] for part in _TABLE_SHAPE if part in properties})
            table = cloud.client("dynamodb").create_table(TableName=name, **shape)["TableDescription"]
            self.tables[logical_id] = template.references[logical_id] = name
            template.references[f"{logical_id}.Arn"] = table["TableArn"]
            self.contention.key_names[name] = [part["AttributeName"] for part in shape["KeySchema"]]
            contention.by_table[name] = self.contention
            if "StreamSpecification" in properties:
                arn = template.references[f"{logical_id}.StreamArn"] = f"{table['TableArn']}/stream/local"
                streams.by_table[name] = streams.Stream(
                    arn, properties["StreamSpecification"]["StreamViewType"]
                )

        for logical_id, properties in template.resources("AWS::SecretsManager::Secret"):
            given = template.resolve(properties)
            secret = cloud.client("secretsmanager").create_secret(
                Name=f"{template.stack}-{logical_id}-{self._suffix}",
                SecretString=given.get("SecretString") or _generated(given["GenerateSecretString"]),
            )
            self.secrets[logical_id] = template.references[logical_id] = secret["ARN"]

        self._create_queues(template)

    def _create_queues(self, template: Template) -> None:
        declared = dict(template.resources("AWS::SQS::Queue"))
        for logical_id in declared:
            queue = self.queues[logical_id] = Queue(
                f"{template.stack}-{logical_id}-{self._suffix}", self._now
            )
            template.references |= {logical_id: queue.url, f"{logical_id}.Arn": queue.arn}
        for logical_id, properties in declared.items():
            queue, given = self.queues[logical_id], template.resolve(properties)
            queue.visibility_seconds = int(given.get("VisibilityTimeout", queue.visibility_seconds))
            if policy := given.get("RedrivePolicy"):
                queue.redrive = self.queue_at(policy["deadLetterTargetArn"]), int(policy["maxReceiveCount"])

    def queue_at(self, arn: str) -> Queue:
        return {queue.arn: queue for queue in self.queues.values()}[arn]

    def stream_at(self, arn: str) -> streams.Stream:
        return streams.by_table[arn.split("/")[1]]

    def drop(self) -> None:
        while self.queues:
            self.queues.popitem()[1].drop()
        for name in self.tables.values():
            streams.by_table.pop(name, None)
            contention.by_table.pop(name, None)
        dynamodb = cloud.client("dynamodb")
        while self.tables:
            try:
                dynamodb.delete_table(TableName=self.tables.popitem()[1])
            except dynamodb.exceptions.ResourceNotFoundException:
                continue
        while self.secrets:
            arn = self.secrets.popitem()[1]
            cloud.client("secretsmanager").delete_secret(SecretId=arn, ForceDeleteWithoutRecovery=True)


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
