"""Column generation over ng-routes with rounded capacity cuts, for a fleet's lower bound.

An ng-route, here called a walk, may revisit a customer once it has passed a stop whose memory (its
ng-neighbourhood) lacks that customer. Pricing is done in the core.
"""

import math
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.model.checks import Floats
from scvrpsd.solvers.bounding import arcs, cuts
from scvrpsd.solvers.bounding.program import Program
from scvrpsd.solvers.bounding.state import LimitReached, State

# The initial and the largest size of an ng-neighbourhood. Larger is tighter, and slower.
_FIRST_MEMORY, _MOST_MEMORY = 7, 15
# The most walks from one pricing call, and the most cuts from one round.
_WALKS, _CUTS = 60, 40
# Dual smoothing: the weight of the best duals so far. More stabilises long routes.
_SMOOTHING = 0.75
# The most labels per bucket in heuristic pricing, and in exact pricing.
_HEURISTIC, _EXACT = 2, 2**31
# The columns per customer that are kept when the program has grown to twice as many.
_COLUMNS_A_CUSTOMER = 12
# If routes average this many stops, the first duals come from the arc-flow relaxation.
_LONG_ROUTE = 11


class Generation:
    """The state of column generation: the master program with its walks, cuts and best duals."""

    def __init__(self, state: State) -> None:
        plan, self.state, self.program = state.plan, state, Program(state)
        self.nodes, self.mean = len(plan.instance.ids), plan.instance.mean
        self.core = _core.Relaxation(
            plan.instance.problem, plan.recourse, state.max_load, state.fleet.fixed_cost
        )
        self.legs = self.core.legs().reshape(self.nodes, self.nodes)
        nearest = np.argsort(np.minimum(self.legs, self.legs.T)[:, 1:], axis=1, kind="stable") + 1
        self.memories: list[list[int]] = nearest[:, :_FIRST_MEMORY].tolist()
        self.walks: list[list[int]] = []
        self.costs, self.sets = np.empty(0), np.empty((0, self.nodes), bool)
        self.rng = np.random.default_rng(state.effort.seed)
        #: The duals with the best bound so far, that bound, and their least reduced cost.
        self.prices, self.bound, self.least = self._initial_duals(), -math.inf, 0.0
        self._add([(self.core.cost(way.stops), way.stops) for way in plan.ways])
        if plan.instance.num_customers < _LONG_ROUTE * len(plan.ways):
            self._cut(np.arange(self.nodes)[None] > 0)
            return
        duals, sets = arcs.initial_duals(state, self.legs, self.rng)
        self._cut(sets)
        self._price(duals, _EXACT)

    def _initial_duals(self) -> Any:
        """Guesses each customer's dual as the mean of its two shortest legs."""
        both = np.minimum(self.legs, self.legs.T)
        halves = np.sort(np.c_[both, both[:, 0]], axis=1)[1:, :2].mean(axis=1)
        return np.r_[0, np.where(np.isfinite(halves), halves, 0)]

    def _arcs(self, walks: list[list[int]]) -> tuple[Any, Any, Any]:
        """Returns the tail and the head of every leg, and the index of each walk's first leg."""
        nodes = np.array([0, *(node for walk in walks for node in (*walk, 0))])
        return nodes[:-1], nodes[1:], np.flatnonzero(nodes[:-1] == 0)

    def _entries(self, sets: cuts.Sets, walks: list[list[int]]) -> Any:
        """Counts how often each walk enters each set, with a row for each set."""
        tails, heads, firsts = self._arcs(walks)
        if not walks or not len(sets):
            return np.zeros((len(sets), len(walks)))
        return np.add.reduceat(sets[:, heads] & ~sets[:, tails], firsts, axis=1, dtype=float)

    def _columns(self, walks: list[list[int]]) -> Any:
        """Returns each walk's coefficients in the master program, with a row for each walk."""
        counts = [np.bincount(walk, minlength=self.nodes) for walk in walks]
        visits = np.array(counts).reshape(-1, self.nodes)
        visits[:, 0] = -1
        return np.c_[visits, self._entries(self.sets, walks).T]

    def _add(self, priced: list[tuple[float, list[int]]], duals: Floats | None = None) -> bool:
        """Adds the walks that improve on `duals`, or all without them. Returns whether any did."""
        costs = np.array([cost for cost, _ in priced])
        columns = self._columns([walk for _, walk in priced])
        tolerance = 1e-8 * self.state.target
        useful = np.isfinite(costs) if duals is None else costs - columns @ duals < -tolerance
        self.program.add_columns(costs[useful], columns[useful])
        self.walks += [priced[index][1] for index in np.flatnonzero(useful)]
        self.costs = np.r_[self.costs, costs[useful]]
        return bool(useful.any())

    def _drop(self, dropped: Any) -> None:
        """Removes the walks that the mask `dropped` marks."""
        self.program.drop_columns(np.flatnonzero(dropped))
        self.walks = [walk for walk, gone in zip(self.walks, dropped, strict=True) if not gone]
        self.costs = self.costs[~dropped]

    def _cut(self, sets: cuts.Sets) -> None:
        """Adds a rounded capacity cut for each set."""
        needed = cuts.routes_needed(sets @ self.mean, self.state.max_load)
        self.program.add_cuts(needed, self._entries(sets, self.walks))
        self.sets, self.prices = np.r_[self.sets, sets], np.r_[self.prices, np.zeros(len(sets))]

    def reduced_legs(self, duals: Floats) -> Floats:
        """Returns the flattened matrix of the legs' reduced costs under `duals`."""
        entering = (~self.sets).T * duals[self.nodes :] @ self.sets
        return np.asarray(self.legs - entering - np.r_[-duals[0], duals[1 : self.nodes]]).ravel()

    def _price(self, duals: Floats, width: int) -> tuple[float, list[tuple[float, list[int]]]]:
        """Prices walks with `width` labels per bucket. Exact pricing also updates the bound.

        Returns the least reduced cost, and the best walks with their costs.
        """
        state = self.state
        found = self.core.price(
            self.reduced_legs(duals), self.memories, width, _WALKS, state.seconds(), state.memory
        )
        if found is None:
            state.seconds()
            raise LimitReached("memory_limit")
        state.iterations += 1
        if width == _EXACT and (bound := self.program.bound(duals, found[0])) > self.bound:
            self.prices, self.bound, self.least = duals, bound, min(found[0], 0)
            state.raise_bound(bound)
        return found

    def converge(self, slack: float) -> Floats:
        """Adds walks until the bound is near the program's value, and returns the walks' values.

        `slack` is the gap that may remain, as a fraction of the target cost.
        """
        program, state, centre, best = self.program, self.state, self.prices, -math.inf
        fewest = program.sides[self.nodes] + 1
        while True:
            shares, duals = program.solve()
            near = duals @ program.sides - slack * state.target
            if state.is_closed or self.bound >= near:
                return shares
            if len(self.walks) > 2 * (kept := _COLUMNS_A_CUSTOMER * self.nodes):
                reduced = self.costs - self._columns(self.walks) @ duals
                self._drop(dropped := reduced > max(np.sort(reduced)[kept], 1e-6 * state.target))
                shares = shares[~dropped]
            for weight in _SMOOTHING, _SMOOTHING / 2, 0:
                trial = weight * centre + (1 - weight) * duals
                least, walks = self._price(trial, _HEURISTIC)
                # The valid bound assumes too many routes to guide the smoothing, so use an
                # estimate.
                likely = trial @ program.sides + fewest * min(least, 0)
                gap = near - max(self.bound, 0)
                promising = program.bound(trial, least) > self.bound + 0.3 * gap
                added = self._add(walks, duals)
                if promising or not (added or weight):
                    added |= self._add(self._price(trial, _EXACT)[1], duals)
                if likely > best or not added:
                    centre, best = trial, likely
                if added:
                    break
            else:
                return shares

    def tighten(self, shares: Floats) -> bool:
        """Adds violated cuts, and grows ng-neighbourhoods to forbid the cycles of the solution.

        `shares` is the result of `converge`. Returns whether the relaxation changed.
        """
        used = np.flatnonzero(shares > 1e-7)
        walks = [self.walks[index] for index in used]
        if not walks:
            return False
        if (shares[used] > 1 - 1e-6).all():
            self.state.consider(walks)
        tails, heads, _ = self._arcs(walks)
        flow = np.zeros((self.nodes, self.nodes))
        np.add.at(flow, (tails, heads), np.repeat(shares[used], [len(walk) + 1 for walk in walks]))
        sets = cuts.capacity_cuts(flow, self.mean, self.state.max_load, _CUTS, self.rng)
        slack = self._entries(self.sets, walks) @ shares[used] - self.program.sides[self.nodes :]
        idle = np.flatnonzero((slack > 0.1) & (self.prices[self.nodes :] < 1e-9))
        self.program.drop_cuts(idle := idle[idle > 0])
        self.sets = np.delete(self.sets, idle, axis=0)
        self.prices = np.delete(self.prices, idle + self.nodes)
        self._cut(sets)
        grown = len(sets) < _CUTS / 4 and any([self._forbid_cycle(walk) for walk in walks])  # noqa: C419
        if grown:
            self._drop(np.array([*map(self._is_forbidden, self.walks)], bool))
        return bool(len(sets) or grown)

    def _forbid_cycle(self, walk: list[int]) -> bool:
        """Forbids the shortest cycle for which the memories have room. Returns whether it did."""
        cycles = [
            walk[start : walk.index(node, start + 1)]
            for start, node in enumerate(walk)
            if node in walk[start + 1 :]
        ]
        for node, *within in sorted(cycles, key=len):
            lacking = [self.memories[each] for each in {*within} if node not in self.memories[each]]
            if lacking and all(len(memory) < _MOST_MEMORY for memory in lacking):
                for memory in lacking:
                    memory.append(node)
                return True
        return False

    def _is_forbidden(self, walk: list[int]) -> bool:
        """Returns whether `walk` has a cycle that the current memories forbid."""
        memory: set[int] = set()
        for node in walk[::-1] if len({*walk}) < len(walk) else ():
            if node in memory:
                return True
            memory = {node, *memory.intersection(self.memories[node])}
        return False
