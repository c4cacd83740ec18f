"""Road matrices: a square table of distances, with or without labels."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import dropwhile

import numpy as np

from scvrpsd import checks
from scvrpsd.errors import InputError
from scvrpsd.io import numbers
from scvrpsd.io.cells import Row, Sheet
from scvrpsd.io.source import Source
from scvrpsd.io.text import PathLike, fault, located, read_text, shown

_UNREACHABLE = {"", "-", "inf", "infinity", "∞", "nan", "na", "n/a", "#n/a", "null", "none"}


def _sheet(path: PathLike) -> Sheet:
    """Takes the first separator that splits most rows, since a comma may be a decimal mark."""
    sheets = Sheet.readings(path, read_text(path))
    for sheet in sheets:
        widths = [len(cells) for _, cells in sheet.top(12)]
        if len(sheets) == 1 or 2 * sum(width > 1 for width in widths) >= max(1, len(widths)):
            return sheet
    return Sheet(path, sheets[0].text, " ")


def _places(
    path: PathLike, labels: list[tuple[str, int]], ids: Sequence[str], kind: str
) -> list[int]:
    """Where each id stands among the labels, which come with their lines."""
    places: dict[str, int] = {}
    for place, (label, line) in enumerate(labels):
        if places.setdefault(label, place) != place:
            raise fault(path, f"the {kind} label {shown(label)} is repeated", line)
    for name in ids:
        if name not in places:
            cause = f"no {kind} is labelled {shown(name)}"
            raise fault(
                path, f"{cause}; a matrix without labels needs {len(ids)} rows of {len(ids)}"
            )
    return [places[name] for name in ids]


def add_matrix(path: PathLike, source: Source) -> None:
    """Gives `source` the distances in a file. Without labels, they follow the order of its rows."""
    ids = source.ids
    with located(path):
        checks.size(len(ids), matrix=True)
    sheet = _sheet(path)
    # A first pass finds the shape and the decimal mark, and keeps no cells.
    shapes, seen = [], set[str]()
    for line, cells in sheet.rows():
        shapes.append((line, len(cells), cells[0]))
        seen = seen or (numbers.decimal_marks(cells[1:]) if len(shapes) > 1 else seen)
        if len(shapes) > checks.MAX_MATRIX_NODES + 50:
            raise fault(path, f"too many rows: the limit is {checks.MAX_MATRIX_NODES:,} nodes")
    width = max((shape[1] for shape in shapes), default=0)
    shapes = list(
        dropwhile(
            lambda shape: shape[1] < max(2, width - 1) and (shape[1] < 2 or len(shapes) > width),
            shapes,
        )
    )
    if not shapes or abs(len(shapes) - width) > 1:
        raise fault(path, f"the matrix must be square, not {len(shapes)} rows of {width} cells")
    rows: Iterator[Row] = dropwhile(lambda row: row[0] < shapes[0][0], sheet.rows())

    named = not shapes[0][2][:1].isdigit() and {shape[2] for shape in shapes[1:]} <= set(ids)
    labelled = len(shapes) == width and (width != len(ids) or named)
    skipped = int(labelled or len(shapes) < width)
    columns = row_places = list(range(len(ids)))
    if labelled or len(shapes) > width:
        line, header = next(rows)
        shapes, labels = shapes[1:], header[-(width - skipped) :]
        columns = row_places = _places(path, [(label, line) for label in labels], ids, "column")
    if skipped:
        row_places = _places(path, [(label, line) for line, _, label in shapes], ids, "row")
        columns = columns if labelled else row_places

    def bad_cell(node: int, cells: list[str], other: int, cause: str) -> InputError:
        if cells[other].lower() in _UNREACHABLE:
            cause = f"{shown(cells[other]) if cells[other] else 'the cell is blank, which'} leaves "
            cause += f"{ids[other]} unreachable from {ids[node]}"
        return fault(path, cause, lines[node], titles[other])

    lines = [shapes[place][0] for place in row_places]
    titles = [f"{column + skipped + 1} ({name})" for column, name in zip(columns, ids, strict=True)]
    node_at = {place: node for node, place in enumerate(row_places)}
    marks = numbers.choose_marks(seen, set(), sheet.separator)
    source.matrix = np.empty((len(ids), len(ids)))
    for place, (_, row) in enumerate(rows):
        if (node := node_at.get(place)) is not None:
            row = row[skipped:] + [""] * (width - len(row))
            cells = [row[column] for column in columns]
            cells[node] = "0"
            source.matrix[node] = numbers.parse(cells, marks, partial(bad_cell, node, cells))
    source.places["matrix"] = (lines, titles)
