"""JSON and JSON Lines, a row at a time and with each row's line."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from keystead_cli.imports.records import LISTS, FileFault, Record, folded, unique

_PIECE = 1 << 16
_MAX_VALUE = 1 << 21  # characters
_SPACE = re.compile(r"\s*")
_OBJECTS = re.compile(r"\[\s*[{\]]")
_DECODER = json.JSONDecoder(object_pairs_hook=unique)


def read(text: TextIO) -> Iterator[Record]:
    cursor = _Cursor(text)
    while first := cursor.peek():
        yield from _array(cursor) if first == "[" else _object(cursor)


def _array(cursor: "_Cursor") -> Iterator[Record]:
    last_line = 0
    for number in cursor.members("[", "]"):
        line = cursor.line
        value = cursor.value()
        # dumpdata writes every row on one line.
        yield Record.of(f"line {line}, row {number}" if line in {1, last_line} else f"line {line}", value)
        last_line = line


def _object(cursor: "_Cursor") -> Iterator[Record]:
    """It is either a row, or a wrapper around a list of rows."""
    fields: dict[str, Any] = {}
    line, is_wrapper = cursor.line, False
    for _ in cursor.members("{", "}"):
        name = cursor.value()
        if not isinstance(name, str) or name in fields or len(fields) > 1000:
            raise cursor.fault("a name is repeated or is not text, or there are too many")
        cursor.take(":")
        if folded(name) in LISTS and cursor.is_at(_OBJECTS):
            is_wrapper = True
            yield from _array(cursor)
        else:
            fields[name] = cursor.value()
    if not is_wrapper:
        yield Record(f"line {line}", fields)


class _Cursor:
    def __init__(self, text: TextIO) -> None:
        self._text = text
        self._buffer = ""
        self._at = 0
        self.line = 1

    def peek(self) -> str:
        """The next character that is not white space, or nothing at the end."""
        while True:
            space = _SPACE.match(self._buffer, self._at)
            self._move(space.end() if space else self._at)
            # Enough is kept ahead that a number is never read in part.
            if len(self._buffer) - self._at > 1024 or not self._extend():
                return self._buffer[self._at : self._at + 1]

    def is_at(self, pattern: re.Pattern[str]) -> bool:
        self.peek()
        return bool(pattern.match(self._buffer, self._at))

    def take(self, character: str) -> None:
        if (found := self.peek()) != character:
            raise self.fault(f"expected '{character}'" if found else "the file ends too soon")
        self._at += 1

    def members(self, opening: str, closing: str) -> Iterator[int]:
        """Stops at the start of each member, for the caller to read it."""
        self.take(opening)
        number = 0
        while self.peek() != closing:
            if number:
                self.take(",")
                self.peek()
            number += 1
            yield number
        self.take(closing)

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                if len(self._buffer) - self._at < _MAX_VALUE and self._extend():
                    continue
                self._move(error.pos)
                raise self.fault("it is malformed, cut short or too long") from None
            except (ValueError, RecursionError):
                raise self.fault("it repeats a name, is nested too deep or has too long a number") from None
            self._move(end)
            return value

    def fault(self, cause: str) -> FileFault:
        return FileFault(f"line {self.line} is not valid JSON: {cause}")

    def _move(self, to: int) -> None:
        self.line += self._buffer.count("\n", self._at, to)
        self._at = to

    def _extend(self) -> bool:
        if more := self._text.read(max(_PIECE, len(self._buffer) - self._at)):
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)
