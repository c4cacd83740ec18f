"""Reads a history in wide form, which has a column for each customer or for each day."""

from collections.abc import Sequence

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import shown
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.history import cells
from scvrpsd.io.readers.tables.history.long import Link
from scvrpsd.io.readers.tables.history.tickets import UNKNOWN, Origin, Request, Tickets
from scvrpsd.io.readers.text.dates import NO_DATE
from scvrpsd.model.checks import Floats
from scvrpsd.model.labels import finder


def customers_in(header: Sequence[str], ids: list[str]) -> dict[int, int]:
    """For each column that is headed by a customer's id, that customer's row."""
    find = finder(ids, numbers=True)
    return {k: row for k, name in enumerate(header) if name and (row := find(name)) is not None}


def _amounts(table: Columns, columns: Sequence[int]) -> Floats:
    """Parses `columns` with common decimal marks. The result has a row for each column."""
    texts, height = [cell for column in columns for cell in table.cells(column)], len(table.rows)
    values = cells.amounts(
        table,
        texts,
        lambda k, cause: table.fault(columns[k // height], k % height, cause),
    )
    return values.reshape(len(columns), height)


def _melted(amounts: Floats, *others: Whole) -> tuple[Floats, list[Whole]]:
    """Flattens the amounts that are not blank, and each of `others` broadcast to match."""
    filled = ~np.isnan(amounts)
    return amounts[filled], [np.broadcast_to(each, amounts.shape)[filled] for each in others]


def by_customer(table: Columns, request: Request) -> Tickets:
    """Reads a table with a column for each customer and a row for each day.

    A blank cell means no delivery.
    """
    rows = customers_in(table.header, request.ids)
    others = [k for k in range(len(table.header)) if k not in rows]
    table.keep(table.visible(request.visible_only))
    table.drop_totals()
    dated = cells.date_column(table, others[:3])
    if dated is None:
        days = np.zeros(len(table.rows), np.int64)
        wanted = np.array(
            [not any(map(cells.SUBTOTAL.fullmatch, row[:2])) for row in table.rows], bool
        )
    else:
        days = cells.days(
            table, table.cells(dated), request, table.header[dated], table.title(dated)
        )
        wanted = days != NO_DATE
    # Rows between the header and the first day describe the customers, so they are not warned of.
    skipped = np.array(table.lines, np.int64)[~wanted & (wanted.cumsum() > 0)]
    start = wanted.argmax()
    unused = [f"lines {table.lines[0]} to {table.lines[start - 1]}"] * bool(start)
    table.keep(wanted.tolist())
    amounts, (who, days, lines) = _melted(
        _amounts(table, [*rows]),
        np.array([*rows.values()])[:, None],
        days[wanted],
        np.array(table.lines),
    )
    about = "a column for each customer"
    about += "" if dated is None else f", date: {table.label(dated)}"
    unknown_ids = [table.heading(k) for k in others if k != dated and table.header[k]]
    origin = Origin(table.path, about, unused, unknown_ids)
    origin.skip("subtotal row" if dated is None else "undated row", skipped)
    return Tickets.of(origin, who, amounts, None if dated is None else days, lines)


def day_columns(header: Sequence[str]) -> list[int]:
    """The columns that are headed by a date, if there are several."""
    columns = [k for k, name in enumerate(header) if cells.holds_dates([name], spelled_out=True)]
    return columns if len(columns) > 1 else []


def by_day(table: Columns, found: Link, request: Request) -> Tickets:
    """Reads a table with a row for each customer and a column for each day.

    A blank cell means no delivery. `found` is the join with the customer table.
    """
    table.keep(table.visible(request.visible_only))
    table.drop_totals()
    columns, names = day_columns(table.header), table.cells(found.column)
    find = finder(request.ids, numbers=True)
    rows = [UNKNOWN if (row := find(name)) is None else row for name in names]
    days = cells.days(table, [table.header[k] for k in columns], request)
    amounts, (who, days, lines) = _melted(
        _amounts(table, columns), np.array(rows), days[:, None], np.array(table.lines)
    )
    others = [
        k for k, name in enumerate(table.header) if name and k not in (*columns, found.column)
    ]
    about = f"id: {table.label(found.column)}, a column for each day"
    unknown_ids = [name for name, row in zip(names, rows, strict=True) if row == UNKNOWN]
    unused = [shown(table.heading(k)) for k in others]
    origin = Origin(table.path, about, unused, unknown_ids)
    return Tickets.of(origin, who, amounts, days, lines).only(days != NO_DATE)
