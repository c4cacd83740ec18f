"""A table under a header, read by column, whose faults name their line and column."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress, dropwhile, zip_longest
from operator import itemgetter
from typing import TypeVar

from scvrpsd.io.files.places import fault, shown
from scvrpsd.io.readers.tables.vocabulary import Vocabulary, place_of
from scvrpsd.io.readers.text import numbers
from scvrpsd.io.readers.text.cells import UNITS, Broken, Row, Sheet, find_header, key
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_UNIT = re.compile(
    rf"\(.*\)|\[.*\]|[-\u2013%]|°\s*[NSEW]?"
    rf"|(in |decimal )?({UNITS}|s|h|min|minutes|m³|text|date|[hm]+:[ms]+|[dmy]+(\W[dmy]+){{2}})\.?",
    re.I,
)
_HEADINGS_SHOWN = 30
# In a text file, equal cells share their memory. This many distinct ones are remembered.
_SHARED_CELLS = 200_000

T = TypeVar("T")


class Columns:
    def __init__(
        self, sheet: Sheet, header: Row, vocabulary: Vocabulary, most_rows: float = float("inf")
    ) -> None:
        self.path, self.separator, self.hidden = sheet.path, sheet.separator, sheet.hidden
        self.vocabulary, (self.header_line, self.header) = vocabulary, header
        self.keys = [key(heading, vocabulary.listed) for heading in self.header]
        #: The columns that could hold each field, the surest first.
        self.candidates = vocabulary.find(self.header)[0]
        self.decimal_marks: set[str] = set()
        self.lines: list[int] = []
        self.rows: list[tuple[str, ...]] = []
        #: Whether there are cells without a heading to the right, beyond an empty column.
        self.has_side_table = False
        self._take_rows(sheet, most_rows)
        self._take_units()
        for heading in vocabulary.named.values():
            self.named(heading, vocabulary.flag)

    @classmethod
    def find(
        cls, sheets: Iterable[Sheet], vocabulary: Vocabulary, most_rows: float = float("inf")
    ) -> "Columns | None":
        """The table under the header that has the most of `vocabulary`."""
        found = find_header(sheets, vocabulary.score)
        return found and cls(*found, vocabulary, most_rows)

    def _take_rows(self, sheet: Sheet, most_rows: float) -> None:
        below = dropwhile(lambda row: row[0] < self.header_line, sheet.rows(trim=False))
        usual, width, shared = len(next(below)[1]), len(self.header), dict[str, str]()
        for line, cells in below:
            usual = usual if self.rows else max(usual, len(cells))
            if len(cells) > width:
                # An unquoted comma in a number shifts the cells after it, even blank ones.
                if cells[width] or (self.separator == "," and len(cells) > usual):
                    cause = f"the row has {len(cells)} cells, but the header has {width}"
                    raise fault(self.path, cause, line, str(width + 1))
                self.has_side_table |= any(cells[width:])
                if not any(cells := cells[:width]):
                    continue
            if len(self.rows) == most_rows:
                raise fault(self.path, f"too many rows: the limit is {most_rows:,}")
            if len(shared) > _SHARED_CELLS:
                shared.clear()
            self.lines.append(line)
            self.rows.append(
                tuple(map(shared.setdefault, cells, cells) if self.separator else cells)
            )

    def _take_units(self) -> None:
        """Makes a row of units under the header part of it."""
        pairs = [*zip_longest(self.header, self.rows[0] if self.rows else (), fillvalue="")]
        if self.rows and all(
            cell in ("", heading) or _UNIT.fullmatch(cell) for heading, cell in pairs
        ):
            self.header = [
                heading if cell in ("", heading) else f"{heading} ({cell.strip('()[]')})"
                for heading, cell in pairs
            ]
            del self.rows[0], self.lines[0]

    def ends_in_totals(self) -> bool:
        return bool(self.rows) and any(_TOTAL.fullmatch(cell) for cell in self.rows[-1][:2])

    def drop_totals(self) -> None:
        if self.ends_in_totals():
            del self.rows[-1], self.lines[-1]

    def keep(self, wanted: Sequence[bool]) -> None:
        """Drops the rows that are not `wanted`."""
        self.rows, self.lines = [*compress(self.rows, wanted)], [*compress(self.lines, wanted)]

    def visible(self, only: bool) -> list[bool]:
        """Whether each row counts. Unless `only` visible ones do, hidden ones get a warning."""
        hidden = [line for line in self.lines if line in self.hidden] if self.hidden else []
        if hidden and not only:
            rows = "1 hidden row is" if len(hidden) == 1 else f"{len(hidden):,} hidden rows are"
            warn(
                str(fault(self.path, f"{rows} read too: --visible-only leaves them out", hidden[0]))
            )
        return [not (only and line in self.hidden) for line in self.lines]

    def column(self, field: str) -> int | None:
        """The surest column for `field`. Two that are as sure as each other are refused."""
        first, *others = self.candidates.get(field) or [-1]
        if first < 0:
            return None
        listed = self.vocabulary.lists(self.header[first])
        for other in others:
            if self.keys[other] == self.keys[first] and all(self.header[first:other]):
                cause = f"column {first + 1} has this heading too"
                raise fault(self.path, cause, self.header_line, self.title(other))
        return first if listed or not others else None

    def named(self, heading: str, flag: str) -> int:
        """The column that the user has named with `flag`."""
        if (column := place_of(heading, self.header)) is None:
            cause = f"{flag} names {shown(heading)}, but {self.headings()}"
            raise fault(self.path, cause, self.header_line)
        return column

    def heading(self, column: int) -> str:
        return " ".join(self.header[column].split())

    def title(self, column: int) -> str:
        return f"{column + 1} ({self.heading(column)})"

    def label(self, column: int) -> str:
        """What the summary calls a column."""
        return shown(self.heading(column)) if self.header[column] else f"column {column + 1}"

    def texts(self, column: int) -> list[str]:
        """A column's cells, whatever they hold."""
        try:
            return [*map(itemgetter(column), self.rows)]
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def cells(self, column: int) -> list[str]:
        """A column's cells, of which none may hold a spreadsheet's error."""
        cells = self.texts(column)
        if not self.separator and Broken in map(type, cells):
            row, cell = next((k, c) for k, c in enumerate(cells) if isinstance(c, Broken))
            raise self.fault(column, row, cell.cause)
        return cells

    def forgive(self, row: int, column: int) -> None:
        """Takes an error for a blank, in a cell that needs no value."""
        cells = self.rows[row]
        if column < len(cells) and isinstance(cells[column], Broken):
            self.rows[row] = (*cells[:column], "", *cells[column + 1 :])

    def numbers(
        self, columns: dict[str, int], cells: dict[str, list[str]] | None = None
    ) -> dict[str, Floats]:
        """The values of each field's column, or of the `cells` that stand in for it."""
        cells = cells or {field: self.cells(column) for field, column in columns.items()}
        seen = {field: numbers.decimal_marks(texts) for field, texts in cells.items()}
        self.decimal_marks = set().union(*seen.values())
        values = {}
        for field, column in columns.items():
            marks = numbers.choose_marks(seen[field], self.decimal_marks, self.separator)
            if field in ("lat", "lon"):
                marks = {".": ".", ",": ","}
            values[field] = numbers.parse(cells[field], marks, partial(self.fault, column))
        return values

    def converted(self, column: int, cells: Sequence[str], convert: Callable[[str], T]) -> list[T]:
        """What `convert` makes of each of a column's `cells`. Its errors get their place."""
        values: list[T] = []
        try:
            values.extend(map(convert, cells))
        except InputError as error:
            raise self.fault(column, len(values), str(error)) from None
        return values

    def fault(self, column: int, row: int, cause: str) -> InputError:
        return fault(self.path, cause, self.lines[row], self.title(column))

    def headings(self) -> str:
        found = [shown(heading) for heading in self.header if heading]
        more = f" and {len(found) - _HEADINGS_SHOWN} more" * (len(found) > _HEADINGS_SHOWN)
        return f"the headings are {', '.join(found[:_HEADINGS_SHOWN])}{more}"

    def missing(self, what: str, *fields: str) -> InputError:
        """The refusal of a table without a column for `what`, which is these `fields`."""
        flags = " ".join(f"{self.vocabulary.flag} {field}=HEADING" for field in fields)
        cause = f"no column for {what}; {self.headings()}: name it with {flags}"
        return fault(self.path, cause, self.header_line)


def unheaded(sheets: Sequence[Sheet], cause: str, flag: str) -> InputError:
    """The refusal of a table in which no heading is known. It shows the likeliest header."""
    for sheet in sheets:
        if not sheet.separator:
            next(sheet.rows(), None)  # A sheet that cannot be read says why.
    rows = [cells for sheet in sheets for _, cells in sheet.top(10)]
    header = max(rows, key=lambda cells: sum(map(bool, cells)), default=[])
    seen = ", ".join(shown(cell) for cell in header[:_HEADINGS_SHOWN] if cell)
    hint = f"; the headings are {seen}: name them with {flag} FIELD=HEADING" * (
        len(header) > 1 and bool(flag)
    )
    return fault(sheets[0].path, cause + hint)
