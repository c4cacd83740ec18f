"""Finds and parses the coordinate columns of a customer table."""

from functools import partial

from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.io.readers.tables.headings import LONGITUDE_FIRST
from scvrpsd.io.readers.text import angles

_ON_EARTH = ["lat", "lon"]
_IN_FULL = {"lat": "latitude", "lon": "longitude"}
# These could also head a column of names, so the cells must look like coordinates.
_VAGUE = ("location", "position")


def axes(table: Columns, metric: str | None, optional: bool) -> dict[str, int]:
    """Returns the column of each coordinate. Latitude and longitude may share one.

    Parameters
    ----------
    table
        The customer table.
    metric
        The caller's metric, which decides between lat/lon and x/y if the table has both.
    optional
        Whether a table without coordinates gives an empty dict instead of an error.
    """
    pairs = [_ON_EARTH, ["x", "y"]]
    if metric is not None:
        pairs = pairs[:1] if metric == "haversine" else pairs[::-1]
    pairs.sort(key=lambda pair: pair[0] not in table.vocabulary.named)
    for pair in pairs * ("place" not in table.vocabulary.named):
        found = {axis: table.column(axis) for axis in [*pair, *["z"] * ("x" in pair)]}
        if all(found[axis] is not None for axis in pair):
            return {axis: column for axis, column in found.items() if column is not None}
    both = table.column("place")
    if both is None and not optional:
        vague = (k for k, name in enumerate(table.keys) if name in _VAGUE)
        digits = (
            k for k in vague if all(sum(map(str.isdigit, cell)) > 3 for cell in table.cells(k))
        )
        both = next(digits, None)
    if both is not None and (not optional or _holds_places(table, both)):
        return dict.fromkeys(_ON_EARTH, both)
    if optional:
        return {}
    wanted = " or for ".join(
        " and ".join(_IN_FULL.get(axis, axis) for axis in pair) for pair in pairs
    )
    raise table.missing(f"{wanted}, and no --matrix", *pairs[0])


def _holds_places(table: Columns, column: int) -> bool:
    try:
        return bool(cells(table, dict.fromkeys(_ON_EARTH, column)))
    except ValueError:
        return False


def cells(table: Columns, columns: dict[str, int]) -> dict[str, list[str]]:
    """The latitudes and longitudes among `columns`, as cells in decimal degrees."""
    if "lat" not in columns:
        return {}
    texts = {axis: table.cells(columns[axis]) for axis in _ON_EARTH}
    if (both := columns["lat"]) == columns["lon"]:
        cut = partial(angles.halves, longitude_first=table.keys[both] in LONGITUDE_FIRST)
        halves = table.converted(both, texts["lat"], cut)
        texts = {axis: [pair[k] for pair in halves] for k, axis in enumerate(_ON_EARTH)}
    return {
        axis: table.converted(
            columns[axis], texts[axis], partial(angles.degrees, axis=_IN_FULL[axis])
        )
        for axis in _ON_EARTH
    }
