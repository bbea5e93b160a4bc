"""SQS in this process. Unlike moto's, its delays and visibility timeouts follow the deployment's clock."""

import json
import threading
import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from keystead_cli.local.template import ACCOUNT, REGION

_MAX_DELAY_SECONDS = 15 * 60
_MAX_HIDDEN_SECONDS = 12 * 3600

# One for all queues, so that a message on its way to a dead-letter queue is never seen in neither.
_lock = threading.RLock()


@dataclass
class Message:
    body: str
    visible_at: int
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    receives: int = 0

    @property
    def receipt(self) -> str:
        return f"{self.id}/{self.receives}"


class Queue:
    def __init__(self, name: str, now: Callable[[], int]) -> None:
        self.url = f"https://sqs.{REGION}.amazonaws.com/{ACCOUNT}/{name}"
        self.arn = f"arn:aws:sqs:{REGION}:{ACCOUNT}:{name}"
        self.visibility_seconds = 30
        self.redrive: tuple[Queue, int] | None = None  # where a message goes, after how many receives
        self.messages: dict[str, Message] = {}
        self._now = now
        _by_url[self.url] = self

    def send(self, body: str, delay_seconds: int = 0) -> str:
        message = Message(body, self._now() + delay_seconds * 1000)
        with _lock:
            self.messages[message.id] = message
        return message.id

    def receive(self, most: int) -> list[dict[str, Any]]:
        """Records as Lambda hands them to a function, in the order in which they became visible."""
        records: list[dict[str, Any]] = []
        with _lock:
            now = self._now()
            visible = [each for each in self.messages.values() if each.visible_at <= now]
            for message in sorted(visible, key=lambda each: each.visible_at):
                if self.redrive and message.receives >= self.redrive[1]:
                    self.redrive[0].send(self.messages.pop(message.id).body)
                elif len(records) < most:
                    message.receives += 1
                    message.visible_at = now + self.visibility_seconds * 1000
                    records.append(self._record(message))
        return records

    def hide(self, receipt: str, seconds: int) -> bool:
        with _lock:
            message = self.messages.get(receipt.partition("/")[0])
            if message is None or message.receipt != receipt or not 0 <= seconds < _MAX_HIDDEN_SECONDS:
                return False
            message.visible_at = self._now() + seconds * 1000
            return True

    def delete(self, message_id: str) -> None:
        with _lock:
            self.messages.pop(message_id, None)

    def drop(self) -> None:
        del _by_url[self.url]

    def _record(self, message: Message) -> dict[str, Any]:
        return {
            "messageId": message.id,
            "receiptHandle": message.receipt,
            "body": message.body,
            "attributes": {"ApproximateReceiveCount": str(message.receives)},
            "eventSource": "aws:sqs",
            "eventSourceARN": self.arn,
        }


_by_url: dict[str, Queue] = {}


def contents(queues: Iterable[Queue]) -> list[list[Message]]:
    """A copy of each queue's messages, all as of one moment."""
    with _lock:
        return [[replace(message) for message in queue.messages.values()] for queue in queues]


def answer(operation: str, params: Mapping[str, Any]) -> tuple[int, dict[str, str], str]:
    """The calls that a function makes on a queue."""
    queue = _by_url.get(params.get("QueueUrl", ""))
    if queue is None:
        return _error("QueueDoesNotExist")
    if operation == "SendMessage":
        delay = params.get("DelaySeconds", 0)
        if not 0 <= delay <= _MAX_DELAY_SECONDS:
            return _error("InvalidParameterValue")
        return 200, {}, json.dumps({"MessageId": queue.send(params["MessageBody"], delay)})
    if operation == "ChangeMessageVisibility":
        hidden = queue.hide(params["ReceiptHandle"], params["VisibilityTimeout"])
        return (200, {}, "{}") if hidden else _error("InvalidParameterValue")
    return _error("UnsupportedOperation")


def _error(code: str) -> tuple[int, dict[str, str], str]:
    return 400, {}, json.dumps({"__type": code, "message": code})
