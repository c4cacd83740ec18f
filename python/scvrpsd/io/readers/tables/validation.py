"""Data that can be used but is probably a mistake. Each warning names the row."""

import numpy as np

from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.source import Source
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import warn

# A place is far if it lies this many times as far from the middle as most do. On Earth it must
# also be some degrees away, because a depot may well lie far outside a village.
_FAR_ON_PAPER, _FAR_ON_EARTH, _FAR_DEGREES = 100, 8, 4


def _doubt(path: PathLike, source: Source, rows: list[int], cause: str) -> None:
    if rows:
        more = f" (and {len(rows) - 1} more)" if len(rows) > 1 else ""
        line = source.lines[rows[0]] if source.lines else None
        warn(str(fault(path, f"{source.ids[rows[0]]}{more} {cause}", line)))


def depot(path: PathLike, source: Source, row: int, chosen: bool, deliveries: int) -> None:
    """`chosen` says whether the caller named the depot, which has so many past `deliveries`."""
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
        _doubt(path, source, [row], f"is the depot, so its demand of {demand:g} is ignored")


def places(path: PathLike, source: Source, metric: str | None) -> None:
    """`metric` is the one that measures the distances, if any does."""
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
    _doubt(path, source, _far(away, _FAR_ON_PAPER, 0), "lies far from all the rest")
    if metric == "euclidean" and _look_like_degrees(points):
        cause = (
            "and the rest seem to have degrees under x and y: if so, call the columns lat and lon"
        )
        _doubt(path, source, [0], cause)


def _rounded_away(path: PathLike, source: Source, points: Floats) -> None:
    """Close places are next to each other once they are sorted along narrow strips."""
    for across, along in points.T[:2], points.T[1::-1]:
        order = np.lexsort((along, across.round()))
        apart = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
        for at in np.flatnonzero((apart > 0) & (apart < 0.5))[:1]:
            first, second = (source.ids[row] for row in sorted(order[at : at + 2]))
            cause = f"the leg from {first} to {second} ({apart[at]:.2g}) is rounded to 0"
            return warn(f"{path}: {cause}: give --metric euclidean for unrounded distances")


def _far(away: Floats, times: float, least: float) -> list[int]:
    usual = np.quantile(away, 0.75, method="lower")
    far = (away > max(times * usual, least)) & (len(away) > 3 and usual > 0)
    return [*map(int, np.flatnonzero(far))]


def _on_earth(path: PathLike, source: Source, points: Floats) -> None:
    def from_middle(places: Floats) -> Floats:
        north, east = ((places - middle + 180) % 360 - 180).T
        return np.asarray(np.hypot(north, east * np.cos(np.radians(middle[0]))))

    null = np.abs(points).sum(axis=1) == 0
    if null.all():
        return _doubt(path, source, [*range(len(points))], "lies at 0, 0")
    middle = np.quantile(points[~null], 0.5, axis=0, method="lower")
    away = from_middle(points)
    lost = [*map(int, np.flatnonzero(null & (away > _FAR_DEGREES)))]
    _doubt(path, source, lost, "lies at 0, 0, which is where a failed look-up puts a place")
    far = [row for row in _far(away, _FAR_ON_EARTH, _FAR_DEGREES) if not null[row]]
    swapped = far and from_middle(points[far[:1], ::-1])[0] < away[far[0]] / _FAR_ON_EARTH
    hint = ": are its latitude and longitude swapped?" if swapped else ""
    _doubt(path, source, far, f"lies far from all the rest{hint}")


def _look_like_degrees(points: Floats) -> bool:
    """Within the range of degrees, with decimals, and close together far from 0, 0."""
    sizes, extent = np.sort(np.abs(points).max(axis=0)), np.ptp(points, axis=0).max()
    precise = np.mean(points * 2 != np.round(points * 2)) >= 0.5
    in_range = len(sizes) == 2 and (sizes <= [90, 180]).all()
    return bool(in_range and precise and extent < min(10, sizes[-1] / 5))


def _decimal_degrees(path: PathLike, source: Source, points: Floats) -> None:
    advice = "GEO reads 51.30 as 51 degrees and 30 minutes; for decimal degrees, use haversine"
    for row in np.flatnonzero((np.modf(np.abs(points))[0] >= 0.6 - 1e-9).any(axis=1))[:1]:
        line = source.lines[row] if source.lines else None
        raise fault(path, f"{source.ids[row]} has 60 minutes or more. {advice}", line)
    if source.metric == "haversine":
        warn(f"{path}: {advice}")
