"""A record's values by type. It remembers which were read, so that the rest can be reported as dropped."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from datetime import UTC
from typing import Any

from keystead_cli.imports.records import MissingColumn, RowFault, folded, shown, unique
from keystead_cli.imports.times import Calendar

_NULLS = {"", "NULL", "null", "\\N", "(null)"}
# With the words that Excel saves in German, French, Spanish, Portuguese, Italian and Dutch.
_TRUE = {"true", "t", "1", "1.0", "yes", "y", "on", "\x01", "0x01"}
_TRUE |= {"wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"}
_FALSE = {"false", "f", "0", "0.0", "no", "n", "off", "\x00", "0x00", "falsch", "faux", "falso", "onwaar"}


def _is_null(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip() in _NULLS)


class Columns:
    """Each method takes a column's possible names, and reads the first that has a value."""

    def __init__(self, fields: Mapping[str, Any], calendar: Calendar, ignored: Collection[str]) -> None:
        self._calendar = calendar
        self._ignored = ignored
        self._values: dict[str, tuple[str, Any]] = {}
        self._read: set[str] = set()
        self.remarks: list[str] = []
        self.add(fields)

    def add(self, fields: Mapping[str, Any], prefix: str = "") -> None:
        for name, value in fields.items():
            if folded(name := prefix + name) in self._values:
                raise RowFault(f"it has two columns named {shown(name)}")
            self._values[folded(name)] = (name, value)

    def has(self, *names: str) -> bool:
        return any(folded(name) in self._values and folded(name) not in self._ignored for name in names)

    def require(self, *names: str, purpose: str) -> None:
        """The column must be in the file, though --ignore-column may then set it aside."""
        if not any(folded(name) in self._values for name in names):
            raise MissingColumn(f"there is no column {names[0]}, which says {purpose}: export it too")

    def value(self, *names: str) -> Any:
        return self._find(names)[1]

    def text(self, *names: str) -> str | None:
        name, value = self._find(names)
        if value is not None and type(value) not in {str, int}:
            raise RowFault(f"{name} is not text")
        return None if value is None else str(value).strip()

    def needed(self, *names: str) -> str:
        if not self.has(*names):
            raise MissingColumn(f"there is no column {names[0]}: check the file, and --from")
        if (text := self.text(*names)) is None:
            raise RowFault(f"{names[0]} is empty")
        return text

    def flag(self, name: str, empty: bool | None = None) -> bool:
        value = self.value(name)
        if value is None and empty is not None:
            return empty
        word = str(value).strip().lower()
        if word not in _TRUE and word not in _FALSE:
            raise RowFault(f"{name} is {'empty' if value is None else 'neither true nor false'}")
        return word in _TRUE

    def number(self, *names: str) -> int | None:
        name, value = self._find(names)
        # Not .000, since in much of the world 1.000 is a thousand.
        if found := re.fullmatch(r"\+?([0-9]{1,18})(?:\.00?)?", str(value).strip()):
            return int(found[1])
        if value is not None:
            raise RowFault(f"{name} is not a whole number, written in digits alone")
        return None

    def time(self, *names: str) -> str | None:
        name, value = self._find(names)
        if isinstance(value, dict):  # from MongoDB, or Windows PowerShell
            value = value.get("$date") or value.get("value") or value
        if value is None or str(value).lower() in {"infinity", "never"}:
            return None
        try:
            moment = self._calendar.read(str(value))
        except ValueError as error:
            raise RowFault(f"{name} {error}") from None
        if moment.tzinfo is None:
            self.remarks.append("Times with no zone were read as UTC; --timezone names another")
            moment = moment.replace(tzinfo=UTC)
        try:
            return moment.astimezone(UTC).isoformat(timespec="milliseconds")
        except OverflowError:
            raise RowFault(f"{name} is out of range") from None

    def structure(self, *names: str) -> Any:
        """A list or an object, also when a cell holds it as JSON. Other text is returned as it is."""
        name, value = self._find(names)
        for _ in range(2):  # Better Auth has stored JSON inside a JSON string
            if isinstance(value, str) and re.match(r'\s*(\[|"[{\[n]|\{\s*("[^"]*"\s*:|\}))', value):
                try:
                    value = json.loads(value, object_pairs_hook=unique)
                except (ValueError, RecursionError):
                    raise RowFault(f"{name} is not valid JSON") from None
        return None if _is_null(value) else value

    def names(self, *names: str) -> list[str] | None:
        """A JSON list, a PostgreSQL array, or words with commas or spaces between them."""
        value = self.structure(*names)
        if isinstance(value, str):
            return re.findall(r'[^\s,;{}"]+', value)
        if value is None or value == {}:
            return None if value is None else []
        if not (isinstance(value, list) and all(isinstance(each, str) for each in value)):
            raise RowFault(f"{self._find(names)[0]} is not a list of names")
        return value

    def unfold(self, name: str) -> None:
        """If the column holds an object, its members become columns such as `budget.limit`."""
        if isinstance(value := self.structure(name), dict):
            del self._values[folded(name)]
            self.add(value, f"{name}.")

    def unread(self) -> Iterator[tuple[str, bool]]:
        """Each column that has a value which nothing read, and whether it was ignored on purpose."""
        for key, (name, value) in self._values.items():
            if key not in self._read and not _is_null(value) and value not in ([], {}, "[]", "{}"):
                yield name, key in self._ignored

    def _find(self, names: tuple[str, ...]) -> tuple[str, Any]:
        for name in names:
            key = folded(name)
            if key in self._values and key not in self._ignored and not _is_null(self._values[key][1]):
                self._read.add(key)
                return self._values[key]
        return names[0], None
