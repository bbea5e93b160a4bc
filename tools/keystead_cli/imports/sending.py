"""Sends rows in batches. A repeat changes nothing, so whatever went unanswered is sent again."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from time import sleep
from typing import TYPE_CHECKING

from keystead_cli.imports.rows import MAX_ROW_BYTES, Row, secrets_in
from keystead_cli.imports.survey import Failure, Repeat

if TYPE_CHECKING:
    from keystead_client import Client
    from keystead_client.models import ImportResult

_MAX_ROWS = 100
_MAX_BYTES = 1_000_000
_PAUSES = (0.5, 1, 2, 4)  # seconds, between tries that get nowhere
_UNFINISHED = "send this row again"


@dataclass(frozen=True)
class Outcome:
    place: str
    status: str  # imported, exists, repeated or failed
    id: str | None = None
    message: str | None = None
    remarks: frozenset[str] = frozenset()


def send(client: "Client", entries: Iterable[Row | Failure | Repeat], dry_run: bool) -> Iterator[Outcome]:
    """Each entry's outcome, in the file's order."""
    for batch in _batches(entries):
        rows = [entry for entry in batch if isinstance(entry, Row)]
        results = iter(_results(client, rows, dry_run))
        for entry in batch:
            if isinstance(entry, Row):
                yield _outcome(entry, next(results))
            elif isinstance(entry, Failure):
                yield Outcome(entry.place, "failed", message=entry.cause)
            else:
                yield Outcome(entry.place, "repeated")


def _batches(entries: Iterable[Row | Failure | Repeat]) -> Iterator[list[Row | Failure | Repeat]]:
    batch: list[Row | Failure | Repeat] = []
    size = 0
    for entry in entries:
        batch.append(entry)
        size += entry.size if isinstance(entry, Row) else 0
        if len(batch) == _MAX_ROWS or size + MAX_ROW_BYTES > _MAX_BYTES:
            yield batch
            batch, size = [], 0
    yield batch


def _results(client: "Client", rows: list[Row], dry_run: bool) -> list["ImportResult"]:
    results: dict[int, ImportResult] = {}
    waiting, pauses = list(range(len(rows))), iter(_PAUSES)
    while waiting:
        results.update(zip(waiting, _post(client, [rows[at] for at in waiting], dry_run), strict=True))
        sent, waiting = waiting, [at for at in waiting if _is_unfinished(results[at])]
        if len(waiting) == len(sent):
            if (pause := next(pauses, None)) is None:
                break
            sleep(pause)
    return [results[at] for at in range(len(rows))]


def _is_unfinished(result: "ImportResult") -> bool:
    return result.status == "failed" and _UNFINISHED in (result.message or "")


def _post(client: "Client", rows: list[Row], dry_run: bool) -> list["ImportResult"]:
    from keystead_client import errors
    from keystead_client.models import ImportResult

    pauses = iter(_PAUSES)
    while True:
        try:
            results = client.operator.imports.create(keys=[row.body for row in rows], dry_run=dry_run).results
        except (errors.ConnectionFailed, errors.Unavailable):
            if (pause := next(pauses, None)) is None:
                raise
            sleep(pause)
        except (errors.InvalidRequest, errors.ValidationFailed, errors.PayloadTooLarge) as error:
            # One row spoiled the body. Halving finds it.
            if not (half := len(rows) // 2):
                return [ImportResult("failed", None, error.message)]
            return _post(client, rows[:half], dry_run) + _post(client, rows[half:], dry_run)
        else:
            if len(results) != len(rows):
                raise errors.UnexpectedResponse(200, "UnexpectedResponse", "Some rows have no result")
            return list(results)


def _outcome(row: Row, result: "ImportResult") -> Outcome:
    if result.status in {"imported", "exists"}:
        return Outcome(row.place, result.status, result.id, result.message, row.remarks)
    message = result.message or "the deployment refused it"
    for secret in secrets_in(row.body):
        message = message.replace(secret, "[hidden]")
    return Outcome(row.place, "failed", message=message)
