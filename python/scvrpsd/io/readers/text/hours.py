"""Parses a time of day or one span of times from free text, in minutes after midnight."""

import math
import re
from collections.abc import Iterable

from scvrpsd.io.readers.text.cells import Items
from scvrpsd.model.errors import InputError
from scvrpsd.model.times import DAY, minutes_in, time_of_day
from scvrpsd.model.windows import Window

ALWAYS: Window = (0.0, math.inf)
_NOON = 720.0
_ANY = (
    r"[-\u2013\u2014*]*|any( ?time)?|all day|always( open)?|none|n/?a|open|flexible"
    r"|(open )?24 ?(h|hrs?|hours|[/x] ?7)"
)
_WORDS = {
    _ANY: ALWAYS,
    r"a\.?m\.?|mornings?": (0.0, _NOON),
    r"p\.?m\.?|afternoons?": (_NOON, math.inf),
}
_BEFORE = re.compile(
    r"(?:before|by|until|till?|up to|no later than|not after|pre|<=?|[-\u2013]) ?(.+)"
)
_AFTER = re.compile(r"(?:after|from|not before|>=?) ?(.+)|(.+?) ?(?:\+|onwards?|[-\u2013])")
_BETWEEN = re.compile(r"(?:between |from )?(.+?) ?(?:[-\u2013\u2014~]+|to|until|till?|and) ?(.+)")
_DATED = re.compile(r"^\d{4}-\d\d-\d\d[ t](?=\d)")
# A spreadsheet stores 24:00 as day 1 of its calendar, which a time format does not show.
_DAY_ONE = re.compile(r"1900-01-01|1899-12-31|1904-01-02")
_ISO_DURATION = re.compile(r"pt(\d\d?)h(?:(\d\d?)m)?(?:0+s)?")
_MERIDIEM = re.compile(r"[ap]\.?m?\.?$")
# A bare hour from 1 to 5 is taken as afternoon, since deliveries are seldom made at night.
_AFTERNOON = re.compile(r"[1-5]([:.][0-5]\d)?")
# "Before 6" is ambiguous between morning and evening.
_EITHER_HALF = re.compile(r"[a-z <>=]+[67]")


def _normalise(cell: str) -> str:
    text = " ".join(cell[:200].casefold().replace("o'clock", "").split())
    if _DAY_ONE.fullmatch(text):
        return "24:00"
    if match := _ISO_DURATION.fullmatch(text):
        return f"{match[1]}:{int(match[2] or 0):02}"
    return _DATED.sub("", text)


def _time(text: str) -> float:
    """Parses a time of day. A bare number is an hour, or hours and minutes as in 0830."""
    text = text.strip()
    if match := re.fullmatch(r"(\d\d?)([0-5]\d)?(h|hrs)?", text, re.A):
        text = f"{match[1]}:{match[2] or '00'}"
    text = re.sub(r"^(\d\d?)[.,]([0-5]\d)$", r"\1:\2", text)
    if re.fullmatch(r"[\d. ]+", text) or (value := time_of_day(text)) > 4 * _NOON:
        raise InputError(text)
    return value


def _daytime(text: str) -> float:
    """Like `_time`, but takes 1 to 5 without a colon as afternoon."""
    return _time(text) + _NOON * bool(_AFTERNOON.fullmatch(text.strip()) and ":" not in text)


def window(cell: str) -> Window | None:
    """Parses "08:00-12:00", "9 to 5", "before 10", "after 2pm", "AM" or a blank, else `None`."""
    text = _normalise(cell)
    for pattern, meaning in _WORDS.items():
        if re.fullmatch(pattern, text):
            return meaning
    if _EITHER_HALF.fullmatch(text):
        return None
    try:
        if match := _BEFORE.fullmatch(text):
            return 0.0, _daytime(match[1])
        if (match := _BETWEEN.fullmatch(text)) and not text.startswith("not"):
            return _between(match[1], match[2])
        if match := _AFTER.fullmatch(text):
            return _daytime(match[1] or match[2]), math.inf
    except InputError:
        pass
    return None


