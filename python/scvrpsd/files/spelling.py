"""How our own files spell things, so that they read back."""

import re

from scvrpsd.model.instance import Instance

SHEET_COLUMNS = (
    *("stop", "id", "leg", "distance_so_far", "expected_demand"),
    *("failure_probability", "refill_threshold", "refill_probability"),
)
# A spreadsheet would run these as formulas. An apostrophe in front keeps them text.
_FORMULA = re.compile(r"['\s]*[-=+@]")


def as_text(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """Undoes `as_text`."""
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def tour_numbers(instance: Instance) -> list[str]:
    """What a .tour file calls each node: its id if the ids are 1 to n, else its place from 1."""
    places = [str(node + 1) for node in range(len(instance.ids))]
    return list(instance.ids) if set(instance.ids) == set(places) else places
