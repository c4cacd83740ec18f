"""Reads workbooks (xlsx, xls and ods) as grids of cells.

python-calamine reads the values. The module for each format finds what calamine does not report,
such as error cells and hidden rows, and returns it as `Marks`.
"""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from scvrpsd.io.files.excel import CELL_LIMIT, fills_cell
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.text import files
from scvrpsd.io.readers.text.cells import Broken, Grid, Number, Row, as_cell
from scvrpsd.io.readers.text.workbook import ods, xls, xlsx
from scvrpsd.io.readers.text.workbook.marks import UNCALCULATED, Marks, cell_name
from scvrpsd.model.errors import InputError, warn

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

T = TypeVar("T")


def recognises(data: bytes) -> bool:
    """Whether `data` starts like a zip archive (xlsx, ods) or a compound file (xls)."""
    return data.startswith((_ZIP, _COMPOUND))


def sheets(path: PathLike, data: bytes) -> tuple[list[Grid], list[Grid]]:
    """Returns the visible sheets and the hidden ones. Each loads its cells on first use."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(_ZIP):
        data, marks = _guarded(path, partial(_inspect_archive, path, data))
    else:
        marks = _guarded(path, partial(xls.inspect, data))
    book = _guarded(path, partial(CalamineWorkbook.from_filelike, io.BytesIO(data)))
    found: tuple[list[Grid], list[Grid]] = ([], [])
    for each in book.sheets_metadata:
        if each.typ == SheetTypeEnum.WorkSheet:
            label, own = f"{path}, sheet {each.name!r}", marks.get(each.name, Marks())
            load = partial(_guarded, label, partial(_rows, label, book, each.name, own))
            grid = Grid(label, "", "", each.name, load, hidden={row + 1 for row in own.hidden})
            grid.margin = partial(_margin, book, each.name)
            found[each.visible != SheetVisibleEnum.Visible].append(grid)
    return found


def _margin(book: Any, name: str) -> int:
    return int((book.get_sheet_by_name(name).start or (0, 0))[1])


def _guarded(path: PathLike, action: Callable[[], T]) -> T:
    """Runs `action`, and reports any failure of a library as a damaged workbook."""
    try:
        return action()
    except (KeyboardInterrupt, InputError, Warning):
        raise
    except BaseException as error:  # A damaged file can make a library panic.
        cause = "this is an archive or a document, or a damaged or locked workbook"
        raise fault(path, f"{cause} ({str(error)[:80]})") from None


def _inspect_archive(path: PathLike, data: bytes) -> tuple[bytes, dict[str, Marks]]:
    """Returns the archive without its stray blank cells, and each sheet's marks.

    Unpacking every part also detects one that is larger than its declared size.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > files.MAX_BYTES:
            limit = files.MAX_BYTES // 2**20
            raise fault(path, f"the workbook unpacks to more than the limit of {limit:,} MiB")
        given = {
            part.filename: archive.open(part).read(part.file_size) for part in archive.filelist
        }
    parts, marks = dict(given), {}
    if "content.xml" in parts:
        marks = ods.inspect(parts)
    elif "xl/workbook.xml" in parts:
        marks = xlsx.inspect(parts)
    if parts == given:
        return data, marks
    with zipfile.ZipFile(tidy := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return tidy.getvalue(), marks


def _rows(label: str, book: Any, name: str, marks: Marks) -> list[Row]:
    """Loads a sheet's values and applies its `marks`."""
    if marks.fault:
        raise fault(label, marks.fault)
    sheet = book.get_sheet_by_name(name)
    values = enumerate(sheet.to_python(skip_empty_area=False))
    rows = {at: [*map(as_cell, row)] for at, row in values if row.count("") < len(row)}
    _warn_of_cut_cells(label, rows)
    for (at, column), code in marks.padded.items():
        if column < len(row := rows.get(at, [])) and isinstance(row[column], Number):
            row[column] = _padded(row[column], code)
    for (at, column), error in marks.broken.items():
        row = rows.setdefault(at, [])
        row += [""] * (column + 1 - len(row))
        text, what = ("=?", error) if error == UNCALCULATED else (error, f"the error {error}")
        row[column] = Broken(text, f"cell {cell_name(at, column)} holds {what}")
    # Copy the value of a vertically merged cell to each of its rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or marks.merged:
        for row in filter(None, map(rows.get, range(top + 1, bottom + 1))):
            if left < min(len(row), len(rows.get(top, ()))) and any(row):
                row[left] = rows[top][left]
    margin = min([sheet.start[1] if sheet.start else 0, *(column for _, column in marks.broken)])
    return [(at + 1, rows[at][margin:]) for at in sorted(rows)]


def _warn_of_cut_cells(label: str, rows: dict[int, list[str]]) -> None:
    """Names the cells whose text has probably been cut to Excel's limit."""
    names = [
        cell_name(at, column)
        for at, row in rows.items()
        if 2 * max(map(len, row)) >= CELL_LIMIT
        for column, cell in enumerate(row)
        if fills_cell(cell)
    ]
    if names:
        warn(
            f"{label}: the text in {', '.join(names[:4])}{', ...' * (len(names) > 4)} has Excel's "
            f"limit of {CELL_LIMIT:,} characters, so its end has probably been cut off"
        )


def _padded(number: str, code: str) -> str:
    """Pads a whole number with zeros as the format `code` displays it, such as 02134."""
    if not number.isdigit():
        return number
    digits = number.zfill(code.count("0"))
    if not code.isdigit() and len(digits) == code.count("0"):
        return code.replace("0", "{}").format(*digits)
    return Number(digits)
