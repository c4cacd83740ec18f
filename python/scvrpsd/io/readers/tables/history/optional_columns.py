"""Reads the optional columns of a long history: ticket number, status and product."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from scvrpsd.io.files.places import shown, warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import YES
from scvrpsd.io.readers.tables.vocabulary import words

_NUMBER = r" ?(no|nr|num|number|nummer|id|ref|reference|code)"
_CANCELLED = (
    r"cancel\w*|canc|cxl|void(ed)?|deleted|revers(ed|al)|aborted|failed|rejected|refused"
    r"|(not |un)delivered|not collected|storn\w+|ann?ul\w+|geannuleerd"
)
_STATUS = re.compile(rf"(?<!\bnot )\b({_CANCELLED})\b")
_UNFINISHED = re.compile(r"\b(planned|pending|scheduled|ordered|draft|booked|on hold)\b")
_FLAG = re.compile(rf"(is )?({_CANCELLED})( flag| y n)?")
# Patterns for the `words` of a heading. An invoice or an order may cover several deliveries.
_HEADINGS = {
    "ticket": rf"((delivery|meter|weigh) ?)?(ticket|tkt|docket|receipt|slip|transaction|txn|note)"
    rf"{_NUMBER}|(delivery ?)?(ticket|tkt|docket|receipt)|delivery ?note|delivery{_NUMBER}"
    rf"|(lieferschein|beleg)({_NUMBER})?",
    "invoice": rf"(invoice|order){_NUMBER}|invoice",
    "status": r"((delivery|ticket|order|job|visit) ?)?(status|state|outcome|result)|statut|estado",
    "product": r"(product|fuel|grade|material|commodity|produkt|produit|producto)"
    r"( ?(name|type|grade|code|id|description))?",
}
#: The fields that `--history-column` can name besides the id, the amount and the date.
FIELDS = ("ticket", "status", "product")
#: Matches an amount cell that says that the ticket was cancelled.
VOID = re.compile(r"\W*(cancell?ed|void(ed)?)\W*", re.IGNORECASE)


def is_heading(field: str, heading: str) -> bool:
    """Whether `heading` is a usual one for `field`."""
    return re.fullmatch(_HEADINGS[field], words(heading)) is not None


def find(table: Columns, free: Collection[int]) -> dict[str, int]:
    """The column of each optional field that the user named, or that is among the `free` ones."""
    found = {}
    for field in _HEADINGS:
        headed = [k for k in free if is_heading(field, table.header[k])]
        if columns := table.candidates.get(field) or headed:
            found[field] = columns[0]
    if flags := [k for k in free if _FLAG.fullmatch(words(table.header[k]))]:
        found["cancelled"] = flags[0]
    if "ticket" in found:
        found.pop("invoice", None)
    return found


def where(cells: Sequence[str], test: Callable[[str], object]) -> NDArray[np.bool_]:
    """Returns a mask of the cells that pass `test`, which is run once for each distinct cell."""
    if not (passed := {*filter(test, {*cells})}):
        return np.zeros(len(cells), bool)
    return np.fromiter(map(passed.__contains__, cells), bool, len(cells))


def cancelled(table: Columns, columns: dict[str, int]) -> NDArray[np.bool_]:
    """Returns a mask of the rows that a status or a yes/no column marks as cancelled."""
    void = np.zeros(len(table.rows), bool)
    if (column := columns.get("cancelled")) is not None:
        marked = re.compile(rf"{YES}|-1|{_CANCELLED}|\d+[-/.]\d+[-/.]\d+.*", re.IGNORECASE)
        void |= where(table.cells(column), marked.fullmatch)
    if (column := columns.get("status")) is not None:
        cells = table.cells(column)
        void |= where(cells, lambda cell: _STATUS.search(words(cell)))
        unfinished = np.flatnonzero(
            where(cells, lambda cell: _UNFINISHED.search(words(cell))) & ~void
        )
        for row in unfinished[:1]:
            cause = f"a status such as {shown(cells[row])} is counted as a delivery"
            cause += f" ({len(unfinished):,} in all): delete the rows that were not delivered"
            warn_at(table.path, cause, table.lines[row], table.title(column))
    return void


def numbers(table: Columns, columns: dict[str, int]) -> NDArray[np.object_] | None:
    """Each row's ticket number, blank if it has none, or `None` without such a column.

    An invoice or order number identifies a ticket only together with the rest of its row.
    """
    if (column := columns.get("ticket", columns.get("invoice"))) is None:
        return None
    # A spreadsheet drops leading zeros. A placeholder such as "0" or "n/a" is no number.
    found = [
        cell.lstrip("0") if cell.isdigit() else cell.upper() * any(map(str.isdigit, cell))
        for cell in table.cells(column)
    ]
    if "ticket" not in columns:
        found = [number and "\t".join(row) for number, row in zip(found, table.rows, strict=True)]
    return np.array(found, object)
