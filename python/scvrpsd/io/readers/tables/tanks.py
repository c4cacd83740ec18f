"""Reads a customer table's tank columns: size, reserve, gauge reading, and the customer's order."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import shown, warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import TANKS
from scvrpsd.io.readers.tables.vocabulary import Vocabulary
from scvrpsd.io.readers.tank_table import NO_WEEKDAY, TankTable
from scvrpsd.io.readers.text import dates, numbers, weekdays
from scvrpsd.io.readers.text.cells import UNITS, Number
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats

_VOCABULARY = Vocabulary(TANKS)
_BLANK = re.compile(r"(?i)|-|\u2013|\?|n/?a|none|null|nan|unknown")
_UNIT = re.compile(rf"(?i)(?<=\d)\s*({UNITS}|ltrs?|gals)\.?$")
_FILL = re.compile(r"(?i)full|(fill|top)([ -]?up)?")
_GAUGE = {"empty": 0.0, "half": 0.5, "full": 1.0}
_GAUGE |= {f"{part}/{whole}": part / whole for whole in (2, 3, 4, 8) for part in range(1, whole)}
# In a tank of at least this size, a level under 1 is a share, which is how a workbook stores 25%.
_LARGE = 50


def find(table: Columns, taken: Collection[int] = ()) -> dict[str, int]:
    """The column of each tank field, among those not `taken`. Without sizes there are none."""
    named = {k for field in table.vocabulary.named for k in table.candidates[field]}
    free = ["" if k in taken or k in named else name for k, name in enumerate(table.header)]
    found = _VOCABULARY.find(free)[0] | {
        field: table.candidates[field] for field in TANKS if field in table.vocabulary.named
    }
    columns = {field: found[field][0] for field in TANKS if found.get(field)}
    for field, needed in ("level_date", "level"), ("asked_amount", "asked_day"):
        if needed not in columns:
            columns.pop(field, None)
    return columns if "tank_size" in columns and any(table.texts(columns["tank_size"])) else {}


def read(table: Columns, columns: dict[str, int], depots: list[int]) -> TankTable:
    """Parses the `columns` that `find` gives, and raises one error for all their bad cells."""
    cells = {field: [""] * len(table.rows) for field in TANKS}
    for field, column in columns.items():
        own = enumerate(table.cells(column))
        cells[field] = ["" if k in depots or _BLANK.fullmatch(cell) else cell for k, cell in own]

    def amounts(field: str, texts: list[str]) -> Floats:
        return _numbers(table, columns.get(field, 0), texts)

    size = amounts("tank_size", cells["tank_size"])
    size[size == 0] = np.nan
    levels = {
        field: _levels(table, columns.get(field, 0), cells[field], size)
        for field in ("reserve", "level")
    }
    weekday = np.array([*map(_weekday, cells["asked_day"])], np.int64)
    dated = [cell * (_weekday(cell) == NO_WEEKDAY) for cell in cells["asked_day"]]
    ordered = ["" if _FILL.fullmatch(cell) else cell for cell in cells["asked_amount"]]
    tanks = TankTable(
        table.path,
        table.lines,
        {field: table.title(column) for field, column in columns.items()},
        size,
        reserve=np.where(np.isnan(size), 0, np.nan_to_num(levels["reserve"])),
        level=np.where(np.isnan(size), np.nan, levels["level"]),
        level_day=_days(table, columns.get("level_date", 0), cells["level_date"]),
        asked_day=_days(table, columns.get("asked_day", 0), dated),
        asked_weekday=weekday,
        asked_amount=amounts("asked_amount", ordered),
    )
    _check(table, tanks, {field: np.array([*map(bool, own)]) for field, own in cells.items()})
    return tanks


def _check(table: Columns, tanks: TankTable, filled: dict[str, NDArray[np.bool_]]) -> None:
    """Refuses values that contradict the size, and warns of the `filled` cells that are no use."""
    size = tanks.size
    table.errors += [
        *tanks.faults("level", tanks.level > size * (1 + 1e-9), "this is above the tank's size"),
        *tanks.faults("reserve", tanks.reserve >= size, "this leaves no room in the tank"),
        *tanks.faults("asked_amount", tanks.asked_amount > size, "the tank cannot hold this"),
    ]
    table.check()
    for field in "level", "reserve":
        tanks.warn(field, filled[field] & np.isnan(size), "this is not used without a tank size")
    undated = filled["asked_amount"] & ~filled["asked_day"]
    tanks.warn("asked_amount", undated, "this is not used without the day that was asked for")


def _numbers(table: Columns, column: int, cells: list[str]) -> Floats:
    """Parses amounts that may have a unit, with NaN for a blank. Errors go to the table's."""
    texts = [_UNIT.sub("", cell) if _UNIT.search(cell) else cell or Number(0) for cell in cells]
    marks = numbers.choose_marks(numbers.decimal_marks(texts), table.decimal_marks, table.separator)
    values = table.parse(texts, marks, lambda row, cause: table.fault(column, row, cause))
    for row in np.flatnonzero(~((values >= 0) & (values <= checks.MAX_VALUE))).tolist():
        cause = "is negative" if values[row] < 0 else "is too large"
        table.errors.append(table.fault(column, row, f"{shown(cells[row])} {cause}"))
        values[row] = 0
    return np.where([*map(bool, cells)], values, np.nan)


