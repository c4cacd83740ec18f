"""Reads a customer table, which has a header and one row for each node."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np

from scvrpsd.io.files.places import fault, located
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import moments, places, rows, stays, tanks, terms, unused
from scvrpsd.io.readers.tables.columns import Columns, no_header_error
from scvrpsd.io.readers.tables.headings import HEADINGS, TANKS, WORDS
from scvrpsd.io.readers.tables.history.long import Keys
from scvrpsd.io.readers.tables.vocabulary import Vocabulary
from scvrpsd.io.readers.text.cells import Sheet, find_header, key, unit_in
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.labels import finder

_MODELLED = ("mean", "sd", "cv", "variance", "service_time", "distribution")


@dataclass(frozen=True)
class Choices:
    """The caller's arguments that affect how a customer table is read. See `read`."""

    depot: str | int | None
    metric: str | None
    where: Mapping[str, Any] | None
    visible_only: bool
    #: The fields and tables that are given elsewhere, so that their columns are not needed.
    given: Collection[str]
    #: The depots that a table of vehicles names.
    depots: Collection[str] = ()
    timezone: tzinfo | None = None
    #: The ids of the customers that are kept even if `where` leaves them out.
    owed: Collection[str] = ()


def vocabulary(named: Mapping[str, str] | None) -> Vocabulary:
    """The vocabulary of customer tables, with the headings that the user has `named`."""
    return Vocabulary(HEADINGS | {field: [] for field in TANKS}, WORDS, named, "--column")


def rank(sheet: Sheet, words: Vocabulary) -> int:
    """Scores a sheet as the customer table: 3 with coordinates, 2 with ids and means, 1 with ids.

    A history has ids and amounts too, but repeats the ids or has dates, and scores 0.
    """
    if (found := find_header([sheet], words.score)) is None:
        return 0
    line, headings = found[1]
    fields = {field: each for field, each in words.find(headings)[0].items() if each}
    if "id" in fields:
        column, below = min(fields["id"]), [cells for at, cells in sheet.top(5000) if at > line + 1]
        ids = ["".join(cells[column : column + 1]) for cells in below]
        dated = "date" in map(key, headings) and not {"lat", "x"} & {*fields}
        if len(set(ids)) < 0.8 * len(ids) or dated:
            return 0
    placed = bool({"lat", "x", "place"} & {*fields})
    return 3 if placed else ("id" in fields) * (1 + ("mean" in fields))


def find(document: Document, words: Vocabulary) -> Columns:
    """Finds the customer table in `document`, or raises an error."""
    sheets = document.choose(lambda sheet: rank(sheet, words), "the customers", "with --sheet")
    table = Columns.find(sheets, words, checks.MAX_COORDINATE_NODES)
    if table is None:
        cause = "this is neither a TSPLIB file nor a table with a header such as id,x,y,mean,sd"
        raise no_header_error(sheets, cause, words.flag)
    return table


def drop_totals(table: Columns) -> int | None:
    """Drops a final row of totals, and returns its line if there was one."""
    line = table.lines[-1] if table.ends_in_totals() else None
    # In a text file, a row with every cell filled may be a customer of that name.
    if line and table.separator and len(last := table.rows[-1]) >= len(table.header) and all(last):
        raise fault(table.path, "this is a row of totals, not a customer: delete it", line)
    table.drop_totals()
    return line


def lacks(table: Columns) -> set[str]:
    """Which of "history" and "matrix" are needed, for want of means or coordinates."""
    mean = table.column("mean")
    needs = {
        "history": mean is None or table.texts(mean).count("") > 1,
        "matrix": not places.axes(table, None, True),
    }
    return {name for name, needed in needs.items() if needed}


def keys(table: Columns) -> Keys:
    """The columns by which another table could refer to the rows, with the id column first."""
    own = rows.id_column(table, None)
    usual = [*map(str, range(len(table.rows)))] if own is None else table.texts(own)
    others = {k: (table.header[k], cells) for k, cells in rows.identifying(table).items()}
    return {own: ("" if own is None else table.header[own], usual)} | others


