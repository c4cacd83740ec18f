"""Finds and reads a history: a table of past deliveries.

`long` reads tables with a row for each delivery, and `wide` those with a column for each customer
or day. Both give `Tickets`, which `tickets` sums into one record per customer and day.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import PathLike, fault, shown
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables.columns import Columns, no_header_error
from scvrpsd.io.readers.tables.headings import HISTORY, HISTORY_WORDS
from scvrpsd.io.readers.tables.history import long, tickets, wide
from scvrpsd.io.readers.tables.history.cells import date_column, holds_dates
from scvrpsd.io.readers.tables.history.long import Keys
from scvrpsd.io.readers.tables.history.tickets import UNKNOWN, Tickets
from scvrpsd.io.readers.tables.vocabulary import Vocabulary
from scvrpsd.io.readers.text.cells import Sheet, find_header, unit_in
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model.errors import InputError
from scvrpsd.model.labels import finder

_FLAG = "--history-column"


@dataclass
class History:
    """A table of past deliveries that has been found, but not yet read."""

    path: PathLike
    #: The column of the customer table by which the history refers to customers.
    key: int | None
    #: The number of customers that it refers to.
    customers: int
    #: Reads the table, given the customers' values in `key` and whether to skip hidden rows.
    read: Callable[[list[str], bool], Tickets]


def vocabulary(named: Mapping[str, str] | None) -> Vocabulary:
    """The vocabulary of histories, with the headings that the user has `named`."""
    return Vocabulary(HISTORY, HISTORY_WORDS, named, _FLAG)


def is_headed(sheet: Sheet, words: Vocabulary) -> bool:
    """Whether a sheet has the headings of a history: an amount, and an id or a date."""
    found = find_header([sheet], words.score)
    fields = words.find(found[1][1])[0] if found else {}
    return bool(fields.get("amount") and (fields.get("id") or fields.get("date")))


def find(document: Document, keys: Keys, words: Vocabulary, strict: bool = False) -> History:
    """Finds the history in `document`, or raises an error.

    Among several sheets, it must refer to more than twice as many customers as any other.

    Parameters
    ----------
    document
        The file to search.
    keys
        The columns of the customer table by which the history may refer to customers.
    words
        The history's vocabulary.
    strict
        Whether to reject a wide table without dates, which could be a matrix.
    """
    if len(document.grids) < 2:
        return _find(document.sheets(), keys, words, strict)
    found, errors = dict[str, History](), list[InputError]()
    for grid in document.grids:
        try:
            found[grid.name] = _find([grid], keys, words, strict=True)
        except InputError as error:
            errors += [error] * is_headed(grid, words)
    most = max((each.customers for each in found.values()), default=0)
    candidates = [name for name, each in found.items() if 2 * each.customers >= most]
    if len(candidates) == 1:
        return found[candidates[0]]
    if not found and errors:
        raise errors[0]
    names = ", ".join(map(repr, candidates or [grid.name for grid in document.grids]))
    cause = "several sheets could hold" if candidates else "no sheet seems to hold"
    hint = "" if candidates else f", and its columns with {_FLAG} FIELD=HEADING"
    raise fault(
        document.path, f"{cause} the past deliveries ({names}): name one as FILE#SHEET{hint}"
    )


def _find(sheets: Sequence[Sheet], keys: Keys, words: Vocabulary, strict: bool) -> History:
    """Finds a long or a wide history in one sheet, or in one text under each separator."""
    header = find_header(sheets, words.score)
    if not (header and words.find(header[1][1])[0].get("amount")):
        with suppress(LookupError):
            return _find_wide(sheets, keys, words, strict)
    if header is None:
        cause = "this is not a table of past deliveries with a header such as date,id,amount"
        raise no_header_error(sheets, cause, _FLAG)
    table = Columns(*header, words)
    if not table.candidates.get("amount"):
        raise table.missing("the amount", "amount")
    if (found := long.link(table, keys)) is None:
        if not table.candidates.get("id"):
            raise table.missing("the customer's id", "id")
        cause = f"no record has the id of a customer; {table.headings()}"
        raise fault(
            table.path, f"{cause}: name the ids with {_FLAG} id=HEADING and --column id=HEADING"
        )
    return History(table.path, found.key, found.customers, partial(long.read, table, found))


def _find_wide(sheets: Sequence[Sheet], keys: Keys, words: Vocabulary, strict: bool) -> History:
    """Finds a column for each day, or else for each customer. Raises `LookupError` if neither."""
    if header := find_header(sheets, lambda cells: len(wide.day_columns(cells[:60]))):
        table = Columns(*header, words)
        if found := long.link(table, keys):
            return History(
                table.path, found.key, found.customers, partial(wide.by_day, table, found)
            )
    for key, (_, ids) in keys.items():
        find = finder(ids, numbers=True)

        def score(cells: Sequence[str], find: Callable[[str], int | None] = find) -> int:
            # Amounts can look like ids, but a row of amounts starts with its date.
            named = {*map(find, filter(None, cells))} - {None}
            return 0 if holds_dates(cells[:1], spelled_out=True) else len(named)

        header = find_header(sheets, score)
        if header and (named := score(header[1][1])) >= min(2, len(ids) - 1):
            table = Columns(*header, words)
            if not strict or date_column(table, range(min(3, len(table.header)))) is not None:
                return History(table.path, key, named, partial(wide.by_customer, table))
    raise LookupError


def read(history: History, source: Source, keys: list[str], visible_only: bool) -> Records:
    """Reads the records of the customers of `source`, and adds notes on them to it.

    `keys` has the name by which the history refers to each row of `source`.
    """
    found = history.read(keys, visible_only)
    records = tickets.to_records(found, source.ids)
    source.notes["history columns"] = found.columns
    source.amount_unit = source.amount_unit or unit_in(
        found.columns.partition("amount:")[2].split(",")[0]
    )
    if found.unused:
        source.unused.append(f"of the history {', '.join(found.unused)}")
    if found.unknown_ids:
        some = ", ".join(map(shown, found.unknown_ids[:3])) + ", ..." * (len(found.unknown_ids) > 3)
        count = int((found.who == UNKNOWN).sum())
        of = f"{count:,} record{'s' * (count > 1)} of " * bool(count)
        source.notes["not on the list"] = f"{of}{some}"
    return records
