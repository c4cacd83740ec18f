"""The arc-flow relaxation, which supplies the first duals and cuts when routes are long.

Column generation converges slowly on long routes. This LP converges quickly, and no route has a
negative reduced cost under its duals.
"""

import time

import numpy as np

from scvrpsd.model.checks import Floats
from scvrpsd.solvers.bounding import cuts
from scvrpsd.solvers.bounding.program import Program
from scvrpsd.solvers.bounding.state import State

# The most cuts from one round, and the shortest legs per node that the LP starts with.
_CUTS, _FIRST_LEGS = 30, 10
# No further round starts after this fraction of the remaining time.
_SHARE = 0.3


def initial_duals(state: State, legs: Floats, rng: np.random.Generator) -> tuple[Floats, cuts.Sets]:
    """Returns duals for a `Program`, and the sets of its cuts. The first set has all customers."""
    program, nodes, mean = Program(state), len(legs), state.plan.instance.mean
    ends, each = time.perf_counter() + _SHARE * state.seconds(), np.arange(nodes)
    tails, heads, sets = each[:0], each[:0], each[None] > 0
    # Each customer must be left, and the depot must be left as often as it is entered.
    program.add_cuts(
        np.r_[each > 0, cuts.routes_needed(sets @ mean, state.max_load)], np.empty((nodes + 1, 0))
    )
    ranks = legs.argsort(axis=1).argsort(axis=1)
    wanted = (np.minimum(ranks, ranks.T) < _FIRST_LEGS) | (np.outer(each, each) == 0)
    while True:
        new = np.nonzero(wanted & np.isfinite(legs))
        leaving, entering = (1 * (each == end[:, None]) for end in new)
        returning = entering[:, 0].copy()
        entering[:, 0], leaving[:, 0] = -leaving[:, 0], leaving[:, 0] - returning
        program.add_columns(
            legs[new], np.c_[entering, leaving, (sets[:, new[1]] & ~sets[:, new[0]]).T]
        )
        tails, heads = np.r_[tails, new[0]], np.r_[heads, new[1]]
        shares, duals = program.solve()
        into, out, of_sets = np.split(duals, [nodes, 2 * nodes])
        reduced = (
            legs
            - (~sets).T * of_sets @ sets
            - np.r_[-out[0], into[1:]]
            - np.r_[out[0] - into[0], out[1:]][:, None]
        )
        wanted, flow = reduced < -1e-9 * state.target, np.zeros_like(legs)
        wanted[tails, heads], flow[tails, heads] = False, shares
        if wanted.any():
            continue
        found = cuts.capacity_cuts(flow, mean, state.max_load, _CUTS, rng)
        idle = np.flatnonzero(of_sets[1:] < 1e-9 * state.target) + 1
        if not len(found) or time.perf_counter() > ends:
            duals = np.r_[into[0], (into + out)[1:], np.delete(of_sets, idle)]
            return duals, np.delete(sets, idle, axis=0)
        slack = (sets[:, heads] & ~sets[:, tails]) @ shares - program.sides[2 * nodes :]
        idle = idle[slack[idle] > 0.2]
        program.drop_cuts(idle + nodes)
        program.add_cuts(
            cuts.routes_needed(found @ mean, state.max_load), found[:, heads] & ~found[:, tails]
        )
        sets = np.r_[np.delete(sets, idle, axis=0), found]
