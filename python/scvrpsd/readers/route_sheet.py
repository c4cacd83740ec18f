"""The stops of a route sheet."""

import re

from scvrpsd.errors import warn
from scvrpsd.files.places import PathLike
from scvrpsd.files.spelling import SHEET_COLUMNS
from scvrpsd.readers.cells import find_header, key

_WHOLE = re.compile("[0-9]{2,18}")


def read_stops(path: PathLike, text: str) -> tuple[list[tuple[str | None, int | None]], bool]:
    """The ids in the order of the rows, each with its line, and whether there are thresholds.

    `None` stands where the vehicle changes.
    """
    wanted = {key(column) for column in SHEET_COLUMNS}
    found = find_header(path, text, lambda keys: ("id" in keys) * len(wanted.intersection(keys)))
    if found is None:
        return [], False
    sheet, (header_line, header) = found
    keys = [key(heading) for heading in header]
    rows = [
        (line, dict(zip(keys, cells, strict=False)))
        for line, cells in sheet.rows()
        if line > header_line
    ]
    numbered = [(row.get("vehicle", ""), row.get("stop", "")) for _, row in rows]
    order = [
        [*map(int, each)]
        for vehicle, stop in numbered
        if _WHOLE.fullmatch("".join(each := (vehicle or "1", stop))) and stop
    ]
    if order != sorted(order):
        warn(f"{path}: the rows are not in the order of their stop numbers; the rows' order counts")
    restocks = any(row.get(key("refill_threshold")) for _, row in rows)
    stops: list[tuple[str | None, int | None]] = []
    for (line, row), (vehicle, _), (before, _) in zip(
        rows, numbered, numbered[:1] + numbered, strict=False
    ):
        stops += [(None, line)] * (vehicle != before) + [(row.get("id", ""), line)]
    return stops, restocks
