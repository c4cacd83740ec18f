"""Conventions of the package's own output files, which writers and readers must agree on."""

import hashlib
import re

import numpy as np

from scvrpsd.model.checks import Floats
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance

SHEET_COLUMNS = (
    *("stop", "id", "leg", "distance_so_far", "expected_demand"),
    *("failure_probability", "refill_threshold", "refill_probability"),
    *("vehicle", "arrival_minutes", "afterwards"),
)
#: The value in the vehicle column for a stop that the plan leaves out.
UNSERVED = "unserved"
#: Matches the title line of a driver's sheet, and captures the vehicle and the date.
VEHICLE_LINE = re.compile(r"Vehicle: (.+?) \| Date: (.*?) \|")
# A spreadsheet runs a cell that starts with =, +, - or @ as a formula, unless an apostrophe comes
# first. It may split the line at another separator, so every possible cell start is escaped.
_START, _FORMULA = r"(^|[;,\t\r\n])", r"(?=['\"\s]*[-=+@\uff0d\uff1d\uff0b\uff20])"
_BARE, _MARKED = re.compile(_START + _FORMULA), re.compile(f"{_START}'{_FORMULA}")


def as_text(cell: str) -> str:
    """Escapes `cell` so that a spreadsheet does not run it as a formula."""
    return _BARE.sub(r"\1'", cell)


def from_text(cell: str) -> list[str]:
    """Undoes `as_text`, and returns the possible originals with the likeliest first.

    There are several, because stored sheets may escape only the start of a cell, or nothing.
    """
    return [_MARKED.sub(r"\1", cell), cell.removeprefix("'"), cell]


def marked(text: str) -> str:
    """Adds the byte-order mark that Excel needs to detect UTF-8, unless `text` is ASCII."""
    return text if text.isascii() else f"\ufeff{text}"


def tour_numbers(instance: Instance) -> list[str]:
    """Each node's number in a .tour file: its id if the ids are 1 to n, else its index plus 1."""
    places = [str(node + 1) for node in range(len(instance.ids))]
    return list(instance.ids) if set(instance.ids) == set(places) else places


def sol_lines(fleet: Fleet, instance: Instance) -> list[int]:
    """The vehicle type index of each line of a .sol file, which has one line per vehicle."""
    counts = (instance.num_customers if each.count is None else each.count for each in fleet.kinds)
    return [place for place, count in enumerate(counts) for _ in range(min(count, 100_000))]


def digest(matrix: Floats) -> str:
    """The SHA-256 of a matrix, by which a stored plan detects that its matrix file changed."""
    return hashlib.sha256(np.ascontiguousarray(matrix, dtype="<f8").data).hexdigest()
