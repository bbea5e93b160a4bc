"""Like things are counted, so that a file of 2,000 operations gets a few lines."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_EXAMPLES = 3
_MAX_LENGTH = 300


class Kind(NamedTuple):
    says: str  # of one: "has no scope". It holds no text from the file, or like things would differ
    advice: str = ""
    noun: str = "operations"


class Fault(Exception):
    def __init__(self, says: str, advice: str = "", detail: str = "") -> None:
        super().__init__(says)
        self.kind, self.detail = Kind(says, advice), detail


@dataclass
class Tally:
    _kinds: dict[Kind, list[tuple[str, str]]] = field(default_factory=dict)

    def add(self, kind: Kind, name: str, detail: str = "") -> None:
        self._kinds.setdefault(kind, []).append((clipped(name), f" ({clipped(detail)})" if detail else ""))

    def lines(self) -> list[str]:
        return [f"{_summary(kind, found)}. {kind.advice}".strip() for kind, found in self._kinds.items()]


def _summary(kind: Kind, found: list[tuple[str, str]]) -> str:
    if len(found) == 1:
        ((name, detail),) = found
        return f"{name} {kind.says}{detail}"
    return f"Each of {len(found):,} {kind.noun} {kind.says}: {some(list(map(''.join, found)))}"


def some(names: Sequence[str]) -> str:
    more = len(names) - _EXAMPLES
    return ", ".join(names[:_EXAMPLES]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clipped(text: str) -> str:
    return text if len(text) <= _MAX_LENGTH else f"{text[:_MAX_LENGTH]}..."
