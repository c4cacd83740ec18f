"""Fits a table to landscape pages of both A4 and Letter: column widths, row heights and breaks.

Widths are in digits and heights in points, both before the page is scaled for printing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from textwrap import wrap
from typing import Any, Literal

FONT_SIZE = 10
#: The left, right, top and bottom margins, in inches.
MARGINS = (0.35, 0.35, 0.4, 0.55)
#: The printable height of A4, which in landscape is lower than Letter.
PAGE_HEIGHT = 595 - 72 * sum(MARGINS[2:])
#: The width that prints in 9 points or more on A4, even if a wider font replaces Arial.
PAGE_WIDTH = 126
#: The wider tables that are tried so that a sheet takes one page, each with its scale on Letter,
#: which in landscape is narrower than A4.
REDUCTIONS = ((138, 1.0), (150, 0.92), (162, 0.85))
# The largest column width, and the least to which a column is narrowed.
_WIDEST, _NARROWEST = 40, 12
_LINE_HEIGHT, _PADDING, _MOST_LINES = 12, 4.5, 32
# The widths of characters relative to a digit, rounded up from those of common sans-serif fonts.
_WIDTHS = (
    dict.fromkeys("ijlI .,:;'|", 0.55)
    | dict.fromkeys("frt-()", 0.7)
    | dict.fromkeys("ABCDEFGHKNOPQRSUVXYZw", 1.3)
    | dict.fromkeys("mMW%@", 1.6)
)


def _length(text: str) -> float:
    """Estimates the width of `text` on one line. East Asian characters are twice as wide."""
    return sum(_WIDTHS.get(letter, 1 if letter < "\u2e80" else 2) for letter in text)


@dataclass
class Column:
    """One column of a table.

    Attributes
    ----------
    heading, cells
        The heading, and a text, a number or `None` for each row.
    digits
        The Excel number format, which is empty for a column of text.
    overflow
        Where the column goes if the page is too narrow: to a line "below" each row, or "aside" of
        the print area, where it shows only on screen. By default it stays.
    kind
        "box" for cells that the driver fills in, and "link" for URLs, which are never printed.
    width
        The width in digits. The default is that of the content.
    """

    heading: str
    cells: Sequence[Any]
    digits: str = ""
    overflow: Literal["", "below", "aside"] = ""
    kind: Literal["", "box", "link"] = ""
    width: int = 0
    _lengths: list[float] = field(init=False)

    def __post_init__(self) -> None:
        texts = [cell for cell in self.cells if isinstance(cell, str) and self.kind != "link"]
        self._lengths = [*map(_length, texts)]
        numbers = [f"{cell:,.0f}" for cell in self.cells if isinstance(cell, int | float)]
        bold = [1.1 * len(word) for word in self.heading.split()]
        longest = math.ceil(max([0, *bold, *map(len, numbers), *self._lengths]))
        self.width = self.width or min(_WIDEST, max(longest, 5 if self.digits else 3))

    @property
    def room(self) -> int:
        """The width with its margins."""
        return self.width + 1

    def narrowing_cost(self) -> float:
        """Estimates the lines of wrapped text that are added by taking one character's width."""
        return sum(length for length in self._lengths if length > self.width - 1) / self.width**2


@dataclass(frozen=True)
class Layout:
    """A table's columns, divided by where they go.

    Attributes
    ----------
    printed, aside, below
        The columns in the print area, those to its right, and those on a line below each row.
    """

    printed: list[Column]
    aside: list[Column]
    below: list[Column]

    def line_below(self, index: int) -> str:
        """Returns the text that goes below the row `index`, which may be empty."""
        filled = (column for column in self.below if column.cells[index])
        return "; ".join(f"{column.heading}: {column.cells[index]}" for column in filled)

    def row_height(self, index: int | None) -> float:
        """Returns the height of the row `index`, or of the headings if `index` is `None`."""
        cells = (
            (column.heading if index is None else column.cells[index], column.width)
            for column in (*self.printed, *self.aside)
            if column.kind != "link"
        )
        return max(text_height(cell if isinstance(cell, str) else "", size) for cell, size in cells)


def fit(columns: Sequence[Column], width: int) -> Layout:
    """Lays out copies of `columns` across `width`.

    Columns go aside, the last first, before any text is wrapped or reduced. Columns go below only
    if wrapping is not enough.
    """
    printed = [replace(column) for column in columns if column.kind != "link"]
    aside, below = [column for column in columns if column.kind == "link"], list[Column]()

    def needed(widest: int = _WIDEST) -> int:
        return sum(min(column.width, widest) + 1 for column in printed)

    steps = ("aside", aside, _WIDEST, PAGE_WIDTH), ("below", below, _NARROWEST + 4, width)
    for overflow, moved, widest, limit in steps:
        for place in reversed(range(len(printed))):
            if printed[place].overflow == overflow and needed(widest) > limit:
                moved.insert(0, printed.pop(place))
    while needed() > width and (wide := [each for each in printed if each.width > _NARROWEST]):
        min(wide, key=Column.narrowing_cost).width -= 1
    # Widen a narrow table, because the lines of text above it share its width.
    spare = max(0, PAGE_WIDTH - needed()) // len(printed)
    for column in printed:
        column.width += spare
    return Layout(printed, aside, below)


def text_height(text: str, width: int) -> float:
    """Returns the height of a row that holds `text`, wrapped at `width`."""
    lines = 0
    for line in text.splitlines() or [""]:
        length = _length(line)
        lines += 1 if length <= width else len(wrap(line, max(1, int(width * len(line) / length))))
    return _LINE_HEIGHT * min(lines, _MOST_LINES) + _PADDING


def page_starts(blocks: Sequence[float], above: float, headings: float) -> list[int]:
    """Returns the indices of the blocks that start the second and later pages.

    Parameters
    ----------
    blocks
        The heights of the groups of rows that must stay together.
    above, headings
        The heights of the first page's text, and of the headings that repeat on every page.
    """
    starts, used = [], above + headings
    for index, height in enumerate(blocks):
        if index and used + height > PAGE_HEIGHT:
            starts.append(index)
            used = headings
        used += height
    return starts
