"""Reads a history in long form, which has a row for each delivery ticket."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from scvrpsd.io.files.places import warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import MONEY
from scvrpsd.io.readers.tables.history import cells, cleaning, optional_columns, products
from scvrpsd.io.readers.tables.history.tickets import UNKNOWN, Origin, Request, Tickets
from scvrpsd.io.readers.tables.vocabulary import words
from scvrpsd.io.readers.text.dates import NO_DATE
from scvrpsd.model.labels import finder

#: The heading and values of each column that identifies the customers. `None` is the row number.
Keys = Mapping[int | None, tuple[str, list[str]]]

_PLAIN_AMOUNT = re.compile(r"-?\d+([.,]\d\d?)?")


class Link(NamedTuple):
    """A join between a `column` of the history and the column `key` of the customer table."""

    column: int
    key: int | None
    #: The number of customers that the join matches.
    customers: int


def link(table: Columns, keys: Keys) -> Link | None:
    """Finds the best join between the history and the customer table, if there is one.

    Columns with an id heading, or with the same heading in both tables, are preferred.
    """
    headed = table.candidates.get("id", [])
    measures = table.non_id_columns()
    free = [k for k in range(len(table.header)) if k not in measures and k not in headed]
    headings = {words(heading) for heading, _ in keys.values()} - {""}
    alike = [k for k in free if words(table.header[k]) in headings]
    listed = [k for k in headed if table.vocabulary.lists(table.header[k])]
    # Try only the id column first. If the table has none, all the keys compete with row numbers.
    first = keys if None in keys else dict([next(iter(keys.items()))])
    # Try the likeliest pairs of columns first. Any other pair must match over half the customers.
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
    """Yields each join that matches more than `share` of the customers, after its sort key."""
    finders = {
        key: finder([*dict.fromkeys(values)], numbers=True) for key, (_, values) in keys.items()
    }
    for column in columns:
        counts = Counter(table.texts(column))
        for key, find in finders.items():
            rows = {name: row for name in counts if name and (row := find(name)) is not None}
            named = len(set(rows.values()))
            if named > share * (len(keys[key][1]) - 1):
                # Ticket numbers can look like ids too, so prefer a column whose values repeat.
                records = sum(map(counts.__getitem__, rows))
                yield (len(counts) < len(table.rows), records * named), Link(column, key, named)


def amount_column(table: Columns) -> int:
    """Chooses the amount column, preferring a quantity to money, and warns if it is unclear."""
    if not (columns := table.candidates.get("amount")):
        raise table.missing("the amount", "amount")
    if "amount" in table.vocabulary.named:
        return columns[0]
    table.column("amount")  # Refuses a repeated heading.
    plain = [k for k in columns if not re.search(MONEY, table.header[k], re.IGNORECASE)]
    priced = any(re.search(MONEY, heading, re.IGNORECASE) for heading in table.header)
    chosen, *others = plain or columns
    # If the table has prices, a column that is just called "amount" is the sum paid.
    if not plain or any(not (priced and table.keys[k] in ("amount", "value")) for k in others):
        cause = "of the possible amounts, this is taken"
        if not plain:
            cause = "this is money, and is taken as the amount"
        advice = "--history-column amount=HEADING settles it"
        warn_at(table.path, f"{cause}: {advice}", column=table.title(chosen))
    return chosen


def read(table: Columns, found: Link, request: Request) -> Tickets:
    """Reads the tickets, skipping subtotals and incomplete rows.

    `found` is the join with the customer table. Cancelled tickets are kept but marked, since they
    may supersede a row of another table.
    """
    if table.hidden:
        table.keep(table.visible(request.visible_only))
    table.drop_totals()
    amount = amount_column(table)
    rest = [k for k in range(len(table.header)) if k not in (found.column, amount)]
    dated = cells.date_column(table, rest)
    names, find = table.cells(found.column), finder(request.ids, numbers=True)
    row_of = {name: find(name) if name else None for name in dict.fromkeys(names)}
    rows = {name: UNKNOWN if row is None else row for name, row in row_of.items()}
    who = np.fromiter(map(rows.__getitem__, names), np.int64)
    optional = optional_columns.find(table, [k for k in rest if k != dated], request.products or ())
    other_product, product_codes = np.zeros(len(who), bool), None
    if (column := optional.get("product")) is not None:
        who = products.assign(table, names, column, who, request)
        other_product = who == products.OTHER_PRODUCT
        product_codes = products.codes(table.texts(column))
    lines, days = np.array(table.lines, np.int64), None
    if dated is not None:
        heading, title = table.header[dated], table.title(dated)
        days = cells.days(table, table.cells(dated), request, heading, title)
    undated = np.zeros(len(who), bool) if days is None else days == NO_DATE
    totals = np.zeros(len(who), bool)
    for row in range(len(who)) if days is None else np.flatnonzero(undated | (who == UNKNOWN)):
        own = names[row] if who[row] != UNKNOWN else None
        totals[row] = any(cell != own and _is_subtotal(cell) for cell in table.rows[row])
    # If most rows match, the word is something else, such as the supplier "Total".
    totals &= 2 * totals.sum() <= len(who) + 1

    texts = table.cells(amount)
    nameless = np.fromiter((not name for name in names), bool, len(names))
    empty = nameless & np.fromiter((not text for text in texts), bool, len(names))
    void = optional_columns.cancelled(table, optional) | optional_columns.where(
        texts, optional_columns.VOID.fullmatch
    )
    for row in np.flatnonzero(totals | (who < 0) | void):
        # A cancelled ticket's amount matters only if it can reverse another's.
        if not (void[row] and _PLAIN_AMOUNT.fullmatch(texts[row])):
            texts[row] = "0"
    numbers = optional_columns.numbers(table, optional)
    amounts = cells.amounts(table, texts, partial(table.fault, amount))
    causes = {
        "subtotal row": totals,
        "other product's record": other_product,
        "blank amount": np.isnan(amounts),
        "blank id": nameless & ~empty,
        "missing date": undated & (who != UNKNOWN),
    }
    used = {"id": found.column, "amount": amount} | ({} if dated is None else {"date": dated})
    used |= optional
    unused = [table.label(k) for k in rest if k not in used.values() and table.header[k]]
    unused += ["the cells beside the table"] * table.has_side_table
    unknown = dict.fromkeys(names[row] for row in np.flatnonzero(who == UNKNOWN))
    unknown_ids = [name for name in unknown if name and not _is_subtotal(name)]
    origin, skipped = Origin(table.path, table.describe(used), unused, unknown_ids), empty.copy()
    for cause, rows_at_fault in causes.items():
        origin.skip(cause, lines[rows_at_fault & ~skipped])
        skipped |= rows_at_fault
    contents = np.zeros(len(who), np.int64)
    if days is not None:
        shared = cleaning.shares_a_day(who, days)
        contents[shared] = [hash(table.rows[row]) for row in shared.tolist()]
    more = {"numbers": numbers, "void": void, "products": product_codes, "contents": contents}
    return Tickets.of(origin, who, amounts, days, lines, **more).only(~skipped)


def _is_subtotal(cell: str) -> bool:
    lower = cell.lower()
    return ("total" in lower or "sum" in lower) and cells.SUBTOTAL.fullmatch(cell) is not None
