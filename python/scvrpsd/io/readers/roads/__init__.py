"""Distances and driving times from a document of any shape: square, long, or a service's answer."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from scvrpsd.io.files.places import fault, located
from scvrpsd.io.readers.roads import matrix, pairs, services
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.text.cells import Grid, Sheet
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.io.readers.text.files import parse_json
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.times import UNIT_NAMES, minutes_in

_TIME_SHEET = re.compile("time|duration|minute", re.IGNORECASE)
_DISTANCE_NAMES = {"m": "metres", "km": "kilometres", "mi": "miles", None: "the file's own unit"}


def rank(sheet: Sheet, source: Source, field: str) -> float:
    """Whether a workbook's sheet holds the matrix. Its name tells times from distances."""
    if (table := pairs.find([sheet])) is not None:
        return 2 * (table.column(field) is not None)
    if not any(matrix.is_matrix(sheet, each.ids) for each, _ in _views(source)):
        return 0
    timed = isinstance(sheet, Grid) and bool(_TIME_SHEET.search(sheet.name))
    by_other_labels = not matrix.is_matrix(sheet, source.ids)
    return 1 + (isinstance(sheet, Grid) and timed == (field == "duration")) - by_other_labels / 2


def times_rank(sheet: Grid, source: Source) -> bool:
    """Whether a sheet is named for times, and holds a matrix of them."""
    return bool(_TIME_SHEET.search(sheet.name)) and rank(sheet, source, "duration") > 1


def _views(source: Source) -> Iterator[tuple[Source, Sequence[int] | None]]:
    """The nodes as a matrix may know them: by their ids, by another of their table's columns, or
    among the rows that were left out. The last come with the nodes' places among all the rows.
    """
    yield source, None
    for labels in source.labels.values():
        if len(places := [*dict.fromkeys(ids := [labels[row] for row in source.kept])]) < len(ids):
            # Several orders share an id, and so a row of the matrix.
            rows = dict(zip(places, range(len(places)), strict=True))
            coords = None if source.coords is None else source.coords[[*map(ids.index, places)]]
            yield replace(source, ids=places, coords=coords), [rows[name] for name in ids]
        elif ids != source.ids:
            yield replace(source, ids=ids), None
        if len(ids) < len(labels) == len(set(labels)):
            coords = None
            if source.coords is not None:
                coords = np.full((len(labels), source.coords.shape[1]), np.nan)
                coords[source.kept] = source.coords
            yield replace(source, ids=labels, coords=coords), source.kept


def read_roads(document: Document, source: Source, field: str) -> dict[str, Floats]:
    """The matrix of `field`, "distance" or "duration", and the other one if it is there too."""
    if len(document.grids) > 1:
        sheets = document.choose(
            lambda sheet: rank(sheet, source, field), f"the {field}s", "as FILE#SHEET"
        )
        document = replace(document, grids=[grid for grid in document.grids if grid in sheets])
    errors = []
    for view, rows in _views(source):
        try:
            found = _read(document, view, field)
        except InputError as error:
            errors.append(error)
            continue
        source.distance_unit = view.distance_unit
        # A stored plan reads the file again by its labels, of which it needs some.
        source.matrix_labels[field] = {"ids": view.ids}
        if view is not source:
            source.matrix_labels[field]["nodes"] = dict(
                zip(source.ids, rows or range(len(view.ids)), strict=True)
            )
        if rows is None:
            return found
        source.places.pop(field, None)
        return {name: values[np.ix_(rows, rows)] for name, values in found.items()}
    raise errors[0]


def _read(document: Document, source: Source, field: str) -> dict[str, Floats]:
    path, unit, told = document.path, None, ""
    with located(path):
        checks.size(len(source.ids), matrix=True)
    if re.match(r"\s*\[?\s*\{", document.text):
        found, unit, service = services.read_answer(path, parse_json(path, document.text), source)
        told, minutes = f"from {service}", 1 / 60
    else:
        sheets = document.sheets()
        if (table := pairs.find(sheets)) is not None:
            found, unit = pairs.read_pairs(table, source.ids)
            column = table.column("duration")
            minutes = 1 if column is None else minutes_in(table.header[column])
            told, path = "by pair", table.path
        else:
            sheet = sheets[0] if document.grids else matrix.delimited(path, document.text)
            # The unit may stand in a title, in the corner, or in the sheet's name.
            words = [cells[0] for _, cells in sheet.top(3) if cells[0] not in source.ids]
            about = " ".join([*words, getattr(sheet, "name", "")])
            minutes, values = minutes_in(about), matrix.read_square(sheet, source, field, about)
            found, path = {field: values}, sheet.path
            if field == "duration":
                found[field][found[field] < 1e9] *= minutes
    if field not in found:
        hint = ": give it as --durations, or ask for distances too" if field == "distance" else ""
        raise fault(path, f"there are no {field}s{hint}")
    source.files |= dict.fromkeys(found, path)
    if field == "distance":
        source.distance_unit = unit
        if told:
            source.notes["distances"] = f"{told}, in {_DISTANCE_NAMES[unit]}"
    if "duration" in found:
        source.notes["driving times"] = f"{told}, " * bool(told) + f"read as {UNIT_NAMES[minutes]}"
    return found
