"""Times as databases, spreadsheets and shells write them. What is ambiguous is refused, never guessed."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from enum import StrEnum

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WRITTEN = re.compile(
    r"(?P<a>\d{4}|\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)"
    r"(?:(?:T|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d){,2})?(?: UTC)?)?",
    re.ASCII,
)
_UNREADABLE = "is not a time such as 2030-01-31T09:00:00Z"


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


@dataclass(frozen=True)
class Calendar:
    zone: tzinfo | None = None
    order: DateOrder | None = None

    def read(self, text: str) -> datetime:
        """It has no zone if neither the text nor the calendar has. A ValueError is fit to show."""
        text = " ".join(text.upper().split())
        # Seconds or milliseconds. A smaller number could be a year, or a spreadsheet's count of days.
        if counted := re.fullmatch(r"([0-9]{9,10})(?:\.[0-9]+)?", text):
            return _EPOCH + timedelta(seconds=int(counted[1]))
        if counted := re.fullmatch(r"(?:/DATE\()?([0-9]{12,13})(?:\.0+|(?:[-+][0-9]{4})?\)/)?", text):
            return _EPOCH + timedelta(milliseconds=int(counted[1]))
        if not (found := _WRITTEN.fullmatch(text)):
            raise ValueError(_UNREADABLE)
        year, month, day = self._date(found)
        hour = int(found["hour"] or 0)
        if found["half"] and hour <= 12:
            hour = hour % 12 + (12 if found["half"] == "PM" else 0)
        clock = f"{hour:02}:{found['minute'] or '00'}:{found['second'] or '00'}.{found['fraction'] or '0'}"
        zone = "Z" if found["zone"] in {"UTC", "GMT"} else found["zone"] or ""
        try:
            moment = datetime.fromisoformat(f"{year}-{month:02}-{day:02}T{clock}{zone}")
        except ValueError:
            raise ValueError(_UNREADABLE) from None
        return moment if moment.tzinfo else moment.replace(tzinfo=self.zone)

    def _date(self, found: re.Match[str]) -> tuple[int, int, int]:
        a, b, c = (int(found[part]) for part in "abc")
        if len(found["a"]) == 4:
            return a, b, c
        if len(found["c"]) != 4:
            raise ValueError("needs a year of four digits")
        order = self.order
        if order is None and (found["mark"] == "." or a > 12 or a == b):
            order = DateOrder.DMY
        if order is None and b <= 12:
            raise ValueError("could have the day or the month first: pass --date-order dmy or mdy")
        return (c, b, a) if order is DateOrder.DMY else (c, a, b)
