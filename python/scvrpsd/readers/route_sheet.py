"""The stops of a route sheet."""

import re

from scvrpsd.errors import warn
from scvrpsd.files.places import PathLike
from scvrpsd.files.spelling import SHEET_COLUMNS
from scvrpsd.readers.cells import find_header, key


def read_stops(path: PathLike, text: str) -> tuple[list[tuple[str, int | None]], bool]:
    """The ids in the order of the rows, each with its line, and whether there are thresholds."""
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
    order = [int(row["stop"]) for _, row in rows if re.fullmatch("[0-9]{1,9}", row.get("stop", ""))]
    if order != sorted(order):
        warn(f"{path}: the rows are not in the order of their stop numbers; the rows' order counts")
    restocks = any(row.get(key("refill_threshold")) for _, row in rows)
    return [(row.get("id", ""), line) for line, row in rows], restocks
