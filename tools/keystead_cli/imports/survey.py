"""A first reading of the whole export, so that its faults are known before anything is sent."""

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from keystead_cli.imports import rows
from keystead_cli.imports.records import FileFault, MissingColumn, Record, RowFault
from keystead_cli.imports.rows import Choices, Row

MAX_ROWS = 100_000
_MAX_SHARING_A_PREFIX = 3
_SLOW = {"bcrypt", "pbkdf2_sha256"}
_COSMETIC = {"key", "hash", "name", "createdAt", "metadata", "importedFrom"}


@dataclass(frozen=True)
class Failure:
    place: str
    cause: str


@dataclass(frozen=True)
class Repeat:
    """A row that says again what an earlier one said."""

    place: str


class Survey:
    def __init__(self, records: Iterable[Record], choices: Choices) -> None:
        self._records = records
        self._choices = choices
        self._first: dict[bytes, tuple[str, bytes]] = {}  # by token: its first place, and its terms there
        self._disputed: dict[bytes, str] = {}  # by token: a later place, with other terms
        self.total = 0
        self.unrestricted = 0
        self._read()

    def _read(self) -> None:
        kinds: set[str | None] = set()
        missing: Counter[str] = Counter()
        for _, row in self._converted():
            self.total += 1
            if self.total > MAX_ROWS:
                raise FileFault(f"it has more than {MAX_ROWS:,} rows: split it, and import each part")
            if isinstance(row, MissingColumn):
                missing[str(row)] += 1
            elif isinstance(row, Row):
                kinds.add(row.owner_kind)
                self._note(row)
        if not self.total:
            raise FileFault("it holds no keys")
        if missing.total() == self.total:
            raise FileFault(next(iter(missing)))
        if len(kinds) > 1:
            raise FileFault(
                "it has several kinds of tokenable_type, so one id could be two owners: "
                "export a column that tells them apart, and pass --org-column"
            )

    def _note(self, row: Row) -> None:
        token = _identity(row.body)
        terms = _digest(json.dumps({n: v for n, v in sorted(row.body.items()) if n not in _COSMETIC}))
        if token not in self._first:
            self._first[token] = (row.place, terms)
            self.unrestricted += "scopes" not in row.body and not row.body["revoked"]
        elif self._first[token][1] != terms:
            self._disputed.setdefault(token, row.place)

    def __iter__(self) -> Iterator[Row | Failure | Repeat]:
        seen: set[bytes] = set()
        prefixes: Counter[str] = Counter()
        for place, row in self._converted():
            if isinstance(row, RowFault):
                yield Failure(place, str(row))
            elif (token := _identity(row.body)) in self._disputed:
                # Neither is sent: the first might be active, and the second its revocation.
                places = f"{self._first[token][0]} and {self._disputed[token]}"
                yield Failure(place, f"{places} have one token, with different owners, states or limits")
            elif token in seen:
                yield Repeat(place)
            else:
                seen.add(token)
                yield _within_prefix_limit(row, prefixes)

    def _converted(self) -> Iterator[tuple[str, Row | RowFault]]:
        for record in self._records:
            for entry in rows.entries(record, self._choices):
                try:
                    yield entry.place, rows.convert(entry, self._choices)
                except RowFault as fault:
                    yield entry.place, fault


def _within_prefix_limit(row: Row, prefixes: Counter[str]) -> Row | Failure:
    """The server checks this too, but in a dry run it cannot see the rows of earlier requests."""
    stored = row.body.get("hash", {})
    if stored.get("algorithm") in _SLOW and "prefix" in stored:
        prefixes[stored["prefix"]] += 1
        if prefixes[stored["prefix"]] > _MAX_SHARING_A_PREFIX:
            return Failure(
                row.place,
                f"more than {_MAX_SHARING_A_PREFIX} keys share its prefix: "
                "export a longer one, with some of the token's random characters",
            )
    return row


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()


def _identity(body: dict[str, Any]) -> bytes:
    """The same for a token and its SHA-256, and for a digest in hex and in base64."""
    if "key" in body:
        return _digest(body["key"])
    value = body["hash"]["value"]
    if body["hash"]["algorithm"] not in _SLOW and len(value) <= 128:
        with suppress(ValueError):
            if len(value) in {64, 128}:
                return bytes.fromhex(value)
            return base64.b64decode(value.rstrip("=") + "=" * (-len(value.rstrip("=")) % 4), b"-_", True)
    return _digest(value)
