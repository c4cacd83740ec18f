"""Rows of cells from delimited text (`Sheet`) or a workbook (`Grid`), and header detection."""

import csv
import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice, pairwise, zip_longest
from numbers import Real

import numpy as np

from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.model.errors import InputError
from scvrpsd.model.times import DURATION_TYPES, in_minutes, is_missing

#: A row's line in the file, and its cells.
Row = tuple[int, list[str]]

SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'\s*"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
UNITS = (
    r"l|litres?|liters?|gal|gallons?|kg|t|tonnes?|m3|units?|m|km|deg|degrees|pct|percent|mi|miles"
)
_UNIT = re.compile(rf"\(.*?\)|\[.*?\]|(?<=\w)[\s_]+(in[\s_]+)?({UNITS})$")


class Number(str):
    """A cell that a workbook or frame stores as a number, so its decimal mark is unambiguous."""

    __slots__ = ()


class Items(str):
    """A frame's cell that holds a collection. Its text is the `items`, separated by commas."""

    items: tuple[str, ...]

    @classmethod
    def of(cls, items: Iterable[str]) -> "Items":
        """The cell that holds `items`."""
        items = tuple(items)
        cell = cls(", ".join(items) if any(items) else "")
        cell.items = items
        return cell


class Broken(str):
    """A workbook cell that holds an error such as #REF!. `cause` is the message to report."""

    cause: str

    def __new__(cls, text: str, cause: str = "") -> "Broken":
        cell = super().__new__(cls, text)
        cell.cause = cause
        return cell


@dataclass
class Sheet:
    """Delimited text, read with one separator."""

    path: PathLike
    text: str
    separator: str
    #: The line numbers of the rows that are hidden in a workbook.
    hidden: set[int] = field(default_factory=set, kw_only=True)

    @classmethod
    def readings(cls, path: PathLike, text: str) -> list["Sheet"]:
        """One sheet for each possible separator, or just one if a "sep=" line declares it."""
        text = _INVISIBLE.sub("", text)
        if declared := _DECLARED.match(text):
            return [cls(path, "\n" * declared[0].count("\n") + text[declared.end() :], declared[1])]
        return [cls(path, text, separator) for separator in SEPARATORS]

    def rows(self, trim: bool = True) -> Iterator[Row]:
        """Yields the non-empty rows with their cells stripped. `trim` drops trailing blanks."""
        lines = (match[0] for match in _LINE.finditer(self.text))
        if '"' in self.text:
            # Allow text after a closing quote, as in `"Rose" cottage`, by moving the quote.
            edge = re.escape(self.separator)
            early = re.compile(rf'(^|{edge}) *"((?:[^"]|"")*)"([^"\n{edge}]*)')
            lines = (early.sub(r'\1"\2\3"', line) if '"' in line else line for line in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        line = 1
        try:
            for row in reader:
                cells = [*map(str.strip, row)]
                while trim and cells and not cells[-1]:
                    cells.pop()
                if any(cells):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise fault(self.path, f"a quotation mark is out of place ({error})", line) from None

    def top(self, count: int) -> list[Row]:
        """The first `count` rows, or those before the first row that cannot be parsed."""
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(islice(self.rows(), count))
        return rows


@dataclass
class Grid(Sheet):
    """A workbook's sheet or a frame, whose cells `load` supplies on first use."""

    name: str
    load: Callable[[], list[Row]]
    #: Counts the empty columns on the left, which the rows leave out.
    margin: Callable[[], int] = lambda: 0

    @cached_property
    def _rows(self) -> list[Row]:
        return [row for row in self.load() if any(row[1])]

    def rows(self, trim: bool = True) -> Iterator[Row]:
        """Yields the non-empty rows. `trim` drops trailing blanks."""
        for line, cells in self._rows:
            end = len(cells)
            while trim and not cells[end - 1]:
                end -= 1
            yield line, cells[:end]


def as_cell(value: object) -> str:
    """Converts a typed value to a cell. A whole number gets no decimals, since it may be an id."""
    if isinstance(value, str):
        return (value if value.isascii() else _INVISIBLE.sub("", value)).strip()
    if is_missing(value):
        return ""
    if isinstance(value, DURATION_TYPES):
        length = float(in_minutes(value))
        minutes, thousandths = divmod(round(60_000 * abs(length)), 60_000)
        text = "{:02}:{:02}:{:06.3f}".format(*divmod(minutes, 60), thousandths / 1000)
        return "-" * (length < 0) + text.removesuffix(".000")
    if isinstance(value, Real) and not isinstance(value, bool):
        return Number(str(value).removesuffix(".0"))
    if isinstance(value, set | frozenset):
        return Items.of(sorted(map(as_cell, value)))
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return Items.of(map(as_cell, value))
    return str(value)


def key(heading: str, known: Container[str] = ()) -> str:
    """Normalises a heading by removing case, spaces and punctuation.

    A unit is removed too, unless the form with the unit is in `known`.
    """
    whole, short = _forms(heading[:100])
    return whole if whole in known else short


@lru_cache(4096)
def _forms(heading: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", heading).casefold()
    return re.sub(r"[\W_]", "", text), re.sub(r"[\W_]", "", _UNIT.sub("", text))


def find_header(
    sheets: Iterable[Sheet], score: Callable[[list[str]], int]
) -> tuple[Sheet, Row] | None:
    """Returns the sheet and the row near its top with the best `score`, or `None` if all score 0.

    Two adjacent rows are also tried as one, since a heading may be merged with the cell below it.
    """
    tops = [(sheet, sheet.top(50)) for sheet in sheets]
    rows = [(sheet, row) for sheet, top in tops for row in top]
    rows += [
        (sheet, (line, [cell or upper for upper, cell in zip_longest(above, cells, fillvalue="")]))
        for sheet, top in tops
        for (_, above), (line, cells) in pairwise(top[:10])
    ]
    # Break ties in favour of several cells: a wrong separator can join two headings into a third.
    scores = [(score(cells[:1000]), len(cells) > 1) for _, (_, cells) in rows]
    return rows[scores.index(max(scores))] if max(scores, default=(0,))[0] else None


def unit_in(heading: str) -> str | None:
    """The unit of demand that a heading names, such as "litres", if any."""
    units = r"litres?|liters?|ltrs?|gallons?|gals?|kgs?|lbs?|tonnes?|tons?|m3|m³|pallets?|bins?"
    found = re.search(rf"(?i)(?<![a-z])({units})(?![a-z])|[(\[]([lt£$€])[)\]]", heading)
    return found and (found[1] or found[2]).lower()
