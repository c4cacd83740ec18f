"""Reads the package's own route sheets, as a tour or as a history of delivered amounts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from scvrpsd.io.files.places import fault
from scvrpsd.io.files.spelling import SHEET_COLUMNS, UNSERVED, VEHICLE_LINE, from_text
from scvrpsd.io.readers.text.cells import Grid, Sheet, find_header, key
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model.errors import warn

#: Each stop's name in a file, and its line. The name `None` separates two routes.
Stops = list[tuple[str | None, int | None]]
Rows = list[tuple[int, dict[str, str]]]

_WANTED = {key(column) for column in SHEET_COLUMNS}
_WHOLE = re.compile("[0-9]{1,9}")


def read_stops(document: Document) -> tuple[Stops, bool, list[str]]:
    """Returns the stops in row order, whether the sheets restock early, and the vehicles.

    The list of vehicles has a name for each route, or is empty if any route lacks one.
    """
    stops, restocks, vehicles = Stops(), False, list[str]()
    for rows in _tables(document):
        last: tuple[str | None, int] = (None, 0)
        for line, row in rows:
            if row.get("vehicle") == UNSERVED:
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
    return stops, restocks, vehicles if all(vehicles) else []


def as_history(document: Document) -> Document | None:
    """Converts filled-in route sheets to a history table. Returns `None` for other documents."""
    if not any(_is_ours(cells) for sheet in document.sheets()[:4] for _, cells in sheet.top(2)):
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
