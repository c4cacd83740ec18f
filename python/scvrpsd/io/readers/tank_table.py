"""`TankTable`, the tanks of a table's rows, and what is known of them on one day."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import FileError, PathLike, fault, lines_of, warn_at
from scvrpsd.model.checks import Floats
from scvrpsd.model.tanks import Tanks

NO_WEEKDAY = -1


@dataclass
class TankTable:
    """The tank columns by row, as `Tanks` describes them, before the day to plan is known."""

    #: For messages: the file, each row's line, and the title of each field's column.
    path: PathLike
    lines: Sequence[int]
    titles: dict[str, str]
    size: Floats
    reserve: Floats
    level: Floats
    level_day: Whole
    asked_day: Whole
    #: The day of the week, for an order that names no date.
    asked_weekday: Whole
    #: The amount that is ordered, or NaN to fill the tank.
    asked_amount: Floats

    def on(self, day: int | None) -> Tanks:
        """The tanks as they are known on the morning of the ordinal `day`.

        A reading without a date is of that day, and a later one is left out with a warning.
        Without a day, only dated readings and orders count.
        """
        taken = np.where(self.level_day > 0, self.level_day, day or 0)
        known = ~np.isnan(self.level) & (taken > 0)
        if day is not None:
            cause = f"the reading is from after {datetime.date.fromordinal(day)}, and is not used"
            self.warn("level_date", known & (taken > day), cause)
            known &= taken <= day
        return Tanks(
            size=self.size,
            reserve=self.reserve,
            level=np.where(known, self.level, np.nan),
            level_day=np.where(known, taken, 0),
            asked_day=self.asked_days(day),
        )

    def asked_days(self, day: int | None) -> Whole:
        """The day of each order, or 0. A day of the week is the first such from `day` on."""
        if day is None:
            return self.asked_day
        ahead = (self.asked_weekday - datetime.date.fromordinal(day).weekday()) % 7
        return np.where(self.asked_weekday == NO_WEEKDAY, self.asked_day, day + ahead)

    def warn(self, field: str, rows: NDArray[np.bool_], cause: str) -> None:
        """Issues one warning for the cells of `field` in the mask `rows`, if there are any."""
        if lines := [self.lines[row] for row in np.flatnonzero(rows).tolist()]:
            also = f" (also on {lines_of(lines[1:])})" if lines[1:] else ""
            warn_at(self.path, cause + also, lines[0], self.titles[field])

    def faults(self, field: str, rows: NDArray[np.bool_], cause: str) -> list[FileError]:
        """An error for each cell of `field` in the mask `rows`."""
        lines = (self.lines[row] for row in np.flatnonzero(rows).tolist())
        return [fault(self.path, cause, line, self.titles[field]) for line in lines]
