"""Opens a text file, a workbook, a pandas frame or a tsplib95 problem as a `Document`."""

import os
from typing import Any, Protocol

from scvrpsd.io.files.places import PathLike, fault, plain_name
from scvrpsd.io.readers.tables.headings import HEADINGS, PAIRS
from scvrpsd.io.readers.text import workbook
from scvrpsd.io.readers.text.cells import Grid, Row, as_cell, key
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.io.readers.text.files import as_text, read_bytes
from scvrpsd.model import labels
from scvrpsd.model.errors import InputError


class Frame(Protocol):
    """A pandas frame, typed structurally so that pandas need not be installed."""

    @property
    def iloc(self) -> Any:
        """The frame's positional indexer."""


Table = PathLike | Frame


def open_document(
    given: Any, what: str, encoding: str | None = None, sheet: str | None = None
) -> Document:
    """Opens an input of any supported type.

    Parameters
    ----------
    given
        A path, which may end in ``#SHEET``, a pandas frame or series, or a tsplib95 problem. A
        `Document` is returned as it is.
    what
        What the input holds, such as "customers", for messages.
    encoding
        The encoding of a text file, or `None` to detect it.
    sheet
        The sheet to select. It overrides one in the path.
    """
    if isinstance(given, Document):
        return given
    if hasattr(given, "iloc") and hasattr(given, "to_frame") and given.ndim == 1:
        given = given.to_frame("amount" if given.name is None else given.name)
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        label = f"the frame of {what}"
        return Document(label, what, grids=[Grid(label, "", "", what, lambda: _frame_rows(given))])
    if hasattr(given, "edge_weight_type"):
        return Document("the tsplib95 problem", what, given.render())
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} must be a path or a pandas frame, not {type(given).__name__}")
    path, _, named = os.fspath(given).rpartition("#")
    if os.path.exists(given) or not os.path.isfile(path):
        path, named = os.fspath(given), ""
    data, name, sheet = read_bytes(path), plain_name(path).stem, sheet or named
    if not workbook.recognises(data):
        if sheet:
            raise fault(path, f"this is not a workbook, and so has no sheet {sheet!r}")
        text, guess = as_text(path, data, encoding)
        return Document(path, name, text, guess=guess)
    grids, hidden = workbook.sheets(path, data)
    chosen = grids
    if sheet:
        every = grids + hidden
        if (place := labels.finder([grid.name for grid in every])(str(sheet))) is None:
            names = ", ".join(repr(grid.name) for grid in every)
            raise fault(path, f"there is no sheet {sheet!r}; the sheets are {names}")
        chosen = [every[place]]
    if not chosen:
        raise fault(path, "the workbook has no sheet to read")
    others, hidden = ([grid for grid in each if grid not in chosen] for each in (grids, hidden))
    return Document(path, name, grids=chosen, others=others, hidden=hidden)


def _frame_rows(frame: Any) -> list[Row]:
    """Converts a frame to rows of text, dropping an index or header that is only a counter."""
    frame = _flattened(frame)
    columns = [(name, frame.iloc[:, k]) for k, name in enumerate(frame.columns)]
    # An unnamed integer index is a leftover of sorting or filtering, unless no column has ids.
    keys = [key(str(name)) for name in frame.columns]
    has_ids = any(each in HEADINGS["id"] or each in PAIRS["from"] for each in keys)
    leftover = frame.index.name is None and frame.index.dtype.kind in "iu" and has_ids
    square = {*frame.index} == {*frame.columns}
    if (
        labels.index(frame) is not None
        and (square or not leftover)
        and frame.index.name not in [*frame.columns]
    ):
        columns.insert(0, (frame.index.name, frame.index.to_series()))
    cells = [
        [
            "" if absent else as_cell(value)
            for value, absent in zip(_values(values), values.isna().to_numpy(), strict=True)
        ]
        for _, values in columns
    ]
    width = len(frame.columns)
    counted = [*frame.columns] == [*range(width)] and len(columns) == width
    header = [] if counted else [as_cell(name) for name, _ in columns]
    return [*enumerate([header, *map(list, zip(*cells, strict=True))], 1)]


def _flattened(frame: Any) -> Any:
    """Turns the levels of a `MultiIndex`, as `groupby` and `unstack` give, into plain columns."""
    if frame.columns.nlevels > 1:
        levels = [frame.columns.get_level_values(k) for k in range(frame.columns.nlevels)]
        varying = [level for level in levels if level.nunique() > 1] or levels[:1]
        names = [" ".join(map(as_cell, parts)).strip() for parts in zip(*varying, strict=True)]
        frame = frame.set_axis(names, axis=1)
    if (index := frame.index).nlevels > 1:
        frame = frame.reset_index(drop=True)
        for level, name in reversed([*enumerate(index.names)]):
            if name is None or name not in [*frame.columns]:
                values = index.get_level_values(level)
                frame.insert(0, "" if name is None else name, values, allow_duplicates=True)
    return frame


def _values(column: Any) -> Any:
    """A column's values. Widening float32 to a Python float would add spurious decimals."""
    return column.to_numpy() if column.dtype == "float32" else column.tolist()
