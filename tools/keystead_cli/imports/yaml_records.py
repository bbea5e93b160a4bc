"""YAML, a row at a time. It is built from the parser's events, so no tag runs and no alias can multiply."""

import re
from collections.abc import Iterator
from typing import Any, TextIO

import yaml

from keystead_cli.imports.records import LISTS, FileFault, Record, folded, unique

_MAX_DEPTH = 50
_MAX_VALUES = 200_000  # in one row, or one section that is not of rows
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


def read(text: TextIO) -> Iterator[Record]:
    reader = _Reader(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    try:
        yield from reader.records()
    except yaml.YAMLError as error:
        # The parser's own words quote the text around the fault.
        mark = getattr(error, "problem_mark", None)
        raise FileFault(f"line {mark.line + 1 if mark else reader.line} is not valid YAML") from None
    except ValueError as error:
        raise FileFault(f"line {reader.line} cannot be read as YAML: {error}") from None


class _Reader:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str | None, Any] = {}
        self._count = 0
        self.line = 1

    def records(self) -> Iterator[Record]:
        for event in self._events:
            if isinstance(event, yaml.SequenceStartEvent):
                yield from self._rows()
            elif isinstance(event, yaml.MappingStartEvent):
                yield from self._row_or_wrapper()

    def _rows(self) -> Iterator[Record]:
        for event in self._members():
            self._count = 0
            yield Record.of(f"line {self.line}", self._value(event, 0))

    def _row_or_wrapper(self) -> Iterator[Record]:
        line, pairs, is_wrapper = 0, [], False
        self._count = 0
        for event in self._members():
            line = line or self.line
            name, start = self._name(event), next(self._events)
            if folded(name) in LISTS and isinstance(start, yaml.SequenceStartEvent):
                is_wrapper = True
                yield from self._rows()
            else:
                pairs.append((name, self._value(start, 0)))
        if not is_wrapper:
            yield Record(f"line {line}", unique(pairs))

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            self.line = event.start_mark.line + 1
            yield event

    def _name(self, event: Any) -> str:
        if not isinstance(event, yaml.ScalarEvent) or event.value == "<<":
            raise ValueError("it has a merge, or a name that is not text")
        return str(event.value)

    def _value(self, event: Any, depth: int) -> Any:
        self._count += 1
        if depth > _MAX_DEPTH or self._count > _MAX_VALUES:
            raise ValueError("it is nested too deep, or is too long")
        if isinstance(event, yaml.SequenceStartEvent):
            return [self._value(each, depth + 1) for each in self._members()]
        if isinstance(event, yaml.MappingStartEvent):
            return unique(
                [(self._name(each), self._value(next(self._events), depth + 1)) for each in self._members()]
            )
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ValueError("an alias may only stand for a single value")
            return self._anchors[event.anchor]
        value = event.value if event.style else _plain(event.value)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value


def _plain(text: str) -> Any:
    """Only what can be spelled again as it was, so that a prefix of 00123456 stays itself."""
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{,14}", text) else _WORDS.get(text, text)
