"""The best choice from a list of routes: cuts thin the list, and an integer program ends it."""

from typing import Any

import numpy as np

from scvrpsd.model.checks import Floats
from scvrpsd.solvers.bounding import cuts
from scvrpsd.solvers.bounding.program import Program
from scvrpsd.solvers.bounding.state import State

# The routes that join the program at a time, and the cuts of a round.
_JOINING, _CUTS = 150, 60
# Cutting ends with so few routes, or after so many rounds that each close under a share of the gap.
_FEW_ROUTES, _IDLE_ROUNDS, _LEAST_GAIN = 300, 4, 0.015
# The most routes in an integer program.
_MOST_WHOLE = 12_000


class Listed:
    """Every plan that costs less than `ceiling` is a choice from these routes."""

    def __init__(
        self, state: State, routes: tuple[Any, Any, Any], sets: cuts.Sets, ceiling: float
    ) -> None:
        self.state, self.ceiling, self.program = state, ceiling, Program(state)
        self.costs, self.stops, ends = routes
        self.spans = np.c_[np.r_[0, ends][:-1], ends]
        #: By node and route. Row 0 is all true, since every route takes a vehicle.
        self.covers = np.zeros((self.program.nodes, len(ends)), bool)
        self.covers[0] = self.covers[
            self.stops, np.repeat(np.arange(len(ends), dtype=np.int32), np.diff(self.spans)[:, 0])
        ] = True
        #: The routes that are in the program, in its order.
        self.inside = np.empty(0, np.int64)
        #: Each cut's customers, and whether it is a subset row or else asks for enough routes.
        self.cuts: list[tuple[Any, bool]] = []
        self._cut(sets, [])

    def _row(self, cut: tuple[Any, bool], covers: cuts.Sets) -> Any:
        own = covers[cut[0]]
        return (
            -((own[0] & own[1]) | (own[2] & (own[0] | own[1]))).view(np.int8)
            if cut[1]
            else own.any(axis=0)
        )

    def _columns(self, places: Any) -> Any:
        covers = self.covers[:, places]
        return np.vstack(
            [
                -np.ones(len(places), np.int8),
                covers[1:],
                *(self._row(cut, covers) for cut in self.cuts),
            ]
        ).T

    def _cut(self, sets: cuts.Sets, triples: list[tuple[int, int, int]]) -> None:
        new = [(np.flatnonzero(each), False) for each in sets] + [
            (np.array(each), True) for each in triples
        ]
        needed = cuts.routes_needed(sets @ self.state.plan.instance.mean, self.state.max_load)
        covers = self.covers[:, self.inside]
        rows = np.array([self._row(cut, covers) for cut in new]).reshape(len(new), len(self.inside))
        self.program.add_cuts(np.r_[needed, -np.ones(len(triples))], rows)
        self.cuts += new

    def _reduced(self, prices: Floats) -> Floats:
        reduced, nodes = self.costs + prices[0], self.program.nodes
        for node in range(1, nodes):
            reduced -= prices[node] * self.covers[node]
        for place in np.flatnonzero(prices[nodes:]):
            reduced -= prices[nodes + place] * self._row(self.cuts[place], self.covers)
        return np.asarray(reduced)

    def _join(self, places: Any) -> None:
        self.program.add_columns(self.costs[places], self._columns(places))
        self.inside = np.r_[self.inside, places]

    def _converge(self) -> tuple[Floats, Floats, float]:
        """Solves the program over all routes, and drops those that no better plan has."""
        state, program = self.state, self.program
        while True:
            shares, prices = program.solve()
            reduced = self._reduced(prices)
            bound, self.ceiling = (
                program.bound(prices, reduced.min(initial=0)),
                min(self.ceiling, state.target),
            )
            state.lift(min(bound, self.ceiling))
            kept = reduced <= self.ceiling - bound
            kept[self.inside[shares > 1e-9]] = True
            outside = np.ones(len(kept), bool)
            outside[self.inside] = False
            wanted = np.flatnonzero(outside & kept & (reduced < -1e-9 * state.target))
            if not len(wanted) or bound >= self.ceiling:
                break
            self._join(wanted[np.argsort(reduced[wanted])[:_JOINING]])
        staying = kept[self.inside] & (reduced[self.inside] < 0.2 * (self.ceiling - bound)) | (
            shares > 1e-9
        )
        program.drop_columns(np.flatnonzero(~staying))
        self.inside = np.cumsum(kept)[self.inside[staying]] - 1
        self.costs, self.spans, self.covers = (
            self.costs[kept],
            self.spans[kept],
            np.compress(kept, self.covers, axis=1),
        )
        return shares[staying], prices, bound

    def _offer(self, shares: Floats) -> None:
        if len(chosen := self.inside[shares > 0.5]):
            self.state.offer([self.stops[start:end].tolist() for start, end in self.spans[chosen]])

    def close(self) -> bool:
        """Raises the state's bound to the ceiling or the best choice. Returns whether it did."""
        state, program, idle, last = self.state, self.program, 0, -np.inf
        while True:
            shares, prices, bound = self._converge()
            self._offer(shares)
            if bound >= self.ceiling or state.is_closed:
                return True
            idle, last = idle + (bound - last < _LEAST_GAIN * (self.ceiling - bound)), bound
            used = shares > 1e-7
            triples = cuts.subset_rows(self.covers[:, self.inside[used]].T, shares[used], _CUTS)
            if not triples or idle >= _IDLE_ROUNDS or len(self.costs) <= _FEW_ROUTES:
                break
            slack = shares @ self._columns(self.inside) - program.sides
            loose = np.flatnonzero(((slack > 0.02) & (prices == 0))[program.nodes :])
            program.drop_cuts(loose)
            self.cuts = [self.cuts[place] for place in np.delete(np.arange(len(self.cuts)), loose)]
            self._cut(np.empty((0, program.nodes), bool), triples)
        reduced, ceiling = self._reduced(prices), self.ceiling
        if len(reduced) > _MOST_WHOLE:
            ceiling = min(ceiling, bound + np.sort(reduced)[_MOST_WHOLE])
        self._join(np.setdiff1d(np.flatnonzero(reduced <= ceiling - bound), self.inside))
        program.drop_cuts(np.flatnonzero(prices[program.nodes :] == 0))
        whole, bound, solved = program.solve_whole(ceiling)
        if whole is not None:
            self._offer(whole)
        state.lift(bound)
        return solved and (ceiling == self.ceiling or bound < 0.999_999 * ceiling)
