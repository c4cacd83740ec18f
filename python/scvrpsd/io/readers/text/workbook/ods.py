"""Finds the `Marks` of an OpenDocument spreadsheet by parsing its XML."""

import io
import re
from xml.etree import ElementTree

from scvrpsd.io.readers.text.workbook.marks import UNCALCULATED, Marks

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
# LibreOffice types an error cell with this attribute, and writes its text in the user's language.
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
# Other programs leave only the text to go by.
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_BLANK_CELL = re.compile(
    rb'<table:table-cell(?![^>]*repeated)[^>]*value-type="string"[^>]*(?<!/)>'
    rb"<text:p>(?:\s|<text:s\b[^>]*/>)*</text:p></table:table-cell>"
)
# A file that matches none of these has no marks, and need not be parsed.
_SIGNS = re.compile(rb'rows-spanned|visibility=|:formula=|value-type="error"|<text:p>0\d')


def inspect(parts: dict[str, bytes]) -> dict[str, Marks]:
    """Each sheet's marks, by name. Cells that hold only spaces are emptied in `parts`."""
    content, found = parts["content.xml"], dict[str, Marks]()
    if (tidy := _BLANK_CELL.sub(b"<table:table-cell/>", content)) != content:
        parts["content.xml"] = tidy
    if not _SIGNS.search(content):
        return found
    marks, row = Marks(), 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}table-row":
            count = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if "".join(element.itertext()) or any(map(_is_computed, element)):
                for line in range(row, row + count):
                    _mark_row(marks, line, element)
            row += count
            element.clear()
        elif element.tag == f"{_TABLE}table":
            found[element.get(f"{_TABLE}name", "")], marks, row = marks, Marks(), 0
    return found


def _is_typed_error(cell: ElementTree.Element) -> bool:
    return "error" in (cell.get(_CALC_TYPE), cell.get(_TYPE))


def _is_computed(cell: ElementTree.Element) -> bool:
    return f"{_TABLE}formula" in cell.attrib or _is_typed_error(cell)


def _mark_row(marks: Marks, row: int, cells: ElementTree.Element) -> None:
    if cells.get(f"{_TABLE}visibility") in ("collapse", "filter"):
        marks.hidden.add(row)
    column = 0
    for cell in cells:
        count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        # A comment's paragraphs lie deeper, and are not part of the value.
        paragraphs = cell.findall(_PARAGRAPH)
        text = "".join(part for each in paragraphs for part in each.itertext())
        places = [(row, column + k) for k in range(count)] if text else [(row, column)]
        if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            marks.merged.append(((row, column), (row + height - 1, column)))
        if _is_typed_error(cell) or (_is_computed(cell) and _ERROR.fullmatch(text)):
            marks.broken |= dict.fromkeys(places, text or "#VALUE!")
        elif _is_computed(cell) and not paragraphs and _TYPE not in cell.attrib:
            marks.broken |= dict.fromkeys(places, UNCALCULATED)
        elif cell.get(_TYPE) == "float" and re.fullmatch(r"0\d[\d -]*", text):
            marks.padded |= dict.fromkeys(places, re.sub(r"\d", "0", text))
        column += count
