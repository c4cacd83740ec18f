"""Customer tables: a row for each node, under a header that names the columns."""

import re
from collections.abc import Collection

import numpy as np

from scvrpsd import times
from scvrpsd.choices import DISTRIBUTIONS
from scvrpsd.errors import InputError, warn
from scvrpsd.files.places import PathLike, fault, located, plain_name, shown
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.readers.cells import key
from scvrpsd.readers.columns import Columns
from scvrpsd.readers.headings import HEADINGS, ROLES
from scvrpsd.readers.source import Source

_FIELD_OF = {heading: field for field, headings in HEADINGS.items() for heading in headings}
_DEPOT = re.compile(r"(main |central )?d[eé]p[oô]t[\s_-]*\d*", re.IGNORECASE)
_DEMAND_FIELDS = {"mean", "sd", "cv", "variance"}


def _score(keys: list[str]) -> int:
    return len({*map(_FIELD_OF.get, keys)} - {None})


def _column(table: Columns, field: str) -> int | None:
    return table.column(HEADINGS[field])


def _ids(table: Columns) -> list[str]:
    column = _column(table, "id")
    if column is None:
        # A data frame's index has no heading.
        column = None if table.header[0] or not all(table.cells(0)) else 0
    if column is None:
        return [str(row) for row in range(len(table.rows))]
    rows: dict[str, int] = {}
    for row, name in enumerate(table.cells(column)):
        if not name:
            raise table.fault(column, row, "the id is blank")
        if rows.setdefault(name, row) != row:
            cause = f"the id {shown(name)} is repeated from line {table.lines[rows[name]]}"
            raise table.fault(column, row, cause)
    return list(rows)


def _depots(table: Columns, ids: list[str]) -> list[int]:
    others = (table.cells(column) for column, name in enumerate(table.keys) if name in ROLES)
    for names in [ids, *others]:
        if rows := [row for row, name in enumerate(names) if _DEPOT.fullmatch(name)]:
            return rows
    return []


def _distributions(table: Columns, depot: int) -> list[str] | None:
    """Each row's distribution, blank for the usual one."""
    if (column := _column(table, "distribution")) is None:
        return None
    cells = table.cells(column)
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


def _service_times(table: Columns, depot: int) -> Floats | None:
    """In minutes, unless the heading or the cell names another unit."""
    if (column := _column(table, "service")) is None:
        return None
    cells = table.cells(column)
    cells[depot] = "0"
    unit = re.search(
        r"\b(h|hours?|s|secs?|seconds?)\b", table.header[column].replace("_", " "), re.I
    )
    minutes = {}
    for cell in dict.fromkeys(cells):
        try:
            minutes[cell] = times.minutes(
                cell + (unit[0] if unit and not re.search("[:a-z]", cell, re.I) else "")
            )
        except InputError as error:
            warn(str(table.fault(column, cells.index(cell), f"{error}; the column is ignored")))
            return None
    return np.array([minutes[cell] for cell in cells])


def _in_percent(table: Columns, column: int) -> bool:
    return re.search("%|percent|pct", table.header[column], re.IGNORECASE) is not None


def _values(
    table: Columns, columns: dict[str, int], source: Source, depot: int, optional: bool
) -> dict[str, Floats]:
    """If demands are `optional`, a blank one is NaN. A Poisson demand needs no spread."""
    cells = {field: table.cells(column) for field, column in columns.items()}
    poisson = [row for row, name in enumerate(source.distributions or ()) if name == "poisson"]
    blanks = {}
    for field in cells.keys() & _DEMAND_FIELDS:
        texts = cells[field]
        if not any(character.isdigit() for character in texts[depot]):
            texts[depot] = "0"
        blanks[field] = [row for row, text in enumerate(texts) if not text] if optional else []
        for row in blanks[field] + (poisson if field != "mean" else []):
            texts[row] = "0"
    shares = np.ones(len(table.rows))
    if "cv" in cells:
        in_percent = _in_percent(table, columns["cv"])
        shares[[in_percent or cell.endswith("%") for cell in cells["cv"]]] = 0.01
        cells["cv"] = [cell.removesuffix("%").rstrip() for cell in cells["cv"]]
    values = table.numbers(columns, cells)
    if "cv" in values:
        values["cv"] *= shares
    for field, rows in blanks.items():
        values[field][rows] = np.nan
    return values


