"""Converts a vehicle table's limits and costs to the unit of the instance's distances."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from scvrpsd.io.files.places import PathLike, fault, warn_at
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.vocabulary import words
from scvrpsd.model.vehicle import Vehicle

#: Each unit's length in kilometres, and the words for it.
_UNITS = {
    "km": (1.0, "kms?|kilomet(re|er)s?"),
    "mi": (1.609344, "mi|miles?|mileage"),
    "m": (1e-3, "m|met(re|er)s?"),
}
#: The power of length in each field of `Vehicle` that has one.
_POWERS = {"max_distance": 1, "distance_cost": -1}

#: By field, the unit of each row's value, or `None` if the table does not name it.
Units = Mapping[str, Sequence[str | None]]


def _unit_in(text: str) -> str | None:
    plain = words(text)
    named = (
        unit
        for unit, (_, names) in _UNITS.items()
        if re.search(rf"(\b|\d|max|per)({names})(\b|limit|max|cost)", plain)
    )
    return next(named, None)


def units(table: Columns, used: Mapping[str, int]) -> Units:
    """The units that the cells of the `used` columns name, or else their headings."""
    return {
        field: [_unit_in(cell) or _unit_in(table.header[column]) for cell in table.texts(column)]
        for field, column in used.items()
        if field in _POWERS
    }


def converted(
    vehicles: Sequence[Vehicle], given: Units, unit: str | None, path: PathLike
) -> tuple[list[Vehicle], str | None]:
    """Returns the vehicles with their lengths in `unit`, and a note if any was converted.

    Parameters
    ----------
    vehicles
        A vehicle for each row of the table.
    given
        The table's units.
    unit
        The unit of the distances. If it is unknown, it is taken to be the table's.
    path
        The table, for messages.
    """
    named = sorted({own for each in given.values() for own in each if own} - {unit})
    result = [*vehicles]
    if unit is None and len(named) > 1:
        cause = f"the vehicles have both {' and '.join(named)}, and the distances no known unit"
        raise fault(path, f"{cause}: write all in the unit of the distances")
    if unit is None and named == ["mi"]:
        cause = "the distances have no known unit, and are taken to be miles like the vehicles'"
        warn_at(path, f"{cause}: if they are, write max distance or distance cost as the heading")
    if unit is None or not named:
        return result, None
    for field, each in given.items():
        for row, own in enumerate(each):
            if own and (value := getattr(result[row], field)) is not None:
                value *= (_UNITS[own][0] / _UNITS[unit][0]) ** _POWERS[field]
                result[row] = replace(result[row], **{field: value})
    return result, f"converted from {' and '.join(named)} to {unit}"
