"""Tables' streams. moto's own would also show the writes of a transaction that was cancelled."""

import uuid
from typing import Any

Image = dict[str, Any] | None


class Stream:
    def __init__(self) -> None:
        self.arn = ""
        self.view = "KEYS_ONLY"
        self.records: list[dict[str, Any]] = []
        self.last_sequence = 0

    def add(self, key_names: list[str], old: Image, new: Image) -> None:
        if old == new:
            return
        self.last_sequence += 1
        change: dict[str, Any] = {
            "Keys": {name: (new or old or {})[name] for name in key_names},
            "SequenceNumber": f"{self.last_sequence:021d}",
            "StreamViewType": self.view,
        }
        if new and "NEW" in self.view:
            change["NewImage"] = new
        if old and "OLD" in self.view:
            change["OldImage"] = old
        self.records.append(
            {
                "eventID": uuid.uuid4().hex,
                "eventName": "MODIFY" if old and new else "INSERT" if new else "REMOVE",
                "eventSource": "aws:dynamodb",
                "eventSourceARN": self.arn,
                "dynamodb": change,
            }
        )


by_table: dict[str, Stream] = {}
