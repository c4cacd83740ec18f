"""Customer tables: a row for each node, under a header that names the columns."""

import re
from collections.abc import Collection
from functools import partial
from itertools import dropwhile, islice

import numpy as np

from scvrpsd.errors import InputError, warn
from scvrpsd.files.places import PathLike, fault, located, plain_name, shown
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.readers import numbers
from scvrpsd.readers.cells import find_header, key
from scvrpsd.readers.headings import HEADINGS, ROLES
from scvrpsd.readers.source import Source

_FIELD_OF = {heading: field for field, headings in HEADINGS.items() for heading in headings}
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_DEPOT = re.compile(r"(main |central )?d[eé]p[oô]t[\s_-]*\d*", re.IGNORECASE)


class _Table:
    def __init__(self, path: PathLike, text: str) -> None:
        found = find_header(path, text, lambda keys: len({*map(_FIELD_OF.get, keys)} - {None}))
        if found is None:
            raise fault(
                path,
                "this is neither a TSPLIB file nor a table with a header such as id,x,y,mean,sd",
            )
        sheet, (self.header_line, self.header) = found
        self.path, self.separator = path, sheet.separator
        self.keys = [key(heading, _FIELD_OF) for heading in self.header]
        below = dropwhile(lambda row: row[0] < self.header_line, sheet.rows(trim=False))
        width = len(next(below)[1])
        self.lines: list[int] = []
        self.rows: list[tuple[str, ...]] = []
        for line, cells in islice(below, checks.MAX_COORDINATE_NODES + 1):
            # An unquoted comma in a number shifts the cells after it, even blank ones.
            usual = max(width, len(self.rows[0] if self.rows else cells))
            shifted = self.separator == "," and len(cells) > usual
            if shifted or any(cells[len(self.header) :]):
                cause = f"the row has {len(cells)} cells, but the header has {len(self.header)}"
                raise fault(path, cause, line, str(len(self.header) + 1))
            self.lines.append(line)
            self.rows.append(tuple(cells))
        if len(self.rows) > checks.MAX_COORDINATE_NODES:
            raise fault(path, f"too many rows: the limit is {checks.MAX_COORDINATE_NODES:,} nodes")
        if self.rows and any(_TOTAL.fullmatch(cell) for cell in self.rows[-1][:2]):
            raise fault(path, "this is a row of totals, not a customer: delete it", self.lines[-1])
        with located(path):
            checks.size(len(self.rows), matrix=False)

    def column(self, field: str) -> int | None:
        heading = next((heading for heading in HEADINGS[field] if heading in self.keys), None)
        columns = [column for column, found in enumerate(self.keys) if found == heading]
        if len(columns) > 1:
            cause = f"column {columns[0] + 1} has this heading too"
            raise fault(self.path, cause, self.header_line, self.title(columns[1]))
        return columns[0] if columns else None

    def title(self, column: int) -> str:
        return f"{column + 1} ({' '.join(self.header[column].split())})"

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def ids(self) -> list[str]:
        column = self.column("id")
        if column is None:
            # A data frame's index has no heading.
            column = None if self.header[0] or not all(self.cells(0)) else 0
        if column is None:
            return [str(row) for row in range(len(self.rows))]
        lines: dict[str, int] = {}
        for name, line in zip(self.cells(column), self.lines, strict=True):
            if not name or name in lines:
                cause = f"the id {shown(name)} is repeated from line {lines.get(name)}"
                raise fault(
                    self.path, cause if name else "the id is blank", line, self.title(column)
                )
            lines[name] = line
        return list(lines)

    def depots(self, ids: list[str]) -> list[int]:
        others = (self.cells(column) for column, name in enumerate(self.keys) if name in ROLES)
        for names in [ids, *others]:
            if rows := [row for row, name in enumerate(names) if _DEPOT.fullmatch(name)]:
                return rows
        return []

    def numbers(self, columns: dict[str, int], depot: int) -> dict[str, Floats]:
        cells = {field: self.cells(column) for field, column in columns.items()}
        for field in cells.keys() & {"mean", "sd", "cv", "variance"}:
            if not any(character.isdigit() for character in cells[field][depot]):
                cells[field][depot] = "0"
        shares = np.ones(len(self.rows))
        if "cv" in cells:
            in_percent = self.in_percent(columns["cv"])
            shares[[in_percent or cell.endswith("%") for cell in cells["cv"]]] = 0.01
            cells["cv"] = [cell.removesuffix("%").rstrip() for cell in cells["cv"]]
        seen = {field: numbers.decimal_marks(texts) for field, texts in cells.items()}
        values = {}
        for field, column in columns.items():
            marks = numbers.choose_marks(seen[field], set().union(*seen.values()), self.separator)
            if field in ("latitude", "longitude"):
                marks = {".": ".", ",": ","}
            values[field] = numbers.parse(cells[field], marks, partial(self._fault, column))
        if "cv" in values:
            values["cv"] *= shares
        return values

    def in_percent(self, column: int) -> bool:
        return re.search("%|percent|pct", self.header[column], re.IGNORECASE) is not None

    def _fault(self, column: int, row: int, cause: str) -> InputError:
        return fault(self.path, cause, self.lines[row], self.title(column))

    def missing(self, what: str) -> InputError:
        found = ", ".join(shown(heading) for heading in self.header[:12])
        return fault(self.path, f"no column for {what}; the headings are {found}", self.header_line)

    def axes(self, metric: str | None, optional: bool) -> list[str]:
        """The fields that hold the coordinates."""
        pairs = [["latitude", "longitude"], ["x", "y"]]
        if metric is not None:
            pairs = pairs[:1] if metric == "haversine" else pairs[::-1]
        for pair in pairs:
            if all(self.column(axis) is not None for axis in pair):
                return [*pair, "z"] if "x" in pair and self.column("z") is not None else pair
        if optional:
            return []
        raise self.missing(" or for ".join(map(" and ".join, pairs)) + ", and no --matrix")


