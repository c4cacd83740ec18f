"""How our own files spell things, so that they read back."""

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
#: In place of a vehicle, for a stop that the plan leaves out.
UNSERVED = "unserved"
#: How a driver's sheet begins the line that names its vehicle and its day.
VEHICLE_LINE = re.compile(r"Vehicle: (.+?) \| Date: (.*?) \|")
# A spreadsheet would run a formula at the start of a cell, and one that splits cells at another
# separator sees more starts. An apostrophe there keeps the rest text.
_START, _FORMULA = r"(^|[;,\t\r\n])", r"(?=['\"\s]*[-=+@\uff0d\uff1d\uff0b\uff20])"
_BARE, _MARKED = re.compile(_START + _FORMULA), re.compile(f"{_START}'{_FORMULA}")


def as_text(cell: str) -> str:
    return _BARE.sub(r"\1'", cell)


def from_text(cell: str) -> list[str]:
    """What `cell` may stand for. Sheets exist that mark only its start, or nothing."""
    return [_MARKED.sub(r"\1", cell), cell.removeprefix("'"), cell]


def marked(text: str) -> str:
    """CSV text with the byte-order mark that Excel needs to see UTF-8, unless it is ASCII."""
    return text if text.isascii() else f"\ufeff{text}"


def tour_numbers(instance: Instance) -> list[str]:
    """What a .tour file calls each node: its id if the ids are 1 to n, else its place from 1."""
    places = [str(node + 1) for node in range(len(instance.ids))]
    return list(instance.ids) if set(instance.ids) == set(places) else places


def sol_lines(fleet: Fleet, instance: Instance) -> list[int]:
    """A .sol file has a line for each vehicle. This gives the place of each one's kind."""
    counts = (instance.num_customers if each.count is None else each.count for each in fleet.kinds)
    return [place for place, count in enumerate(counts) for _ in range(min(count, 100_000))]


def digest(matrix: Floats) -> str:
    return hashlib.sha256(np.ascontiguousarray(matrix, dtype="<f8").data).hexdigest()
