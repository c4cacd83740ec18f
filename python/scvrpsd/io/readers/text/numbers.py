"""Parses numbers with a decimal point or comma, and optional thousands separators."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from scvrpsd.io.files.places import shown
from scvrpsd.io.readers.text.cells import Broken, Number
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError

_OTHER = {".": ",", ",": "."}
_GROUP = r"[-+]?[1-9]\d{0,2}"
# One mark before three digits may be a decimal mark or a thousands mark.
_TWO_WAYS = re.compile(rf"^{_GROUP}([.,])\d{{3}}$", re.M | re.A)
_SPACED = re.compile(rf"{_GROUP}([ '\u2019\u00a0\u202f\u2009]\d{{3}})+([.,]\d*)?", re.A)
_PLAIN = re.compile(r"[-+0-9.eE\n]*")


def _notation(decimal: str) -> str:
    point, thousands = re.escape(decimal), re.escape(_OTHER[decimal])
    grouped = rf"{_GROUP}(?:{thousands}\d{{3}})+(?:{point}\d*)?"
    return rf"(?:{grouped}|[-+]?(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?)"


_NUMBER = {mark: re.compile(_notation(mark), re.A) for mark in ".,"}
_ONLY = {
    mark: re.compile(rf"^(?!{_notation(other)}$){_notation(mark)}$", re.M | re.A)
    for mark, other in _OTHER.items()
}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks for which some cell is unambiguous evidence."""
    text = "\n".join(cell for cell in cells if not isinstance(cell, Number))
    if "," not in text and "." not in text:
        return set()
    return {mark for mark, only in _ONLY.items() if only.search(text)}


def choose_marks(own: set[str], others: set[str], separator: str) -> dict[str, str]:
    """Decides how to read ambiguous cells such as "1.234" and "1,234".

    Parameters
    ----------
    own
        The `decimal_marks` of the same column.
    others
        Those of the rest of the file. A decimal comma there does not prove that a point here
        separates thousands.
    separator
        The file's separator, or "" for a workbook.

    Returns
    -------
    dict
        The decimal mark to assume for a cell that contains "." or ",". A mark that is absent stays
        ambiguous, and `parse` refuses such a cell.
    """
    if own:
        return dict.fromkeys(".,", *own) if len(own) == 1 else {}
    if others == {"."} and separator != ";":
        return dict.fromkeys(".,", ".")
    if others:
        return {mark: mark for mark in others if len(others) == 1}
    # Semicolons suggest a locale with decimal commas, and a workbook gives no hint.
    return {} if separator in (";", "") else {".": "."}


def parse(
    cells: Sequence[str], marks: dict[str, str], fault: Callable[[int, str], InputError]
) -> Floats:
    """Parses `cells` with the `marks` from `choose_marks`.

    `fault` builds an error from a cell's index and a cause.
    """
    if all(isinstance(cell, Number) for cell in cells):
        with suppress(ValueError):
            return np.array(cells, dtype=np.float64)
    text = "\n".join(cells)
    for mark in ".,":
        if _OTHER[mark] not in text and (marks.get(mark) == mark or mark not in text):
            plain = text.replace(mark, ".")
            if _PLAIN.fullmatch(plain) and plain.count("\n") == len(cells) - 1:
                with suppress(ValueError):
                    return np.array(plain.split("\n"), dtype=np.float64)
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = _value(cell, marks)
        except InputError as error:
            raise fault(index, str(error)) from None
    return values


def _value(cell: str, marks: dict[str, str]) -> float:
    if not cell:
        raise InputError("the cell is blank")
    if isinstance(cell, Broken):
        raise InputError(cell.cause)
    if isinstance(cell, Number):
        with suppress(ValueError):
            return float(cell)
    text = cell.replace("\u2212", "-").removeprefix("'")
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^-+\d.,]", "", text)
    choices = ".,"
    if unclear := _TWO_WAYS.fullmatch(text):
        if unclear[1] not in marks:
            whole, decimal = text.replace(unclear[1], ""), text.replace(",", ".")
            raise InputError(
                f"{shown(cell)} could be read two ways, as {whole} or as {decimal}: write {whole} "
                f"for the first, or {text}0 for the second"
            )
        choices = marks[unclear[1]]
    for mark in choices:
        if _NUMBER[mark].fullmatch(text):
            return float(text.replace(_OTHER[mark], "").replace(mark, "."))
    raise InputError(f"{shown(cell)} is not a number")
