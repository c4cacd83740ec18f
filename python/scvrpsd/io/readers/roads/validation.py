"""Warns of road matrices that are valid but do not fit the customers' coordinates."""

import numpy as np

from scvrpsd.io.readers.source import Source
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import warn

_KILOMETRES = {"m": 1e-3, "km": 1.0, "mi": 1.609344}
# A service snaps each location to the nearest road, but seldom by more kilometres than this.
_SNAP_KM = 0.5
# A road shorter than this share of the straight line is reported.
_MIN_ROAD_RATIO = 0.5
# A median speed outside this range, in km/h, suggests a wrong unit.
_SLOWEST, _FASTEST = 2, 200
_SAMPLED_ROWS = 200


def kilometres(origins: Floats, ends: Floats) -> Floats:
    """Approximate straight-line km from each of `origins` to each of `ends`, given as lat, lon."""
    north = origins[:, None, 0] - ends[:, 0]
    east = (origins[:, None, 1] - ends[:, 1] + 180) % 360 - 180
    return np.asarray(111.2 * np.hypot(north, east * np.cos(np.radians(origins[:, None, 0]))))


def short_legs(source: Source) -> None:
    """Warns of legs between distant nodes that are 0, or far shorter than the straight line."""
    if source.matrix is None or source.coords is None:
        return
    points, on_earth = source.coords, source.metric == "haversine"
    scale = _KILOMETRES.get(source.distance_unit or "")
    least = 2 * _SNAP_KM if on_earth else 0.05 * float(np.ptp(points, axis=0).max())
    pairs, count = list[str](), 0
    for start in range(0, len(points), _SAMPLED_ROWS):
        block = slice(start, start + _SAMPLED_ROWS)
        some, roads = points[block], source.matrix[block]
        apart = kilometres(some, points) if on_earth else np.abs(some[:, None] - points).max(axis=2)
        short = (
            roads * scale < _MIN_ROAD_RATIO * (apart - least) if scale and on_earth else roads == 0
        )
        rows, columns = np.nonzero(short & (apart > least))
        # Skip a triangular matrix, whose empty half is filled in later.
        if start == 0 and (not np.triu(roads).any() or not np.tril(roads).any()):
            return
        count += len(rows)
        for row, column in zip(rows[:4], columns[:4], strict=True):
            pairs.append(
                f"{source.ids[start + row]} to {source.ids[column]} ({roads[row, column]:g})"
            )
    if count:
        warn(
            f"{source.files['distance']}: {count:,} of the legs are much shorter than the straight "
            f"line, and are used as they are: {', '.join(pairs[:4])}{', ...' * (count > 4)}"
        )


def speed(source: Source, durations: Floats) -> None:
    """Warns if `durations` imply an implausible speed, where the distance unit is known."""
    minutes = durations[:_SAMPLED_ROWS]
    if source.matrix is not None and source.distance_unit in _KILOMETRES:
        lengths = source.matrix[:_SAMPLED_ROWS] * _KILOMETRES[source.distance_unit or ""]
    elif source.coords is not None and source.metric == "haversine":
        lengths = kilometres(source.coords[:_SAMPLED_ROWS], source.coords)
    else:
        return
    usable = (lengths > _SNAP_KM) & (lengths < 1e9) & (minutes > 0) & (minutes < 1e9)
    if not usable.any():
        return
    usual = 60 * np.median(lengths[usable] / minutes[usable])
    if not _SLOWEST <= usual <= _FASTEST:
        warn(
            f"{source.files.get('duration', 'the durations')}: these times make a speed of about "
            f"{usual:,.{1 if usual < 10 else 0}f} km/h: if they are not minutes, write "
            "hours or seconds in the table's corner"
        )
