"""What a workbook says about a sheet beside its values. Rows and columns count from 0."""

from dataclasses import dataclass, field

Place = tuple[int, int]

UNCALCULATED = (
    "a formula that has never been calculated: open the workbook in a spreadsheet, and save it"
)


@dataclass
class Marks:
    #: Cells without a value: an error such as "#REF!", or `UNCALCULATED`.
    broken: dict[Place, str] = field(default_factory=dict)
    #: Whole numbers that are shown with leading zeros, each with its format, such as "00000".
    padded: dict[Place, str] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    #: The first and the last cell of each merged range, where the reader of values lacks them.
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    #: Why the sheet cannot be read, if it cannot.
    fault: str | None = None


def padding(number_format: str) -> str | None:
    """A format's zeros, with any hyphens or spaces between them, if it pads whole numbers."""
    plain = number_format.replace("\\", "").replace('"', "")
    return plain if plain.count("0") > 1 and not plain.strip("0- ") else None


def cell_name(row: int, column: int) -> str:
    """Such as "B7"."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row + 1}"
