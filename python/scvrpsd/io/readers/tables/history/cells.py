"""What the cells of a history mean: amounts, dates, and rows that are no record."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import fault
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.text import dates, numbers
from scvrpsd.io.readers.text.cells import Number
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn

#: The rows that show what a column holds.
SAMPLE = 200
SUBTOTAL = re.compile(
    r"(.*\s)?(sub[- ]?|grand )?(totals?|sum)\s*:?|(sub[- ]?)?totals?\s*(for|of|:)\s.*",
    re.IGNORECASE,
)
_BLANKS = ["", "-", "\u2013", "n/a", "N/A", "na", "NA", "null", "NULL", "None", "nan", "NaN"]
# Accounts write a credit as (100) or 100-.
_CREDIT = re.compile(r"\((.*\d.*)\)|(.*\d)-")


def amounts(cells: list[str], separator: str, locate: Callable[[int, str], InputError]) -> Floats:
    """The cells' values, with NaN for a blank one."""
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


def holds_dates(cells: Sequence[str], heading: str = "", spelt: bool = False) -> bool:
    """Whether most of `cells` are dates. With `spelt`, a bare number does not count as one."""
    filled = [cell for cell in cells if cell and not SUBTOTAL.fullmatch(cell)]
    found = dates.days(filled, heading)[0]
    count = sum(
        bool(found[cell]) and not (spelt and re.fullmatch(r"[\d.,]{5,7}|\d+", cell))
        for cell in filled
    )
    return 2 * count > len(filled)


def date_column(table: Columns, others: Sequence[int]) -> int | None:
    """The column that is headed as dates and holds them, or else one of `others` that does."""
    headed = table.candidates.get("date", [])
    for column in headed if "date" in table.vocabulary.named else [*headed, *others]:
        sample = [row[column] for row in table.rows[:SAMPLE] if column < len(row)]
        if holds_dates(sample, table.header[column], spelt=column not in headed):
            return column
    if "date" in table.vocabulary.named:
        raise fault(table.path, "this column holds no dates", column=table.title(headed[0]))
    return None


def days(table: Columns, cells: Sequence[str], heading: str, title: str = "") -> Whole:
    """The day of each of `cells`, or `NO_DATE`. A doubt about their order is warned of."""
    found, doubt = dates.days(cells, heading)
    if doubt:
        warn(str(fault(table.path, doubt, column=title)))
    return np.fromiter(map(found.__getitem__, cells), np.int64, len(cells))
