"""The Usage table, which keeps what the meters forget. Its key is a `folder`, and an `id` within that.

    shares#<org>#<mode>#<month>  a meter's id   that meter's units and requests on each day
    totals#<mode>#<month>        an org's id    their sums for the organization, and the credits used
    rollup                       last           when the meters were last copied here
    ranking#<id>                 a number       part of an export, kept while its pages are read

Days are one JSON string, which DynamoDB's clients read many times faster than a map.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from keystead.rules.credentials import Mode
from keystead.rules.spend import DayCount
from keystead.rules.times import HOUR, SECOND
from keystead.rules.usage import Days, Total, kept_until
from keystead.runtime import Runtime
from keystead.stores import items, writes
from keystead.stores.database import Database
from keystead.stores.items import Item

TABLE = "KEYSTEAD_USAGE_TABLE"
RANKING_PART = 250  # rows
_RANKING_KEPT = 6 * HOUR


class UsageStore:
    def __init__(self, runtime: Runtime) -> None:
        self._now = runtime.now
        self._database = runtime.get(Database)
        self._table = runtime.setting(TABLE)

    def shares(self, org_id: str, mode: Mode, month: int) -> dict[str, Days]:
        return {
            name: {day: DayCount(*count) for day, *count in days}
            for name, days in self._folder(f"shares#{org_id}#{mode}#{month}")
        }

    def save_share(self, org_id: str, mode: Mode, month: int, name: str, days: Days) -> None:
        self._put(f"shares#{org_id}#{mode}#{month}", name, _rows(days), kept_until(month))

    def totals(self, mode: Mode, month: int) -> Iterator[tuple[str, dict[int, Total]]]:
        """Of every organization that had usage in that month."""
        for org_id, days in self._folder(f"totals#{mode}#{month}"):
            yield org_id, {day: Total(*total) for day, *total in days}

    def save_totals(self, org_id: str, mode: Mode, month: int, days: Mapping[int, Total]) -> None:
        self._put(f"totals#{mode}#{month}", org_id, _rows(days), kept_until(month))

    def copied_at(self) -> int | None:
        """When the last complete copy of the meters began."""
        at: int | None = self._get("rollup", "last")
        return at

    def note_copied(self, at: int) -> None:
        self._put("rollup", "last", at, None)

    def save_ranking_part(self, ranking_id: str, number: int, part: object) -> None:
        self._put(f"ranking#{ranking_id}", str(number), part, self._now() + _RANKING_KEPT)

    def ranking_part(self, ranking_id: str, number: int) -> Any:
        return self._get(f"ranking#{ranking_id}", str(number))

    def _get(self, folder: str, item_id: str) -> Any:
        item = self._database.get(self._table, {"folder": folder, "id": item_id})
        is_kept = item and ("ttl" not in item or item["ttl"] * SECOND > self._now())
        return items.read(item, _data) if item and is_kept else None

    def _folder(self, folder: str) -> Iterator[tuple[str, Any]]:
        params = writes.expressions({"folder": folder}, KeyConditionExpression="#folder = :folder")
        for item in self._database.query_all({"TableName": self._table, "ConsistentRead": True, **params}):
            yield item["id"], items.read(item, _data)

    def _put(self, folder: str, item_id: str, data: object, until: int | None) -> None:
        text = json.dumps(data, separators=(",", ":"))
        item = items.stored({"folder": folder, "id": item_id, "data": text, "ttl": until and until // SECOND})
        self._database.write(writes.put(self._table, item), resend=True, returning=False)


def _rows(days: Mapping[int, Sequence[int]]) -> list[list[int]]:
    return [[day, *days[day]] for day in sorted(days)]


def _data(item: Item) -> Any:
    return json.loads(item["data"])
