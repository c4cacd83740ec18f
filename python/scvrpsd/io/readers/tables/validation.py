"""Warns of depots and coordinates that are valid but probably wrong, naming the row."""

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, warn_at
from scvrpsd.io.readers.source import Source
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import warn

# A node is an outlier at this multiple of the upper quartile of the distances from the centre. In
# latitude and longitude it must also be `_FAR_DEGREES` away, because a depot may lie well outside a
# compact cluster.
_FAR_IN_PLANE, _FAR_ON_EARTH, _FAR_DEGREES = 100, 8, 4


def _warn_of_rows(path: PathLike, source: Source, rows: list[int], cause: str) -> None:
    if rows:
        more = f" (and {len(rows) - 1} more)" if len(rows) > 1 else ""
        line = source.lines[rows[0]] if source.lines else None
        warn_at(path, f"{source.ids[rows[0]]}{more} {cause}", line)


def depot(path: PathLike, source: Source, row: int, chosen: bool, deliveries: int) -> None:
    """Warns if the depot has a demand or past deliveries, and so may be a customer.

    Parameters
    ----------
    path
        The file to name.
    source
        The file's data.
    row
        The depot's row.
    chosen
        Whether the caller named the depot.
    deliveries
        The number of past deliveries to it.
    """
    demand = source.demands["mean"][row] if "mean" in source.demands else 0
    if deliveries and not (chosen or source.depots):
        warn(
            f"{path}: the first row ({source.ids[0]}) is taken as the depot, although it has "
            f"{deliveries:,} past deliveries; add a row for the depot, or name it with --depot"
        )
    elif demand > 0 and source.lines and not (chosen or source.depots):
        warn(
            f"{path}: the first row ({source.ids[0]}) is taken as the depot, and its demand is "
            "ignored; name the depot with --depot"
        )
    elif demand > 0 and (source.lines or not chosen):
        _warn_of_rows(path, source, [row], f"is the depot, so its demand of {demand:g} is ignored")


def places(path: PathLike, source: Source, metric: str | None) -> None:
    """Warns of outliers, swapped axes, and coordinates that do not suit `metric`.

    `metric` is `None` if the distances come from a matrix.
    """
    points = source.coords
    if points is None:
        return
    if metric == "GEO" and source.metric != "GEO":
        _decimal_degrees(path, source, points)
    if metric in ("EUC_2D", "EUC_3D") and source.matrix is None:
        _rounded_away(path, source, points)
    if not source.lines:
        return
    if source.metric == "haversine":
        _on_earth(path, source, points)
        return
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    _warn_of_rows(path, source, _far(away, _FAR_IN_PLANE, 0), "lies far from all the rest")
    if metric == "euclidean" and _look_like_degrees(points):
        cause = (
            "and the rest seem to have degrees under x and y: if so, call the columns lat and lon"
        )
        _warn_of_rows(path, source, [0], cause)


def _rounded_away(path: PathLike, source: Source, points: Floats) -> None:
    """Warns of a leg that rounds to 0. Sorting by strips makes close points adjacent."""
    for across, along in points.T[:2], points.T[1::-1]:
        order = np.lexsort((along, across.round()))
        apart = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
        for at in np.flatnonzero((apart > 0) & (apart < 0.5))[:1]:
            first, second = (source.ids[row] for row in sorted(order[at : at + 2]))
            cause = f"the leg from {first} to {second} ({apart[at]:.2g}) is rounded to 0"
            return warn(f"{path}: {cause}: give --metric euclidean for unrounded distances")


def _far(away: Floats, times: float, least: float) -> list[int]:
    """The rows more than `least` away, and more than `times` the upper quartile of `away`."""
    usual = np.quantile(away, 0.75, method="lower")
    far = (away > max(times * usual, least)) & (len(away) > 3 and usual > 0)
    return [*map(int, np.flatnonzero(far))]


def _on_earth(path: PathLike, source: Source, points: Floats) -> None:
    """Warns of latitudes and longitudes that are 0, 0, outliers or swapped."""

    def from_centre(places: Floats) -> Floats:
        north, east = ((places - centre + 180) % 360 - 180).T
        return np.asarray(np.hypot(north, east * np.cos(np.radians(centre[0]))))

    null = np.abs(points).sum(axis=1) == 0
    if null.all():
        return _warn_of_rows(path, source, [*range(len(points))], "lies at 0, 0")
    centre = np.quantile(points[~null], 0.5, axis=0, method="lower")
    away = from_centre(points)
    at_origin = [*map(int, np.flatnonzero(null & (away > _FAR_DEGREES)))]
    _warn_of_rows(
        path, source, at_origin, "lies at 0, 0, which is where a failed look-up puts a place"
    )
    far = [row for row in _far(away, _FAR_ON_EARTH, _FAR_DEGREES) if not null[row]]
    swapped = far and from_centre(points[far[:1], ::-1])[0] < away[far[0]] / _FAR_ON_EARTH
    hint = ": are its latitude and longitude swapped?" if swapped else ""
    _warn_of_rows(path, source, far, f"lies far from all the rest{hint}")


def _look_like_degrees(points: Floats) -> bool:
    """Whether x and y are in the range of degrees, have decimals, and cluster far from 0, 0."""
    sizes, extent = np.sort(np.abs(points).max(axis=0)), np.ptp(points, axis=0).max()
    precise = np.mean(points * 2 != np.round(points * 2)) >= 0.5
    in_range = len(sizes) == 2 and (sizes <= [90, 180]).all()
    return bool(in_range and precise and extent < min(10, sizes[-1] / 5))


def _decimal_degrees(path: PathLike, source: Source, points: Floats) -> None:
    """Catches decimal degrees under the GEO metric, which expects degrees and minutes."""
    advice = "GEO reads 51.30 as 51 degrees and 30 minutes; for decimal degrees, use haversine"
    for row in np.flatnonzero((np.modf(np.abs(points))[0] >= 0.6 - 1e-9).any(axis=1))[:1]:
        line = source.lines[row] if source.lines else None
        raise fault(path, f"{source.ids[row]} has 60 minutes or more. {advice}", line)
    if source.metric == "haversine":
        warn(f"{path}: {advice}")
