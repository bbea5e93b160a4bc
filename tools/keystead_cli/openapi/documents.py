"""A JSON or YAML file as plain values, within bounds. Faults are ValueErrors, fit to show."""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import yaml

from keystead_cli.text_input import decode

MAX_BYTES = 32 * 1024 * 1024  # of a file together with those that it refers to
MAX_DEPTH = 100
MAX_VALUES = 5_000_000
_SLIPS = {
    r"^ *\t": "it is indented with a tab",
    "\u00a0": "it has a no-break space",
    r"^\s*```": "it is a Markdown fence",
    r"^\s*/[/*]": "it is a comment, which JSON does not allow",
    r",\s*[]}]": "it has a comma before a closing bracket",
}
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} deep"


def read(path: Path, room: int) -> bytes:
    """One byte more than there is room for, if the file is too large."""
    with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
        return file.read(room + 1)


def parse(content: bytes) -> Any:
    text = decode(content).rstrip("\x1a")
    if not text.lstrip().startswith(("{", "[", "//", "/*")):
        return _load_yaml(text)
    try:
        return json.loads(text, object_pairs_hook=_mapping, parse_int=str, parse_float=str)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise _syntax_fault(text, error.lineno, "JSON", error.msg) from None


def _syntax_fault(text: str, line: int, language: str, problem: str | None) -> ValueError:
    """A parser's words seldom name a slip that cannot be seen in an editor."""
    written = "".join(text.split("\n", line)[line - 1 : line])[:1000]
    cause = next((slip for pattern, slip in _SLIPS.items() if re.search(pattern, written)), problem)
    return ValueError(f"line {line} is not valid {language}: {cause}")


def _mapping(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for name, value in pairs:
        if not isinstance(name, str):
            raise ValueError("a mapping has a key that is not text")
        if name != name.strip("\u00a0"):
            raise ValueError(f"the key '{name.strip()[:200]}' has a no-break space beside it")
        # Parsers keep the last, which may not be the scope that a reviewer saw.
        if name in mapping:
            raise ValueError(f"the key '{name[:200]}' appears twice in one mapping")
        mapping[name] = value
    return mapping


def _load_yaml(text: str) -> Any:
    try:
        found = _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).documents()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise _syntax_fault(text, line, "YAML", error.problem) from None
    except yaml.YAMLError:
        raise ValueError("it has control characters, so it is neither JSON nor YAML") from None
    if len(found) > 1:
        raise ValueError("it holds more than one YAML document")
    return found[0] if found else None


class _Builder:
    """Builds from the parser's events, to stop at a bound as it is passed. Tags such as !Sub are ignored.

    Every scalar stays text, so a scope named `on` or `1.10` keeps its spelling.
    """

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str | None, tuple[Any, int]] = {}
        self._count = 0  # of values, with each alias as all that it stands for

    def documents(self) -> list[Any]:
        return [
            value
            for event in self._events
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0))
        ]

    def _value(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise ValueError(_TOO_DEEP)
        before = self._count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ValueError(f"the alias *{event.anchor} is undefined, or refers to itself")
            value, size = self._anchors[event.anchor]
            self._add(size)
            return value
        self._add(1)
        value = event.value if isinstance(event, yaml.ScalarEvent) else self._collection(event, depth)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._count - before)
        return value

    def _collection(self, start: Any, depth: int) -> Any:
        members = []
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            members.append(self._value(event, depth + 1))
        if isinstance(start, yaml.SequenceStartEvent):
            return members
        mapping = _mapping(zip(members[::2], members[1::2], strict=True))
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise ValueError("a << merges something that is not a mapping")
            for name, value in other.items():
                mapping.setdefault(name, value)
        return mapping

    def _add(self, size: int) -> None:
        self._count += size
        if self._count > MAX_VALUES:
            raise ValueError(f"with its aliases expanded it has more than {MAX_VALUES:,} values")
