"""Tables of past deliveries, in any of their shapes."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import PathLike, fault, shown
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables.columns import Columns, unheaded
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
    #: The column of the customer table whose values it has.
    key: int | None
    #: How many customers it names.
    customers: int
    #: Reads it, given the customers' values in `key`, and whether only visible rows count.
    read: Callable[[list[str], bool], Tickets]


def vocabulary(named: Mapping[str, str] | None) -> Vocabulary:
    return Vocabulary(HISTORY, HISTORY_WORDS, named, _FLAG)


def is_headed(sheet: Sheet, words: Vocabulary) -> bool:
    """Whether a sheet has the headings of a history: an amount, and an id or a date."""
    found = find_header([sheet], words.score)
    fields = words.find(found[1][1])[0] if found else {}
    return bool(fields.get("amount") and (fields.get("id") or fields.get("date")))


def find(document: Document, keys: Keys, words: Vocabulary, strictly: bool = False) -> History:
    """Of a workbook's sheets, it is the one that names far more customers than any other."""
    if len(document.grids) < 2:
        return _find(document.sheets(), keys, words, strictly)
    found, errors = dict[str, History](), list[InputError]()
    for grid in document.grids:
        try:
            found[grid.name] = _find([grid], keys, words, strictly=True)
        except InputError as error:
            errors += [error] * is_headed(grid, words)
    most = max((each.customers for each in found.values()), default=0)
    rivals = [name for name, each in found.items() if 2 * each.customers >= most]
    if len(rivals) == 1:
        return found[rivals[0]]
    if not found and errors:
        raise errors[0]
    names = ", ".join(map(repr, rivals or [grid.name for grid in document.grids]))
    cause = "several sheets could hold" if rivals else "no sheet seems to hold"
    hint = "" if rivals else f", and its columns with {_FLAG} FIELD=HEADING"
    raise fault(
        document.path, f"{cause} the past deliveries ({names}): name one as FILE#SHEET{hint}"
    )


def _find(sheets: Sequence[Sheet], keys: Keys, words: Vocabulary, strictly: bool) -> History:
    """`strictly` leaves out tables that could be something else, such as a matrix."""
    header = find_header(sheets, words.score)
    if not (header and words.find(header[1][1])[0].get("amount")):
        with suppress(LookupError):
            return _find_wide(sheets, keys, words, strictly)
    if header is None:
        cause = "this is not a table of past deliveries with a header such as date,id,amount"
        raise unheaded(sheets, cause, _FLAG)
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


def _find_wide(sheets: Sequence[Sheet], keys: Keys, words: Vocabulary, strictly: bool) -> History:
    if header := find_header(sheets, lambda cells: len(wide.day_columns(cells[:60]))):
        table = Columns(*header, words)
        if found := long.link(table, keys):
            return History(
                table.path, found.key, found.customers, partial(wide.by_day, table, found)
            )
    for key, (_, ids) in keys.items():
        find = finder(ids, numbers=True)

        def score(cells: Sequence[str], find: Callable[[str], int | None] = find) -> int:
            # Amounts may pass for ids, but a row of them begins with its date.
            named = {*map(find, filter(None, cells))} - {None}
            return 0 if holds_dates(cells[:1], spelt=True) else len(named)

        header = find_header(sheets, score)
        if header and (named := score(header[1][1])) >= min(2, len(ids) - 1):
            table = Columns(*header, words)
            if not strictly or date_column(table, range(min(3, len(table.header)))) is not None:
                return History(table.path, key, named, partial(wide.by_customer, table))
    raise LookupError


def read(history: History, source: Source, keys: list[str], visible_only: bool) -> Records:
    """The records of the customers of `source`, which the history knows by `keys`."""
    found = history.read(keys, visible_only)
    records = tickets.settle(found, source.ids)
    source.notes["history columns"] = found.columns
    source.amount_unit = source.amount_unit or unit_in(
        found.columns.partition("amount:")[2].split(",")[0]
    )
    if found.unused:
        source.unused.append(f"of the history {', '.join(found.unused)}")
    if found.strangers:
        some = ", ".join(map(shown, found.strangers[:3])) + ", ..." * (len(found.strangers) > 3)
        count = int((found.who == UNKNOWN).sum())
        of = f"{count:,} record{'s' * (count > 1)} of " * bool(count)
        source.notes["not on the list"] = f"{of}{some}"
    return records
