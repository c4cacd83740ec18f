"""Reads a customer table's constraint columns: windows, needs, and who must be served first."""

import math
import re
from datetime import tzinfo

import numpy as np

from scvrpsd.io.files.places import warn_at
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import hours_columns
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import NO, YES
from scvrpsd.io.readers.text.cells import Number
from scvrpsd.io.readers.timetable import Timetable

_MUST = "required|mandatory|must"
_RANKS = {
    rf"urgent|emergency|critical|must|top|very high|{YES}": 0,
    "high|h": 1,
    "medium|med|m|normal|standard|usual|": 2,
    rf"low|l|{NO}": 3,
}


def read(table: Columns, source: Source, zone: tzinfo | None) -> dict[str, int]:
    """Stores the table's constraints in `source`, and returns the column of each field.

    `zone` is the time zone of the deliveries, if it is given.
    """
    used, hours = hours_columns.read(table, zone, source.notes)
    if hours_used := [*used.values()]:
        rows = zip(*map(table.texts, hours_used), strict=True)
        texts = [" / ".join(filter(None, cells)) for cells in rows]
        title = table.title(max(hours_used))
        source.hours = Timetable(hours, texts, table.path, table.lines, title)
    for field, name, reader in (
        ("needs", "needs", _needs),
        ("penalty", "penalties", _penalties),
        ("priority", "priorities", _priorities),
    ):
        if (column := table.column(field)) is None or not any(table.texts(column)):
            continue
        if (values := reader(table, column, source)) is not None:
            source.constraints[name], used[field] = values, column
            source.places[name] = (table.lines, [table.title(column)])
    used |= _apply_required(table, source)
    # Copy priorities to the drivers' sheets, and also the hours if some may not be kept.
    doubtful = any(each is None or each.on(None) is None for each in set(hours))
    shown = hours_used * doubtful + [used[field] for field in used if field == "priority"]
    source.details |= {table.heading(column): table.texts(column) for column in shown}
    return used


def _apply_required(table: Columns, source: Source) -> dict[str, int]:
    """Applies a yes/no column that says who must be served, and returns it if there is one.

    A required customer loses its penalty, and ranks above all others if stops are postponed.
    """
    for field, yes, no in ("required", YES, NO), ("optional", NO, YES):
        if (column := table.column(field)) is None:
            continue
        cells = table.texts(column)
        required = np.array([bool(re.fullmatch(f"(?i){yes}|{_MUST}", cell)) for cell in cells])
        optional = np.array([bool(re.fullmatch(f"(?i){no}|optional", cell)) for cell in cells])
        if not any(cells) or (required | optional).sum() < sum(map(bool, cells)):
            continue
        optional[source.depots or 0] = required[source.depots or 0] = False
        blank = [math.inf] * len(cells)
        penalties = np.where(required, math.inf, source.constraints.get("penalties", blank))
        source.constraints["penalties"] = penalties.tolist()
        if required.any():
            ranks = np.array(source.constraints.get("priorities", blank))
            source.constraints["priorities"] = np.where(required, 0, ranks + (0 in ranks)).tolist()
        for row in np.flatnonzero(optional & np.isinf(penalties))[:1]:
            cause = "an optional customer is served all the same unless it has a penalty"
            advice = "give the cost of leaving it out in a column called penalty, or use --postpone"
            warn_at(table.path, f"{cause}: {advice}", table.lines[row], table.title(column))
        return {field: column}
    return {}


def _needs(table: Columns, column: int, _: Source) -> list[str] | None:
    """Each row's required skills, or `None` if the column holds amounts instead."""
    cells = [
        "" if re.fullmatch(rf"(?i){NO}|any|none", cell) else cell for cell in table.cells(column)
    ]
    return None if any(re.fullmatch(r"[\d.,]{3,}", cell) for cell in cells) else cells


def _penalties(table: Columns, column: int, _: Source) -> list[float]:
    """Each row's penalty for being left out. It is infinite if the customer must be served."""
    cells = [
        re.sub(r"^[$£€¥]\s*", "", cell) if not isinstance(cell, Number) else cell
        for cell in table.cells(column)
    ]
    blank = [cell in ("", "-") or cell.lower() in ("inf", "must", "required") for cell in cells]
    filled = [Number(0) if is_blank else cell for cell, is_blank in zip(cells, blank, strict=True)]
    values = table.numbers({"penalty": column}, {"penalty": filled})["penalty"]
    return [*np.where(blank, math.inf, values)]


def _priorities(table: Columns, column: int, source: Source) -> list[float] | None:
    """Each row's rank, smallest first, or `None` if the cells are not recognised as ranks."""
    cells = [cell.casefold() for cell in table.texts(column)]
    if all(re.fullmatch(r"(p ?)?\d{1,9}|[a-e]|", cell, re.A) for cell in cells):
        source.notes["priority"] = "if stops are postponed, the smallest comes first, a blank last"
        digits = (cell.lstrip("p ") for cell in cells)
        return [
            float(int(each, 36 if each.isalpha() else 10)) if each else math.inf for each in digits
        ]
    ranks = [
        [rank for words, rank in _RANKS.items() if re.fullmatch(words, cell)] for cell in cells
    ]
    if not all(ranks):
        return None
    source.notes["priority"] = "counts if stops are postponed"
    return [float(rank[0]) for rank in ranks]
