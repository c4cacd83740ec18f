"""Reads a road table with a row for each pair: from, to, and a distance, a duration or both."""

import re
from collections.abc import Iterable
from functools import cache, partial

import numpy as np

from scvrpsd.io.files.places import fault, shown
from scvrpsd.io.readers.roads.matrix import parse_legs
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import PAIRS
from scvrpsd.io.readers.tables.vocabulary import Vocabulary
from scvrpsd.io.readers.text import numbers
from scvrpsd.io.readers.text.cells import Sheet, find_header
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import warn
from scvrpsd.model.labels import finder
from scvrpsd.model.times import minutes_in

_WORDS = Vocabulary(PAIRS)
_UNITS = {"km": "km|kilomet(re|er)s", "m": "m|met(re|er)s", "mi": "mi|miles"}


def _score(header: list[str]) -> int:
    fields = _WORDS.find(header)[0].keys()
    return len(fields) if fields > {"from", "to"} else 0


def find(sheets: Iterable[Sheet]) -> Columns | None:
    """The table of pairs among `sheets`, or `None` if no header has from, to and a value."""
    found = find_header(sheets, _score)
    return found and Columns(*found, _WORDS)


def read_pairs(table: Columns, ids: list[str]) -> tuple[dict[str, Floats], str | None]:
    """Returns the table's matrices by field, with durations in minutes, and the distance unit.

    Labels that are not among `ids` are ignored, and a pair that is not listed has no road.
    """
    node_of = cache(finder(ids, numbers=True))
    columns = {field: table.column(field) for field in PAIRS}
    sides = [table.cells(columns.pop(side) or 0) for side in ("from", "to")]
    origins, ends = (
        np.array([-1 if (node := node_of(name)) is None else node for name in side], int)
        for side in sides
    )
    rows = np.flatnonzero((origins >= 0) & (ends >= 0) & (origins != ends))
    origins, ends = origins[rows], ends[rows]
    names = dict.fromkeys(name for side in sides for name in side)
    unmatched = ", ".join([shown(name) for name in names if node_of(name) is None][:5])
    unmatched = unmatched and f"; these labels match no id: {unmatched}"
    for node in np.setdiff1d(range(len(ids)), np.r_[origins, ends])[:1]:
        raise fault(table.path, f"no pair has the id {shown(ids[node])}{unmatched}")
    listed = np.zeros((len(ids), len(ids)), bool)
    listed[origins, ends] = True
    if unmatched and listed.sum() < len(ids) * (len(ids) - 1):
        warn(f"{table.path}: some pairs are not listed{unmatched}")
    one_way = not (listed & listed.T).any()
    if one_way:
        warn(f"{table.path}: each pair is listed in one direction only, and counts for both")
    matrices, unit = {}, None
    for field, column in columns.items():
        if column is None:
            continue
        cells = table.cells(column)
        marks = numbers.choose_marks(numbers.decimal_marks(cells), set(), table.separator)
        heading = table.header[column] if field == "duration" else None
        values = parse_legs(cells, marks, partial(table.fault, column), heading)[rows]
        matrix = np.full(listed.shape, np.inf)
        matrix[origins, ends] = values
        for row in rows[(matrix[origins, ends] != values) | (values < 0)][:1]:
            raise table.fault(
                column, int(row), f"the {field} is negative, or is given again with another value"
            )
        if field == "duration":
            matrix[matrix < 1e9] *= minutes_in(table.header[column])
        else:
            words = re.split(r"[\W_]+", table.header[column].lower())
            units = (
                name for name, form in _UNITS.items() for word in words if re.fullmatch(form, word)
            )
            unit = next(units, None)
        matrices[field] = np.minimum(matrix, matrix.T) if one_way else matrix
    return matrices, unit