def read_source(table: Columns, name: str, linked: int | None, choices: Choices) -> Source:
    """Reads the nodes of a customer table.

    Parameters
    ----------
    table
        The table. Rows that the caller filters out are removed from it.
    name
        The instance's name.
    linked
        The column by which the history refers to the customers, if there is one.
    choices
        The caller's arguments.
    """
    with located(table.path):
        checks.size(len(table.rows), matrix=False)
    column = rows.id_column(table, linked)
    source, filters = _select(table, name, column, choices)
    depots = source.depot_rows(table.path, choices.depot)
    used, given = {} if column is None else {"id": column}, choices.given
    axes = places.axes(table, choices.metric and checks.metric(choices.metric), "matrix" in given)
    if "matrix" in given and not all(any(table.texts(column)) for column in axes.values()):
        axes = {}
    if "distribution" not in given and (column := table.column("distribution")) is not None:
        source.distributions = moments.distributions(table, column, depots)
        used |= {"distribution": column} if source.distributions else {}
    columns = axes | moments.columns(table, given)
    values = moments.values(table, columns, source, depots, optional="history" in given)
    if axes:
        source.coords = np.column_stack([values.pop(axis) for axis in axes])
        source.metric = "haversine" if "lat" in axes else "euclidean"
        source.places["coords"] = (table.lines, [table.title(columns[axis]) for axis in axes])
    used = used | columns
    moments.store(table, columns, values, source)
    if "service_time" not in given and (column := table.column("service_time")) is not None:
        source.service_time = stays.read(table, column, source, depots)
        used |= {} if source.service_time is None else {"service_time": column}
    marks = table.decimal_marks
    constraint_columns = terms.read(table, source, choices.timezone)
    table.decimal_marks = marks
    used |= constraint_columns | (
        {} if (column := rows.marker(table)) is None else {"depot": column}
    )
    if "history" in given and (tank_columns := tanks.find(table, used.values())):
        try:
            source.tanks = tanks.read(table, tank_columns, depots)
        except InputError as error:  # Only a schedule cannot do without them.
            source.tank_fault, table.errors = error, []
        used |= tank_columns
        # Drivers need only the size, and further columns would give each stop a second line.
        size = tank_columns["tank_size"]
        source.details[table.heading(size)] = table.texts(size)
    if "mean" in used:
        source.amount_unit = unit_in(table.header[used["mean"]])
    modelled = (k for field in _MODELLED for k in table.candidates.get(field, ()))
    overridden = {k for k in modelled if table.vocabulary.lists(table.header[k])}
    unused.columns(table, source, used, overridden, filters)
    comma = table.decimal_marks == {","} or (table.separator == ";" and not table.decimal_marks)
    source.dialect = (table.separator or ",") + ".,"[comma and bool(table.separator)]
    return source


def _select(
    table: Columns, name: str, column: int | None, choices: Choices
) -> tuple[Source, list[int]]:
    """Filters `table` to the wanted rows and the depots.

    Returns a `Source` with their ids, and the columns that `where` filters on.
    """
    all_ids = [*map(str, range(len(table.rows)))] if column is None else table.texts(column)
    former, former_column = None, rows.listed_id(table)
    if former_column != column:
        with suppress(InputError):
            former = rows.ids(table, former_column)
    wanted, filters = rows.matching(table, choices.where or {})
    for row in map(finder(all_ids, numbers=True), choices.owed) if choices.owed else ():
        wanted[row or 0] |= row is not None
    wanted = [a and b for a, b in zip(wanted, table.visible(choices.visible_only), strict=True)]
    depots, are_marked = rows.depots(table, all_ids, choices.depots)
    finders = (finder(ids, numbers=True) for ids in filter(None, [all_ids, former]))
    named = [] if choices.depot is None else [find(str(choices.depot)) for find in finders]
    for row in [*depots, *named] or [0]:
        wanted[row or 0] |= row is not None
    kept, labels = [row for row, keep in enumerate(wanted) if keep], keys(table)
    table.keep(wanted)
    if len(kept) < 2:
        raise fault(table.path, "no customer is left")
    ids = [all_ids[row] for row in kept] if column is None else rows.ids(table, column)
    source = Source(name, ids, lines=table.lines, kept=kept, file_rows=len(wanted))
    source.labels = {None: all_ids} | {
        k: cells for k, (_, cells) in labels.items() if k is not None
    }
    source.former_ids = former and [former[row] for row in kept]
    if ids != all_ids:
        depots, are_marked = rows.depots(table, ids, choices.depots)
    source.depots, source.keeps_depots = depots, are_marked
    if column is not None and (orders := sum(map(str.__ne__, ids, table.texts(column)))):
        source.notes["further orders"] = f"{orders:,} repeat an id at its place, and are numbered"
    if left := len(wanted) - len(kept):
        flags = ["--where"] * bool(choices.where) + ["--visible-only"] * choices.visible_only
        source.notes["rows left out"] = f"{left:,} of {len(wanted):,} ({', '.join(flags)})"
    return source, filters
