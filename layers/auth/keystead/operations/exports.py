"""Every organization's usage, largest first.

Ranking them takes reading them all. The first page does that once, and stores the ranking for the pages that
follow. So the work grows in step with the number of organizations, and no row moves between two pages.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from keystead.operations.usage import kept
from keystead.rules import usage
from keystead.rules.credentials import Mode
from keystead.rules.ids import random_text
from keystead.rules.refusals import invalid
from keystead.rules.usage import Total
from keystead.runtime import Runtime
from keystead.stores.usage import RANKING_PART, UsageStore

_CURSOR = re.compile(r"([0-9A-Za-z]{16})-(\d{1,9})", re.ASCII)
_NOT_A_CURSOR = {"cursor": "must be the nextCursor of this same report, from the last six hours"}

Row = tuple[str, Total]


@dataclass(frozen=True, slots=True)
class ExportPage:
    rows: list[Row]
    copied_at: int | None
    next_cursor: str | None


def first_page(
    runtime: Runtime, mode: Mode, asked: range, limit: int, query: str, also: Iterable[str]
) -> ExportPage:
    """`query` stands for the request as it was sent. The organizations in `also` are listed even if idle."""
    store, days = runtime.get(UsageStore), kept(asked, runtime.now())
    copied_at = store.copied_at()  # first, so that the totals are at least this new
    totals: dict[str, Total] = {}
    for month in usage.months_of(days):
        for org_id, by_day in store.totals(mode, month):
            wanted = (total for day, total in by_day.items() if day in days)
            totals[org_id] = usage.add_up([totals.get(org_id, Total()), *wanted])
    ranking = usage.largest_first(totals)
    ranking += [(org_id, Total()) for org_id in sorted(also) if not any(totals.get(org_id, ()))]
    if len(ranking) <= limit:
        return ExportPage(ranking, copied_at, None)
    ranking_id = random_text(16)
    about = {"query": query, "copiedAt": copied_at, "size": len(ranking)}
    for number in range(limit // RANKING_PART, (len(ranking) - 1) // RANKING_PART + 1):
        rows = ranking[number * RANKING_PART : (number + 1) * RANKING_PART]
        store.save_ranking_part(ranking_id, number, about | {"rows": rows})
    return ExportPage(ranking[:limit], copied_at, f"{ranking_id}-{limit}")


def later_page(runtime: Runtime, cursor: str, limit: int, query: str) -> ExportPage:
    if not (match := _CURSOR.fullmatch(cursor)):
        raise invalid(_NOT_A_CURSOR)
    ranking_id, at = match[1], int(match[2])
    rows: list[Row] = []
    while True:
        part = runtime.get(UsageStore).ranking_part(ranking_id, at // RANKING_PART)
        if part is None or part["query"] != query:
            raise invalid(_NOT_A_CURSOR)
        more = part["rows"][at % RANKING_PART :][: limit - len(rows)]
        rows += [(org_id, Total(*total)) for org_id, total in more]
        at += len(more)
        if at >= part["size"] or len(rows) == limit:
            return ExportPage(rows, part["copiedAt"], f"{ranking_id}-{at}" if at < part["size"] else None)
