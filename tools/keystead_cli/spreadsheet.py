"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable

from keystead_cli.terminal import printable

# Where Excel's separator is a semicolon, it starts a cell after each one, whatever the quotes.
# The last four signs are the full-width ones, which East Asian editions take for the first four.
_BEFORE_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"\u200c\u200d]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
# Leading zeros, more digits than a cell shows, an exponent, a decimal, a date or a time, and a truth value.
_CONVERTED = re.compile(
    rf"0\d+|\d{{12,}}|[\d.]+e-?\d+|\d+[.:-][\d.:-]*|{_MONTH}-?\d+|\d+-?{_MONTH}|true|false", re.IGNORECASE
)


def csv_line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue()


def inert(text: str) -> str:
    """A cell that is neither a formula nor a control sequence."""
    return _BEFORE_FORMULA.sub("'", printable(text))


def may_be_converted(text: str) -> bool:
    """Whether a spreadsheet would show it as a number or a date. No quoting prevents that."""
    return _CONVERTED.fullmatch(text) is not None
