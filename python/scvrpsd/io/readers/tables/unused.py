"""Columns and sheets that give no field, and a warning for each that looks as if it should."""

import re
from collections.abc import Collection, Iterable

from scvrpsd.io.files.places import fault, shown
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.vocabulary import words
from scvrpsd.io.readers.text.cells import Grid
from scvrpsd.model.errors import warn

# The words that make a heading look like something, what that is, and what to do about it.
_HOURS = (
    r"hours?|opens?|opening|closes?|closing|windows?|tw|earliest|latest|deadline|(ready|due) time"
    r"|deliver(y)? (by|before|after|time|slot)|(start|end) time|time (from|to|slot)",
    "opening hours",
    "give --column {window}, or opens= and closes=, with times such as 8:00-12:00",
)
_VEHICLES = (
    r"vehicles?|trucks?|lorry|lorries|tankers?|fleet|skills?",
    "a choice of vehicles",
    "list them under headings such as name, capacity and skills, and give --column {needs}",
)
_COLUMNS = [
    _HOURS,
    (r"due|today|active|scheduled|on hold", "a choice of customers", "give --where {where}"),
    (
        r"priority|prio|urgent|urgency",
        "a priority",
        "give --column {priority}, with 1 or high for the first",
    ),
    _VEHICLES,
    (r"minutes|mins|duration|dwell", "a time", "give --column {service_time}"),
    (
        r"tank (size|capacity|volume)|^tank$|capacity|ordered|order size|quantity|qty|demand|volume"
        r"|litres|liters|ltrs|gallons|weight|pallets",
        "an amount",
        "give --column {mean} if it is the demand",
    ),
]
_FIELDS = ("mean", "service_time", "window", "needs", "priority")
_SHEETS = [
    (*_VEHICLES[:2], "list the --vehicles under headings such as name and capacity"),
    (*_HOURS[:2], "give each customer's in a column of the customers' sheet"),
    (r"distances?|matrix|roads?|km|miles", "road distances", "give the workbook as --matrix too"),
    (r"orders?|due|today", "today's orders", "choose it with --sheet, or its rows with --where"),
]
# A heading with one of these words holds prose, whatever else it says.
_PROSE = re.compile(r"\b(notes?|comments?|remarks?|instructions?|phone|contact|address)\b")


def _likeness(name: str, kinds: Iterable[tuple[str, str, str]]) -> tuple[str, str] | None:
    text = words(name)
    found = (kind[1:] for kind in kinds if re.search(rf"\b({kind[0]})\b", text))
    return None if _PROSE.search(text) else next(found, None)


def columns(
    table: Columns,
    source: Source,
    used: dict[str, int],
    overruled: Collection[int],
    filters: Collection[int],
) -> None:
    """Carries the user's own columns along, and notes what became of each column.

    `used` has the column of each field. `overruled` ones hold a field that was given otherwise.
    """
    source.notes["columns"] = ", ".join(f"{field}: {table.label(k)}" for field, k in used.items())
    carried = []
    for column in range(len(table.header)):
        if column in used.values() or not any(cells := table.texts(column)):
            continue
        name = table.heading(column)
        if column in overruled or not name:
            source.unused.append(table.label(column))
            continue
        source.details[name + f" ({column + 1})" * (name in source.details)] = [
            *map(str.__str__, cells)
        ]
        carried.append(shown(name))
        if column not in filters and (like := _likeness(name, _COLUMNS)):
            sample = next(filter(None, cells[1:] + cells))
            options = {field: f'"{field}={name}"' for field in _FIELDS}
            advice = like[1].format(where=f'"{name}={sample}"', **options)
            cause = f"this looks like {like[0]}, but is only carried along: {advice}"
            warn(str(fault(table.path, cause, column=table.title(column))))
    if carried:
        source.notes["carried along"] = ", ".join(carried)
    if table.has_side_table:
        source.unused.append("the cells beside the table")


def sheets(grids: Iterable[Grid], source: Source, advice: dict[str, str]) -> None:
    """Notes the sheets that were not read. Some have `advice`, by name, on how to use them."""
    for grid in grids:
        if grid.name in advice:
            source.unused.append(f"sheet {grid.name!r} ({advice[grid.name]})")
            continue
        source.unused.append(f"sheet {grid.name!r}")
        if (like := _likeness(grid.name, _SHEETS)) and grid.top(1):
            warn(str(fault(grid.path, f"this looks like {like[0]}, but is not used: {like[1]}")))
