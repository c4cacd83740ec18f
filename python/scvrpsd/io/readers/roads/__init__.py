"""Reads distance and duration matrices.

A matrix may be a square table (`matrix`), a table with a row for each pair (`pairs`), or the JSON
response of a routing service (`services`). `validation` warns of implausible values.
"""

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
    """Scores a sheet as the matrix of `field`, "distance" or "duration". 0 means it is no matrix.

    The sheet's name decides between times and distances.
    """
    if (table := pairs.find([sheet])) is not None:
        return 2 * (table.column(field) is not None)
    if not any(matrix.is_matrix(sheet, each.ids) for each, _ in _views(source)):
        return 0
    timed = isinstance(sheet, Grid) and bool(_TIME_SHEET.search(sheet.name))
    by_other_labels = not matrix.is_matrix(sheet, source.ids)
    return 1 + (isinstance(sheet, Grid) and timed == (field == "duration")) - by_other_labels / 2


def holds_times(sheet: Grid, source: Source) -> bool:
    """Whether a sheet is named for times, and holds a matrix of them."""
    return bool(_TIME_SHEET.search(sheet.name)) and rank(sheet, source, "duration") > 1


def _views(source: Source) -> Iterator[tuple[Source, Sequence[int] | None]]:
    """Yields `source` under each labelling that a matrix may use.

    The labels may be the ids, another column of the customer table, or cover rows that were
    filtered out. Each view comes with the nodes' indices in it, or `None` if those are unchanged.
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
    """Reads the matrices between the nodes of `source`, with durations in minutes.

    Parameters
    ----------
    document
        The file that holds them.
    source
        The nodes. The matrix's file, labels and unit are recorded in it.
    field
        The matrix that is required: "distance" or "duration".

    Returns
    -------
    dict
        The matrix of `field`, and the other one too if the document has both.
    """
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
        # Record the labels, so that a stored plan can read the file again.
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
    path, unit, provenance = document.path, None, ""
    with located(path):
        checks.size(len(source.ids), matrix=True)
    if re.match(r"\s*\[?\s*\{", document.text):
        found, unit, service = services.read_answer(path, parse_json(path, document.text), source)
        provenance, minutes = f"from {service}", 1 / 60
    else:
        sheets = document.sheets()
        if (table := pairs.find(sheets)) is not None:
            found, unit = pairs.read_pairs(table, source.ids)
            column = table.column("duration")
            minutes = 1 if column is None else minutes_in(table.header[column])
            provenance, path = "by pair", table.path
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
        if provenance:
            source.notes["distances"] = f"{provenance}, in {_DISTANCE_NAMES[unit]}"
    if "duration" in found:
        source.notes["driving times"] = (
            f"{provenance}, " * bool(provenance) + f"read as {UNIT_NAMES[minutes]}"
        )
    return found
