"""Parses the `amounts` argument of `simulate`: the customers' real demands on given days."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scvrpsd.model import checks, labels
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn


def by_node(
    table: Any, ids: Sequence[str], served: Sequence[int], customers: Sequence[int]
) -> Floats:
    """Returns the amounts with a row for each node and a column for each day.

    Parameters
    ----------
    table
        A row for each day. Its columns are the customers, or all nodes, in order. The columns of a
        dict or a labelled data frame are matched by id.
    ids
        The id of every node.
    served
        The nodes that must have an amount on every day.
    customers
        The nodes that are customers.
    """
    headings = [*table] if isinstance(table, Mapping) else None
    if hasattr(table, "columns") and labels.index(table.T) is not None:
        headings = [*table.columns]
    if headings is None:
        rows = np.atleast_2d(checks.decimals(table, "the amounts"))
        if rows.ndim > 2 or rows.shape[1] not in (len(customers), len(ids)):
            raise InputError(
                f"the amounts must have a row for each day and a column for each of the "
                f"{len(customers)} customers, not the shape {rows.shape}"
            )
        amounts = np.zeros((len(ids), len(rows)))
        amounts[customers if rows.shape[1] < len(ids) else slice(None)] = rows.T
    else:
        amounts = _by_heading(table, headings, ids)
    if not amounts.shape[1]:
        raise InputError("the amounts have no day")
    wanted = amounts[served]
    for place, day in np.argwhere(~((wanted >= 0) & (wanted <= checks.MAX_VALUE)))[:1]:
        cause = checks.fault(wanted[place, day]).replace("NaN", "missing")
        raise InputError(f"the amount of customer {ids[served[place]]} on day {day + 1} {cause}")
    return np.asarray(amounts)


def _by_heading(table: Any, headings: list[Any], ids: Sequence[str]) -> Floats:
    find = labels.finder(ids, numbers=True)
    nodes = {heading: find(str(heading)) for heading in headings}
    known = [heading for heading in headings if nodes[heading] is not None]
    if not known:
        raise InputError("no column of the amounts has a customer's id as its heading")
    columns = checks.floats([np.atleast_1d(table[heading]) for heading in known], "the amounts")
    if others := [str(each) for each in headings if nodes[each] is None and each != "date"]:
        warn(f"{len(others)} of the amounts' columns are no customer's, such as {others[0]!r}")
    amounts = np.full((len(ids), columns.shape[1]), np.nan)
    amounts[[nodes[heading] or 0 for heading in known]] = columns
    return amounts
