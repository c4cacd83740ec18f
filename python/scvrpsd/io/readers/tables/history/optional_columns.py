"""Reads the optional columns of a long history: ticket number, status and product."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from scvrpsd.io.files.places import shown, warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import NO, YES
from scvrpsd.io.readers.tables.vocabulary import words
from scvrpsd.model.labels import folded

_NUMBER = r" ?(no|nr|num|number|nummer|id|ref|reference|code)"
_CANCELLED = (
    r"cancel\w*|canc|cxl|void(ed)?|deleted|revers(ed|al)|aborted|failed|rejected|refused"
    r"|(not |un)delivered|not collected|storn\w+|ann?ul\w+|geannuleerd"
)
_STATUS = re.compile(rf"(?<!\bnot )\b({_CANCELLED})\b")
_UNFINISHED = re.compile(r"\b(planned|pending|scheduled|ordered|draft|booked|on hold)\b")
_FINISHED = re.compile(
    r"\b(deliver|collect|complet|done|ok|closed|posted|invoiced|billed|paid|success|finish|part"
    r"|valid|confirm|active|not cancel|not void|geliefert|livr|entregad)"
)
_DELIVERED = re.compile(r"(is )?(delivered|collected|completed|done)( y n)?")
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


def find(table: Columns, free: Collection[int], products: Sequence[str]) -> dict[str, int]:
    """The column of each optional field that the user named, or that is among the `free` ones.

    Any status or yes/no column may cancel a ticket, so further ones are listed as "status 2" etc.
    Of several product columns, the one that names most of the customers' `products` is taken.
    """
    found, wanted = dict[str, int](), {*map(folded, products)} - {""}

    def matches(column: int) -> int:
        return len(wanted.intersection(map(folded, {*table.texts(column)})))

    for field in _HEADINGS:
        headed = [k for k in free if is_heading(field, table.header[k])]
        if field == "product" and len(headed) > 1:
            headed.sort(key=matches, reverse=True)
        if columns := table.candidates.get(field) or headed:
            found |= _numbered(field, columns if field == "status" else columns[:1])
    found |= _numbered("cancelled", [k for k in free if _FLAG.fullmatch(words(table.header[k]))])
    found |= _numbered(
        "delivered", [k for k in free if _DELIVERED.fullmatch(words(table.header[k]))]
    )
    others = [k for k in free if k not in found.values()]
    found |= _numbered("remark", [k for k in others if any(map(VOID.fullmatch, {*table.cells(k)}))])
    if "ticket" in found:
        found.pop("invoice", None)
    return found


def _numbered(field: str, columns: Sequence[int]) -> dict[str, int]:
    return {f"{field} {n}" if n > 1 else field: k for n, k in enumerate(columns, 1)}


def where(cells: Sequence[str], test: Callable[[str], object]) -> NDArray[np.bool_]:
    """Returns a mask of the cells that pass `test`, which is run once for each distinct cell."""
    if not (passed := {*filter(test, {*cells})}):
        return np.zeros(len(cells), bool)
    return np.fromiter(map(passed.__contains__, cells), bool, len(cells))


def cancelled(table: Columns, columns: dict[str, int]) -> NDArray[np.bool_]:
    """Returns a mask of the rows that a status or a yes/no column marks as cancelled."""
    void = np.zeros(len(table.rows), bool)
    for column in (k for field, k in columns.items() if field.startswith("cancelled")):
        marked = re.compile(rf"{YES}|-1|{_CANCELLED}|\d+[-/.]\d+[-/.]\d+.*", re.IGNORECASE)
        void |= where(table.cells(column), marked.fullmatch)
    for name, says_void in ("delivered", re.compile(NO, re.IGNORECASE)), ("remark", VOID):
        for column in (k for field, k in columns.items() if field.startswith(name)):
            void |= where(table.cells(column), says_void.fullmatch)
    for column in (k for field, k in columns.items() if field.startswith("status")):
        cells = table.cells(column)
        void |= where(cells, lambda cell: _STATUS.search(words(cell)))
        # A column with one value tells no rows apart, and a "state" may be part of an address.
        varied = len({*cells} - {""}) > 1 and words(table.header[column]) != "state"
        unfinished = np.flatnonzero(where(cells, partial(_is_doubtful, varied=varied)) & ~void)
        for row in unfinished[:1]:
            cause = f"a status such as {shown(cells[row])} is counted as a delivery"
            cause += f" ({len(unfinished):,} in all): delete the rows that were not delivered"
            warn_at(table.path, cause, table.lines[row], table.title(column))
    return void


def _is_doubtful(status: str, varied: bool) -> bool:
    """Whether a status is that of an open order, or is unknown in a column that is `varied`."""
    text = words(status)
    return bool(_UNFINISHED.search(text) or (varied and text and not _FINISHED.search(text)))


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
