"""Parses the dates and UTC offsets of dated windows, such as 2026-04-20T10:00:00+01:00."""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone, tzinfo

from scvrpsd.io.readers.text import dates, hours, opening_hours
from scvrpsd.io.readers.text.opening_hours import Dated, Hours, Weekly
from scvrpsd.model.times import DAY

_DATE = re.compile(
    r"(?i)(?:\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?(?<![\d:.])"
    r"(\d{1,4}([-/.])\d\d?\2\d{2,4}|\d\d?[- ][a-z]{3,9}[- ]\d{4}|[a-z]{3,9} \d\d?, \d{4})"
    r"(?:,?\s+|t)(?=\d)"
)
_OFFSET = re.compile(
    r"(?i)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?) ?"
    r"(?:z|utc|gmt|(?:utc|gmt)?([-+])([01]\d):?(00|30|45)?)"
)
# A spreadsheet's serial number for a date of this century, whose fraction is the time of day.
_SERIAL = re.compile(r"([45]\d{4})(?:[.,](\d+))?", re.A)
# Earlier dates are what spreadsheets and pandas attach to a bare time of day.
_FIRST_DAY = date(1971, 1, 1).toordinal()


class Stamps:
    """Parses cells that may be dated, with one order of day and month for all of them.

    Parameters
    ----------
    cells
        Every cell that will be parsed.
    heading
        The headings of their columns, which may state the order and the unit of bare numbers.
    zone
        The time zone to which times with an offset are converted. Without it they stay as written.
    """

    def __init__(self, cells: Iterable[str], heading: str, zone: tzinfo | None) -> None:
        cells = [*dict.fromkeys(cells)]
        found = (match[1] for cell in cells for match in _DATE.finditer(cell[:200]))
        self.days, self.warning = dates.days(found, heading)
        self.unit, self.zone = hours.unit_of(cells, heading), zone
        serials = [_SERIAL.fullmatch(cell) for cell in cells if cell[:1].isdigit()]
        self._has_serials = (
            all(serials) and any(each and each[2] for each in serials) and self.unit != "seconds"
        )
        #: The offsets from UTC that were met, in minutes.
        self.offsets: set[int] = set()

    def time(self, cell: str) -> tuple[int, float | None]:
        """A cell's day, or `dates.NO_DATE`, and its time as from `hours.parse_time`."""
        if self._has_serials and (serial := _SERIAL.fullmatch(cell)):
            return dates.given(serial[1], "the date"), round(DAY * float(f"0.{serial[2] or 0}"))
        day, text = self._split(cell)
        if not (match := _OFFSET.fullmatch(text)) or (match[2] == "-" and not day):
            return day, hours.parse_time(text, self.unit)
        minutes = hours.parse_time(match[1], self.unit)
        offset = (60 * int(match[3] or 0) + int(match[4] or 0)) * (-1 if match[2] == "-" else 1)
        self.offsets.add(offset)
        if self.zone is None or minutes is None:
            return day, minutes
        if not day:
            return day, None  # The zone's offset depends on the date.
        midnight = datetime.fromordinal(day).replace(tzinfo=timezone(timedelta(minutes=offset)))
        local = (midnight + timedelta(minutes=minutes)).astimezone(self.zone)
        return local.toordinal(), 60 * local.hour + local.minute + local.second / 60

    def between(self, first: str, last: str) -> Hours | None:
        """The hours from an opening time to a closing time, either of which may be blank."""
        (opening_day, opens), (closing_day, closes) = self.time(first), self.time(last)
        if opens is None or closes is None:
            return None
        day = opening_day or closing_day
        if day and math.isnan(opens):
            return Dated(((0.0, DAY * day + closes),))
        if opening_day and closing_day > opening_day:
            return Dated(((DAY * day + opens, DAY * closing_day + closes),))
        if 0 < closing_day < opening_day or (window := hours.pair(opens, closes)) is None:
            return None
        return _on(day, opening_hours.daily(window))

    def hours(self, cell: str) -> Hours | None:
        """Parses a cell of hours, which may follow a date or run from one stamp to another."""
        stamps = [*_DATE.finditer(cell[:200])]
        if len(stamps) == 2 and all(self.days.get(each[1]) for each in stamps):
            first, last = cell[: stamps[1].start()], cell[stamps[1].start() :]
            return self.between(re.sub(r"(?i)\s*(/|[-\u2013]+|to|until)\s*$", "", first), last)
        day, text = self._split(cell)
        found = opening_hours.parse(text)
        return _on(day, found) if isinstance(found, Weekly) else found

    def _split(self, cell: str) -> tuple[int, str]:
        match = _DATE.match(cell[:200])
        if not match or not (day := self.days.get(match[1])):
            return dates.NO_DATE, cell
        return day * (day >= _FIRST_DAY), cell[match.end() :]


def _on(day: int, weekly: Weekly) -> Hours:
    """Restricts hours to `day`, unless that is `dates.NO_DATE`."""
    if not day or not (windows := weekly.on(day)):
        return weekly
    return Dated(tuple((DAY * day + opens, DAY * day + closes) for opens, closes in windows))