def _levels(table: Columns, column: int, cells: list[str], size: Floats) -> Floats:
    """Parses amounts in a tank, each of which may be a share of its `size`, as "25%" or "1/4"."""
    if not any(cells):
        return np.full(len(cells), np.nan)
    gauge = np.array([_GAUGE.get(cell.lower(), np.nan) for cell in cells])
    signed = np.array([cell.endswith("%") for cell in cells])
    texts = [cell[:-1].rstrip() if cell.endswith("%") else cell for cell in cells]
    values = _numbers(table, column, ["" if each.lower() in _GAUGE else each for each in texts])
    bare = ~np.isnan(values) & ~signed & ~np.array([bool(_UNIT.search(cell)) for cell in cells])
    fractions = bare & (values > 0) & (values < 1)
    if re.search("%|percent|pct", table.header[column], re.IGNORECASE):
        are_shares = fractions.any() and (values[bare] <= 1).all()
        shares, signed = bare & are_shares, signed | (bare & (not are_shares))
    else:
        shares = bare & (values <= 1) & (size >= _LARGE) & (fractions & (size >= _LARGE)).any()
        plain = bare & ~shares & (values > 0) & (size >= 500)
        if plain.sum() >= 3 and (values[bare] <= 100).all():
            cause = "these are read as amounts: if they are percentages, put % in the heading"
            warn_at(table.path, cause, column=table.title(column))
    scale = np.where(signed, size / 100, np.where(shares, size, 1))
    return np.where(np.isnan(gauge), values * scale, gauge * size)


def _days(table: Columns, column: int, cells: list[str]) -> Whole:
    """Each cell's ordinal, or 0 for a blank. Errors go to the table's."""
    found, warning = dates.days(filter(None, cells), table.header[column])
    if warning:
        warn_at(table.path, warning, column=table.title(column))
    for row, cell in enumerate(cells):
        if cell and not found[cell]:
            cause = f"{shown(cell)} is no date: write it as 2025-01-31"
            table.errors.append(table.fault(column, row, cause))
    return np.array([found.get(cell, 0) for cell in cells], np.int64)


def _weekday(cell: str) -> int:
    """The one day of the week that `cell` names, if that is all it holds."""
    days = weekdays.parse(cell.lower()) if re.fullmatch(weekdays.PATTERN, cell.lower()) else ()
    return min(days) if len(days) == 1 else NO_WEEKDAY
