"""Reads the package's own route sheets, as a tour or as a history of delivered amounts."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from scvrpsd.io.files import day_record
from scvrpsd.io.files.places import fault
from scvrpsd.io.files.spelling import SHEET_COLUMNS, UNSERVED, VEHICLE_LINE, from_text
from scvrpsd.io.readers.text import dates
from scvrpsd.io.readers.text.cells import Grid, Sheet, find_header, key
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model.errors import InputError, warn

#: Each stop's name in a file, and its line. The name `None` separates two routes.
Stops = list[tuple[str | None, int | None]]
Rows = list[tuple[int, dict[str, str]]]

#: How the first sheet of a schedule's workbook begins.
SCHEDULE_TITLE = "Who is due"
_WANTED = {key(column) for column in SHEET_COLUMNS}
_RECORD = key(day_record.COLUMN)
_WHOLE = re.compile("[0-9]{1,9}")


class Visit(NamedTuple):
    """A stop on route sheets that have come back."""

    id: str
    #: The ordinal of the sheets' date, if they have one.
    day: int | None
    #: Whether anything is written in its box, and whether the plan itself left it out.
    made: bool
    postponed: bool


def read_stops(document: Document) -> tuple[Stops, bool, list[str]]:
    """Returns the stops in row order, whether the sheets restock early, and the vehicles.

    The list of vehicles has a name for each route, or is empty if any route lacks one.
    """
    _refuse_schedule(document)
    stops, restocks, vehicles = Stops(), False, list[str]()
    for rows in _tables(document):
        last: tuple[str | None, int] = (None, 0)
        for line, row in rows:
            if '"day":{' in row.get(_RECORD, ""):
                warn(
                    f"{document.path} is the rest of a day, but is taken as a whole day without "
                    "its served and cancelled stops: give the re-plan's JSON, or use read_plan"
                )
            if not _is_on_a_route(row):
                continue
            vehicle, number = row.get("vehicle") or last[0] or "", row.get("stop", "")
            if vehicle != last[0]:
                stops += [(None, line)] * bool(stops)
                vehicles.append(from_text(vehicle)[0])
            elif _WHOLE.fullmatch(number) and int(number) < last[1]:
                warn(
                    f"{document.path}: the rows are not in the order of their "
                    "stop numbers; the rows' order counts"
                )
            last = (vehicle, int(number) if _WHOLE.fullmatch(number) else last[1])
            if row.get("id") or number:
                stops.append((row.get("id", ""), line))
            said = " ".join(row.values() if not number else [row.get("afterwards", "")])
            restocks |= bool(
                row.get(key("refill_threshold")) or re.search("(?i)(refill|empty) first", said)
            )
    if not stops and _serves_nobody(document):
        stops.append((None, None))
    return stops, restocks, vehicles if all(vehicles) else []


def _refuse_schedule(document: Document) -> None:
    """Keeps the routes of several days from being read as those of one."""
    for grid in document.grids[:1]:
        if grid.name == "Due" and any(row[0].startswith(SCHEDULE_TITLE) for _, row in grid.top(1)):
            cause = "this is a schedule of several days: open its JSON with read_schedule"
            raise fault(document.path, cause)


def read_day(document: Document) -> tuple[list[str], dict[str, Stops]]:
    """Returns the cells of the sheets' `day_record`, and by vehicle the rows after its start."""
    cells, routes = [], dict[str, Stops]()
    for rows in _tables(document):
        vehicle = ""
        for line, row in rows:
            cells += [row[_RECORD]] if row.get(_RECORD) else []
            if _is_on_a_route(row):
                vehicle = from_text(row.get("vehicle", ""))[0] or vehicle
                stops = routes.setdefault(vehicle, [])
                if row.get("id") and row.get("stop") != "0":
                    stops.append((row["id"], line))
    return cells, routes


def _is_on_a_route(row: dict[str, str]) -> bool:
    # A vehicle may be called "unserved" too, but then its rows are numbered.
    if row.get("stop"):
        return True
    return row.get("vehicle") != UNSERVED and bool(row.get("id") or not row.get(_RECORD))


