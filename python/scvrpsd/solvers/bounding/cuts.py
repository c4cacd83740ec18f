"""Separation of rounded capacity cuts and subset-row cuts from a fractional solution."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats

Sets = NDArray[np.bool_]

# The least violation for which a cut is added. Less is tighter, and slows every LP.
_MIN_VIOLATION = 0.02
# The number of greedy passes. All but the first add random noise.
_ATTEMPTS = 5


def routes_needed(loads: Any, max_load: float) -> Floats:
    """Returns the fewest routes that can carry each of `loads`."""
    return np.asarray(np.maximum(1, np.ceil(loads / max_load - 1e-7)))


def capacity_cuts(
    flow: Floats, mean: Floats, max_load: float, count: int, rng: np.random.Generator
) -> Sets:
    """Finds up to `count` customer sets that `flow` enters fewer times than they need routes.

    One set grows from each customer, by greedily adding the customer with the most flow to and from
    it. The result has a row for each set and a column for each node.
    """
    nodes, found = len(mean), dict[bytes, float]()
    ties, seeds = flow + flow.T, np.arange(1, nodes)
    for attempt in range(_ATTEMPTS):
        sets, tied = np.eye(nodes, dtype=bool)[1:], ties[1:].copy()
        entries, loads = np.ones(nodes - 1), mean[1:].copy()
        for _ in range(nodes - 2):
            noise = 0.08 * attempt * rng.random(tied.shape)
            scores = tied + (attempt % 2) * mean / max_load + noise
            added = np.where(sets, -1, scores)[:, 1:].argmax(axis=1) + 1
            entries += 1 - tied[seeds - 1, added]
            sets[seeds - 1, added], tied, loads = True, tied + ties[added], loads + mean[added]
            violations = routes_needed(loads, max_load) - entries
            found |= {
                sets[row].tobytes(): violations[row]
                for row in np.flatnonzero(violations > _MIN_VIOLATION)
            }
    chosen: list[Sets] = []
    for key in sorted(found, key=lambda key: -found[key])[: 40 * count]:
        own = np.frombuffer(key, bool)
        if len(chosen) < count and (not chosen or (np.array(chosen) ^ own).sum(axis=1).min() > 2):
            chosen.append(own)
    return np.array(chosen, bool).reshape(-1, nodes)


def subset_rows(covers: Sets, shares: Floats, count: int) -> list[tuple[int, int, int]]:
    """Finds up to `count` violated subset-row cuts on three customers (Jepsen et al., 2008).

    At most one route can serve two or more of any three customers. `covers` has a row for each
    route and a column for each node, and `shares` holds the routes' values in the LP.
    """
    served = covers.astype(float)
    pairs, found = served.T * shares @ served, []
    for first in range(1, covers.shape[1]):
        own = served[covers[:, first]]
        triples = own.T * shares[covers[:, first]] @ own
        excess = np.triu(pairs[first] + pairs[first, :, None] + pairs - 2 * triples - 1, 1)
        excess[: first + 1] = 0
        found += [
            (-excess[b, c], first, b, c)
            for b, c in np.argwhere(excess > 2 * _MIN_VIOLATION).tolist()
        ]
    chosen, uses = list[tuple[int, int, int]](), np.zeros(covers.shape[1])
    for _, *triple in sorted(found):
        if len(chosen) < count and uses[triple].max() < 5:
            uses[triple] += 1
            chosen.append((triple[0], triple[1], triple[2]))
    return chosen
