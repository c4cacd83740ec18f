"""Finds the `Marks` of an xlsx workbook by scanning its XML.

python-calamine reads an error as a blank, and does not report formulas, formats or hidden rows. A
library that does takes ten times as long, so regular expressions find them instead.
"""

import html
import posixpath
import re
from functools import reduce
from xml.etree import ElementTree

from scvrpsd.io.readers.text.workbook.marks import UNCALCULATED, Marks, Place, padding

# Calamine stores a sheet as a dense rectangle, so one distant cell can cost gigabytes.
_MAX_CELLS = 30_000_000
# Blank cells are removed from a mostly empty rectangle that is larger than this.
_SPARSE_CELLS = 500_000
_TAG = rb"(?:\w+:)?"
_CELL = re.compile(rb"<%sc\s([^>]*)(?<!/)>(.*?)</%sc>" % (_TAG, _TAG), re.S)
_FAR_CELL = re.compile(rb'<%sc [^>]*?r="([A-Z]{2,3}\d+|[A-Z]\d{6,})"[^>]*(?<!/)>' % _TAG)
_HIDDEN_ROW = re.compile(rb'<%srow\s(?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"' % _TAG)
_FORMULA = re.compile(rb"<%sf[\s>/]" % _TAG)
_VALUE = re.compile(rb"<%sv>([^<]*)" % _TAG)
_SHARED_STRING = re.compile(rb"<%ssi(?:/>|>(.*?)</%ssi>)" % (_TAG, _TAG), re.S)
_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')


def inspect(parts: dict[str, bytes]) -> dict[str, Marks]:
    """Each sheet's marks, by name. The archive's `parts` are tidied for calamine."""
    book = ElementTree.fromstring(parts["xl/workbook.xml"])
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    settings = book.find("{*}calcPr")
    stale = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
    formats, found = _padded_styles(parts.get("xl/styles.xml")), {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        name = posixpath.normpath(posixpath.join("/xl", targets.get(link, "")))[1:]
        if name in parts:
            if _extent(parts[name])[0] > max(_SPARSE_CELLS, 4 * parts[name].count(b' r="')):
                parts[name] = _without_blanks(parts[name], parts.get("xl/sharedStrings.xml", b""))
            found[sheet.get("name", "")] = _marks(parts[name], formats, stale)
            if b't="e"' in parts[name]:
                parts[name] = _CELL.sub(_with_classic_error, parts[name])
    return found


def _with_classic_error(cell: re.Match[bytes]) -> bytes:
    """Turns any error into #N/A, since python-calamine before 0.11 refuses ones like #SPILL!."""
    return re.sub(rb"(<%sv>)[^<]*" % _TAG, rb"\1#N/A", cell[0]) if b't="e"' in cell[1] else cell[0]


def _place(name: bytes) -> Place:
    letters = name.rstrip(b"0123456789")
    column = reduce(lambda total, letter: 26 * total + letter - 64, letters, 0)
    return int(name[len(letters) :][:9]) - 1, column - 1


def _extent(sheet: bytes) -> tuple[int, str]:
    """Estimates the size of the sheet's rectangle, and names its last distant cell."""
    names = _FAR_CELL.findall(sheet)
    rows, columns = zip((0, 0), *map(_place, names), strict=True)
    return (max(rows) + 1) * (max(columns) + 1), names[-1].decode() if names else ""


def _without_blanks(sheet: bytes, strings: bytes) -> bytes:
    def is_blank(content: bytes) -> bool:
        return not html.unescape(re.sub(rb"<[^>]*>", b"", content).decode(errors="replace")).strip()

    blank = {b"%d" % k for k, text in enumerate(_SHARED_STRING.findall(strings)) if is_blank(text)}

    def kept(cell: re.Match[bytes]) -> bytes:
        shared = b't="s"' in cell[1] and _VALUE.search(cell[2])
        return b"" if (shared[1] in blank if shared else is_blank(cell[2])) else cell[0]

    return _CELL.sub(kept, sheet)


def _padded_styles(styles: bytes | None) -> dict[bytes, str]:
    """The format of each cell style that pads whole numbers with zeros, by the style's number."""
    root = ElementTree.fromstring(styles or b"<none/>")
    codes = {
        each.get("numFmtId"): padding(each.get("formatCode", ""))
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(style.get("numFmtId")) for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number: code for number, code in enumerate(used) if code}


def _marks(sheet: bytes, formats: dict[bytes, str], stale: bool) -> Marks:
    """Scans one sheet. `stale` says that the workbook asks to be recalculated on opening."""
    marks, (cells, last) = Marks(), _extent(sheet)
    if cells > _MAX_CELLS:
        return Marks(fault=f"cell {last} makes a sheet of more than {_MAX_CELLS:,} cells")
    if b"hidden=" in sheet:
        marks.hidden = {int(row) - 1 for row in _HIDDEN_ROW.findall(sheet)}
    if not (formats or b't="e"' in sheet or _FORMULA.search(sheet)):
        return marks
    results: dict[Place, bytes] = {}
    for tag, content in _CELL.findall(sheet):
        formula = _FORMULA.search(content)
        if not (formula or formats or b't="e"' in tag):
            continue
        cell, value = dict(_ATTRIBUTE.findall(tag)), b"".join(_VALUE.findall(content))
        if b"r" not in cell:
            continue
        if cell.get(b"t") == b"e":
            marks.broken[_place(cell[b"r"])] = value.decode(errors="replace") or "#VALUE!"
        elif cell.get(b"s") in formats:
            marks.padded[_place(cell[b"r"])] = formats[cell[b"s"]]
        # A formula with a text result may legitimately be empty.
        if formula and (value or cell.get(b"t") != b"str"):
            results[_place(cell[b"r"])] = value
    # Some libraries leave a formula's result out, and others write 0 for every one.
    zeros = stale and set(results.values()) <= {b"", b"0"}
    marks.broken |= {place: UNCALCULATED for place, value in results.items() if zeros or not value}
    return marks