def read_source(
    path: PathLike, text: str, depot: str | int | None, metric: str | None, given: Collection[str]
) -> Source:
    """Reads a table, except for what the caller has `given`: any of mean, sd, cv and matrix."""
    table = _Table(path, text)
    source = Source(plain_name(path).stem, table.ids())
    source.depots = table.depots(source.ids)
    source.lines = table.lines
    source.places["depots"] = (table.lines, [])
    first = source.depot_row(path, depot)

    axes = table.axes(metric and checks.metric(metric), optional="matrix" in given)
    fields = [*axes, *([] if "mean" in given else ["mean"])]
    if "sd" not in given and "cv" not in given:
        fields += ["sd", "cv"] if table.column("sd") is not None else ["cv", "variance"]
    columns = {field: column for field in fields if (column := table.column(field)) is not None}
    if "matrix" in given and not all(any(table.cells(columns[axis])) for axis in axes):
        columns, axes = {field: columns[field] for field in columns if field not in axes}, []
    if "mean" in fields and "mean" not in columns and not all(map(_FIELD_OF.get, table.keys)):
        raise table.missing("the mean demand (call it mean, or give --mean)")
    if "sd" in columns and table.in_percent(columns["sd"]):
        columns["cv"] = columns.pop("sd")
    rivals = [column for column, name in enumerate(table.keys) if _FIELD_OF.get(name) == "mean"]
    if "mean" in columns and len(rivals) > 1:
        warn(f"{path}: of the possible means, column {table.title(columns['mean'])} is taken")
    values = table.numbers(columns, first)

    if axes:
        source.coords = np.column_stack([values.pop(axis) for axis in axes])
        source.metric = "haversine" if "latitude" in axes else "euclidean"
        source.places["coords"] = (table.lines, [table.title(columns[axis]) for axis in axes])
    if "variance" in values:
        variance, columns["sd"] = values.pop("variance"), columns["variance"]
        values["sd"] = np.copysign(np.sqrt(np.abs(variance)), variance)
    if "sd" in values and "cv" in values:
        cv = values.pop("cv")
        if "mean" in values and not np.allclose(cv * values["mean"], values["sd"], rtol=0.1):
            warn(f"{path}: the columns for sd and cv disagree, and cv is ignored")
    source.demands = values
    source.places |= {field: (table.lines, [table.title(columns[field])]) for field in values}
    return source
