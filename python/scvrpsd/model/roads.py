"""Validates distance and duration matrices, allowing for missing roads and triangular input."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, NodeError, warn

# A value of at least `_MIN_SENTINEL` means "no road" if it is `_SENTINEL_RATIO` times every smaller
# value. The ratio keeps real distances in a tiny unit from being mistaken for sentinels.
_MIN_SENTINEL, _SENTINEL_RATIO = 999_999_999, 20
_COMMON_SENTINELS = (1e9, 2**31 - 1, 2**31, 2**32 - 1, 2**63, 2**64)


def matrix(values: ArrayLike, ids: Sequence[str], what: str = "distance") -> Floats:
    """Returns a validated copy of a matrix, with a zero diagonal and infinity for missing roads."""
    given = checks.floats(values, f"{what}s")
    if given.shape != (len(ids), len(ids)):
        raise InputError(f"the {what} matrix must be square, not the shape {given.shape}")
    table = np.array(given, order="C")
    np.fill_diagonal(table, 0)
    for node, other in np.argwhere(table < 0)[:1]:
        cause = f"the {what} from {ids[node]} to {ids[other]} {checks.fault(table[node, other])}"
        raise NodeError(cause, what, node, other)
    if not table.max() < _MIN_SENTINEL:
        table[~(table < _smallest_sentinel(table))] = np.inf
    _mirror_triangle(table, what)
    return table


def _smallest_sentinel(table: Floats) -> float:
    """Returns the smallest value in `table` that stands for "no road"."""
    large = np.unique(table[(table >= _MIN_SENTINEL) & (table <= checks.MAX_VALUE)])
    below = np.r_[table.max(where=table < _MIN_SENTINEL, initial=0), large[:-1]][: len(large)]
    sentinels = (large >= _SENTINEL_RATIO * below) & (
        (below > 0) | np.isin(large, _COMMON_SENTINELS)
    )
    return float(large[sentinels].min(initial=checks.MAX_VALUE))


def _mirror_triangle(table: Floats, what: str) -> None:
    """Fills a triangle that holds only zeros, or only blanks, from the other one."""
    for side, half in ("above", table), ("below", table.T):
        rows = range(len(table) - 1)
        empty = any(
            all((half[row, row + 1 :] == blank).all() for row in rows) for blank in (0, np.inf)
        )
        if empty and len(table) > 2 and ((half > 0) & (half < np.inf)).any():
            for row in rows:
                half[row, row + 1 :] = half[row + 1 :, row]
            warn(f"the {what}s {side} the diagonal are missing, and are taken from the other half")
            return


def check_missing(table: Floats, ids: Sequence[str]) -> None:
    """Refuses nodes that are cut off from the depot, and warns of pairs without a road."""
    roads = table < np.inf
    if roads.all():
        return
    for links, way in (roads, "from the depot to {}"), (roads.T, "from {} to the depot"):
        if len(cut_off := np.flatnonzero(~_reached(links))):
            more = f" and {len(cut_off) - 1} more" if len(cut_off) > 1 else ""
            cause = f"no roads lead {way.format(ids[cut_off[0]] + more)}"
            raise NodeError(cause, "distance", int(cut_off[0]), 0)
    count, (origin, end) = roads.size - roads.sum(), divmod(int(roads.argmin()), len(ids))
    pairs = "1 pair has no road, and is avoided:" if count == 1 else ""
    pairs = pairs or f"{count:,} pairs have no road, and are avoided, such as"
    warn(f"{pairs} {ids[origin]} to {ids[end]}")


def _reached(links: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Marks the nodes that are reachable from the depot, by breadth-first search."""
    seen: NDArray[np.bool_] = np.arange(len(links)) == 0
    newest = seen.copy()
    while newest.any():
        newest = links[newest].any(axis=0) & ~seen
        seen |= newest
    return seen
