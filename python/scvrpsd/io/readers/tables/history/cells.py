"""Parses the amounts and dates of a history, and recognises subtotal rows."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import FileError, fault, shown, warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.history.tickets import Request
from scvrpsd.io.readers.text import dates, numbers, zones
from scvrpsd.io.readers.text.cells import Number
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats

#: The number of rows that are sampled to see what a column holds.
SAMPLE = 200
SUBTOTAL = re.compile(
    r"(.*\s)?(sub[- ]?|grand )?(totals?|sum)\s*:?|(sub[- ]?)?totals?\s*(for|of|:)\s.*",
    re.IGNORECASE,
)
_BLANKS = ["", "-", "\u2013", "n/a", "N/A", "na", "NA", "null", "NULL", "None", "nan", "NaN"]
# Accounting software writes a credit as (100) or 100-.
_CREDIT = re.compile(r"\((.*\d.*)\)|(.*\d)-")


def amounts(table: Columns, cells: list[str], locate: Callable[[int, str], FileError]) -> Floats:
    """Parses amounts, with NaN for a blank, and then raises all the errors of the table.

    Parameters
    ----------
    table
        The history.
    cells
        The cells. Blank ones are overwritten.
    locate
        Builds an error from a cell's index and a cause.
    """
    blank = np.fromiter(map(frozenset(_BLANKS).__contains__, cells), bool, len(cells))
    for row in np.flatnonzero(blank):
        cells[row] = Number(0)
    if re.search(r"[-)]$", "\n".join(cells), re.M):
        cells = [f"-{m[1] or m[2]}" if (m := _CREDIT.fullmatch(cell)) else cell for cell in cells]
    marks = numbers.choose_marks(numbers.decimal_marks(cells), set(), table.separator)
    values = table.parse(cells, marks, locate)
    for row in np.flatnonzero(~(np.abs(values) <= checks.MAX_VALUE)):
        table.errors.append(locate(int(row), f"the amount {checks.fault(values[row])}"))
    table.check()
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


def days(
    table: Columns, cells: Sequence[str], request: Request, heading: str = "", title: str = ""
) -> Whole:
    """Each cell's date ordinal, or `NO_DATE`.

    Warns if the order of day and month is ambiguous, or if stamps are in UTC and `request` has no
    time zone. `heading` may state the order or UTC, and `title` names the column in warnings.
    """
    found, warning = dates.days(cells, heading)
    if warning:
        warn_at(table.path, warning, column=title)
    if request.timezone is not None:
        local = zones.local_days(found, heading, request.timezone)
        found |= local
        request.has_stamps |= bool(local)
    elif stamp := zones.first_in_utc(found, heading):
        cause = f"stamps such as {shown(stamp)} are in UTC, and so may fall on the wrong day"
        warn_at(table.path, f"{cause}: give --timezone, such as America/Chicago", column=title)
    return np.fromiter(map(found.__getitem__, cells), np.int64, len(cells))