def windows(cells: list[str], heading: str) -> list[Window | None]:
    """Parses a column of windows. In a frame, a cell may also hold a pair of times."""
    pairs = {
        row: cell.items
        for row, cell in enumerate(cells)
        if isinstance(cell, Items) and len(cell.items) == 2
    }
    unit = unit_of((end for ends in pairs.values() for end in ends), heading)
    return [
        pair(*(parse_time(end, unit) for end in pairs[row])) if row in pairs else window(cell)
        for row, cell in enumerate(cells)
    ]


def pair(opens: float | None, closes: float | None) -> Window | None:
    """The window from two results of `parse_time`, or `None` if it is invalid.

    A window that closes before it opens ends on the next day.
    """
    if opens is None or closes is None:
        return None
    opens = 0.0 if math.isnan(opens) else opens
    closes = math.inf if math.isnan(closes) else closes
    closes += DAY * (closes < opens <= DAY or closes == opens == 0)
    return (opens, closes) if opens <= closes else None


def _between(first: str, last: str) -> Window | None:
    """Parses the two ends of a span, inferring am or pm where one of them lacks it."""
    written, opens, closes = _time(first), _daytime(first), _time(last)
    if _MERIDIEM.search(last):
        if not _MERIDIEM.search(first) and written < 13 * 60:
            # Take the half of the day that gives the shorter span, as in "2-4pm" or "10-6am".
            halves = [written] if first[0] == "0" else [written % _NOON, written % _NOON + _NOON]
            opens = min(halves, key=lambda start: (closes - start) % DAY or DAY)
    elif closes <= opens and last[0] != "0":
        is_24_hour = written >= 13 * 60 and ":" in last and not _MERIDIEM.search(first)
        if closes < _NOON and opens < closes + _NOON and not is_24_hour:
            closes += _NOON
        elif opens != written and closes < opens:
            return None  # "4-12" may be the morning or the evening.
        elif closes == _NOON < opens and _MERIDIEM.search(first):
            closes = DAY
    return pair(opens, closes)


def unit_of(cells: Iterable[str], heading: str) -> str:
    """Infers the unit of the bare numbers in a column of times.

    It is "days", "hours", "minutes", "seconds", or "hours and minutes" for numbers such as 0830.
    """
    bare = [cell for cell in cells if re.fullmatch(r"\d{1,9}([.,]\d+)?", cell, re.A)]
    values = [float(cell.replace(",", ".")) for cell in bare]
    if re.search(r"(?i)(?<![a-z:])(min|mins|minutes|s|secs?|seconds)(?![a-z:])", heading):
        return "minutes" if minutes_in(heading) == 1 else "seconds"
    if all(value <= 1 for value in values) and any(value % 1 for value in values):
        return "days"
    if all(value <= 24 for value in values):
        return "hours"
    by_quarters = all(each % 100 in (0, 15, 30, 45) and not 0 < each < 500 for each in values)
    padded = any(re.fullmatch(r"0\d{3}", cell) for cell in bare)
    military = padded or (by_quarters and any(value % 15 for value in values))
    return "hours and minutes" if military and max(values) <= 2400 else "minutes"


def parse_time(cell: str, unit: str) -> float | None:
    """Parses one time of day, where a bare number has the `unit` from `unit_of`.

    Returns NaN for a blank or "any time", and `None` for text that is not a time.
    """
    text = _normalise(cell)
    if re.fullmatch(f"{_ANY}|-?inf", text):
        return math.nan
    if re.fullmatch(r"\d{1,9}([.,]\d+)?", text, re.A) and unit != "hours and minutes":
        value = float(text.replace(",", "."))
        # Both 8.30 and 8.5 mean half past eight. A spreadsheet stores the first as 8.3.
        if unit == "hours" and round(value % 1, 2) in (0.1, 0.15, 0.2, 0.3, 0.4, 0.45):
            return 60 * (value // 1) + round(100 * (value % 1))
        return round(value * {"days": 1440, "hours": 60, "minutes": 1, "seconds": 1 / 60}[unit], 6)
    try:
        return _time(text)
    except InputError:
        return None
