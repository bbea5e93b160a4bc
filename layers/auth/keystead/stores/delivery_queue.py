"""The queue of deliveries that are owed. A message holds a delivery's id and nothing else."""

import hashlib
import math

from keystead.rules.times import SECOND
from keystead.runtime import Runtime


class DeliveryQueue:
    def __init__(self, runtime: Runtime) -> None:
        self._client = runtime.client("sqs")
        self._url = runtime.setting("KEYSTEAD_DELIVERY_QUEUE")

    def send(self, delivery_id: str, group: str, delay_seconds: int) -> None:
        """A delayed message is not in flight. SQS serves quiet groups before one that has a backlog."""
        self._client.send_message(
            QueueUrl=self._url,
            MessageBody=delivery_id,
            DelaySeconds=delay_seconds,
            # SQS allows 128 characters, and an organization's id alone may have as many.
            MessageGroupId=hashlib.sha256(group.encode()).hexdigest(),
        )

    def postpone(self, receipt: str, wait_ms: int) -> None:
        """A message's own delay is 15 minutes at most, and sending anew would look to Lambda like a loop."""
        self._client.change_message_visibility(
            QueueUrl=self._url, ReceiptHandle=receipt, VisibilityTimeout=max(0, math.ceil(wait_ms / SECOND))
        )
