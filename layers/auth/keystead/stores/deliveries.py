"""The Deliveries table. It says what is owed and when; a queue message only prompts a look at it."""

import re

from keystead.rules.ids import position
from keystead.rules.times import DAY, HOUR, SECOND
from keystead.rules.webhooks import MAX_RETRIES_AN_HOUR, Delivery, RetryQuota
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.paging import Page, Partition, newest_first
from keystead.stores.writes import Write

_ID = re.compile(r"dlv_[0-9A-Za-z]{22}")
_KEPT = 90 * DAY


class DeliveryStore:
    def __init__(self, runtime: Runtime) -> None:
        self._database = runtime.get(Database)
        self._table = runtime.setting("KEYSTEAD_DELIVERIES_TABLE")

    def get(self, delivery_id: str) -> Delivery | None:
        item = self._database.get(self._table, {"id": delivery_id}) if _ID.fullmatch(delivery_id) else None
        return None if item is None else items.read(item, _load)

    def page(
        self, subscription_id: str, status: str | None, limit: int, cursor: str | None
    ) -> Page[Delivery]:
        def select(rows: list[Item]) -> list[Delivery | None]:
            found = self._database.get_many(self._table, (row["id"] for row in rows))
            current = (items.read(found[row["id"]], _load) if row["id"] in found else None for row in rows)
            return [each if each and status in {None, each.status} else None for each in current]

        partition = Partition(self._table, "subscriptionId", subscription_id, index="bySubscription")
        return newest_first(self._database, partition, select, limit=limit, cursor=cursor)

    def insert(self, delivery: Delivery) -> Write:
        return writes.put(self._table, _item(delivery), "attribute_not_exists(#id)")

    def save(self, delivery: Delivery) -> Write:
        """Fails unless the stored delivery is the one that this follows from."""
        return writes.put(self._table, _item(delivery), "#revision = :seen", seen=delivery.revision - 1)

    def book_retry(self, quota: RetryQuota, due: int) -> Write:
        """Fails if the hour has no room for it. Counts lapse with their hour, so none can leak."""
        subscription = quota.subscription
        mode, own = f"#{subscription.mode}", f"#{subscription.id}"
        return writes.update(
            self._table,
            {"id": f"retries#{subscription.org_id}#{due // HOUR}"},
            f"SET #ttl = :ttl ADD #booked :one, {mode} :one, {own} :one",
            # The total also holds what a release that did not count by mode has booked.
            "(attribute_not_exists(#booked) OR #booked < :most)"
            f" AND (attribute_not_exists({mode}) OR {mode} < :ofMode)"
            f" AND (attribute_not_exists({own}) OR {own} < :reserved OR {mode} < :unreserved)",
            ttl=(due + DAY) // SECOND,
            one=1,
            most=MAX_RETRIES_AN_HOUR,
            ofMode=quota.of_mode,
            reserved=quota.reserved,
            unreserved=quota.unreserved,
        )


def _item(delivery: Delivery) -> Item:
    latest = delivery.next_attempt_at or delivery.last_attempt_at or delivery.created_at
    return items.stored(
        {
            "id": delivery.id,
            "orgId": delivery.org_id,
            "subscriptionId": delivery.subscription_id,
            "position": position(delivery.created_at, delivery.id),
            "eventId": delivery.event_id,
            "eventType": delivery.event_type,
            "body": delivery.body,
            "createdAt": delivery.created_at,
            "status": delivery.status,
            "attempts": delivery.attempts,
            "failures": delivery.failures,
            "nextAttemptAt": delivery.next_attempt_at,
            "lastAttemptAt": delivery.last_attempt_at,
            "lastStatus": delivery.last_status,
            "lastError": delivery.last_error,
            "revision": delivery.revision,
            "ttl": (latest + _KEPT) // SECOND,
        }
    )


def _load(item: Item) -> Delivery:
    return Delivery(
        id=item["id"],
        org_id=item["orgId"],
        subscription_id=item["subscriptionId"],
        event_id=item["eventId"],
        event_type=item["eventType"],
        body=item["body"],
        created_at=item["createdAt"],
        status=item["status"],
        attempts=item["attempts"],
        failures=item["failures"],
        next_attempt_at=item.get("nextAttemptAt"),
        last_attempt_at=item.get("lastAttemptAt"),
        last_status=item.get("lastStatus"),
        last_error=item.get("lastError"),
        revision=item["revision"],
    )
