"""Delimited text as spreadsheets save it: its separator, its rows and its header."""

import csv
import re
import unicodedata
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from scvrpsd.errors import InputError
from scvrpsd.files.places import PathLike, fault

#: A row's line in the file, and its cells.
Row = tuple[int, list[str]]

SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'\s*"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_UNITS = r"l|litres?|liters?|gal|gallons?|kg|t|tonnes?|m3|units?|m|km|deg|degrees|pct|percent"
_UNIT = re.compile(rf"\(.*?\)|\[.*?\]|(?<=\w)[\s_]+(in[\s_]+)?({_UNITS})$")


@dataclass
class Sheet:
    path: PathLike
    text: str
    separator: str

    @classmethod
    def readings(cls, path: PathLike, text: str) -> list["Sheet"]:
        """The text under each separator that it may have."""
        text = _INVISIBLE.sub("", text)
        if declared := _DECLARED.match(text):
            return [cls(path, "\n" * declared[0].count("\n") + text[declared.end() :], declared[1])]
        return [cls(path, text, separator) for separator in SEPARATORS]

    def rows(self, trim: bool = True) -> Iterator[Row]:
        """The rows that are not empty, without stray spaces, and if `trim` without blank ends."""
        lines = (match[0] for match in _LINE.finditer(self.text))
        if '"' in self.text:
            # A cell may go on after its closing mark, with spaces or as in `"Rose" cottage`.
            edge = re.escape(self.separator)
            early = re.compile(rf'(^|{edge}) *"((?:[^"]|"")*)"([^"\n{edge}]*)')
            lines = (early.sub(r'\1"\2\3"', line) if '"' in line else line for line in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        line = 1
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                while trim and cells and not cells[-1]:
                    cells.pop()
                if any(cells):
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise fault(self.path, f"a quotation mark is out of place ({error})", line) from None

    def top(self, count: int) -> list[Row]:
        """The first rows, as far as they can be read with this separator."""
        rows: list[Row] = []
        with suppress(InputError):
            rows.extend(islice(self.rows(), count))
        return rows


def key(heading: str, known: Container[str] = ()) -> str:
    """A heading without case, spaces and punctuation, and without its unit unless it is `known`."""
    text = unicodedata.normalize("NFKC", heading[:100]).casefold()
    whole, short = (re.sub(r"[\W_]", "", form) for form in (text, _UNIT.sub("", text)))
    return whole if whole in known else short


def find_header(
    path: PathLike, text: str, score: Callable[[list[str]], int]
) -> tuple[Sheet, Row] | None:
    """The separator and the row, near the top, whose headings have the best `score`."""
    rows = [(sheet, row) for sheet in Sheet.readings(path, text) for row in sheet.top(50)]
    scores = [score([key(cell) for cell in cells[:1000]]) for _, (_, cells) in rows]
    return rows[scores.index(max(scores))] if any(scores) else None
