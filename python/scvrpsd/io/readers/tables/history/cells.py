"""Parses the amounts and dates of a history, and recognises subtotal rows."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import fault, warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.text import dates, numbers
from scvrpsd.io.readers.text.cells import Number
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError

#: The number of rows that are sampled to see what a column holds.
SAMPLE = 200
SUBTOTAL = re.compile(
    r"(.*\s)?(sub[- ]?|grand )?(totals?|sum)\s*:?|(sub[- ]?)?totals?\s*(for|of|:)\s.*",
    re.IGNORECASE,
)
_BLANKS = ["", "-", "\u2013", "n/a", "N/A", "na", "NA", "null", "NULL", "None", "nan", "NaN"]
# Accounting software writes a credit as (100) or 100-.
_CREDIT = re.compile(r"\((.*\d.*)\)|(.*\d)-")


def amounts(cells: list[str], separator: str, locate: Callable[[int, str], InputError]) -> Floats:
    """Parses amounts, with NaN for a blank.

    Parameters
    ----------
    cells
        The cells. Blank ones are overwritten.
    separator
        The file's separator, which hints at the decimal mark.
    locate
        Builds an error from a cell's index and a cause.
    """
    blank = np.fromiter(map(frozenset(_BLANKS).__contains__, cells), bool, len(cells))
    for row in np.flatnonzero(blank):
        cells[row] = Number(0)
    if re.search(r"[-)]$", "\n".join(cells), re.M):
        cells = [f"-{m[1] or m[2]}" if (m := _CREDIT.fullmatch(cell)) else cell for cell in cells]
    marks = numbers.choose_marks(numbers.decimal_marks(cells), set(), separator)
    values = numbers.parse(cells, marks, locate)
    for row in np.flatnonzero(~(np.abs(values) <= checks.MAX_VALUE))[:1]:
        raise locate(int(row), f"the amount {checks.fault(values[row])}")
    return np.where(blank, np.nan, values)


def holds_dates(cells: Sequence[str], heading: str = "", spelled_out: bool = False) -> bool:
    """Whether most of `cells` are dates. With `spelled_out`, serial numbers do not count."""
    filled = [cell for cell in cells if cell and not SUBTOTAL.fullmatch(cell)]
    found = dates.days(filled, heading)[0]
    count = sum(
        bool(found[cell]) and not (spelled_out and re.fullmatch(r"[\d.,]{5,7}|\d+", cell))
        for cell in filled
    )
    return 2 * count > len(filled)


def date_column(table: Columns, others: Sequence[int]) -> int | None:
    """The column that has a date heading and holds dates, else the first of `others` with dates."""
    headed = table.candidates.get("date", [])
    for column in headed if "date" in table.vocabulary.named else [*headed, *others]:
        sample = [row[column] for row in table.rows[:SAMPLE] if column < len(row)]
        if holds_dates(sample, table.header[column], spelled_out=column not in headed):
            return column
    if "date" in table.vocabulary.named:
        raise fault(table.path, "this column holds no dates", column=table.title(headed[0]))
    return None


def days(table: Columns, cells: Sequence[str], heading: str, title: str = "") -> Whole:
    """Each cell's date ordinal, or `NO_DATE`.

    Warns if the order of day and month is ambiguous. `heading` may state the order, and `title`
    names the column in the warning.
    """
    found, warning = dates.days(cells, heading)
    if warning:
        warn_at(table.path, warning, column=title)
    return np.fromiter(map(found.__getitem__, cells), np.int64, len(cells))
