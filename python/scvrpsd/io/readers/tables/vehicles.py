"""Reads a vehicle table, which has a row for each vehicle or vehicle type."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from scvrpsd.io.files.places import PathLike, fault, located, shown
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import lengths, unused
from scvrpsd.io.readers.tables.columns import Columns, no_header_error
from scvrpsd.io.readers.tables.headings import NO, VEHICLE_SHEET, VEHICLE_WORDS, VEHICLES, YES
from scvrpsd.io.readers.tables.vocabulary import Vocabulary, words
from scvrpsd.io.readers.text import hours
from scvrpsd.io.readers.text.cells import UNITS, Grid, Items, Number, find_header
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model import checks, times
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.labels import finder
from scvrpsd.model.network import ON_EARTH
from scvrpsd.model.vehicle import Vehicle

_WORDS = Vocabulary(VEHICLES, VEHICLE_WORDS)
#: The fields that are plain numbers: the costs, and every limit that is not a time.
_NUMBERS = {*filter(re.compile(r"count|capacity|\w+_cost|max_(?!duration)").match, VEHICLES)}
_CURRENCY_OR_UNIT = re.compile(rf"(?i)^[$£€¥]\s*|(?<=\d)\s*({UNITS}|[€£])$")
#: Words that may replace a number, and whether each means "unlimited" rather than blank.
_NUMBER_WORDS = {"": False, "-": False, "any": True, "inf": True, "unlimited": True}
_ANY_NUMBER = 10**9
_OPEN_ENDED = re.compile(r"(?i)none|open|last stop|anywhere")
# A duration without a unit is in hours up to this value, since no shift is so few minutes.
_MOST_HOURS = 24


@dataclass
class VehicleTable:
    """The vehicles of a table, before their depot names are matched to nodes.

    `lines` has each vehicle's line. `columns` and `unused` are text for the summary.
    """

    path: PathLike
    vehicles: list[Vehicle]
    lines: list[int]
    columns: str
    unused: list[str]
    units: lengths.Units

    @property
    def depots(self) -> set[str]:
        """The names of all the depots that the vehicles use."""
        places = ((each.depot, each.end_depot, *(each.refill_at or ())) for each in self.vehicles)
        return {depot for own in places for depot in own if isinstance(depot, str)}


def is_sheet(grid: Grid) -> bool:
    """Whether a workbook's sheet lists vehicles, by its name and headings or by headings alone."""
    if (found := find_header([grid], _WORDS.score)) is None:
        return False
    line, header = found[1]
    if not any(below > line for below, _ in grid.top(60)):
        return False
    fields = _WORDS.find(header)[0]
    if re.search(VEHICLE_SHEET, words(grid.name)):
        return bool(fields.keys() - {"name", "available"})
    named = any(re.search(VEHICLE_SHEET, words(header[k])) for k in fields.get("name", ()))
    dated = any(re.search(r"\bdate\b", words(each)) for each in header)
    return named and "capacity" in fields and not dated


def read(document: Document, visible_only: bool) -> VehicleTable:
    """Finds and reads the vehicle table in `document`, without unavailable vehicles."""
    sheets = document.choose(
        lambda grid: isinstance(grid, Grid) and is_sheet(grid), "the vehicles", "as FILE#SHEET"
    )
    if (table := Columns.find(sheets, _WORDS, 100_000)) is None:
        raise no_header_error(
            sheets, "this is not a table of vehicles with a header such as name,capacity", ""
        )
    table.drop_totals()
    table.keep(table.visible(visible_only))
    used = {field: k for field in VEHICLES if (k := table.column(field)) is not None}
    # A column headed "Shift" or "Hours" may hold a duration or a span such as 7-15.
    if "max_duration" in used and any(
        isinstance(cell, Items) or re.search(r"\d ?\w* ?(-|\u2013|to) ?\d", cell)
        for cell in table.texts(used["max_duration"])
    ):
        used["hours"] = used.pop("max_duration")
    # A first column without a heading is a frame's index, which may hold the names.
    if not table.header[0] and not all(map(str.isdecimal, table.texts(0))):
        used.setdefault("name", 0)
    ignored = unused.vehicle_columns(table, used.values())
    if "available" in used:
        available = table.converted(used["available"], table.cells(used["available"]), _yes)
        if False in available:
            ignored.append(f"the {available.count(False)} marked as not available")
        table.keep([each is not False for each in available])
    values = _numbers(table, {field: k for field, k in used.items() if field in _NUMBERS})
    values |= {
        field: _column(table, field, k)
        for field, k in used.items()
        if field not in (*_NUMBERS, "available")
    }
    vehicles = []
    for row, line in enumerate(table.lines):
        given = {field: each[row] for field, each in values.items() if each[row] is not None}
        opens, closes = given.pop("hours", hours.ALWAYS)
        given = {"start": opens or None, "end": closes if closes < math.inf else None} | given
        if _OPEN_ENDED.fullmatch(given.get("end_depot", "")):
            given |= {"end_depot": None, "returns": False}
        with located(table.path, line):
            vehicles.append(Vehicle(**given))
    with located(table.path):
        Fleet(vehicles)
    units = lengths.units(table, used)
    return VehicleTable(table.path, vehicles, table.lines, table.describe(used), ignored, units)


