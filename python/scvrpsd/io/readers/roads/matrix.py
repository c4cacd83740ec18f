"""Reads a square table of distances or times, with or without labels."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, shown
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.text import numbers
from scvrpsd.io.readers.text.cells import Broken, Number, Sheet
from scvrpsd.model import checks, times
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.labels import finder

_NO_ROAD = {"", "-", "inf", "+inf", "infinity", "∞", "nan", "na", "n/a", "#n/a", "null", "none"}
_TITLE_ROWS = 50


def delimited(path: PathLike, text: str) -> Sheet:
    """Chooses the first separator that splits most rows, and otherwise a space.

    The comma is tried late because it may be a decimal mark.
    """
    sheets = Sheet.readings(path, text)
    for sheet in sheets:
        widths = [len(cells) for _, cells in sheet.top(12)]
        if len(sheets) == 1 or 2 * sum(width > 1 for width in widths) >= max(1, len(widths)):
            return sheet
    return Sheet(path, sheets[0].text, " ")


def _label_positions(
    path: PathLike, labels: list[tuple[str, int]], ids: Sequence[str], kind: str
) -> list[int]:
    """The index of each id among `labels`, which are (label, line) pairs of a row or column."""
    places: dict[str, int] = {}
    wanted = set(ids)
    for place, (label, line) in enumerate(labels):
        if label in wanted and places.setdefault(label, place) != place:
            raise fault(path, f"the {kind} label {shown(label)} is repeated", line)
    for name in ids:
        if name not in places:
            rule = f"a matrix without labels needs {len(ids)} rows of {len(ids)}"
            raise fault(path, f"no {kind} is labelled {shown(name)}; {rule}")
    return [places[name] for name in ids]


def _is_distance(cell: str) -> bool:
    return cell.lower() in _NO_ROAD or cell.lstrip("-+.")[:1].isdigit()


def _is_title(cells: list[str], width: int, ids: set[str]) -> bool:
    data = (cell in ids or cell.lstrip("-+.")[:1].isdigit() for cell in cells[1:])
    return len(cells) < max(2, width - 1) or not any(data)


def _layout(sheet: Sheet, ids: Sequence[str]) -> tuple[list[int], list[int], set[str]]:
    """Returns each id's line and column, and the decimal marks in use, without storing cells."""
    path, nodes = sheet.path, len(ids)
    starts: list[tuple[str, int]] = []
    widths: list[int] = []
    seen, labels = set[str](), set(ids)
    find = finder(ids, numbers=not sheet.separator)

    def as_id(label: str) -> str:
        return label if (node := find(label)) is None else ids[node]

    for line, cells in sheet.rows():
        starts.append((as_id(cells[0]), line))
        widths.append(len(cells))
        seen = seen or numbers.decimal_marks(set(cells[1:]) - labels)
        if len(starts) > checks.MAX_MATRIX_NODES + _TITLE_ROWS:
            raise fault(path, f"too many rows: the limit is {checks.MAX_MATRIX_NODES:,} nodes")
    width = max(widths, default=0)
    top = [(line, [*map(as_id, cells)]) for line, cells in sheet.top(_TITLE_ROWS)]
    # In a table without labels, a row or the last column may end in blanks for missing roads.
    if len(starts) == nodes > width and all(len(row) >= nodes for _, row in sheet.rows(trim=False)):
        width = nodes
    fits = (k for k, (_, cells) in enumerate(top) if not _is_title(cells, width, labels))
    first = next(fits, None)
    if len(starts) == width == nodes and top and all(map(_is_distance, top[0][1])):
        first = 0
    if first is None:
        raise fault(path, "there is no square table of distances")
    (line, header), body = top[first], starts[first + 1 :]
    size = (len(body) + 1, width)
    mirrored = not header[0][:1].isdigit() and {*header[1:]} == {label for label, _ in body}
    # Numeric labels look like distances, except that a matrix without labels starts with 0.
    numbered = header[0].strip("0.,") and labels in (
        {*header},
        {name for name, _ in starts[first:]},
    )
    if size == (nodes, nodes) and not mirrored and not numbered:
        return [line for _, line in starts[first:]], list(range(nodes)), seen
    if size == (nodes, nodes + 1) and header[0] in ids:
        places = _label_positions(path, starts[first:], ids, "row")
        return [starts[first + place][1] for place in places], [1 + k for k in places], seen
    if len(header) == width == nodes:
        columns = _label_positions(path, [(label, line) for label in header], ids, "column")
        if len(body) != nodes:
            raise fault(path, f"the matrix must be square, not {len(body)} rows of {width} cells")
        return [body[column][1] for column in columns], columns, seen
    if len(header) < width and len(header) != len(body):
        raise fault(path, f"the header has {len(header)} cells, but a row has {width}", line)
    # The header may lack the corner above the rows' labels.
    headings = header if len(header) < width else header[1:]
    columns = _label_positions(path, [(label, line) for label in headings], ids, "column")
    lines = [body[place][1] for place in _label_positions(path, body, ids, "row")]
    return lines, [1 + k for k in columns], seen


