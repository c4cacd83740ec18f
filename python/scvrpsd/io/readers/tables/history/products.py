"""Assigns a history's rows to the rows of the customer table, by id and product."""

from collections.abc import Mapping, Sequence

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import shown, warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.history import optional_columns
from scvrpsd.io.readers.tables.history.tickets import UNKNOWN, Request
from scvrpsd.model.labels import finder, folded

#: Takes the place of a customer's row, for a product that the customer table does not ask for.
OTHER_PRODUCT = -2


def of_customers(details: Mapping[str, list[str]], named: str | None) -> list[str] | None:
    """The customer table's product column, among its `details`, if it has one.

    `named` is the heading that the user gave for the history's product, which it may share.
    """
    for heading, cells in details.items():
        if optional_columns.is_heading("product", heading) or folded(heading) == folded(
            named or ""
        ):
            return cells
    return None


def codes(cells: Sequence[str]) -> Whole:
    """Returns a number for each product that ignores letter case and spacing, and 0 for a blank."""
    code = {cell: hash(folded(cell)) if cell else 0 for cell in {*cells}}
    return np.fromiter(map(code.__getitem__, cells), np.int64, len(cells))


def assign(table: Columns, names: list[str], column: int, who: Whole, request: Request) -> Whole:
    """Returns each row's customer, or `OTHER_PRODUCT`, and warns if products get mixed.

    Parameters
    ----------
    table
        The history.
    names
        The customer that each of its rows names.
    column
        Its product column.
    who
        Each row's customer by id alone. That is `UNKNOWN` for an id with several orders.
    request
        The customers' ids and products.
    """
    cells = table.cells(column)
    pairs = dict.fromkeys(zip(names, cells, strict=True), UNKNOWN)
    wanted = [*map(folded, request.products or [])]
    if any(wanted) and any(cells) and not {folded(cell) for _, cell in pairs if cell} & {*wanted}:
        cause = "none of these products is in the customer table, so all of them count"
        warn_at(table.path, cause, column=table.title(column))
        return who
    orders: dict[str, dict[str, int]] = {}
    for row, name in enumerate(request.ids):
        own, product = orders.setdefault(name, {}), wanted[row] if wanted else ""
        own[product] = UNKNOWN if product in own else row
    find, choices = finder([*orders], numbers=True), [*orders.values()]
    taken: dict[int, dict[str, str]] = {}
    for name, cell in pairs:
        if name and (place := find(name)) is not None:
            own = choices[place]
            if cell:
                row = own.get(folded(cell), own.get("", OTHER_PRODUCT))
                taken.setdefault(row, {})[folded(cell)] = cell
            else:
                row = next(iter(own.values())) if len(own) == 1 else own.get("", OTHER_PRODUCT)
            pairs[name, cell] = row
    if mixed := [row for row, products in taken.items() if row >= 0 and len(products) > 1]:
        more = f" (and {len(mixed) - 1:,} more)" * (len(mixed) > 1)
        some = ", ".join(map(shown, [*taken[mixed[0]].values()][:3]))
        cause = f"{request.ids[mixed[0]]}{more} took several products ({some}), which are forecast"
        advice = "give each customer's in a column 'product' of the customer table"
        warn_at(table.path, f"{cause} as one: {advice}", column=table.title(column))
    return np.fromiter(map(pairs.__getitem__, zip(names, cells, strict=True)), np.int64, len(names))
