"""Reads the audit table's stream, and sees to it that meters and authorizer caches learn of each loss."""

from typing import Any

from keystead import runtime
from keystead.operations.invalidation import flush_after
from keystead.operations.meters import catch_up_after
from keystead.stores.audit import streamed_event


def handler(event: dict[str, Any], _context: object) -> dict[str, Any]:
    changes = {record["dynamodb"]["SequenceNumber"]: streamed_event(record) for record in event["Records"]}
    try:
        flush_after(runtime.current(), changes.values())
    finally:
        unfinished = catch_up_after(runtime.current(), changes.values())
    failed = [number for number, change in changes.items() if change.target in unfinished]
    return {"batchItemFailures": [{"itemIdentifier": number} for number in failed[:1]]}