def _axes(table: Columns, metric: str | None, optional: bool) -> list[str]:
    """The fields that hold the coordinates."""
    pairs = [["latitude", "longitude"], ["x", "y"]]
    if metric is not None:
        pairs = pairs[:1] if metric == "haversine" else pairs[::-1]
    for pair in pairs:
        if all(_column(table, axis) is not None for axis in pair):
            return [*pair, "z"] if "x" in pair and _column(table, "z") is not None else pair
    if optional:
        return []
    raise table.missing(" or for ".join(map(" and ".join, pairs)) + ", and no --matrix")


def read_source(
    path: PathLike, text: str, depot: str | int | None, metric: str | None, given: Collection[str]
) -> Source:
    """Reads a table, except for what the caller has `given` by the name of its argument."""
    table = Columns.find(path, text, _score, _FIELD_OF, checks.MAX_COORDINATE_NODES)
    if table is None:
        cause = "this is neither a TSPLIB file nor a table with a header such as id,x,y,mean,sd"
        raise fault(path, cause)
    if table.ends_in_totals():
        raise fault(path, "this is a row of totals, not a customer: delete it", table.lines[-1])
    with located(path):
        checks.size(len(table.rows), matrix=False)
    source = Source(plain_name(path).stem, _ids(table), lines=table.lines)
    source.depots = _depots(table, source.ids)
    source.places["depots"] = (table.lines, [])
    first = source.depot_row(path, depot)
    if "distribution" not in given:
        source.distributions = _distributions(table, first)

    if "service_time" not in given:
        source.service_time = _service_times(table, first)

    axes = _axes(table, metric and checks.metric(metric), optional="matrix" in given)
    fields = [*axes, *([] if "mean" in given else ["mean"])]
    if "sd" not in given and "cv" not in given:
        fields += ["sd", "cv"] if _column(table, "sd") is not None else ["cv", "variance"]
    columns = {field: column for field in fields if (column := _column(table, field)) is not None}
    if "matrix" in given and not all(any(table.cells(columns[axis])) for axis in axes):
        columns, axes = {field: columns[field] for field in columns if field not in axes}, []
    needs_mean = "mean" in fields and "history" not in given
    if needs_mean and "mean" not in columns and not all(map(_FIELD_OF.get, table.keys)):
        raise table.missing("the mean demand (call it mean, or give --mean or --history)")
    if "sd" in columns and _in_percent(table, columns["sd"]):
        columns["cv"] = columns.pop("sd")
    rivals = [column for column, name in enumerate(table.keys) if _FIELD_OF.get(name) == "mean"]
    if "mean" in columns and len(rivals) > 1:
        warn(f"{path}: of the possible means, column {table.title(columns['mean'])} is taken")
    values = _values(table, columns, source, first, optional="history" in given)

    if axes:
        source.coords = np.column_stack([values.pop(axis) for axis in axes])
        source.metric = "haversine" if "latitude" in axes else "euclidean"
        source.places["coords"] = (table.lines, [table.title(columns[axis]) for axis in axes])
    if "variance" in values:
        variance, columns["sd"] = values.pop("variance"), columns["variance"]
        values["sd"] = np.copysign(np.sqrt(np.abs(variance)), variance)
    if "sd" in values and "cv" in values:
        implied = values.pop("cv") * values.get("mean", np.nan)
        if (np.abs(implied - values["sd"]) > 0.1 * np.abs(values["sd"]) + 1e-8).any():
            warn(f"{path}: the columns for sd and cv disagree, and cv is ignored")
    source.demands = values
    source.places |= {field: (table.lines, [table.title(columns[field])]) for field in values}
    return source
