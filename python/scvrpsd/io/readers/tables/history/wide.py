"""A history with a column for each customer, or with a row for each and a column for each day."""

from collections.abc import Sequence

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import shown
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.history import cells
from scvrpsd.io.readers.tables.history.long import Link
from scvrpsd.io.readers.tables.history.tickets import UNKNOWN, Tickets
from scvrpsd.io.readers.text.dates import NO_DATE
from scvrpsd.model.checks import Floats
from scvrpsd.model.labels import finder


def customers_in(header: Sequence[str], ids: list[str]) -> dict[int, int]:
    """For each column that is headed by a customer's id, that customer's row."""
    find = finder(ids, numbers=True)
    return {k: row for k, name in enumerate(header) if name and (row := find(name)) is not None}


def _amounts(table: Columns, columns: Sequence[int]) -> Floats:
    """A row for each of `columns`. Their decimal marks are settled together."""
    texts, height = [cell for column in columns for cell in table.cells(column)], len(table.rows)
    values = cells.amounts(
        texts,
        table.separator,
        lambda k, cause: table.fault(columns[k // height], k % height, cause),
    )
    return values.reshape(len(columns), height)


def _melted(amounts: Floats, *others: Whole) -> tuple[Floats, list[Whole]]:
    """The amounts that are not blank, with the value of each of `others` that goes with each."""
    filled = ~np.isnan(amounts)
    return amounts[filled], [np.broadcast_to(each, amounts.shape)[filled] for each in others]


def by_customer(table: Columns, ids: list[str], visible_only: bool) -> Tickets:
    """A row is a day, and a blank cell is no delivery."""
    rows = customers_in(table.header, ids)
    others = [k for k in range(len(table.header)) if k not in rows]
    table.keep(table.visible(visible_only))
    table.drop_totals()
    dated, skipped = cells.date_column(table, others[:3]), np.empty(0, np.int64)
    if dated is None:
        days = np.zeros(len(table.rows), np.int64)
        wanted = np.array(
            [not any(map(cells.SUBTOTAL.fullmatch, row[:2])) for row in table.rows], bool
        )
    else:
        days = cells.days(table, table.cells(dated), table.header[dated], table.title(dated))
        wanted = days != NO_DATE
    # Rows between the header and the first day say more about the customers.
    skipped = np.array(table.lines, np.int64)[~wanted & (wanted.cumsum() > 0)]
    unused = [f"lines {table.lines[0]} to {table.lines[wanted.argmax() - 1]}"] * bool(
        wanted.argmax()
    )
    table.keep(wanted.tolist())
    amounts, (who, days, lines) = _melted(
        _amounts(table, [*rows]),
        np.array([*rows.values()])[:, None],
        days[wanted],
        np.array(table.lines),
    )
    about = "a column for each customer" + (
        "" if dated is None else f", date: {table.label(dated)}"
    )
    strangers = [table.heading(k) for k in others if k != dated and table.header[k]]
    tickets = Tickets(
        table.path, who, amounts, None if dated is None else days, lines, about, unused, strangers
    )
    tickets.skip("subtotal row" if dated is None else "undated row", skipped)
    return tickets


def day_columns(header: Sequence[str]) -> list[int]:
    """The columns that are headed by a date, if there are several."""
    columns = [k for k, name in enumerate(header) if cells.holds_dates([name], spelt=True)]
    return columns if len(columns) > 1 else []


def by_day(table: Columns, found: Link, ids: list[str], visible_only: bool) -> Tickets:
    """A row is a customer, and a blank cell is no delivery."""
    table.keep(table.visible(visible_only))
    table.drop_totals()
    columns, names, find = (
        day_columns(table.header),
        table.cells(found.column),
        finder(ids, numbers=True),
    )
    rows = [UNKNOWN if (row := find(name)) is None else row for name in names]
    days = cells.days(table, [table.header[k] for k in columns], "")
    amounts, (who, days, lines) = _melted(
        _amounts(table, columns), np.array(rows), days[:, None], np.array(table.lines)
    )
    others = [
        k for k, name in enumerate(table.header) if name and k not in (*columns, found.column)
    ]
    about = f"id: {table.label(found.column)}, a column for each day"
    strangers = [name for name, row in zip(names, rows, strict=True) if row == UNKNOWN]
    dated = days != NO_DATE
    unused = [shown(table.heading(k)) for k in others]
    return Tickets(
        table.path, who[dated], amounts[dated], days[dated], lines[dated], about, unused, strangers
    )
