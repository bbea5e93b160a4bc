"""A file of NAME=value lines that holds secrets. No error here repeats a value."""

import json
import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

_MAX_BYTES = 1024 * 1024
_ASSIGNMENT = re.compile(r"\s*(?:export\s+)?(\w+)\s*=(.*)")
# Quoted or bare, and then perhaps a comment. What a shell would expand or split does not match.
_VALUE = re.compile(r"""\s*+(?:'([^']*)'|"([^"$`\\]*)"|([^\s'"$`\\;“”‘’]*))(?:\s+#.*|\s*)""")  # noqa: RUF001
_MEANT_FOR_US = re.compile(r"[^#=]*\bKEYSTEAD_", re.IGNORECASE)


class Unusable(OSError):
    """The file is not one of settings, or cannot be read without a guess."""


def read(path: Path) -> dict[str, str]:
    """The KEYSTEAD_* values. Other lines may be another program's, and are not judged."""
    values = {}
    for number, line in enumerate(_lines(path), 1):
        if not _MEANT_FOR_US.match(line):
            continue
        found = _ASSIGNMENT.fullmatch(line)
        if not found or not re.fullmatch(r"KEYSTEAD_[A-Z0-9_]+", found[1]):
            raise Unusable(f"line {number} must look like KEYSTEAD_NAME=value")
        values[found[1]] = _value(found[2], number)
    if not values:
        raise Unusable("it has no KEYSTEAD_NAME=value line")
    return values


def update(path: Path, values: Mapping[str, str]) -> None:
    """Set these names and keep every other line. Only the owner can read it, and never half-written.

    A file in UTF-16, or with a byte-order mark or CRLF, becomes plain UTF-8, which a shell can load.
    """
    path = path.resolve()
    if path.exists() and not path.is_file():
        raise Unusable("not a regular file")
    kept = [line for line in (_lines(path) if path.exists() else []) if _name(line) not in values]
    if kept and not kept[-1]:
        kept.pop()
    lines = [*kept, *(f"{name}={value}" for name, value in values.items())]

    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")  # mode 0600
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(("\n".join(lines) + "\n").encode("utf-8", "surrogateescape"))
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _lines(path: Path) -> list[str]:
    with path.open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise Unusable("it is too large to be a file of settings")
    # Files that were joined have a byte-order mark on a later line too.
    return [line.lstrip("\ufeff") for line in re.split(r"\r\n|\r|\n", _decode(content))]


def _decode(content: bytes) -> str:
    damaged = Unusable("it is not text, or mixes two encodings; save it as UTF-8")
    encoding = json.detect_encoding(content)
    is_wide = not encoding.startswith("utf-8")
    try:
        # A comment in a legacy code page keeps its bytes, so the page need not be guessed.
        text = content.decode(encoding, "strict" if is_wide else "surrogateescape")
    except UnicodeDecodeError:
        raise damaged from None
    # `>>` appends in the shell's encoding, whichever the file has.
    if "\0" in text or (is_wide and re.search(rb"[A-Z_]{4}=", content)):
        raise damaged
    return text


def _name(line: str) -> str | None:
    found = _ASSIGNMENT.fullmatch(line)
    return found[1] if found else None


def _value(text: str, number: int) -> str:
    if re.match(r"\s+#", text):
        return ""
    found = _VALUE.fullmatch(text)
    if not found:
        raise Unusable(
            f"line {number} must hold one value, bare or in matching straight quotes, with no $ to expand"
        )
    value = "".join(found.groups("")).strip()
    if re.search("[\udc80-\udcff]", value):
        raise Unusable(f"line {number} is not in UTF-8 or UTF-16; save the file as UTF-8")
    return value
