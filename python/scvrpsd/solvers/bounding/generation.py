"""Column generation over ng-walks, with rounded capacity cuts."""

import math
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.model.checks import Floats
from scvrpsd.solvers.bounding import arcs, cuts
from scvrpsd.solvers.bounding.program import Program
from scvrpsd.solvers.bounding.state import LimitReached, State

# The customers that each one remembers at first, and at most. More tighten the bound, and slow it.
_FIRST_MEMORY, _MOST_MEMORY = 7, 15
# The walks from one pricing, and the cuts from one round.
_WALKS, _CUTS = 60, 40
# The weight of the best prices so far in those that are tried. More steadies long routes.
_STEADINESS = 0.75
# The labels of a bucket in a quick pricing, and in an exact one.
_QUICK, _EXACT = 2, 2**31
# The columns that stay, for each customer, once there are twice as many.
_COLUMNS_A_CUSTOMER = 12
# Routes of so many stops begin with the program over single legs.
_LONG_ROUTE = 11


class Generation:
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
        #: The prices with the best bound so far, that bound, and their least reduced cost.
        self.prices, self.bound, self.least = self._first_prices(), -math.inf, 0.0
        self._add([(self.core.cost(way.stops), way.stops) for way in plan.ways])
        if plan.instance.num_customers < _LONG_ROUTE * len(plan.ways):
            self._cut(np.arange(self.nodes)[None] > 0)
            return
        prices, sets = arcs.first_prices(state, self.legs, self.rng)
        self._cut(sets)
        self._price(prices, _EXACT)

    def _first_prices(self) -> Any:
        """Half of the two shortest legs at each customer, which most plans come close to."""
        both = np.minimum(self.legs, self.legs.T)
        halves = np.sort(np.c_[both, both[:, 0]], axis=1)[1:, :2].mean(axis=1)
        return np.r_[0, np.where(np.isfinite(halves), halves, 0)]

    def _arcs(self, walks: list[list[int]]) -> tuple[Any, Any, Any]:
        """The tail and the head of each leg, and the place of each walk's first leg."""
        nodes = np.array([0, *(node for walk in walks for node in (*walk, 0))])
        return nodes[:-1], nodes[1:], np.flatnonzero(nodes[:-1] == 0)

    def _entries(self, sets: cuts.Sets, walks: list[list[int]]) -> Any:
        tails, heads, firsts = self._arcs(walks)
        if not walks or not len(sets):
            return np.zeros((len(sets), len(walks)))
        return np.add.reduceat(sets[:, heads] & ~sets[:, tails], firsts, axis=1, dtype=float)

    def _columns(self, walks: list[list[int]]) -> Any:
        visits = np.array([np.bincount(walk, minlength=self.nodes) for walk in walks]).reshape(
            -1, self.nodes
        )
        visits[:, 0] = -1
        return np.c_[visits, self._entries(self.sets, walks).T]

    def _add(self, priced: list[tuple[float, list[int]]], prices: Floats | None = None) -> bool:
        """Adds the walks that would lower the program's cost under its `prices`."""
        costs, columns = (
            np.array([cost for cost, _ in priced]),
            self._columns([walk for _, walk in priced]),
        )
        useful = (
            np.isfinite(costs)
            if prices is None
            else costs - columns @ prices < -1e-8 * self.state.target
        )
        self.program.add_columns(costs[useful], columns[useful])
        self.walks += [priced[place][1] for place in np.flatnonzero(useful)]
        self.costs = np.r_[self.costs, costs[useful]]
        return bool(useful.any())

    def _drop(self, dropped: Any) -> None:
        self.program.drop_columns(np.flatnonzero(dropped))
        self.walks = [walk for walk, gone in zip(self.walks, dropped, strict=True) if not gone]
        self.costs = self.costs[~dropped]

    def _cut(self, sets: cuts.Sets) -> None:
        self.program.add_cuts(
            cuts.routes_needed(sets @ self.mean, self.state.max_load),
            self._entries(sets, self.walks),
        )
        self.sets, self.prices = np.r_[self.sets, sets], np.r_[self.prices, np.zeros(len(sets))]

    def reduced_legs(self, prices: Floats) -> Floats:
        entering = (~self.sets).T * prices[self.nodes :] @ self.sets
        return np.asarray(self.legs - entering - np.r_[-prices[0], prices[1 : self.nodes]]).ravel()

    def _price(self, prices: Floats, width: int) -> tuple[float, list[tuple[float, list[int]]]]:
        state = self.state
        found = self.core.price(
            self.reduced_legs(prices), self.memories, width, _WALKS, state.seconds(), state.memory
        )
        if found is None:
            state.seconds()
            raise LimitReached("memory_limit")
        state.iterations += 1
        if width == _EXACT and (bound := self.program.bound(prices, found[0])) > self.bound:
            self.prices, self.bound, self.least = prices, bound, min(found[0], 0)
            state.lift(bound)
        return found

    def converge(self, slack: float) -> Floats:
        """Adds walks until the bound is within this share of the program. Returns their shares."""
        program, state, centre, best = self.program, self.state, self.prices, -math.inf
        fewest = program.sides[self.nodes] + 1
        while True:
            shares, prices = program.solve()
            near = prices @ program.sides - slack * state.target
            if state.is_closed or self.bound >= near:
                return shares
            if len(self.walks) > 2 * (kept := _COLUMNS_A_CUSTOMER * self.nodes):
                reduced = self.costs - self._columns(self.walks) @ prices
                self._drop(dropped := reduced > max(np.sort(reduced)[kept], 1e-6 * state.target))
                shares = shares[~dropped]
            for weight in _STEADINESS, _STEADINESS / 2, 0:
                trial = weight * centre + (1 - weight) * prices
                least, walks = self._price(trial, _QUICK)
                # The proved bound allows for far too many routes to steer the centre by.
                likely = trial @ program.sides + fewest * min(least, 0)
                promising = program.bound(trial, least) > self.bound + 0.3 * (
                    near - max(self.bound, 0)
                )
                added = self._add(walks, prices)
                if promising or not (added or weight):
                    added |= self._add(self._price(trial, _EXACT)[1], prices)
                if likely > best or not added:
                    centre, best = trial, likely
                if added:
                    break
            else:
                return shares

    def tighten(self, shares: Floats) -> bool:
        """Cuts off the program's solution, and forbids its cycles. Returns whether it could."""
        used = np.flatnonzero(shares > 1e-7)
        walks = [self.walks[place] for place in used]
        if not walks:
            return False
        if (shares[used] > 1 - 1e-6).all():
            self.state.offer(walks)
        tails, heads, _ = self._arcs(walks)
        flow = np.zeros((self.nodes, self.nodes))
        np.add.at(flow, (tails, heads), np.repeat(shares[used], [len(walk) + 1 for walk in walks]))
        sets = cuts.capacity_cuts(flow, self.mean, self.state.max_load, _CUTS, self.rng)
        slack = self._entries(self.sets, walks) @ shares[used] - self.program.sides[self.nodes :]
        idle = np.flatnonzero((slack > 0.1) & (self.prices[self.nodes :] < 1e-9))
        self.program.drop_cuts(idle := idle[idle > 0])
        self.sets, self.prices = (
            np.delete(self.sets, idle, axis=0),
            np.delete(self.prices, idle + self.nodes),
        )
        self._cut(sets)
        grown = len(sets) < _CUTS / 4 and any([self._remember(walk) for walk in walks])  # noqa: C419
        if grown:
            self._drop(np.array([*map(self._is_forbidden, self.walks)], bool))
        return bool(len(sets) or grown)

    def _remember(self, walk: list[int]) -> bool:
        """Makes the stops within a walk's shortest cycle remember its customer, if they can."""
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
        memory: set[int] = set()
        for node in walk[::-1] if len({*walk}) < len(walk) else ():
            if node in memory:
                return True
            memory = {node, *memory.intersection(self.memories[node])}
        return False
