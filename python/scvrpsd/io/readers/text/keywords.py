"""Parses the keywords and sections of TSPLIB and VRPLIB files.

No library is used, because the libraries fail on unknown keywords, miss lower-case ones, or
silently accept a truncated section or a repeated node.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, shown
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import warn

# A keyword starts a line, and is followed by a colon, an equals sign or just its value.
_KEYWORD = re.compile(
    r"^[^\S\n]*(?!(?:nan|null|inf|infinity)\b)([a-z][a-z0-9_]*)[^\S\n]*[:=]?", re.IGNORECASE | re.M
)
# The columns that each row of a matrix lists. An upper triangle by columns is a lower one by rows,
# and the reverse.
_COLUMNS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda row, nodes: range(nodes),
    "UPPER_ROW": lambda row, nodes: range(row + 1, nodes),
    "UPPER_DIAG_ROW": lambda row, nodes: range(row, nodes),
    "LOWER_ROW": lambda row, nodes: range(row),
    "LOWER_DIAG_ROW": lambda row, nodes: range(row + 1),
}
_COLUMNS |= {
    f"{by_columns}{diagonal}_COL": _COLUMNS[f"{by_rows}{diagonal}_ROW"]
    for by_columns, by_rows in [("LOWER", "UPPER"), ("UPPER", "LOWER")]
    for diagonal in ["", "_DIAG"]
}


@dataclass
class _Entry:
    """A keyword's line, and all that follows it up to the next keyword."""

    line: int
    body: str

    @property
    def value(self) -> str:
        """The text after the keyword on its own line."""
        return self.body.partition("\n")[0].strip().strip('"')

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yields the body's non-blank lines, each after its line number."""
        rows = enumerate(self.body.split("\n"), self.line)
        return ((line, text) for line, text in rows if text.strip())


