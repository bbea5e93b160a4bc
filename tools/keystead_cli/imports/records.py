"""One entry of an export, and the faults that reading can meet. No fault ever repeats a value."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

# The members under which an export's outer object holds its rows.
LISTS = frozenset({"items", "keys", "apikeys", "data", "rows", "results", "consumers"})


class FileFault(Exception):
    """The file cannot be read, so none of it is imported."""


class RowFault(Exception):
    """This row cannot be imported. The others can."""


class MissingColumn(RowFault):
    """When every row has this fault, it is the file's."""


@dataclass(frozen=True)
class Record:
    place: str  # such as "line 7"
    fields: dict[str, Any] = field(default_factory=dict, repr=False)
    fault: str | None = None

    @classmethod
    def of(cls, place: str, value: object) -> "Record":
        return cls(place, value) if isinstance(value, dict) else cls(place, fault="it is not an object")


@lru_cache(1024)
def folded(name: str) -> str:
    """So that expires_at, expiresAt and "Expires At" are one column."""
    return re.sub(r"[\W_]", "", name.lower())


def shown(name: str) -> str:
    """A column's name for a message. In a damaged file, a token can stand where a name should."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+|[0-9]+", name)
    is_name = len(name) < 20 or (
        re.fullmatch(r"[A-Za-z_. -]{,40}", name) and len(words) <= 5 and max(map(len, words), default=0) < 14
    )
    return name if is_name else "(a column with a long name)"


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers keep the last of two members, which could turn revoked into active."""
    mapping = dict(pairs)
    if len(mapping) != len(pairs):
        raise ValueError("a name appears twice in one object")
    return mapping
