"""Matches labels from files and pandas objects to node ids, and reorders the data to suit."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from scvrpsd.model.errors import InputError, warn

_AMBIGUOUS = (
    "the labels of {} count as row numbers, though they could be ids: name the index if they are"
)
_NUMBER = re.compile(r"[-+]?\d{1,40}([.,]\d{0,40})?(e[-+]?\d{1,3})?", re.A)


def folded(label: str) -> str:
    """Normalises a label for comparison, ignoring case and whitespace."""
    return "".join(unicodedata.normalize("NFKC", label).casefold().split())


def _as_number(label: str) -> object:
    """Returns a numeric label as a number, as a spreadsheet would store it, or else folded."""
    text = folded(label)
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else text


def finder(ids: Sequence[str], *, numbers: bool = False) -> Callable[[str], int | None]:
    """Returns a function that finds a label's index in `ids`, or `None`.

    An exact match comes first, then the only id that differs in case or whitespace. With `numbers`,
    the last resort is the only id with the same numeric value, so that 053 matches 53.
    """
    forms: list[Callable[[str], object]] = [str, folded]
    forms += [_as_number] if numbers else []

    @cache
    def places(form: Callable[[str], object]) -> dict[object, int | None]:
        found: dict[object, int | None] = {}
        for place, name in enumerate(map(form, ids)):
            found[name] = None if name in found else place
        return found

    def find(label: str) -> int | None:
        for form in forms:
            if (name := form(label)) in places(form):
                return places(form)[name]
        return None

    return find


def index(values: object) -> tuple[str, ...] | None:
    """Returns the row labels of a pandas object, or `None` if they are just 0, 1, 2 and so on."""
    return _labels(values.index) if hasattr(values, "iloc") else None  # type: ignore[attr-defined]


def rows_of(*nodes: object) -> tuple[str, ...] | None:
    """Returns the row labels of the first pandas object in `nodes`, even a default index."""
    first = next((each for each in nodes if hasattr(each, "iloc")), None)
    return None if first is None else tuple(map(str, first.index))  # type: ignore[attr-defined]


def _labels(axis: Any) -> tuple[str, ...] | None:
    counts = axis.name is None and axis.dtype.kind in "iu" and [*axis] == [*range(len(axis))]
    return None if counts else tuple(map(str, axis))


def _order(labels: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Returns the index in `labels` of each wanted id, or `None` unless each has its own."""
    places = [*map(finder(labels), wanted)]
    found = [place for place in places if place is not None]
    return found if len(set(found)) == len(wanted) else None


def _mismatch(what: str, labels: Sequence[str], wanted: Sequence[str]) -> InputError:
    find = finder(labels)
    absent = next((name for name in wanted if find(name) is None), wanted[0])
    return InputError(
        f"the labels of {what} do not match the ids: none, or more than one, is {absent!r}. "
        "Label by id, or pass .to_numpy() to go by position"
    )


def by_node(values: Any, what: str, ids: Sequence[str], rows: Sequence[str] | None) -> Any:
    """Reorders a pandas Series to match the customers. Other values are returned unchanged.

    Its labels may be `ids`, or `rows`, the labels of the frame that the nodes came from. `what`
    names the argument in messages.
    """
    if not hasattr(values, "iloc"):
        return values
    counted = tuple(map(str, range(len(ids))))
    numbered = ids == counted
    if (labels := index(values)) is None:
        permuted = not numbered and sorted(ids) == sorted(counted)
        if rows is None and permuted and len(values) == len(ids):
            warn(_AMBIGUOUS.format(what))
        return values
    if rows and labels in (tuple(rows), tuple(rows[1:])):
        return values
    # An unnamed integer index may hold ids, or be left over from sorting or filtering a frame.
    leftover = values.index.name is None and values.index.dtype.kind in "iu"
    if (
        leftover
        and not numbered
        and rows is None
        and labels == counted[1:]
        and _order(labels, ids[1:]) not in (None, [*range(len(labels))])
    ):
        warn(_AMBIGUOUS.format(what))
        return values
    for wanted in [None if leftover and numbered else ids, rows]:
        if wanted and (order := _order(labels, wanted[1:])) is not None:
            return values.iloc[order]
    if leftover:
        if not values.index.is_monotonic_increasing:
            warn(
                f"the labels of {what} are out of order and are not the ids, so its "
                "order counts: pass .to_numpy() if that is right"
            )
        return values
    raise _mismatch(what, labels, (rows if numbered and rows else ids)[1:])


def square(values: Any, what: str, ids: Sequence[str] | None) -> Any:
    """Reorders a data frame's rows to match `ids`, if given, and its columns to match its rows."""
    if not hasattr(values, "iloc") or not hasattr(values, "columns"):
        return values
    rows, columns = index(values), _labels(values.columns)
    if rows is None and columns is None:
        return values
    counted = tuple(map(str, range(len(values))))
    if rows is None and columns is not None and sorted(columns) != sorted(counted):
        rows = columns
    rows = rows or counted
    across = [*range(values.shape[1])] if columns is None else _order(columns, rows)
    if across is None:
        raise _mismatch(f"the columns of {what}", columns or (), rows)
    table = np.asarray(values)[:, across]
    if ids is None or rows == counted:
        return table
    if (order := _order(rows, ids)) is None:
        raise _mismatch(what, rows, ids)
    return table[np.ix_(order, order)]


def places(values: Any, ids: Sequence[str] | None, geographic: bool) -> Any:
    """Reorders a frame of coordinates: its rows by `ids`, and its columns by their headings."""
    if not hasattr(values, "iloc") or not hasattr(values, "columns"):
        return values
    if ids is not None and (rows := index(values)) is not None:
        if (order := _order(rows, ids)) is not None:
            values = values.iloc[order]
        elif values.index.dtype.kind not in "iu":
            raise _mismatch("the coordinates", rows, ids)
    headings = [folded(str(heading)) for heading in values.columns]

    def columns(*patterns: str) -> list[int] | None:
        found = [[k for k, text in enumerate(headings) if re.search(one, text)] for one in patterns]
        return [each[0] for each in found] if all(len(each) == 1 for each in found) else None

    flat = columns("^x$", "^y$", "^z$") or columns("^x$", "^y$")
    degrees = columns("(^|_)lat", "(^|_)(lon|lng)")
    if geographic and flat and not degrees:
        raise InputError("call the columns lat and lon: x and y do not say which is the latitude")
    chosen = degrees if geographic else flat
    return values if chosen is None else values.iloc[:, chosen]
