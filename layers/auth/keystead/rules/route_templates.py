"""The paths of an enforced API's routes. No policy has to hold them, so they may be any that OpenAPI has."""

import re
from typing import NamedTuple

from keystead.rules import request_paths

MAX_SEGMENTS = 32

# A segment is the texts around its parameters: `{id}.json` is ("", ".json"), and a literal has one.
Pieces = tuple[str, ...]
PARAMETER: Pieces = ("", "")

_PARAMETER = re.compile(r"{[^{}]+}")
_GREEDY = re.compile(r"{[^{}]+\+}")
_FOREIGN_PARAMETER = re.compile(r":\w+|<[\w:]+>")


class Template(NamedTuple):
    segments: tuple[Pieces, ...]
    is_greedy: bool  # one or more segments follow these
    has_slash: bool  # at its end


def parse(path: str) -> Template:
    """Raises ValueError, fit to show the caller."""
    if not path.startswith("/") or path.count("/") > MAX_SEGMENTS:
        raise ValueError(f"must start with / and have at most {MAX_SEGMENTS} segments")
    texts = path[1:].removesuffix("/").split("/") if path != "/" else []
    is_greedy = bool(texts and _GREEDY.fullmatch(texts[-1]))
    segments = tuple(map(_pieces, texts[:-1] if is_greedy else texts))
    return Template(segments, is_greedy, has_slash=bool(texts) and path.endswith("/") and not is_greedy)


def fits(pieces: Pieces, text: str) -> bool:
    """For a segment with parameters, each of which takes at least one character. It never backtracks."""
    first, *middle, last = pieces
    at = len(first)
    for piece in middle:
        found = text.find(piece, at + 1)
        if found < 0:
            return False
        at = found + len(piece)
    return text.startswith(first) and text.endswith(last) and at < len(text) - len(last)


def _pieces(text: str) -> Pieces:
    if _GREEDY.search(text):
        raise ValueError("{name+} can only be the whole of the last segment")
    if _FOREIGN_PARAMETER.fullmatch(text):
        raise ValueError("must spell a parameter as {name}, and not as :name or <name>")
    pieces = tuple(_PARAMETER.split(text))
    if re.search(r"[{}?#%*]", "".join(pieces)):
        raise ValueError("may hold {name} and a last {name+}, but no other brace and none of ? # % *")
    try:
        request_paths.parse("/" + "x".join(pieces) + "/x")
    except ValueError:
        raise ValueError("has an empty segment, one of dots, a backslash or a control character") from None
    return pieces
