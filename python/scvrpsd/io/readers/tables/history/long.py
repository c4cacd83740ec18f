"""A history with a row for each ticket."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from scvrpsd.io.files.places import fault
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import MONEY
from scvrpsd.io.readers.tables.history import cells
from scvrpsd.io.readers.tables.history.tickets import UNKNOWN, Tickets
from scvrpsd.io.readers.tables.vocabulary import words
from scvrpsd.io.readers.text.dates import NO_DATE
from scvrpsd.model.errors import warn
from scvrpsd.model.labels import finder

#: Each way to tell the customers apart, by its column in their table: the heading and the values.
Keys = Mapping[int | None, tuple[str, list[str]]]


class Link(NamedTuple):
    """A column of the history that has the values of a column of the customer table."""

    column: int
    key: int | None
    #: The customers that it names.
    customers: int


def link(table: Columns, keys: Keys) -> Link | None:
    """The column of ids. One that is headed as such, or like the customers' own, comes first."""
    headed = table.candidates.get("id", [])
    measures = {k for field, each in table.candidates.items() if field != "id" for k in each}
    free = [k for k in range(len(table.header)) if k not in measures and k not in headed]
    headings = {words(heading) for heading, _ in keys.values()} - {""}
    alike = [k for k in free if words(table.header[k]) in headings]
    listed = [k for k in headed if table.vocabulary.lists(table.header[k])]
    # The rows' numbers serve as ids only if no column of the table suits better.
    first = keys if None in keys else dict([next(iter(keys.items()))])
    # The likeliest pairs of columns come first, and the others must name half of the customers.
    tiers = [(listed, first, 0.0), (headed + alike, keys, 0.0), (free, keys, 0.5)]
    for columns, among, share in [(headed, keys, 0.0)] if "id" in table.vocabulary.named else tiers:
        if best := max(
            _matches(table, columns, among, share), key=lambda each: each[0], default=None
        ):
            return best[1]
    return None


def _matches(
    table: Columns, columns: list[int], keys: Keys, share: float
) -> Iterator[tuple[tuple[bool, int], Link]]:
    finders = {key: finder(values, numbers=True) for key, (_, values) in keys.items()}
    for column in columns:
        counts = Counter(table.texts(column))
        for key, find in finders.items():
            rows = {name: row for name in counts if name and (row := find(name)) is not None}
            named = len(set(rows.values()))
            if named > share * (len(keys[key][1]) - 1):
                # A number for each record may pass for ids too, but does not repeat.
                records = sum(map(counts.__getitem__, rows))
                yield (len(counts) < len(table.rows), records * named), Link(column, key, named)


def amount_column(table: Columns) -> int:
    """A quantity comes before a sum of money, which only a round that carries cash delivers."""
    if not (columns := table.candidates.get("amount")):
        raise table.missing("the amount", "amount")
    if "amount" in table.vocabulary.named:
        return columns[0]
    table.column("amount")
    plain = [k for k in columns if not re.search(MONEY, table.header[k], re.IGNORECASE)]
    priced = any(re.search(MONEY, heading, re.IGNORECASE) for heading in table.header)
    chosen, *others = plain or columns
    # Beside a price, a column that is just called "amount" is what was paid.
    if not plain or any(not (priced and table.keys[k] in ("amount", "value")) for k in others):
        cause = (
            "of the possible amounts, this is taken"
            if plain
            else "this is money, and is taken as the amount"
        )
        warn(
            str(
                fault(
                    table.path,
                    f"{cause}: --history-column amount=HEADING settles it",
                    column=table.title(chosen),
                )
            )
        )
    return chosen


def read(table: Columns, found: Link, ids: list[str], visible_only: bool) -> Tickets:
    """`ids` are the customers' values in the column that is linked."""
    if table.hidden:
        table.keep(table.visible(visible_only))
    table.drop_totals()
    amount = amount_column(table)
    rest = [k for k in range(len(table.header)) if k not in (found.column, amount)]
    dated = cells.date_column(table, rest)
    names, find = table.cells(found.column), finder(ids, numbers=True)
    row_of = {name: find(name) if name else None for name in dict.fromkeys(names)}
    rows = {name: UNKNOWN if row is None else row for name, row in row_of.items()}
    who, lines = (
        np.fromiter(map(rows.__getitem__, names), np.int64),
        np.array(table.lines, np.int64),
    )
    days = (
        None
        if dated is None
        else cells.days(table, table.cells(dated), table.header[dated], table.title(dated))
    )
    undated = np.zeros(len(who), bool) if days is None else days == NO_DATE
    totals = np.zeros(len(who), bool)
    for row in range(len(who)) if days is None else np.flatnonzero(undated | (who == UNKNOWN)):
        own = names[row] if who[row] != UNKNOWN else None
        totals[row] = any(cell != own and _is_subtotal(cell) for cell in table.rows[row])
    # A word that most rows have, such as a supplier's name, marks no subtotal.
    totals &= 2 * totals.sum() <= len(who) + 1

    texts = table.cells(amount)
    nameless = np.fromiter((not name for name in names), bool, len(names))
    empty = nameless & np.fromiter((not text for text in texts), bool, len(names))
    for row in np.flatnonzero(totals | (who == UNKNOWN)):
        texts[row] = "0"
    amounts = cells.amounts(texts, table.separator, partial(table.fault, amount))
    causes = {
        "subtotal row": totals,
        "blank amount": np.isnan(amounts),
        "blank id": nameless & ~empty,
        "missing date": undated & (who != UNKNOWN),
    }
    kept = ~np.logical_or.reduce([empty, *causes.values()])
    used = {"id": found.column, "amount": amount} | ({} if dated is None else {"date": dated})
    unused = [table.label(k) for k in rest if k != dated and table.header[k]]
    tickets = Tickets(
        table.path,
        who[kept],
        amounts[kept],
        None if days is None else days[kept],
        lines[kept],
        ", ".join(f"{field}: {table.label(column)}" for field, column in used.items()),
        unused + ["the cells beside the table"] * table.has_side_table,
        [name for name, row in row_of.items() if name and row is None and not _is_subtotal(name)],
    )
    counted = empty.copy()
    for cause, rows_at_fault in causes.items():
        tickets.skip(cause, lines[rows_at_fault & ~counted])
        counted |= rows_at_fault
    return tickets


def _is_subtotal(cell: str) -> bool:
    lower = cell.lower()
    return ("total" in lower or "sum" in lower) and cells.SUBTOTAL.fullmatch(cell) is not None