def _yes(cell: str) -> bool | None:
    if cell and not re.fullmatch(f"(?i){YES}|{NO}", cell):
        raise InputError(f"expected yes or no, not {shown(cell)}")
    return bool(re.fullmatch(f"(?i){YES}", cell)) if cell else None


def _column(table: Columns, field: str, column: int) -> Sequence[Any]:
    """Each row's value, or `None` for a blank."""
    cells, heading = table.cells(column), table.header[column]
    unit = hours.unit_of(cells, heading)
    spans = dict(zip(cells, hours.windows(cells, heading), strict=True))

    def require(value: Any, cell: str, example: str) -> Any:
        if value is None:
            raise InputError(f"expected {example}, not {shown(cell)}")
        return None if value != value else value

    def duration(cell: str) -> float:
        value, bare = times.minutes(cell), not re.search("[:a-zA-Z]", cell)
        if bare and unit == "seconds":
            return value / 60
        return value * (60 if bare and unit == "hours" and value <= _MOST_HOURS else 1)

    def time_of_day(cell: str) -> Any:
        return require(hours.parse_time(cell, unit), cell, "a time such as 7:30")

    readers: dict[str, Callable[[str], Any]] = {
        "returns": _yes,
        "refill_at": lambda cell: [
            name.strip() for name in re.split("[,;|+\n]", cell) if name.strip()
        ],
        "hours": lambda cell: require(spans[cell], cell, "hours such as 7:00-15:00"),
        **dict.fromkeys(["max_duration", "break_after"], duration),
        **dict.fromkeys(["start", "end", "break_at"], time_of_day),
    }
    reader = readers.get(field, str.__str__)
    return table.converted(
        column, cells, lambda cell: reader(cell) if cell not in ("", "-") else None
    )


def _numbers(table: Columns, columns: dict[str, int]) -> dict[str, Sequence[Any]]:
    """Parses the numeric columns together, since one may reveal another's decimal mark."""
    cells = {
        field: [
            cell if isinstance(cell, Number) else _CURRENCY_OR_UNIT.sub("", cell)
            for cell in table.cells(k)
        ]
        for field, k in columns.items()
    }
    filled = {
        field: [Number(0) if cell.lower() in _NUMBER_WORDS else cell for cell in own]
        for field, own in cells.items()
    }

    def value(field: str, cell: str, number: float) -> float | None:
        if (unlimited := _NUMBER_WORDS.get(cell.lower())) is not None:
            return (_ANY_NUMBER if field == "count" else math.inf) if unlimited else None
        return int(number) if number.is_integer() else number

    return {
        field: [value(field, *pair) for pair in zip(cells[field], numbers.tolist(), strict=True)]
        for field, numbers in table.numbers(columns, filled).items()
    }


def attach(listing: VehicleTable, source: Source, metric: str | None = None) -> None:
    """Stores the vehicles in `source`, with its node ids for depots and its unit of distance.

    `metric` is the caller's, which replaces the file's.
    """
    metric = checks.metric(metric) if metric else source.metric
    unit = "km" if source.matrix is None and metric in ON_EARTH else source.distance_unit
    vehicles, note = lengths.converted(listing.vehicles, listing.units, unit, listing.path)
    finders = [finder(cells, numbers=True) for cells in [source.ids, *source.details.values()]]

    def depot(name: Any, line: int) -> Any:
        if not isinstance(name, str):
            return name
        for find in finders:
            if (row := find(name)) is not None:
                return source.ids[row]
        if len(source.depots) > 1 or len(listing.depots) > 1:
            raise fault(
                listing.path, f"no row of the customers' table is called {shown(name)}", line
            )
        warn(f"{listing.path}: no row is called {shown(name)}, so it is taken for the one depot")
        return 0

    source.vehicle_types = [
        replace(
            each,
            count=None if each.count == _ANY_NUMBER else each.count,
            depot=depot(each.depot, line),
            end_depot=depot(each.end_depot, line),
            refill_at=each.refill_at and tuple(depot(name, line) for name in each.refill_at),
        )
        for each, line in zip(vehicles, listing.lines, strict=True)
    ]
    source.files["vehicles"], source.notes["vehicle columns"] = listing.path, listing.columns
    if note:
        source.notes["vehicle distances"] = note
    if listing.unused:
        source.unused.append(f"of the vehicles {', '.join(listing.unused)}")
