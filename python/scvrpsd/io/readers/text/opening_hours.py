"""A place's opening hours over many days, from which the windows of one day follow.

Days are `datetime.date` ordinals. Hours are `Weekly`, `Dated` or a `Calendar`.
"""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache
from importlib import import_module
from typing import Any

from scvrpsd.io.readers.text import weekly
from scvrpsd.io.readers.text.hours import ALWAYS
from scvrpsd.io.readers.text.weekly import Week
from scvrpsd.model.times import DAY
from scvrpsd.model.windows import Window, Windows

#: Matches what only OpenStreetMap's calendar rules have: a month, a week number or an nth weekday.
CALENDAR = re.compile(r"\b(Jan|Feb|Ma[ry]|Apr|Ju[nl]|Aug|Sep|Oct|Nov|Dec|easter|week \d+)\b|\[-?\d")
# The library would guess at these: the sun's times, school holidays and comments.
_UNCERTAIN = re.compile(r'sunrise|sunset|dawn|dusk|unknown|SH|"')


@dataclass(frozen=True)
class Weekly:
    """Hours that repeat each week. A window belongs to the day on which it opens."""

    week: Week

    def on(self, day: int | None) -> Windows | None:
        """The windows of `day`. Without one, they are `None` unless all days are alike."""
        if day is None:
            return self.week[0] if len(set(self.week)) == 1 else None
        return self.week[date.fromordinal(day).weekday()]


@dataclass(frozen=True)
class Dated:
    """Windows on given dates, whose ends are `DAY` times the ordinal plus the minutes."""

    spans: Windows

    @property
    def first_day(self) -> int:
        """The first day that the windows name."""
        return int(min(end for span in self.spans for end in span if 0 < end < math.inf) // DAY)

    def on(self, day: int | None) -> Windows:
        """The windows that are open at some time of `day`, which is `first_day` by default."""
        midnight = DAY * (day or self.first_day)
        shifted = ((opens - midnight, closes - midnight) for opens, closes in self.spans)
        return tuple((max(a, 0.0), b) for a, b in shifted if a < DAY and b > 0)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Hours with OpenStreetMap's calendar rules, which opening-hours-py evaluates."""

    rules: Any

    def on(self, day: int | None) -> Windows | None:
        """The windows that open on `day`, or `None` without one."""
        if day is None:
            return None
        midnight, minute = datetime.fromordinal(day), timedelta(minutes=1)
        intervals = self.rules.intervals(midnight - minute, midnight + timedelta(days=2))
        spans = (
            ((start - midnight) / minute, (end - midnight) / minute)
            for start, end, state, _ in intervals
            if str(state).lower().endswith("open")
        )
        return tuple((max(a, 0.0), b) for a, b in spans if 0 <= a < DAY or (a < 0 and b >= DAY))


Hours = Weekly | Dated | Calendar


def daily(*windows: Window) -> Weekly:
    """The hours of a place that has these `windows` on every day."""
    return Weekly((windows,) * 7)


ANY_TIME = daily(ALWAYS)


@lru_cache(4096)
def parse(cell: str) -> Weekly | Calendar | None:
    """Parses undated hours, or returns `None`. Calendar rules need the `hours` extra."""
    if week := weekly.parse(cell):
        return Weekly(week)
    if len(cell) > 1000 or not CALENDAR.search(cell) or _UNCERTAIN.search(cell):
        return None
    try:
        library = import_module("opening_hours")
    except ImportError:
        return None
    # Rules such as "Dec 25 off" only make exceptions, but the library starts from closed.
    only_closures = not re.search(r"\d:\d\d|24/7", cell) and re.search("off|closed", cell)
    text = "24/7; " * bool(only_closures) + cell
    return Calendar(library.OpeningHours(text)) if library.validate(text) else None
