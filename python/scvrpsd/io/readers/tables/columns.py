"""`Columns`, a table that is accessed by column and whose errors name the line and column."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, dropwhile, zip_longest
from operator import itemgetter
from typing import TypeVar

from scvrpsd.io.files.places import FileError, fault, raise_all, shown, warn_at
from scvrpsd.io.readers.tables.vocabulary import Vocabulary, find_column
from scvrpsd.io.readers.text import numbers
from scvrpsd.io.readers.text.cells import UNITS, Broken, Number, Row, Sheet, find_header, key
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_UNIT = re.compile(
    rf"\(.*\)|\[.*\]|[-\u2013%]|°\s*[NSEW]?"
    rf"|(in |decimal )?({UNITS}|s|h|min|minutes|m³|text|date|[hm]+:[ms]+|[dmy]+(\W[dmy]+){{2}})\.?",
    re.I,
)
_HEADINGS_SHOWN = 30
# Equal cells of a text file are interned to save memory. This limits the cache's size.
_SHARED_CELLS = 200_000

T = TypeVar("T")


class Columns:
    """The rows below a header, with the columns mapped to fields. Rows and columns count from 0.

    Parameters
    ----------
    sheet
        The cells.
    header
        The header's line and headings.
    vocabulary
        The headings that identify each field.
    max_rows
        The number of rows above which the table is refused.
    defer
        Whether to collect bad rows and cells in `errors` until `check` is called, so that one run
        reports all of them.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: Row,
        vocabulary: Vocabulary,
        max_rows: float = float("inf"),
        defer: bool = False,
    ) -> None:
        self.path, self.separator, self.hidden = sheet.path, sheet.separator, sheet.hidden
        self.vocabulary, (self.header_line, self.header) = vocabulary, header
        self.keys = [key(heading, vocabulary.listed) for heading in self.header]
        #: The columns that could hold each field, best match first.
        self.candidates = vocabulary.find(self.header)[0]
        self.decimal_marks: set[str] = set()
        self.lines: list[int] = []
        self.rows: list[tuple[str, ...]] = []
        #: Whether there are cells without a heading to the right, after an empty column.
        self.has_side_table = False
        self.defer, self.errors = defer, list[FileError]()
        self._take_rows(sheet, max_rows)
        self._check_unless_deferred()
        self._take_units()
        for heading in vocabulary.named.values():
            self.named(heading, vocabulary.flag)

    @classmethod
    def find(
        cls, sheets: Iterable[Sheet], vocabulary: Vocabulary, max_rows: float = float("inf")
    ) -> "Columns | None":
        """Reads the table whose header best matches `vocabulary`, if any does."""
        found = find_header(sheets, vocabulary.score)
        return found and cls(*found, vocabulary, max_rows)

    def check(self) -> None:
        """Raises one error for all the bad rows and cells found so far, if there are any."""
        errors, self.errors = self.errors, []
        raise_all(errors)

    def _check_unless_deferred(self) -> None:
        if not self.defer:
            self.check()

    def _take_rows(self, sheet: Sheet, max_rows: float) -> None:
        below = dropwhile(lambda row: row[0] < self.header_line, sheet.rows(trim=False))
        usual, width, shared = len(next(below)[1]), len(self.header), dict[str, str]()
        for line, cells in below:
            usual = usual if self.rows else max(usual, len(cells))
            if len(cells) > width:
                # An unquoted comma in a number shifts the cells after it, even blank ones.
                if cells[width] or (self.separator == "," and len(cells) > usual):
                    cause = f"the row has {len(cells)} cells, but the header has {width}"
                    self.errors.append(fault(self.path, cause, line, str(width + 1)))
                self.has_side_table |= any(cells[width:])
                if not any(cells := cells[:width]):
                    continue
            if len(self.rows) == max_rows:
                raise fault(self.path, f"too many rows: the limit is {max_rows:,}")
            if len(shared) > _SHARED_CELLS:
                shared.clear()
            self.lines.append(line)
            self.rows.append(
                tuple(map(shared.setdefault, cells, cells) if self.separator else cells)
            )

    def _take_units(self) -> None:
        """Merges a row of units directly below the header into the headings."""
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
        """Whether the last row is labelled as a total."""
        return bool(self.rows) and any(_TOTAL.fullmatch(cell) for cell in self.rows[-1][:2])

    def drop_totals(self) -> None:
        """Drops the last row if it is labelled as a total."""
        if self.ends_in_totals():
            del self.rows[-1], self.lines[-1]

    def keep(self, wanted: Sequence[bool]) -> None:
        """Drops the rows that are not `wanted`."""
        self.rows, self.lines = [*compress(self.rows, wanted)], [*compress(self.lines, wanted)]

    def visible(self, only: bool) -> list[bool]:
        """Returns a mask of the rows to read.

        Hidden rows are excluded if `only` is true, and are otherwise included with a warning.
        """
        hidden = [line for line in self.lines if line in self.hidden] if self.hidden else []
        if hidden and not only:
            rows = "1 hidden row is" if len(hidden) == 1 else f"{len(hidden):,} hidden rows are"
            warn_at(self.path, f"{rows} read too: --visible-only leaves them out", hidden[0])
        return [not (only and line in self.hidden) for line in self.lines]

    def column(self, field: str) -> int | None:
        """The best column for `field`, or `None` if there is none or there are several guesses.

        A heading that is repeated within the table is an error.
        """
        first, *others = self.candidates.get(field) or [-1]
        if first < 0:
            return None
        listed = self.vocabulary.lists(self.header[first])
        for other in others:
            if self.keys[other] == self.keys[first] and all(self.header[first:other]):
                cause = f"column {first + 1} has this heading too"
                raise fault(self.path, cause, self.header_line, self.title(other))
        return first if listed or not others else None

    def non_id_columns(self) -> set[int]:
        """The columns that could hold a field other than the id."""
        return {k for field, each in self.candidates.items() if field != "id" for k in each}

    def describe(self, used: Mapping[str, int]) -> str:
        """Lists the column that is `used` for each field, for the summary."""
        return ", ".join(f"{field}: {self.label(column)}" for field, column in used.items())

    def named(self, heading: str, flag: str) -> int:
        """The column with `heading`, which the user gave with the option `flag`. It must exist."""
        if (column := find_column(heading, self.header)) is None:
            cause = f"{flag} names {shown(heading)}, but {self.headings()}"
            raise fault(self.path, cause, self.header_line)
        return column

    def heading(self, column: int) -> str:
        """A column's heading, with its whitespace normalised."""
        return " ".join(self.header[column].split())

    def title(self, column: int) -> str:
        """A column's number and heading, for error messages."""
        return f"{column + 1} ({self.heading(column)})"

    def label(self, column: int) -> str:
        """A column's quoted heading, or its number if it has none, for the summary."""
        return shown(self.heading(column)) if self.header[column] else f"column {column + 1}"

    def texts(self, column: int) -> list[str]:
        """A column's cells, including any spreadsheet errors."""
        try:
            return [*map(itemgetter(column), self.rows)]
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def cells(self, column: int) -> list[str]:
        """A column's cells. A spreadsheet error such as #REF! among them is refused."""
        cells = self.texts(column)
        if not self.separator and Broken in map(type, cells):
            for row, cell in enumerate(cells):
                if isinstance(cell, Broken):
                    self.errors.append(self.fault(column, row, cell.cause))
                    cells[row] = ""
            self._check_unless_deferred()
        return cells

    def clear_error(self, row: int, column: int) -> None:
        """Blanks a spreadsheet error in a cell whose value is not needed."""
        cells = self.rows[row]
        if column < len(cells) and isinstance(cells[column], Broken):
            self.rows[row] = (*cells[:column], "", *cells[column + 1 :])

    def numbers(
        self, columns: dict[str, int], cells: dict[str, list[str]] | None = None
    ) -> dict[str, Floats]:
        """Parses several columns as numbers, inferring their decimal marks together.

        Parameters
        ----------
        columns
            The column of each field.
        cells
            Preprocessed cells for each field, to parse instead of the table's own.
        """
        cells = cells or {field: self.cells(column) for field, column in columns.items()}
        seen = {field: numbers.decimal_marks(texts) for field, texts in cells.items()}
        self.decimal_marks = set().union(*seen.values())
        values = {}
        for field, column in columns.items():
            marks = numbers.choose_marks(seen[field], self.decimal_marks, self.separator)
            if field in ("lat", "lon"):
                marks = {".": ".", ",": ","}
            values[field] = self.parse(cells[field], marks, partial(self.fault, column))
        self.check()
        return values

    def parse(
        self, cells: Sequence[str], marks: dict[str, str], locate: Callable[[int, str], FileError]
    ) -> Floats:
        """Parses numbers like `numbers.parse`, but a bad cell gives 0 and an entry in `errors`."""
        with suppress(InputError):
            return numbers.parse(cells, marks, locate)
        causes = {}
        for cell in {cell for cell in cells if not isinstance(cell, Number)}:
            try:
                numbers.parse([cell], marks, lambda _, cause: InputError(cause))
            except InputError as error:
                causes[cell] = str(error)
        good = [*cells]
        for index, cell in enumerate(cells):
            if cell in causes and not isinstance(cell, Number):
                self.errors.append(locate(index, causes[cell]))
                good[index] = Number(0)
        return numbers.parse(good, marks, locate)

    def converted(self, column: int, cells: Sequence[str], convert: Callable[[str], T]) -> list[T]:
        """Applies `convert` to the `cells` of `column`, and adds the location to its errors."""
        values: list[T] = []
        try:
            values.extend(map(convert, cells))
        except InputError as error:
            raise self.fault(column, len(values), str(error)) from None
        return values

    def fault(self, column: int, row: int, cause: str) -> FileError:
        """Builds an error that points at one cell."""
        return fault(self.path, cause, self.lines[row], self.title(column))

    def headings(self) -> str:
        """Lists the headings, for an error message."""
        found = [shown(heading) for heading in self.header if heading]
        more = f" and {len(found) - _HEADINGS_SHOWN} more" * (len(found) > _HEADINGS_SHOWN)
        return f"the headings are {', '.join(found[:_HEADINGS_SHOWN])}{more}"

    def missing(self, what: str, *fields: str) -> InputError:
        """Builds the error for a missing column. `what` describes the `fields` in words."""
        flags = " ".join(f"{self.vocabulary.flag} {field}=HEADING" for field in fields)
        cause = f"no column for {what}; {self.headings()}: name it with {flags}"
        return fault(self.path, cause, self.header_line)


def no_header_error(sheets: Sequence[Sheet], cause: str, flag: str) -> InputError:
    """Builds the error for a table with no recognised heading.

    The message shows the likeliest header, and suggests the option `flag` unless that is empty.
    """
    for sheet in sheets:
        if not sheet.separator:
            next(sheet.rows(), None)  # An unreadable sheet raises its own error here.
    rows = [cells for sheet in sheets for _, cells in sheet.top(10)]
    header = max(rows, key=lambda cells: sum(map(bool, cells)), default=[])
    seen = ", ".join(shown(cell) for cell in header[:_HEADINGS_SHOWN] if cell)
    hint = f"; the headings are {seen}: name them with {flag} FIELD=HEADING" * (
        len(header) > 1 and bool(flag)
    )
    return fault(sheets[0].path, cause + hint)
