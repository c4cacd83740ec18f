"""Writes tables as XlsxWriter worksheets that are set up for printing."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from io import BytesIO
from typing import Any, NamedTuple

from scvrpsd.io.files.excel import CELL_LIMIT, cut_to_cell
from scvrpsd.io.writers.workbook.layout import (
    FONT_SIZE,
    MARGINS,
    PAGE_HEIGHT,
    PAGE_WIDTH,
    REDUCTIONS,
    Column,
    Layout,
    fit,
    page_starts,
    text_height,
)
from scvrpsd.model.errors import warn

_A4, _MOST_LINKS, _TITLE_SIZE, _GAP = 9, 65_000, 14, 4
_RULED: dict[str, Any] = {"border": 1, "border_color": "#BBBBBB"}
_BANNER: dict[str, Any] = {"bg_color": "#FFF2CC", "bold": True}
_KIND_FORMATS: dict[str, dict[str, Any]] = {
    "box": {"border_color": "#000000"},
    "link": {"font_color": "#0563C1", "underline": 1},
}


class _Row(NamedTuple):
    """A worksheet row that shows the table's row `item`, or a `text` that belongs to it."""

    item: int
    height: float
    text: str = ""
    #: Whether it must be on the same page as the row above.
    attached: bool = False


def _rows(layout: Layout, banners: Mapping[int, str]) -> list[_Row]:
    """Returns the worksheet rows under the headings."""
    rows, width = [], sum(column.room for column in layout.printed[2:])
    for item in range(len(layout.printed[0].cells)):
        if item not in banners:
            rows.append(_Row(item, layout.row_height(item)))
        if text := banners.get(item) or layout.line_below(item):
            rows.append(_Row(item, text_height(text, width * 9 // 10), text, attached=True))
    return rows


def _paginate(
    columns: Sequence[Column], banners: Mapping[int, str], above: float
) -> tuple[Layout, list[_Row], list[int]]:
    """Returns the layout, its rows, and the rows that start a new page.

    A table is reduced, and so gains width, only if it then takes one page and most of its rows
    need no line below.
    """
    for width, scale in (PAGE_WIDTH, 1.0), *REDUCTIONS:
        rows = _rows(layout := fit(columns, width), banners)
        count = len(columns[0].cells)
        if width > PAGE_WIDTH and len(rows) - count > count / 2:
            continue
        if above + layout.row_height(None) + sum(row.height for row in rows) <= PAGE_HEIGHT / scale:
            return layout, rows, []
    rows = _rows(layout := fit(columns, PAGE_WIDTH), banners)
    firsts = [place for place, row in enumerate(rows) if not row.attached]
    ends = [*firsts[1:], len(rows)]
    blocks = [sum(row.height for row in rows[a:b]) for a, b in zip(firsts, ends, strict=False)]
    starts = page_starts(blocks, above, layout.row_height(None))
    return layout, rows, [firsts[start] for start in starts]


class Book:
    """A workbook that is written to `file`, with unique sheet names and cached cell formats."""

    def __init__(self, file: BytesIO) -> None:
        from xlsxwriter import Workbook

        font = {"font_name": "Arial", "font_size": FONT_SIZE}
        self.book = Workbook(file, {"in_memory": True, "default_format_properties": font})
        self.names = set[str]()
        self.style = cache(
            lambda **formatting: self.book.add_format({"valign": "vcenter", **formatting})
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
            Highlighted texts by row index. Each spans its row from the third column, and stays on
            the page of the row above.
        """
        sheet, top, banners = self.book.add_worksheet(name), len(lines) + 2, banners or {}
        larger = _TITLE_SIZE / FONT_SIZE
        heights = [larger * text_height(title, int(0.85 * PAGE_WIDTH / larger))]
        heights += [*(text_height(line, PAGE_WIDTH - len(columns)) for line in lines), _GAP]
        layout, rows, breaks = _paginate(columns, banners, sum(heights))
        shown, last = [*layout.printed, *layout.aside], len(layout.printed) - 1
        for place, column in enumerate(shown):
            sheet.set_column(place, place, column.room - 0.7)  # XlsxWriter adds 0.7 as padding.
        # Set every height, because not every spreadsheet program fits a row to wrapped text.
        heights += [layout.row_height(None), *(row.height for row in rows)]
        for number, height in enumerate(heights):
            sheet.set_row(number, min(height, 409))
        self._write_merged(sheet, (0, 0, last), title, bold=True, font_size=_TITLE_SIZE)
        for number, line in enumerate(lines, 1):
            self._write_merged(sheet, (number, 0, last), line)
        self._write_row(sheet, top, shown, None, bold=True, bg_color="#E4ECF4")
        for number, row in enumerate(rows, top + 1):
            shade = _BANNER if row.item in banners else {}
            if shade or not row.text:
                self._write_row(sheet, number, shown, row.item, **shade)
            if row.text:
                span, style = (number, min(2, last), last), shade or {"italic": True}
                self._write_merged(sheet, span, row.text, **style, **_RULED)
        sheet.freeze_panes(top + 1, 0)
        sheet.repeat_rows(top)
        sheet.print_area(0, 0, top + len(rows), last)
        sheet.set_h_pagebreaks([top + 1 + row for row in breaks])
        # A full page is also fitted in height, because programs round row heights differently.
        sheet.fit_to_pages(1, int(not breaks and sum(heights) > 0.9 * PAGE_HEIGHT))
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(*MARGINS)
        sheet.set_footer("&L&A&RPage &P of &N", {"margin": 0.3})

    def _write_merged(
        self, sheet: Any, place: tuple[int, int, int], text: str, **formatting: Any
    ) -> None:
        """Writes `text` in merged cells. `place` is the row, and the first and last column."""
        (row, first, last), style = place, self.style(text_wrap=True, **formatting)
        if last > first:
            sheet.merge_range(row, first, row, last, "", style)
        _write(sheet, row, first, text, style)

    def _write_row(
        self, sheet: Any, row: int, columns: Sequence[Column], index: int | None, **formatting: Any
    ) -> None:
        """Writes the cells at `index` of each column, or the headings if `index` is `None`."""
        for place, column in enumerate(columns):
            cell, kind = (
                (column.heading, "") if index is None else (column.cells[index], column.kind)
            )
            side = {
                "align": "right" if "#" in column.digits else "center" if column.digits else "left"
            }
            own = _RULED | formatting | side | _KIND_FORMATS.get(kind, {})
            style = self.style(num_format=column.digits or "@", text_wrap=True, **own)
            if kind == "link" and cell and row < _MOST_LINKS:
                sheet.write_url(row, place, cell, style, "map")
            else:
                _write(sheet, row, place, cell, style)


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
