"""Finds the `Marks` of an xls workbook with xlrd."""

import io

from scvrpsd.io.readers.text.workbook.marks import Marks, padding


def inspect(data: bytes) -> dict[str, Marks]:
    """Each sheet's marks, by name."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = {key: padding(each.format_str or "") for key, each in book.format_map.items()}
    formats, found = [codes.get(style.format_key) for style in book.xf_list], {}
    for sheet in book.sheets():
        marks = found[sheet.name] = Marks()
        marks.hidden = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.broken[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (code := formats[cell.xf_index]):
                    marks.padded[row, column] = code
    return found
