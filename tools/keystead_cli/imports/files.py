"""An export as records, whatever its encoding and syntax. Only its bytes are held, never all its rows."""

import codecs
import io
import json
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import nullcontext
from pathlib import Path

from keystead_cli.imports import json_records, table_records, yaml_records
from keystead_cli.imports.records import FileFault, Record

MAX_BYTES = 64 << 20
_TOO_LARGE = f"it is larger than {MAX_BYTES >> 20} MiB: split it, and import each part"
_PIECE = 1 << 16
_YAML = re.compile(r"(?:\s*#.*\n)*\s*(?:---\s|%YAML|- |[\w\"]+:\s*\n|_\w+: )")
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "compressed",
    b"SQLite format": "a database",
    b"PGDMP": "a database dump",
}


class Export:
    """It can be read more than once, and is the same each time even if the file changes."""

    def __init__(self, path: Path, encoding: str | None, secret_columns: Collection[str]) -> None:
        self._content = _content(path)
        self._encoding = _encoding(self._content, encoding)
        self._secret_columns = secret_columns
        self._is_yaml = path.suffix.lower() in {".yaml", ".yml"}

    def __iter__(self) -> Iterator[Record]:
        start = self._text().read(4096)
        if start.lstrip().startswith(("{", "[")):
            return json_records.read(self._text())
        if self._is_yaml or _YAML.match(start[:1000].lstrip()):
            return yaml_records.read(self._text())
        return table_records.read(self._text, self._secret_columns)

    def _text(self) -> io.TextIOWrapper:
        text = io.TextIOWrapper(io.BytesIO(self._content), self._encoding)
        marks = len(start := text.read(4)) - len(start.lstrip("\ufeff"))
        text.seek(0)
        text.read(marks)
        return text


def _content(path: Path) -> bytes:
    try:
        is_piped = str(path) == "-"
        if not is_piped and path.stat().st_size > MAX_BYTES:
            raise FileFault(_TOO_LARGE)
        with nullcontext(sys.stdin.buffer) if is_piped else path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FileFault(error.strerror or "it cannot be opened") from None
    if len(content) > MAX_BYTES:
        raise FileFault(_TOO_LARGE)
    for mark, kind in _NOT_TEXT.items():
        if content.startswith(mark):
            raise FileFault(f"it is {kind}: export it as CSV or JSON")
    return content.removesuffix(b"\x1a")


def _encoding(content: bytes, named: str | None) -> str:
    """What the file marks wins. A code page is never guessed."""
    encoding: str = json.detect_encoding(content)
    if named and encoding == "utf-8":
        encoding = named
    line = 1
    try:
        "".encode(encoding)  # refuses a codec that is not for text
        decoder = codecs.getincrementaldecoder(encoding)()
        for start in range(0, len(content), _PIECE):
            line += decoder.decode(content[start : start + _PIECE]).count("\n")
        decoder.decode(b"", final=True)
    except LookupError:
        raise FileFault("--encoding names no known encoding") from None
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object.count(b"\n", 0, error.start)
        raise FileFault(
            f"line {line} is not in {encoding.upper()}: save the file as UTF-8, "
            "or name its encoding, as in --encoding cp1252"
        ) from None
    return encoding