def _serves_nobody(document: Document) -> bool:
    """Tells whether a document without routes lists unserved customers as our sheets do."""
    titles = (cells[0] for sheet in document.sheets()[:2] for _, cells in sheet.top(1))
    rows = (row for rows in _tables(document) for _, row in rows)
    return "Not served" in titles or any(row.get("vehicle") == UNSERVED for row in rows)


def as_history(document: Document) -> Document | None:
    """Converts filled-in route sheets to a history table. Returns `None` for other documents."""
    if not _are_sheets(document):
        return None
    tables = _tables(document)
    found = [
        (line, [row.get("date", "").strip("_ "), from_text(row["id"])[0], row[amount]])
        for rows in tables
        for line, row in rows
        for amount in ("delivered", "collected")
        if row.get("id") and row.get(amount)
    ]
    if not found:
        raise fault(document.path, "these are route sheets, but no amount has been filled in")
    first = 0 if any(cells[0] for _, cells in found) else 1
    # Line numbers repeat between sheets, so the header gets line 0 to precede them all.
    rows = [(line, cells[first:]) for line, cells in [(0, ["date", "id", "amount"]), *found]]
    separator = next(
        (sheet.separator for sheet in document.sheets() if find_header([sheet], _score)), ""
    )
    return replace(
        document, text="", grids=[Grid(document.path, "", separator, "sheets", lambda: rows)]
    )


def read_visits(document: Document) -> list[Visit]:
    """Returns the stops of route sheets, the unserved ones too. Other documents have none."""
    if not _are_sheets(document):
        return []
    rows = [row for rows in _tables(document) for _, row in rows if row.get("id")]
    days = {text: _day(text) for text in {row.get("date", "") for row in rows}}
    visits = [
        Visit(
            from_text(row["id"])[0],
            days[row.get("date", "")],
            bool(row.get("delivered") or row.get("collected")),
            not _is_on_a_route(row),
        )
        for row in rows
        # A route starts at stop 0, which is a customer if the day was re-planned.
        if row.get("stop") != "0" and {"delivered", "collected"} & row.keys()
    ]
    day = max(filter(None, days.values()), default=None)
    for grid in document.grids:
        if any(cells[0].startswith("Not served") for _, cells in grid.top(1)):
            found = find_header([grid], lambda cells: key(cells[0]) == "customer")
            names = (row.get("customer") for _, row in (_rows(grid, *found[1]) if found else []))
            visits += [Visit(name, day, False, True) for name in names if name]
    return visits


def _day(text: str) -> int | None:
    """The ordinal of a sheet's date. A bad one is reported when the amounts are read."""
    with suppress(InputError):
        return dates.given(text.strip("_ "), "the date")
    return None


def _are_sheets(document: Document) -> bool:
    return any(_is_ours(cells) for sheet in document.sheets()[:4] for _, cells in sheet.top(2))


def _is_ours(cells: list[str]) -> bool:
    return tuple(cells[:3]) == SHEET_COLUMNS[:3] or bool(VEHICLE_LINE.match(cells[0]))


def _score(header: list[str]) -> int:
    keys = {*map(key, header)}
    return ("id" in keys) * len(_WANTED & keys)


def _tables(document: Document) -> Iterator[Rows]:
    tables: list[Sequence[Sheet]] = [[grid] for grid in document.grids]
    for sheets in tables or [document.sheets()]:
        if (found := find_header(sheets, _score)) is not None:
            yield _rows(found[0], *found[1])


def _rows(sheet: Sheet, header_line: int, header: list[str]) -> Rows:
    keys = [key(heading) for heading in header]
    named = filter(None, (VEHICLE_LINE.match(cells[0]) for _, cells in sheet.top(3)))
    above = next(({"vehicle": match[1], "date": match[2]} for match in named), {})
    # The user's own columns come last and may repeat a heading, so the leftmost one wins.
    rows = ((line, [*zip(keys, cells, strict=False)]) for line, cells in sheet.rows(trim=False))
    return [(line, dict(cells[::-1]) | above) for line, cells in rows if line > header_line]
