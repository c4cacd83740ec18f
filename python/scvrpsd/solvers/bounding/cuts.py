"""Inequalities that every plan keeps, and the search for those that a fractional one breaks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats

Sets = NDArray[np.bool_]

# The least shortfall that is worth a row. Less tightens more, and slows every program.
_SHORTFALL = 0.02
# The attempts at growing sets, of which all but the first are blurred by noise.
_ATTEMPTS = 5


def routes_needed(loads: Any, max_load: float) -> Floats:
    return np.asarray(np.maximum(1, np.ceil(loads / max_load - 1e-7)))


def capacity_cuts(
    flow: Floats, mean: Floats, max_load: float, count: int, rng: np.random.Generator
) -> Sets:
    """Sets of customers that `flow` enters less often than their demands need routes.

    One set grows from each customer, by whoever is tied to it most.
    """
    nodes, found = len(mean), dict[bytes, float]()
    ties, seeds = flow + flow.T, np.arange(1, nodes)
    for attempt in range(_ATTEMPTS):
        sets, tied = np.eye(nodes, dtype=bool)[1:], ties[1:].copy()
        entries, loads = np.ones(nodes - 1), mean[1:].copy()
        for _ in range(nodes - 2):
            scores = (
                tied + (attempt % 2) * mean / max_load + 0.08 * attempt * rng.random(tied.shape)
            )
            added = np.where(sets, -1, scores)[:, 1:].argmax(axis=1) + 1
            entries += 1 - tied[seeds - 1, added]
            sets[seeds - 1, added], tied, loads = True, tied + ties[added], loads + mean[added]
            shortfalls = routes_needed(loads, max_load) - entries
            found |= {
                sets[row].tobytes(): shortfalls[row]
                for row in np.flatnonzero(shortfalls > _SHORTFALL)
            }
    chosen: list[Sets] = []
    for key in sorted(found, key=lambda key: -found[key])[: 40 * count]:
        own = np.frombuffer(key, bool)
        if len(chosen) < count and (not chosen or (np.array(chosen) ^ own).sum(axis=1).min() > 2):
            chosen.append(own)
    return np.array(chosen, bool).reshape(-1, nodes)


def subset_rows(covers: Sets, shares: Floats, count: int) -> list[tuple[int, int, int]]:
    """Triples of customers of which more than one route in all serves two or three.

    `covers` has a row for each route. These are the cuts of Jepsen et al. (2008).
    """
    served = covers.astype(float)
    pairs, found = served.T * shares @ served, []
    for first in range(1, covers.shape[1]):
        own = served[covers[:, first]]
        triples = own.T * shares[covers[:, first]] @ own
        excess = np.triu(pairs[first] + pairs[first, :, None] + pairs - 2 * triples - 1, 1)
        excess[: first + 1] = 0
        found += [
            (-excess[b, c], first, b, c) for b, c in np.argwhere(excess > 2 * _SHORTFALL).tolist()
        ]
    chosen, uses = list[tuple[int, int, int]](), np.zeros(covers.shape[1])
    for _, *triple in sorted(found):
        if len(chosen) < count and uses[triple].max() < 5:
            uses[triple] += 1
            chosen.append((triple[0], triple[1], triple[2]))
    return chosen
