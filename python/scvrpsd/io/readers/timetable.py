"""`Timetable`, the opening hours of a table's rows, and the windows that they give on one day."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.util import find_spec
from typing import Any

from scvrpsd.io.files.places import PathLike, shown, warn_at
from scvrpsd.io.readers.text.opening_hours import CALENDAR, Dated, Hours
from scvrpsd.model.times import DAY
from scvrpsd.model.windows import ALWAYS_OPEN, Windows

_ROWS_NAMED = 5


@dataclass
class DayHours:
    """The hours of one day, by row. `SourceMetadata` describes the fields after `windows`."""

    windows: list[Windows] = field(default_factory=list)
    closed: dict[int, str] = field(default_factory=dict)
    next_day: dict[int, Windows] = field(default_factory=dict)
    unread: list[int] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)

    def metadata(self, names: dict[int, str]) -> dict[str, Any]:
        """The fields of `SourceMetadata` for the rows in `names`, which gives each row's id."""
        return {
            "closed": {names[row]: why for row, why in self.closed.items() if row in names},
            "next_day": {names[row]: own for row, own in self.next_day.items() if row in names},
            "unread_hours": tuple(names[row] for row in self.unread if row in names),
        }


@dataclass
class Timetable:
    """Each row's hours, which are `None` if not understood, and where and how they are written."""

    hours: list[Hours | None]
    texts: list[str]
    path: PathLike
    lines: Sequence[int]
    column: str

    def on(self, day: int | None, provisional: bool = False) -> DayHours:
        """Resolves the hours for one day, and warns of those that are not kept.

        Parameters
        ----------
        day
            The date's ordinal. Without it, hours that depend on the day are not kept, and a dated
            window keeps only its time of day.
        provisional
            Whether each day is resolved later, as in a backtest. Hours that depend on the day then
            draw no warning, and get one wide window, which shows that the problem has windows.
        """

        @cache
        def windows_of(hours: Hours | None, later: int = 0) -> Windows | None:
            return hours.on(day and day + later) if hours else None

        result = DayHours()
        for row, hours in enumerate(self.hours):
            windows = windows_of(hours)
            if provisional and hours and windows is None:
                windows = ((0.0, 2 * DAY),)
            result.windows.append(ALWAYS_OPEN if windows is None else windows)
            if windows is None:
                result.unread.append(row)
                continue
            if not windows:
                result.closed[row] = _why_closed(hours, day)
            if day and (following := windows_of(hours, 1)) != windows:
                result.next_day[row] = following or ()
        if rows := [row for row in result.unread if self.hours[row] is None]:
            advice = "write hours such as 8:00-12:00, before 10, or Mon-Fri 8-5, Sat 9-12"
            if any(CALENDAR.search(self.texts[k]) for k in rows) and not find_spec("opening_hours"):
                advice += ", or install scvrpsd[hours] for OpenStreetMap's calendar rules"
            cause = "not understood, and so open all day"
            result.notes["windows not kept"] = self._warn(rows, cause, advice)
        if day is None and not provisional:
            self._warn_of_missing_date(result)
        return result

    def _warn_of_missing_date(self, result: DayHours) -> None:
        advice = "give the day to plan (--date)"
        if rows := [row for row in result.unread if self.hours[row]]:
            cause = "these hours depend on the day, and without a date count as open all day"
            result.notes["needs a date"] = self._warn(rows, cause, advice)
        dated = {k: each.first_day for k, each in enumerate(self.hours) if isinstance(each, Dated)}
        if len(set(dated.values())) > 1:
            cause = "the windows are for several dates, and only their times of day are kept"
            result.notes["dates not kept"] = self._warn([*dated], cause, advice)

    def _warn(self, rows: list[int], cause: str, advice: str) -> str:
        """Warns of `rows`, and returns their listing for the summary."""
        named = ", ".join(
            f"{shown(self.texts[row])} (line {self.lines[row]})" for row in rows[:_ROWS_NAMED]
        )
        named += f" and {len(rows) - _ROWS_NAMED} more" * (len(rows) > _ROWS_NAMED)
        warn_at(self.path, f"{cause}: {named}; {advice}", self.lines[rows[0]], self.column)
        return named


def _why_closed(hours: Hours | None, day: int | None) -> str:
    if day is None:
        return "closed all day"
    if isinstance(hours, Dated):
        return f"its window is on {datetime.date.fromordinal(hours.first_day):%A %Y-%m-%d}"
    return f"closed on {datetime.date.fromordinal(day):%A %Y-%m-%d}"
