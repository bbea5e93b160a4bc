"""Tables as psql, mysql, Excel and PowerShell write them."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice
from typing import TextIO

from keystead_cli.imports.records import FileFault, Record, folded, shown

_MAX_LINE = 1 << 17
_MAX_PREAMBLE = 20  # lines, for a title, Excel's sep= or PowerShell's #TYPE
_RULE_OR_FOOTER = re.compile(r"[-+| ]*|\(\d+ \w+\)|\d+ rows? in set.*|COPY \d+")
_ESCAPES = {"\\": "\\", "t": "\t", "n": "\n", "r": "\r", "0": "\0", "N": "\\N"}

Cells = Iterator[tuple[int, list[str]]]


def read(text: Callable[[], TextIO], secret_columns: Collection[str]) -> Iterator[Record]:
    skipped, separator = _find_header(_lines(text()), secret_columns)

    def lines() -> Iterator[str]:
        return islice(_lines(text()), skipped, None)

    # psql and mysql quote nothing between tabs or bars, where a spreadsheet does.
    if separator in ",;" or any(_is_quoted(line, separator) for line in lines()):
        rows = _quoted(lines(), separator, skipped)
    else:
        is_escaped = separator == "\t" and all(
            letter in _ESCAPES for line in lines() for letter in re.findall(r"\\(.?)", line)
        )
        rows = _unquoted(lines(), separator, skipped, is_escaped)
    header = [name.strip() for name in next(rows)[1]]
    seen: set[str] = set()
    for name in filter(folded, header):
        if folded(name) in seen:
            raise FileFault(f"it has two columns named {shown(name)}")
        seen.add(folded(name))
    for line, cells in rows:
        cells = [cell.strip() for cell in cells]
        if any(cells) and cells != header and not _RULE_OR_FOOTER.fullmatch("".join(cells)):
            yield _record(f"line {line}", header, cells)


def _record(place: str, header: list[str], cells: list[str]) -> Record:
    # A cell too few or too many shifts the others, and one of them may be the state.
    if len(cells) != len(header):
        return Record(place, fault=f"it has {len(cells)} cells, and the header has {len(header)}")
    named = enumerate(zip(header, cells, strict=True), 1)
    return Record(place, {name if folded(name) else f"column {at}": cell for at, (name, cell) in named})


def _lines(text: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE), ""), 1):
        if len(line) == _MAX_LINE:
            raise FileFault(f"line {number} is longer than {_MAX_LINE:,} characters")
        yield line


def _find_header(lines: Iterable[str], secret_columns: Collection[str]) -> tuple[int, str]:
    """How many lines come before the one that names the token's column, and its separator."""
    wanted = {folded(name) for name in secret_columns}
    for skipped, line in enumerate(islice(lines, _MAX_PREAMBLE)):
        separator = max(",;\t|", key=line.count)
        if wanted & {folded(cell) for cell in line.split(separator)}:
            return skipped, separator
    raise FileFault(f"no header names a column {' or '.join(secret_columns)}: check the file, and --from")


def _is_quoted(line: str, separator: str) -> bool:
    """Whether a cell is wholly in quotes, or opens them and runs on to the next line."""
    *cells, last = line.rstrip("\n").split(separator)
    whole = any(re.fullmatch(r'"(?:[^"]|"")*"', cell) for cell in (*cells, last))
    return whole or bool(re.fullmatch(r'"(?:[^"]|"")*', last))


def _quoted(lines: Iterable[str], separator: str, skipped: int) -> Cells:
    # White space after a line's last quote is an error to a strict reader.
    trimmed = (re.sub(r'"[ \xa0]+$', '"', line) for line in lines)
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for cells in reader:
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error:
        raise FileFault(f"line {line} is not valid CSV: a quote is unclosed or misplaced") from None


def _unquoted(lines: Iterable[str], separator: str, skipped: int, is_escaped: bool) -> Cells:
    for number, line in enumerate(lines, skipped + 1):
        cells = line.rstrip("\n").split(separator)
        if is_escaped and "\\" in line:
            cells = [re.sub(r"\\(.)", lambda found: _ESCAPES[found[1]], cell) for cell in cells]
        yield number, cells
