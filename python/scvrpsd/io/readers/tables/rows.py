"""Identifies the rows of a customer table: their ids, the depots, and the `where` filter."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import compress, count
from typing import Any

from scvrpsd.io.files.places import fault, shown
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import NAMES, NO, ROLES, YES
from scvrpsd.model.errors import InputError
from scvrpsd.model.labels import finder

_DEPOT = re.compile(r"(main |central )?d[eé]p[oô]t[\s_-]*\d*", re.IGNORECASE)
# A customer could have one of these names too, so the row must also have no demand.
_OTHER_DEPOT = re.compile(
    r"(\w+ )?(d[eé]p[oô]t|yard|terminal|tip|base|garage)[\s_-]*\d*", re.IGNORECASE
)
_NO_AMOUNT = re.compile("[^1-9]*")
_MARKED, _UNMARKED = re.compile(YES, re.IGNORECASE), re.compile(f"{NO}|", re.IGNORECASE)


def _rows_like(pattern: re.Pattern[str], cells: list[str]) -> list[int]:
    return [*compress(count(), map(pattern.fullmatch, cells))]


def identifying(table: Columns) -> dict[int, list[str]]:
    """The cells of each column whose values are unique.

    One may be blank, as the depot's often is.
    """
    measures = table.non_id_columns()
    columns = {k: table.texts(k) for k in range(len(table.header)) if k not in measures}
    return {k: cells for k, cells in columns.items() if len(set(cells)) == len(cells)}


def listed_id(table: Columns) -> int | None:
    """The column with a standard id heading, or else an unnamed first column (a frame's index)."""
    columns = table.candidates.get("id", [])
    if columns and (
        "id" in table.vocabulary.named or table.vocabulary.lists(table.header[columns[0]])
    ):
        return table.column("id")
    return None if table.header[0] or not all(table.texts(0)) else 0


def id_column(table: Columns, linked: int | None) -> int | None:
    """Chooses the id column, or returns `None` if the rows are only numbered.

    `linked` is the column by which the history refers to the customers. It, or a heading such as
    "Acct #", is preferred to a name or an index.
    """
    listed = listed_id(table)
    weak = listed is None or not table.header[listed] or table.keys[listed] in NAMES
    if not weak or "id" in table.vocabulary.named:
        return listed
    guessed = [k for k in table.candidates.get("id", []) if table.keys[k] not in NAMES]
    usable = identifying(table) if guessed or linked is not None else {}
    return next((k for k in [linked, *guessed] if k in usable and all(usable[k])), listed)


def ids(table: Columns, column: int | None) -> list[str]:
    """Each row's id.

    A second order at the same location gets a suffix, as in "A (2)". Any other repeated id is an
    error.
    """
    if column is None:
        return [str(row) for row in range(len(table.rows))]
    places = [
        k for axis in ("lat", "lon", "x", "y", "place") for k in table.candidates.get(axis, [])[:1]
    ]
    cells, first, orders = table.cells(column), dict[str, int](), Counter[str]()
    names, taken = [], {*cells}
    for row, name in enumerate(cells):
        if not name:
            raise table.fault(column, row, "the id is blank")
        own, earlier = table.rows[row], table.rows[first.setdefault(name, row)]
        if first[name] != row:
            alike = places and all(own[k : k + 1] == earlier[k : k + 1] for k in places)
            if own == earlier or not alike or not first[name]:
                cause = f"the id {shown(name)} is repeated from line {table.lines[first[name]]}"
                raise table.fault(column, row, cause)
            while (name := f"{cells[row]} ({orders[cells[row]] + 2})") in taken:
                orders[cells[row]] += 1
            taken.add(name)
        names.append(name)
    return names


def depots(table: Columns, names: list[str], wanted: Collection[str]) -> tuple[list[int], bool]:
    """Finds the depots by their names, by a column of roles, or by a yes/no column.

    Parameters
    ----------
    table
        The customer table.
    names
        Each row's id.
    wanted
        The depots that a vehicle table names.

    Returns
    -------
    list of int
        The depots' rows.
    bool
        Whether any was recognised by something other than the plain name "depot".
    """
    roles = [k for k, key in enumerate(table.keys) if key in ROLES] + table.candidates.get("id", [])
    columns, marked = [names, *map(table.texts, roles)], list[int]()
    first = next(filter(None, (_rows_like(_DEPOT, cells) for cells in columns)), [])
    if (column := marker(table)) is not None:
        marked = _rows_like(_MARKED, table.texts(column))
    mean = table.column("mean")
    amounts = [""] * len(names) if mean is None else table.texts(mean)
    no_demand = {*_rows_like(_NO_AMOUNT, amounts)}
    for cells in columns if no_demand else []:
        others = _rows_like(_OTHER_DEPOT, cells)
        marked += [row for row in others if row in no_demand and 2 * len(others) < len(names)]
        named = map(finder(cells, numbers=True), wanted)
        marked += [row for row in named if row is not None and row in no_demand]
    # If only terminals are marked, the first row is still the depot that vehicles start from.
    main_depots = first or [0] * bool(
        marked and 0 in no_demand and column is None and (mean is not None or not wanted)
    )
    found = [*dict.fromkeys([*main_depots, *sorted(marked)])]
    return found, len(found) > len(first)


def marker(table: Columns) -> int | None:
    """The yes/no column that marks the depots, if there is one."""
    if (column := table.column("depot")) is None:
        return None
    cells = table.texts(column)
    marks, others = len(_rows_like(_MARKED, cells)), len(_rows_like(_UNMARKED, cells))
    return column if 0 < marks <= others and marks + others == len(cells) else None


def matching(table: Columns, where: Mapping[str, Any]) -> tuple[list[bool], list[int]]:
    """Returns a mask of the rows that pass the filter `where`, and the columns that it tests."""
    if not isinstance(where, Mapping):
        raise InputError("where must be a dict of heading to value")
    wanted, columns = [True] * len(table.rows), []
    for heading, given in where.items():
        columns.append(column := table.named(str(heading), "--where"))
        several = isinstance(given, list | tuple | set | frozenset)
        values = ["" if value is None else str(value) for value in (given if several else [given])]
        finders, cells = [finder([value], numbers=True) for value in values], table.cells(column)
        fits = {
            cell: any(find(cell) is not None for find in finders) for cell in dict.fromkeys(cells)
        }
        if not any(fits.values()):
            seen = ", ".join(map(shown, [*fits][:8]))
            cause = f"no row has {' or '.join(map(shown, values))}; the values are {seen}"
            raise fault(table.path, cause, column=table.title(column))
        wanted = [so_far and fits[cell] for so_far, cell in zip(wanted, cells, strict=True)]
    return wanted, columns
