"""Finds and reads a history: a table of past deliveries.

`long` reads tables with a row for each delivery, and `wide` those with a column for each customer
or day. Both give `Tickets`. Those of all the tables are merged, `cleaning` drops the ones that do
not count, and `tickets` sums the rest into one record per customer and day.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import PathLike, fault, shown, warn_at
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables.columns import Columns, no_header_error
from scvrpsd.io.readers.tables.headings import HISTORY, HISTORY_WORDS
from scvrpsd.io.readers.tables.history import (
    cleaning,
    long,
    optional_columns,
    products,
    tickets,
    wide,
)
from scvrpsd.io.readers.tables.history.cells import date_column, holds_dates
from scvrpsd.io.readers.tables.history.long import Keys
from scvrpsd.io.readers.tables.history.tickets import UNKNOWN, Request, Tickets
from scvrpsd.io.readers.tables.vocabulary import Vocabulary, find_column
from scvrpsd.io.readers.text.cells import Sheet, find_header, unit_in
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model.errors import InputError, warn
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
    read: Callable[[Request], Tickets]
    #: Whether the table was found in the customers' workbook, beside histories that were given.
    implied: bool = False


def vocabulary(named: Mapping[str, str] | None, amounts: Sequence[str] = ()) -> Vocabulary:
    """The vocabulary of histories, with the headings that the user has `named`.

    `amounts` has further headings for the amount, which come first.
    """
    listed = HISTORY | {"amount": [*amounts, *HISTORY["amount"]]}
    return Vocabulary(
        listed | {field: [] for field in optional_columns.FIELDS}, HISTORY_WORDS, named, _FLAG
    )


def vocabularies(documents: Sequence[Document], words: Vocabulary) -> list[Vocabulary]:
    """The vocabulary of each document. A heading that the user named applies where it occurs."""
    if len(documents) < 2 or not words.named:
        return [words] * len(documents)
    tops = [[row for sheet in each.sheets() for _, row in sheet.top(50)] for each in documents]
    named: list[dict[str, str]] = [{} for _ in documents]
    for field, heading in words.named.items():
        occurs = [any(find_column(heading, row) is not None for row in top) for top in tops]
        for own, here in zip(named, occurs, strict=True):
            if here or not any(occurs):
                own[field] = heading
    return [*map(vocabulary, named)]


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
    table = Columns(*header, words, defer=True)
    if not table.candidates.get("amount"):
        raise table.missing("the amount", "amount")
    if (found := long.link(table, keys)) is None:
        table.check()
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
        table = Columns(*header, words, defer=True)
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
            table = Columns(*header, words, defer=True)
            if not strict or date_column(table, range(min(3, len(table.header)))) is not None:
                return History(table.path, key, named, partial(wide.by_customer, table))
    raise LookupError


def read(
    histories: Sequence[History],
    source: Source,
    words: Vocabulary,
    visible_only: bool,
    timezone: tzinfo | None,
    verb: str = "took",
) -> Records:
    """Reads and merges the records of the customers of `source`, and adds notes on them to it.

    Parameters
    ----------
    histories
        The tables. A later one's ticket supersedes an earlier one's with the same number.
    source
        The customers.
    words
        The histories' vocabulary.
    visible_only, timezone
        The arguments of `scvrpsd.read`.
    verb
        What a customer did with an amount, for warnings.
    """
    wanted = products.of_customers(source.details, words.named.get("product"))
    requests = [
        Request(_ids(source, each.key), wanted, visible_only, timezone) for each in histories
    ]
    parts = [each.read(request) for each, request in zip(histories, requests, strict=True)]
    if any(request.has_stamps for request in requests):
        source.notes["time zone"] = str(timezone)
    elif timezone is not None:
        warn("--timezone has no effect, because no date has a time in UTC or with an offset")
    if histories[0].implied and (parts[0].days is None) != (parts[1].days is None):
        cause = "this sheet is not merged with --history, because only one of them has dates"
        warn_at(parts.pop(0).origins[0].path, cause)
    if 0 < len(undated := [each for each in parts if each.days is None]) < len(parts):
        cause = "this history has no dates, so it cannot be merged with one that has"
        raise fault(undated[0].origins[0].path, f"{cause}: name them with {_FLAG} date=HEADING")
    found = Tickets.merged(parts)
    counted = cleaning.clean(found.only(found.who != UNKNOWN))
    sizes = None if source.tanks is None else source.tanks.size
    records = tickets.to_records(counted, source.ids, sizes, verb)
    _note(found, source)
    return records


def _ids(source: Source, key: int | None) -> list[str]:
    """Each row's value in the column `key` of the customer table."""
    return [source.labels[key][row] for row in source.kept] if source.labels else source.ids


def _note(found: Tickets, source: Source) -> None:
    """Notes in `source` which tables, columns and rows were used, and warns if units differ."""
    origins = found.origins
    if len(origins) > 1:
        source.notes["histories merged"] = ", ".join(str(each.path) for each in origins)
    source.notes["history columns"] = "; ".join(dict.fromkeys(each.columns for each in origins))
    units = [unit_in(each.columns.partition("amount:")[2].split(",")[0]) for each in origins]
    named = [*dict.fromkeys(filter(None, units))]
    source.amount_unit = source.amount_unit or next(iter(named), None)
    # Spellings of one unit share their first letter, except that "lb" is not a litre.
    if len({"lb" if unit.startswith("lb") else unit[0] for unit in named}) > 1:
        warn(f"the histories are in different units ({', '.join(named)}), and are not converted")
    if skipped := "; ".join(filter(None, (each.counts() for each in origins))):
        source.notes["records skipped"] = skipped
    if unused := dict.fromkeys(name for each in origins for name in each.unused):
        source.unused.append(f"of the history {', '.join(unused)}")
    if unknown := [*dict.fromkeys(name for each in origins for name in each.unknown_ids)]:
        some = ", ".join(map(shown, unknown[:3])) + ", ..." * (len(unknown) > 3)
        count = int((found.who == UNKNOWN).sum())
        of = f"{count:,} record{'s' * (count > 1)} of " * bool(count)
        source.notes["not on the list"] = f"{of}{some}"
