"""Lays out tables as XlsxWriter worksheets that print legibly on the width of an A4 page."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from io import BytesIO
from textwrap import wrap
from typing import Any

from scvrpsd.io.files.excel import CELL_LIMIT, cut_to_cell
from scvrpsd.model.errors import warn

# The largest and the smallest table width, in characters across A4 in landscape. At the largest,
# 11-point type prints at 9 points or more, even if a wider font replaces Calibri.
_PAGE, _LEAST_PAGE = 126, 105
# The largest column width, and the least to which a column is narrowed before optional columns move
# below the row.
_WIDEST, _NARROWEST = 30, 11
_LINE_HEIGHT, _MOST_LINES, _A4 = 15, 26, 9
_MOST_LINKS = 65_000
_RULED: dict[str, Any] = {"bottom": 1, "bottom_color": "#BBBBBB"}
_KIND_FORMATS: dict[str, dict[str, Any]] = {
    "box": {"border": 1, "bottom_color": "#000000"},
    "link": {"font_color": "#0563C1", "underline": 1},
}


@dataclass
class Column:
    """One column of a table.

    Attributes
    ----------
    heading, cells
        The heading, and a text, a number or `None` for each row.
    digits
        The Excel number format, which is empty for a column of text.
    optional
        Whether it comes from the user's table, and may move to a line below each row.
    kind
        "box" for cells that the driver fills in, "link" for URLs, and otherwise empty.
    width
        The width in characters, which starts as that of the content.
    """

    heading: str
    cells: Sequence[Any]
    digits: str = ""
    optional: bool = False
    kind: str = ""
    width: int = field(init=False)

    def __post_init__(self) -> None:
        texts = [cell for cell in self.cells if isinstance(cell, str) and self.kind != "link"]
        numbers = [f"{cell:,.0f}" for cell in self.cells if isinstance(cell, float)]
        least = 9 if self.kind == "box" else max(5, *map(len, numbers), 0) if self.digits else 2
        self.width = min(_WIDEST, max(least, *map(len, [*self.heading.split(), *texts])))

    @property
    def room(self) -> float:
        """The width with its margins."""
        return self.width + 1 + 1.5 * (not self.digits)


def _fit(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """Fits the columns to the page. Returns those that stay, and those that move below the row."""
    printed, rest = [*columns], list[Column]()
    while (
        sum(each.room - max(0, each.width - _NARROWEST) for each in printed)
        > _PAGE - _NARROWEST // 2
    ):
        if not (optional := [each for each in printed if each.optional]):
            break
        printed = [each for each in printed if each is not optional[-1]]
        rest.insert(0, optional[-1])
    while sum(each.room for each in printed) > _PAGE:
        max(printed, key=lambda each: each.width).width -= 1
    # Widen a narrow table, because the lines of text above it share its width.
    spare = max(0, _LEAST_PAGE - sum(each.room for each in printed))
    for each in printed:
        each.width += int(spare // len(printed))
    return printed, rest


class Book:
    """A workbook that is written to `file`, with unique sheet names and cached cell formats."""

    def __init__(self, file: BytesIO) -> None:
        from xlsxwriter import Workbook

        self.book, self.names = Workbook(file, {"in_memory": True}), set[str]()
        self.style = cache(
            lambda **formatting: self.book.add_format({"valign": "top", **formatting})
        )

    def name(self, wanted: str) -> str:
        """Reserves and returns a valid, unused sheet name that is close to `wanted`."""
        name = stem = re.sub(r"[][:*?/\\'\x00-\x1f]", " ", wanted).strip()[:26].strip() or "Sheet"
        while name.casefold() in self.names or name.casefold() == "history":
            name = f"{stem} {len(self.names) + (name != stem)}"
            stem = name[:22]
        self.names.add(name.casefold())
        return name

    def sheet(
        self,
        name: str,
        title: str,
        lines: Sequence[str],
        columns: Sequence[Column],
        banners: Mapping[int, str] | None = None,
    ) -> None:
        """Adds a worksheet with a title, some lines of text and a table.

        Parameters
        ----------
        name
            The sheet's name, as reserved by the method `name`.
        title, lines
            The text above the table.
        columns
            The table.
        banners
            Highlighted texts by row index. Each spans its row from the third column up to any link.
        """
        sheet, top, banners = self.book.add_worksheet(name), len(lines) + 2, banners or {}
        printed, rest = _fit(columns)
        width, last = int(sum(each.room for each in printed)), len(printed) - 1
        self._write_merged(sheet, (0, 0, last), title, width * 11 // 15, bold=True, font_size=14)
        for row, line in enumerate(lines, 1):
            self._write_merged(sheet, (row, 0, last), line, width)
        for place, column in enumerate(printed):
            sheet.set_column(place, place, column.room)
        self._write_row(sheet, top, printed, None, bold=True, bg_color="#E4ECF4", **_RULED)
        row, end = top, last - (printed[-1].kind == "link")
        for index in range(len(columns[0].cells)):
            row += 1
            below = "; ".join(
                f"{each.heading}: {each.cells[index]}" for each in rest if each.cells[index]
            )
            shade = {"bg_color": "#FFF2CC"} if index in banners else {}
            self._write_row(sheet, row, printed, index, **shade, **({} if below else _RULED))
            if index in banners:
                self._write_merged(
                    sheet, (row, 2, end), banners[index], width - 25, bold=True, **shade, **_RULED
                )
            if below:
                row += 1
                for place in 0, 1:
                    _write(sheet, row, place, None, self.style(**_RULED))
                self._write_merged(
                    sheet, (row, 2, last), below, width - int(printed[1].room) - 10, **_RULED
                )
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(top)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.set_footer("&L&A&RPage &P of &N")

    def _write_merged(
        self, sheet: Any, place: tuple[int, int, int], text: str, width: int, **formatting: Any
    ) -> None:
        """Writes `text` in merged cells. `place` is the row, and the first and last column."""
        (row, first, last), style = place, self.style(text_wrap=True, **formatting)
        if last > first:
            sheet.merge_range(row, first, row, last, "", style)
        _write(sheet, row, first, text, style)
        size = formatting.get("font_size", 11) / 11
        sheet.set_row(row, size * _LINE_HEIGHT * min(_line_count(text, width), _MOST_LINES) + 2)

    def _write_row(
        self, sheet: Any, row: int, columns: Sequence[Column], index: int | None, **formatting: Any
    ) -> None:
        """Writes the cells at `index` of each column, or the headings if `index` is `None`."""
        height = 1
        for place, column in enumerate(columns):
            cell, kind = (
                (column.heading, "") if index is None else (column.cells[index], column.kind)
            )
            side = {"align": "right"} if column.digits else {"align": "left", "indent": 1}
            own = formatting | side | _KIND_FORMATS.get(kind, {})
            style = self.style(num_format=column.digits or "@", text_wrap=True, **own)
            if kind == "link" and cell and row < _MOST_LINKS:
                sheet.write_url(row, place, cell, style, "map")
                continue
            _write(sheet, row, place, cell, style)
            height = max(height, _line_count(cell, column.width) if isinstance(cell, str) else 1)
        # Set the height, because not every spreadsheet program fits a row to wrapped text.
        sheet.set_row(row, _LINE_HEIGHT * min(height, _MOST_LINES) + 3)


def _line_count(text: str, width: int) -> int:
    """Counts the lines of `text` when it is wrapped at `width`."""
    if len(text) <= width and "\n" not in text:
        return 1
    return max(1, sum(len(wrap(line, width)) for line in text.splitlines()))


def _write(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    """Writes one cell. Text stays text, so it cannot become a formula, a link or a number."""
    if isinstance(cell, str) and len(kept := cut_to_cell(cell)) < len(cell):
        warn(
            f"sheet {sheet.name!r}, row {row + 1}: a text is cut to Excel's limit of "
            f"{CELL_LIMIT:,} characters"
        )
        cell = kept
    if cell is None or cell == "":
        sheet.write_blank(row, column, None, style)
    elif not isinstance(cell, str):
        sheet.write_number(row, column, cell, style)
    elif cell.startswith("<r>") and cell.endswith("</r>"):
        # Some XlsxWriter versions treat such text as rich-text XML unless it is written in parts.
        sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:], style)
    else:
        sheet.write_string(row, column, cell, style)
