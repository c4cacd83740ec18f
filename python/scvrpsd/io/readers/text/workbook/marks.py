"""`Marks`, the metadata of a workbook's sheet that python-calamine does not report."""

from dataclasses import dataclass, field

Place = tuple[int, int]

UNCALCULATED = (
    "a formula that has never been calculated: open the workbook in a spreadsheet, and save it"
)


@dataclass
class Marks:
    """A sheet's error cells, zero padding, hidden rows and merges. Indices count from 0."""

    #: Cells without a value: an error such as "#REF!", or `UNCALCULATED`.
    broken: dict[Place, str] = field(default_factory=dict)
    #: Whole numbers that are shown with leading zeros, each with its format, such as "00000".
    padded: dict[Place, str] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    #: The first and last cell of each merged range, for formats where calamine lacks them.
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    #: Why the sheet cannot be read, if it cannot.
    fault: str | None = None


def padding(number_format: str) -> str | None:
    """The format without its escapes if it pads whole numbers with zeros, else `None`."""
    plain = number_format.replace("\\", "").replace('"', "")
    return plain if plain.count("0") > 1 and not plain.strip("0- ") else None


def cell_name(row: int, column: int) -> str:
    """A cell's name, such as "B7", from indices that count from 0."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row + 1}"