class Keywords:
    """A TSPLIB file, split into `entries` by keyword.

    Parameters
    ----------
    path
        The file to name in errors.
    text
        Its content.
    used
        The keywords that the caller reads, which must not be repeated.
    """

    def __init__(self, path: PathLike, text: str, used: Collection[str]) -> None:
        self.path = path
        self.entries: dict[str, _Entry] = {}
        text = re.sub(r"(?m)^[^\S\n]*#.*", "", text) if "#" in text else text
        matches = list(_KEYWORD.finditer(text))
        line, counted = 1, 0
        for match, following in zip_longest(matches, matches[1:]):
            line, counted = line + text.count("\n", counted, match.start()), match.start()
            keyword = match[1].upper()
            if keyword == "EOF":
                break
            if keyword in self.entries and keyword in used:
                raise fault(path, f"{keyword} is given twice", line)
            body = text[match.end() : following.start() if following else None]
            self.entries.setdefault(keyword, _Entry(line, body))

    def entry(self, keyword: str) -> _Entry:
        """The entry of a required keyword."""
        if keyword not in self.entries:
            raise fault(self.path, f"{keyword} is missing: is the file truncated?")
        return self.entries[keyword]

    def whole(self, text: str, line: int, expected: str) -> int:
        """Parses an integer. `line` and `expected` are for the error message."""
        if not re.fullmatch("[-+]?[0-9]{1,30}", text):
            raise fault(self.path, f"expected {expected}, not {shown(text)}", line)
        return int(text)

    def number(self, keyword: str) -> float:
        """The numeric value of a required keyword."""
        entry = self.entry(keyword)
        return self.node_row(f"0 {entry.value}", entry.line, [1], f"a number for {keyword}")[1][0]

    def node_row(
        self, text: str, line: int, widths: list[int], expected: str
    ) -> tuple[int, list[float]]:
        """Parses a node number followed by values, whose count must be one of `widths`.

        `line` and `expected` are for the error message.
        """
        try:
            node, *values = text.split()
            if len(values) in widths and "_" not in text:
                return int(node), [*map(float, values)]
        except ValueError:
            pass
        text = text.strip() if "node" in expected else text.removeprefix("0 ")
        raise fault(self.path, f"expected {expected}, not {shown(text)}", line)

    def by_node(
        self, keyword: str, nodes: int, widths: list[int], what: str
    ) -> dict[int, tuple[int, list[float]]]:
        """Parses a section with a line for each node. Returns each node's line and values.

        Parameters
        ----------
        keyword
            The section.
        nodes
            The number of lines that it must have.
        widths
            The allowed numbers of values on a line. All the lines must agree.
        what
            What the values are, for errors.
        """
        entry, line = self.entry(keyword), self.entry(keyword).line
        rows: dict[int, tuple[int, list[float]]] = {}
        for line, text in entry.lines():
            node, values = self.node_row(text, line, widths, f"a node's number and {what}")
            if node in rows:
                raise fault(self.path, f"node {node} is repeated from line {rows[node][0]}", line)
            if len(rows) == nodes:
                raise fault(self.path, f"{keyword} has more nodes than DIMENSION ({nodes})", line)
            rows[node], widths = (line, values), [len(values)]
        if len(rows) < nodes:
            cause = f"{keyword} ends after {len(rows)} of the {nodes} nodes of DIMENSION"
            raise fault(self.path, f"{cause}: is the file truncated?", line)
        return rows

    def node_list(self, keyword: str) -> list[tuple[int, int]]:
        """The node numbers of a section that ends in -1, each with its line."""
        found: list[tuple[int, int]] = []
        for line, text in self.entry(keyword).lines():
            for word in text.split():
                node = self.whole(word, line, "a node's number")
                if node == -1:
                    return found
                found.append((node, line))
        return found

    def dimension(self) -> tuple[int, int]:
        """The number of nodes and its line: from DIMENSION, or else the length of a section."""
        for keyword in "NODE_COORD_SECTION", "DEMAND_SECTION":
            if keyword in self.entries and "DIMENSION" not in self.entries:
                return len([*self.entries[keyword].lines()]), self.entries[keyword].line
        entry = self.entry("DIMENSION")
        return self.whole(entry.value, entry.line, "a whole DIMENSION"), entry.line

    def matrix(self, nodes: int) -> Floats:
        """The full matrix from EDGE_WEIGHT_SECTION, in any EDGE_WEIGHT_FORMAT."""
        layout = self.entry("EDGE_WEIGHT_FORMAT")
        name = layout.value.upper()
        if name not in _COLUMNS:
            raise fault(self.path, f"unknown EDGE_WEIGHT_FORMAT {shown(layout.value)}", layout.line)
        entry = self.entry("EDGE_WEIGHT_SECTION")
        chunks, line = [np.empty(0)], entry.line
        for line, text in entry.lines():
            try:
                chunks.append(np.array(text.replace("null", "inf").split(), dtype=np.float64))
            except ValueError as error:
                raise fault(self.path, f"expected distances ({str(error)[:80]})", line) from None
        values = np.concatenate(chunks)
        if "_DIAG" in name and len(values) == nodes * (nodes - 1) // 2 and values.all():
            name = name.replace("_DIAG", "")
            warn(f"{self.path}: the matrix has no diagonal, and so is read as {name}")
        rows = [_COLUMNS[name](row, nodes) for row in range(nodes)]
        if len(values) != (needed := sum(map(len, rows))):
            cause = f"EDGE_WEIGHT_SECTION has {len(values)} values, "
            cause += f"but DIMENSION {nodes} needs {needed}"
            hint = ": is the file truncated?" if len(values) < needed else ""
            raise fault(self.path, f"{cause} as {name}{hint}", line)
        if name == "FULL_MATRIX":
            return values.reshape(nodes, nodes)
        matrix, taken = np.zeros((nodes, nodes)), 0
        for row, columns in enumerate(rows):
            part = slice(columns.start, columns.stop)
            matrix[row, part] = matrix[part, row] = values[taken : taken + len(columns)]
            taken += len(columns)
        return matrix
