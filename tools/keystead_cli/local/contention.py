"""What DynamoDB does to an item in demand: it throttles the item, and cancels transactions on it.

Local calls run one at a time, so none overlaps another unless a test holds a transaction in flight.
"""

import json
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from moto.dynamodb.exceptions import ERROR_TYPE_PREFIX, DynamodbException, TransactionCanceledException

WRITE_UNITS_A_SECOND = 1000
UNIT_BYTES = 1024

ItemId = tuple[str, str]  # the table's name, and the key's values

# The codes are those of an on-demand table.
_TOO_HOT = "Throughput exceeds the current capacity of your table or index. Check if you have a hot key"
_IN_USE = "Transaction is ongoing for the item"


class Throttled(DynamodbException):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(ERROR_TYPE_PREFIX + "ThrottlingException", _TOO_HOT)


class _MetTransaction(DynamodbException):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(ERROR_TYPE_PREFIX + "TransactionConflictException", _IN_USE)


@dataclass(eq=False)
class _Flight:
    token: str
    items: set[ItemId]
    overlapped: set[ItemId] = field(default_factory=set)


class Contention:
    """The demand on one deployment's items."""

    def __init__(self, now: Callable[[], int]) -> None:
        self.key_names: dict[str, list[str]] = {}  # by table
        self.written_by_others: Counter[ItemId] = Counter()  # write units a second
        self.unreadable: set[ItemId] = set()
        self._now = now
        self._second = 0
        self._spent: Counter[ItemId] = Counter()  # write units, in that second
        self._flights: list[_Flight] = []
        self._lock = threading.Lock()

    def item(self, table: str, attributes: Mapping[str, Any]) -> ItemId:
        return table, json.dumps([attributes.get(name) for name in self.key_names[table]])

    def target(self, action: Mapping[str, Any]) -> ItemId:
        """The item that a read, a write or one action of a transaction names."""
        return self.item(action["TableName"], action.get("Key") or action["Item"])

    def admit_write(self, item: ItemId) -> None:
        with self._lock:
            if self._exhausted(item):
                raise Throttled
            if any(item in flight.items for flight in self._flights):
                raise _MetTransaction

    def admit_transaction(self, token: str, items: Sequence[ItemId]) -> None:
        with self._lock:
            own = next((flight for flight in self._flights if flight.token == token), None)
            overlapped = (own or self._take_off(token, items)).overlapped
            reasons = [self._reason(item, item in overlapped) for item in items]
        if any(code for code, _ in reasons):
            raise TransactionCanceledException([(code, message, None) for code, message in reasons])

    def charge(self, item: ItemId, size: int, *, transactional: bool) -> None:
        units = max(1, -(-size // UNIT_BYTES))
        with self._lock:
            self._this_second()[item] += 2 * units if transactional else units

    @contextmanager
    def in_flight(self, request: Mapping[str, Any]) -> Iterator[None]:
        """Hold the items of a TransactWriteItems request, which is to be sent inside the block."""
        items = [self.target(action) for each in request["TransactItems"] for action in each.values()]
        with self._lock:
            flight = self._take_off(request["ClientRequestToken"], items)
            self._flights.append(flight)
        try:
            yield
        finally:
            with self._lock:
                self._flights.remove(flight)

    def _take_off(self, token: str, items: Sequence[ItemId]) -> _Flight:
        """DynamoDB may let one of two overlapping transactions through. Nothing should rely on it."""
        flight = _Flight(token, set(items))
        for other in self._flights:
            shared = flight.items & other.items
            flight.overlapped |= shared
            other.overlapped |= shared
        return flight

    def _reason(self, item: ItemId, overlapped: bool) -> tuple[str | None, str | None]:
        if self._exhausted(item):
            return "ThrottlingError", _TOO_HOT
        if overlapped or self.written_by_others[item]:
            return "TransactionConflict", _IN_USE
        return None, None

    def _exhausted(self, item: ItemId) -> bool:
        return self._this_second()[item] + self.written_by_others[item] >= WRITE_UNITS_A_SECOND

    def _this_second(self) -> Counter[ItemId]:
        second = self._now() // 1000
        if second != self._second:
            self._second, self._spent = second, Counter()
        return self._spent


by_table: dict[str, Contention] = {}