def is_matrix(sheet: Sheet, ids: Sequence[str]) -> bool:
    """Whether a sheet appears to be a matrix for `ids`, even a malformed one."""
    with suppress(InputError):
        return bool(_layout(sheet, ids))
    find = finder(ids, numbers=True)
    across = max((len({*map(find, cells)} - {None}) for _, cells in sheet.top(5)), default=0)
    down = {find(cells[0]) for _, cells in sheet.top(len(ids) + _TITLE_ROWS)} - {None}
    return 2 * min(across, len(down)) > len(ids)


def read_square(sheet: Sheet, source: Source, field: str, about: str = "") -> Floats:
    """Returns the matrix between the nodes of `source`.

    A table without labels follows the order of the nodes' rows. `field` is "distance" or
    "duration", and `about` is the sheet's title text, which may name the unit of time.
    """
    ids, path = source.ids, sheet.path
    lines, columns, seen = _layout(sheet, ids)

    def bad_cell(node: int, other: int, cause: str) -> InputError:
        return fault(path, cause, lines[node], titles[other])

    titles = [f"{column + 1} ({name})" for column, name in zip(columns, ids, strict=True)]
    node_at, width = {line: node for node, line in enumerate(lines)}, max(columns) + 1
    marks = numbers.choose_marks(seen, set(), sheet.separator)
    matrix = np.empty((len(ids), len(ids)))
    for line, row in sheet.rows(trim=False):
        if (node := node_at.get(line)) is not None:
            # Only a triangle's rows may end early, on or just before the diagonal.
            if len(row) < width and len(row) - columns[node] not in (0, 1):
                cause = f"the row has {len(row)} cells, not {width}: is the file truncated?"
                raise fault(path, cause, line)
            row += [""] * (width - len(row))
            cells = [row[column] for column in columns]
            cells[node] = Number(0)
            matrix[node] = parse_legs(
                cells, marks, partial(bad_cell, node), about if field == "duration" else None
            )
    source.places[field] = (lines, titles)
    return matrix


def parse_legs(
    cells: list[str],
    marks: dict[str, str],
    fault: Callable[[int, str], InputError],
    heading: str | None,
) -> Floats:
    """Like `numbers.parse`, but blanks and words that mean "no road" become infinity.

    `heading` is `None` for distances. For durations it gives the unit to which cells such as
    0:12:30 are converted.
    """
    for place, cell in enumerate(cells * (Broken in map(type, cells))):
        if isinstance(cell, Broken):
            raise fault(place, cell.cause)
    if heading is not None and ":" in "".join(cells):
        unit = times.minutes_in(heading)
        cells = [times.in_full(cell, heading) if ":" in cell else cell for cell in cells]
        cells = [
            Number(times.minutes(cell) / unit) if times.is_clock(cell) else cell for cell in cells
        ]
    if not _NO_ROAD.isdisjoint("\0".join(cells).lower().split("\0")):
        cells = [Number("1e999") if cell.lower() in _NO_ROAD else cell for cell in cells]
    return numbers.parse(cells, marks, fault)
