"""The Idempotency table. TTL deletes late, so expiry is checked on every read and write."""

import json

from keystead.rules.idempotency import Record
from keystead.rules.times import SECOND
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.writes import Write


class IdempotencyStore:
    def __init__(self, runtime: Runtime) -> None:
        self._now = runtime.now
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_IDEMPOTENCY_TABLE")

    def get(self, record_id: str) -> Record | None:
        item = self._database.get(self._table, {"id": record_id})
        if item is None:
            return None
        record = items.read(item, _load)
        return record if record.expires_at is None or self._now() < record.expires_at else None

    def bind(self, record: Record, *, over: str | None = None) -> Write:
        """Fails while the record of any attempt but this one and `over` is alive."""
        return writes.put(
            self._table,
            items.stored(_dump(record)),
            "attribute_not_exists(#id) OR #expiresAt <= :now OR #attempt = :ours OR #attempt = :over",
            over=over or record.attempt,
            now=self._now(),
            ours=record.attempt,
        )

    def release(self, record_id: str, attempt: str) -> Write:
        return writes.delete(self._table, {"id": record_id}, "#attempt = :attempt", attempt=attempt)


def _dump(record: Record) -> Item:
    return {
        "id": record.id,
        "attempt": record.attempt,
        "operation": record.operation,
        "fingerprint": record.fingerprint,
        "mode": record.mode,
        "projectId": record.project_id,
        "expiresAt": record.expires_at,
        "ttl": None if record.expires_at is None else record.expires_at // SECOND + 1,
        "status": record.status,
        "body": record.body if isinstance(record.body, bytes) else json.dumps(record.body),
        "headers": record.headers,
        "resourceId": record.resource_id,
    }


def _load(item: Item) -> Record:
    return Record(
        id=item["id"],
        attempt=item["attempt"],
        operation=item["operation"],
        fingerprint=item.get("fingerprint"),
        mode=item["mode"],
        project_id=item.get("projectId"),
        expires_at=item.get("expiresAt"),
        status=item.get("status"),
        body=item["body"] if isinstance(item["body"], bytes) else json.loads(item["body"]),
        headers=item["headers"],
        resource_id=item.get("resourceId"),
    )
