"""Reports the columns and sheets that were not used, and warns of those that look relevant."""

import re
from collections.abc import Collection, Iterable

from scvrpsd.io.files.places import shown, warn_at
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.vocabulary import words
from scvrpsd.io.readers.text.cells import Grid

# Each entry is a pattern for the name, what the name suggests, and advice on how to use it.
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
# A heading with one of these words holds free text, whatever else it contains.
_PROSE = re.compile(r"\b(notes?|comments?|remarks?|instructions?|phone|contact|address)\b")


def _resemblance(name: str, kinds: Iterable[tuple[str, str, str]]) -> tuple[str, str] | None:
    """The description and advice of the first of `kinds` that `name` matches, if any."""
    text = words(name)
    found = (kind[1:] for kind in kinds if re.search(rf"\b({kind[0]})\b", text))
    return None if _PROSE.search(text) else next(found, None)


def columns(
    table: Columns,
    source: Source,
    used: dict[str, int],
    overridden: Collection[int],
    filters: Collection[int],
) -> None:
    """Keeps the user's own columns in `source.details`, and notes how each column was used.

    Parameters
    ----------
    table
        The customer table.
    source
        Receives the details and the notes.
    used
        The column of each field that was read.
    overridden
        The columns of fields whose values were taken from elsewhere.
    filters
        The columns that `where` tests, which need no warning.
    """
    source.notes["columns"] = table.describe(used)
    carried = []
    for column in range(len(table.header)):
        if column in used.values() or not any(cells := table.texts(column)):
            continue
        name = table.heading(column)
        if column in overridden or not name:
            source.unused.append(table.label(column))
            continue
        heading = name + f" ({column + 1})" * (name in source.details)
        source.details[heading] = [*map(str.__str__, cells)]
        carried.append(shown(name))
        if column not in filters and (like := _resemblance(name, _COLUMNS)):
            sample = next(filter(None, cells[1:] + cells))
            options = {field: f'"{field}={name}"' for field in _FIELDS}
            advice = like[1].format(where=f'"{name}={sample}"', **options)
            cause = f"this looks like {like[0]}, but is only carried along: {advice}"
            warn_at(table.path, cause, column=table.title(column))
    if carried:
        source.notes["carried along"] = ", ".join(carried)
    if table.has_side_table:
        source.unused.append("the cells beside the table")


def sheets(grids: Iterable[Grid], source: Source, advice: dict[str, str]) -> None:
    """Notes in `source` the sheets that were not read. `advice` has hints by sheet name."""
    for grid in grids:
        if grid.name in advice:
            source.unused.append(f"sheet {grid.name!r} ({advice[grid.name]})")
            continue
        source.unused.append(f"sheet {grid.name!r}")
        if (like := _resemblance(grid.name, _SHEETS)) and grid.top(1):
            warn_at(grid.path, f"this looks like {like[0]}, but is not used: {like[1]}")
