"""Parses the options that say on which days the trucks run."""

import datetime
import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from scvrpsd.io.readers.text import dates, weekdays
from scvrpsd.model.errors import InputError

_THROUGH = re.compile(r"\s+(?:to|through|until|-)\s+|\s*(?:\.\.|\u2013)\s*")


def _items(value: Any) -> list[Any]:
    return [*value] if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def workdays(value: Any) -> weekdays.Days:
    """The days of the week in a text such as "Mon-Sat", or in a list of names or numbers."""
    days = set[int]()
    for item in _items(value):
        text = " ".join(str(item).lower().replace(",", " and ").split()).replace("and and", "and")
        if isinstance(item, Integral) and int(item) in weekdays.WEEK:
            days.add(int(item))
        elif re.fullmatch(rf"{weekdays.PATTERN}(?: {weekdays.PATTERN})*", text):
            days |= weekdays.parse(text)
        else:
            raise InputError(f"the workdays {item!r} are not understood: write them as Mon-Sat")
    if not days:
        raise InputError("the workdays must name at least one day of the week")
    return frozenset(days)


def holidays(value: Any) -> list[datetime.date]:
    """The dates in a list, or in a text such as "2025-12-24 to 2025-12-26, 2026-01-01"."""
    days = [day for item in _items(value) for day in _days(item)]
    return [*map(datetime.date.fromordinal, days)]


def _days(item: object) -> Iterable[int]:
    """The ordinals of a date, a range of dates, or a text that lists these."""
    if not isinstance(item, str):
        return [dates.given(item, "the holiday")]
    # A comma separates dates only after a year or a whole date, unlike that in "Dec 25, 2025".
    parts = re.split(r";|\n|(?:(?<=\d{4})|(?<=[-/.]\d\d)|(?<=[-/.]\d)),", item)
    days: list[int] = []
    for part in filter(str.strip, parts):
        ends = [dates.given(end, "the holiday") for end in _THROUGH.split(part.strip(), 1)]
        if ends[-1] < ends[0]:
            raise InputError(f"the holidays {part.strip()!r} end before they begin")
        days += range(ends[0], ends[-1] + 1)
    return days
