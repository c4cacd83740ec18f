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
_LIMIT = (r"max|maximum|min|minimum|limits?|constraints?", "a limit", "the plan may break it")
_COLUMNS = [
    _HOURS,
    (r"due|today|active|scheduled|on hold", "a choice of customers", "give --where {where}"),
    (
        r"priority|prio|urgent|urgency",
        "a priority",
        "give --column {priority}, with 1 or high for the first",
    ),
    _VEHICLES,
    (
        r"pick ?ups?|collect(ions?)?|backhauls?|returns|empties",
        "an amount to pick up",
        "a route either delivers or collects (--collect), so leave room for it with --max-load",
    ),
    (
        r"required|mandatory|compulsory|must|optional",
        "a rule on who is served",
        "give --column {required}, with yes or no",
    ),
    (
        r"preced\w+|predecessors?|successors?|(visit|serve) (before|after|first|last)|sequence"
        r"|^(before|after)$|same route|paired|depends",
        "a rule on the order of stops",
        "only time windows restrict the order",
    ),
    (
        r"driver|vans?|assigned|access|restrict\w*|forbidden|allowed|(tail ?)?lift|hazmat|adr"
        r"|hazardous|chilled|frozen|refrigerated|temperature|height|equipment",
        *_VEHICLES[1:],
    ),
    (
        r"(delivery|visit|service|closed) (days?|dates?)|weekdays?|frequency|release|cancell?ed",
        "a choice of days",
        "every row is planned, unless you give --where {where}",
    ),
    (
        r"gauge|reserve|(tank|fill|current) level",
        "a tank's level",
        "it needs a history and tank sizes, and may be named with --column {level}",
    ),
    (r"minutes|mins|duration|dwell", "a time", "give --column {service_time}"),
    (
        r"tank (size|capacity|volume)|^tank$|capacity|ordered|order size|quantity|qty|demand|volume"
        r"|litres|liters|ltrs|gallons|weight|pallets",
        "an amount",
        "give --column {mean} if it is the demand, or a history and --column {tank_size} for tanks",
    ),
    _LIMIT,
]
_VEHICLE_COLUMNS = [
    (r"stops|drops|customers|visits", "a limit on stops", "give --max-stops, for all vehicles"),
    (r"speed|mph|kph|km ?h|(km|miles) per hour", "a speed", "give --speed, for all vehicles"),
    (
        r"break|lunch|rest",
        "a break",
        "give --break-time, and head it break at or break after",
    ),
    (r"(re|un)?loading|pump|reload", "a time", "give --reload-time or --pump-rate"),
    (r"costs?|rate|price|overtime", "a cost", "head it fixed cost, cost per km or cost per hour"),
    (r"(?<!per )km|miles|range|distance|battery", "a limit on distance", "head it max distance"),
    (r"hours|shift|duration|time|start|end", "working hours", "head it start, end or max hours"),
    (
        r"capacity|weight|payload|volume|pallets|kg|tonnes|m3|compartments?|tanks?|products?",
        "a limit on the load",
        "a vehicle has one capacity, in the unit of the demands",
    ),
    (
        r"height|width|length|zones?|areas?|regions?|territory|restrict\w*|allowed|licen[cs]e class"
        r"|(tail ?)?lift|hazmat|adr|chilled|refrigerated|skills?",
        "a rule on whom it may serve",
        "list it under skills, and under the customers' needs",
    ),
    (r"status|days?|off road|out of service", "availability", "head it available, with yes or no"),
    _LIMIT,
]
# A time of day that restricts a visit, as in "8:00-12:00" or "not before 2pm".
_TIME = r"\d\d?(:[0-5]\d|([.:][0-5]\d)? ?[ap]m)\b"
_TIME_RULE = re.compile(
    rf"(?i)\b(before|after|by|until) {_TIME}|(?<![\d:-])\b({_TIME}|\d\d?) ?(-|\u2013|to) ?{_TIME}"
)
_FIELDS = ("mean", "service_time", "window", "needs", "priority", "required", "tank_size", "level")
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


def _by_content(cells: Iterable[str]) -> tuple[str, str] | None:
    """Like `_resemblance`, for a column whose cells restrict the time of day."""
    timed = next(filter(_TIME_RULE.search, dict.fromkeys(cells)), None)
    return (f"{_HOURS[1]} ({shown(timed)})", _HOURS[2]) if timed else None


def vehicle_columns(table: Columns, used: Collection[int]) -> list[str]:
    """The labels of a vehicle table's filled columns that are not `used`. Warns of likely rules."""
    others = [k for k in range(len(table.header)) if k not in used and any(table.texts(k))]
    for column in others:
        like = _resemblance(table.heading(column), _VEHICLE_COLUMNS)
        if not like and _by_content(table.texts(column)):
            like = _resemblance("hours", _VEHICLE_COLUMNS)
        if like:
            cause = f"this looks like {like[0]}, but is not used: {like[1]}"
            warn_at(table.path, cause, column=table.title(column))
    return [*map(table.label, others)]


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
        if column not in filters and (like := _resemblance(name, _COLUMNS) or _by_content(cells)):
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
