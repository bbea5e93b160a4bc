"""Lists, newest first, from a table or index whose sort key is `position`.

A cursor holds a position and nothing else. The partition always comes from the caller's
credential, so no cursor, however it is made, leads into another organization. Its holder can decode
it, so it never holds the position of a row that was filtered out.
"""

import base64
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from keystead.rules.refusals import invalid
from keystead.stores.database import Database
from keystead.stores.items import Item
from keystead.stores.writes import expressions

T = TypeVar("T")

_POSITION = re.compile(r"\d{15}#[!-~]{1,200}", re.ASCII)
_MAX_QUERIES = 10
_LATER_ROWS = 100


@dataclass(frozen=True, slots=True)
class Page(Generic[T]):
    items: list[T]
    next_cursor: str | None


@dataclass(frozen=True, slots=True)
class Partition:
    table: str
    attribute: str
    value: str
    index: str | None = None


def encode_cursor(position: str) -> str:
    return base64.urlsafe_b64encode(position.encode()).decode().rstrip("=")


def decode_cursor(cursor: str) -> str:
    try:
        position = base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True).decode()
    except ValueError:
        position = ""
    if not _POSITION.fullmatch(position):
        raise invalid({"cursor": "must be the nextCursor of an earlier page"})
    return position


def newest_first(
    database: Database,
    partition: Partition,
    select: Callable[[list[Item]], list[T | None]],
    *,
    limit: int,
    cursor: str | None,
    oldest: str = "",
) -> Page[T]:
    """`select` turns each row into a result, or into None to filter it out.

    The work for one page is bounded, so under a rare filter a page may be short, or even empty,
    and still have a cursor. Rows before the position `oldest` end the list.
    """
    before = decode_cursor(cursor) if cursor else "~"
    results: list[T] = []
    shown = ""  # the position of the last result
    scanned: list[str] = []
    for round_ in range(_MAX_QUERIES):
        # One row more than is needed tells whether there is a next page.
        rows, more = database.query(_query(partition, before, _LATER_ROWS if round_ else limit + 1))
        recent = [row for row in rows if row["position"] >= oldest]
        for row, result in zip(recent, select(recent), strict=True):
            before = row["position"]
            scanned.append(before)
            if result is not None:
                if len(results) == limit:
                    return Page(results, encode_cursor(shown))
                results.append(result)
                shown = before
        if not more or len(recent) < len(rows):
            return Page(results, None)
    return Page(results, encode_cursor(shown or _between(scanned[len(scanned) // 2 - 1], before)))


def _between(newer: str, older: str) -> str:
    """The roundest position from `newer` down to `older`: a rough time, or at most the start of an id."""
    starts = (newer[:length] for length in range(1, len(newer)))
    time, _, start = next((each for each in starts if each > older), newer).partition("#")
    return f"{time:0<15}#{start or '!'}"


def _query(partition: Partition, before: str, limit: int) -> Item:
    condition = f"#{partition.attribute} = :partition AND #position < :before"
    return {
        "TableName": partition.table,
        "ScanIndexForward": False,
        "Limit": limit,
        **({"IndexName": partition.index} if partition.index else {"ConsistentRead": True}),
        **expressions({"partition": partition.value, "before": before}, KeyConditionExpression=condition),
    }
