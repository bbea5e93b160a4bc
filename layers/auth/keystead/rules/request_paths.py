"""A caller's path, in the ways that a backend might read it.

Servers disagree on what `%2F`, `..`, `;x`, a capital letter or `.json` mean in a path. Keystead does not
know which server is behind it. So it refuses the spellings that are never needed, and keeps each reading
of the rest, for `route_table` to check that they all come under one rule.
"""

import re
import unicodedata
from typing import NamedTuple
from urllib.parse import unquote

MAX_LENGTH = 8192

_PLAIN = re.compile(r"[A-Za-z0-9_-]+")
_NEVER_NEEDED = re.compile(r"[\x00-\x1f\x7f\\]|%u[0-9a-f]{4}")


class Segment(NamedTuple):
    raw: str  # as it was sent
    text: str  # decoded
    likenesses: tuple[str, ...]  # what a lenient server might take it for


class Path(NamedTuple):
    segments: tuple[Segment, ...]
    has_slash: bool  # at its end

    def cut_at_encoded_slashes(self) -> "Path | None":
        """As a server reads it that decodes before it routes. None if that is no different."""
        if not any("/" in each.text for each in self.segments):
            return None
        parts = (part for each in self.segments for part in re.split("%2[Ff]", each.raw))
        return Path(tuple(map(_segment, parts)), self.has_slash)


def parse(raw: str) -> Path:
    """`raw` has no query. Raises ValueError, in fixed words that are fit to show the caller."""
    if not raw.startswith("/") or "#" in raw or len(raw) > MAX_LENGTH:
        raise ValueError("it is not a path")
    if raw == "/":
        return Path((), has_slash=False)
    path = Path(tuple(map(_segment, raw[1:].removesuffix("/").split("/"))), raw.endswith("/"))
    path.cut_at_encoded_slashes()
    return path


def likeness(text: str) -> str:
    """What is left once every difference that some server ignores is gone."""
    return _loosely(text).partition(";")[0].strip(" .")


def _loosely(text: str) -> str:
    return unicodedata.normalize("NFKC", unquote(text)).upper().casefold()


def _segment(raw: str) -> Segment:
    if _PLAIN.fullmatch(raw):
        return Segment(raw, raw, (raw.lower(),))
    try:
        text = unquote(raw, errors="strict")
    except UnicodeDecodeError:
        raise ValueError("its path is not UTF-8") from None
    loose, bare = _loosely(text), likeness(text)
    if not bare:
        raise ValueError("its path has an empty segment, or one of dots")
    if _NEVER_NEEDED.search(loose) or loose.count("/") > text.count("/"):
        raise ValueError("its path has a backslash, a control character or a slash in disguise")
    return Segment(raw, text, tuple(dict.fromkeys((bare, bare.rpartition(".")[0] or bare))))
