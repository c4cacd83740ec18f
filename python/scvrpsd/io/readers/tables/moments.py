"""Reads the demand columns of a customer table: mean, sd, cv, variance and distribution."""

import re
from collections.abc import Collection
from itertools import product

import numpy as np

from scvrpsd.io.files.places import shown
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import places
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.text.cells import Number, key
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import DISTRIBUTIONS
from scvrpsd.model.errors import warn

_DEMAND_FIELDS = {"mean", "sd", "cv", "variance"}


def distributions(table: Columns, column: int, depots: list[int]) -> list[str] | None:
    """Each row's distribution, blank for the default, or `None` if `column` names none."""
    cells = table.cells(column)
    for depot in depots:
        cells[depot] = ""
    names = {cell: key(cell).replace("gaussian", "normal") for cell in dict.fromkeys(cells)}
    if not set(names.values()).intersection(DISTRIBUTIONS):
        if any(names.values()):
            warn(
                f"{table.path}: column {table.title(column)} names no distribution, and is ignored"
            )
        return None
    for cell, name in names.items():
        if name and name not in DISTRIBUTIONS:
            cause = f"unknown distribution {shown(cell)}: choose from {', '.join(DISTRIBUTIONS)}"
            raise table.fault(column, cells.index(cell), cause)
    return [names[cell] for cell in cells]


def _in_percent(table: Columns, column: int) -> bool:
    return re.search("%|percent|pct", table.header[column], re.IGNORECASE) is not None


def columns(table: Columns, given: Collection[str]) -> dict[str, int]:
    """The columns of the mean and the spread, except for fields that the caller has `given`."""
    fields = [] if "mean" in given else ["mean"]
    if "sd" not in given and "cv" not in given:
        fields += ["sd", "cv"] if table.column("sd") is not None else ["cv", "variance"]
    found = {field: column for field in fields if (column := table.column(field)) is not None}
    known = {
        k
        for each in table.candidates.values()
        for k in each
        if table.vocabulary.lists(table.header[k]) or len(each) == 1
    }
    needs_mean = "mean" in fields and "history" not in given
    if needs_mean and "mean" not in found and len(known) < len(table.header):
        error = table.missing("the mean demand", "mean")
        raise type(error)(f"{error}, or give --mean or --history")
    if "sd" in found and _in_percent(table, found["sd"]):
        found["cv"] = found.pop("sd")
    if "mean" in found and sum(k in known for k in table.candidates["mean"]) > 1:
        warn(f"{table.path}: of the possible means, column {table.title(found['mean'])} is taken")
    return found


def values(
    table: Columns, columns: dict[str, int], source: Source, depots: list[int], optional: bool
) -> dict[str, Floats]:
    """Parses the demand and coordinate columns, and returns each field's values.

    Parameters
    ----------
    table
        The customer table.
    columns
        The column of each field.
    source
        The data read so far. Its Poisson rows need no spread.
    depots
        The depots' rows, which need no demand.
    optional
        Whether a blank demand is allowed. It becomes NaN.
    """
    for field, depot in product(columns.keys() & _DEMAND_FIELDS, depots):
        table.clear_error(depot, columns[field])
    cells = {field: table.cells(column) for field, column in columns.items()}
    cells |= places.cells(table, columns)
    poisson = [row for row, name in enumerate(source.distributions or ()) if name == "poisson"]
    blanks = {}
    for field in cells.keys() & _DEMAND_FIELDS:
        texts = cells[field]
        for depot in depots:
            if not any(character.isdigit() for character in texts[depot]):
                texts[depot] = Number(0)
        blanks[field] = [row for row, text in enumerate(texts) if not text] if optional else []
        for row in blanks[field] + (poisson if field != "mean" else []):
            texts[row] = Number(0)
        marked = source.depots[0] if source.depots else None
        if not optional and marked is not None and marked not in depots and not texts[marked]:
            cause = "the cell is blank, and this row is a customer now that another is the depot"
            raise table.fault(columns[field], marked, cause)
    scale = np.ones(len(table.rows))
    if "cv" in cells:
        in_percent = _in_percent(table, columns["cv"])
        # A workbook stores 20% as 0.2.
        if in_percent and all(isinstance(cell, Number) and float(cell) < 1 for cell in cells["cv"]):
            warn(
                f"{table.path}: the values of column {table.title(columns['cv'])} "
                "are read as shares, 0.2 as 20%"
            )
            in_percent = False
        scale[[in_percent or cell.endswith("%") for cell in cells["cv"]]] = 0.01
        cells["cv"] = [cell[:-1].rstrip() if cell.endswith("%") else cell for cell in cells["cv"]]
    values = table.numbers(columns, cells)
    if "cv" in values:
        values["cv"] *= scale
    for field, rows in blanks.items():
        values[field][rows] = np.nan
    return values


def store(
    table: Columns, columns: dict[str, int], values: dict[str, Floats], source: Source
) -> None:
    """Stores the mean and one spread (sd or cv) in `source`, with their locations for errors."""
    if "variance" in values:
        variance, columns["sd"] = values.pop("variance"), columns["variance"]
        values["sd"] = np.copysign(np.sqrt(np.abs(variance)), variance)
    if "sd" in values and "cv" in values:
        implied = values.pop("cv") * values.get("mean", np.nan)
        if (np.abs(implied - values["sd"]) > 0.1 * np.abs(values["sd"]) + 1e-8).any():
            warn(f"{table.path}: the columns for sd and cv disagree, and cv is ignored")
    source.demands = values
    source.places |= {field: (table.lines, [table.title(columns[field])]) for field in values}
