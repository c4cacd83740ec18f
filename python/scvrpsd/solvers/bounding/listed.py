"""Set partitioning over enumerated routes, the last stage of a fleet's proof.

Subset-row cuts and reduced-cost fixing shrink the list, and an integer program solves the rest.
"""

from typing import Any

import numpy as np

from scvrpsd.model.checks import Floats
from scvrpsd.solvers.bounding import cuts
from scvrpsd.solvers.bounding.program import Program
from scvrpsd.solvers.bounding.state import State

# The most routes that enter the program at a time, and the most cuts from one round.
_ENTERING, _CUTS = 150, 60
# Cutting stops at this few routes, or after this many rounds that each close less than this
# fraction of the gap.
_FEW_ROUTES, _IDLE_ROUNDS, _LEAST_GAIN = 300, 4, 0.015
# The most routes in an integer program.
_MAX_MIP_ROUTES = 12_000


class Listed:
    """The set-partitioning problem over a list of routes.

    Parameters
    ----------
    state
        The proof's shared state.
    routes
        The routes' costs, their concatenated stops, and the index at which each route ends.
    sets
        The customer sets of the initial capacity cuts.
    ceiling
        Every plan that costs less than this consists of routes in the list.
    """

    def __init__(
        self, state: State, routes: tuple[Any, Any, Any], sets: cuts.Sets, ceiling: float
    ) -> None:
        self.state, self.ceiling, self.program = state, ceiling, Program(state)
        self.costs, self.stops, ends = routes
        self.spans = np.c_[np.r_[0, ends][:-1], ends]
        #: By node and route. Row 0 is all true, since every route takes a vehicle.
        self.covers = np.zeros((self.program.nodes, len(ends)), bool)
        owners = np.repeat(np.arange(len(ends), dtype=np.int32), np.diff(self.spans)[:, 0])
        self.covers[0] = self.covers[self.stops, owners] = True
        #: The routes that are in the program, in its order.
        self.inside = np.empty(0, np.int64)
        #: Each cut's customers, and whether it is a subset-row cut instead of a capacity cut.
        self.cuts: list[tuple[Any, bool]] = []
        self._cut(sets, [])

    def _row(self, cut: tuple[Any, bool], covers: cuts.Sets) -> Any:
        """Returns a cut's coefficient for each route in `covers`. Subset rows are negated."""
        own = covers[cut[0]]
        if cut[1]:
            return -((own[0] & own[1]) | (own[2] & (own[0] | own[1]))).view(np.int8)
        return own.any(axis=0)

    def _columns(self, indices: Any) -> Any:
        """Returns the program's coefficients for the routes with these indices, a row for each."""
        covers = self.covers[:, indices]
        rows = [self._row(cut, covers) for cut in self.cuts]
        return np.vstack([-np.ones(len(indices), np.int8), covers[1:], *rows]).T

    def _cut(self, sets: cuts.Sets, triples: list[tuple[int, int, int]]) -> None:
        """Adds capacity cuts for `sets`, and subset-row cuts for `triples`."""
        new = [(np.flatnonzero(each), False) for each in sets]
        new += [(np.array(each), True) for each in triples]
        needed = cuts.routes_needed(sets @ self.state.plan.instance.mean, self.state.max_load)
        covers = self.covers[:, self.inside]
        rows = np.array([self._row(cut, covers) for cut in new]).reshape(len(new), len(self.inside))
        self.program.add_cuts(np.r_[needed, -np.ones(len(triples))], rows)
        self.cuts += new

    def _reduced(self, duals: Floats) -> Floats:
        """Returns the reduced cost of every route in the list."""
        reduced, nodes = self.costs + duals[0], self.program.nodes
        for node in range(1, nodes):
            reduced -= duals[node] * self.covers[node]
        for index in np.flatnonzero(duals[nodes:]):
            reduced -= duals[nodes + index] * self._row(self.cuts[index], self.covers)
        return np.asarray(reduced)

    def _join(self, indices: Any) -> None:
        """Adds the routes with these indices to the program."""
        self.program.add_columns(self.costs[indices], self._columns(indices))
        self.inside = np.r_[self.inside, indices]

    def _converge(self) -> tuple[Floats, Floats, float]:
        """Solves the LP over all routes, and drops those that cannot be in a better plan.

        Returns the values of the routes in the program, the duals and the bound.
        """
        state, program = self.state, self.program
        while True:
            shares, duals = program.solve()
            reduced = self._reduced(duals)
            bound = program.bound(duals, reduced.min(initial=0))
            self.ceiling = min(self.ceiling, state.target)
            state.raise_bound(min(bound, self.ceiling))
            kept = reduced <= self.ceiling - bound
            kept[self.inside[shares > 1e-9]] = True
            outside = np.ones(len(kept), bool)
            outside[self.inside] = False
            wanted = np.flatnonzero(outside & kept & (reduced < -1e-9 * state.target))
            if not len(wanted) or bound >= self.ceiling:
                break
            self._join(wanted[np.argsort(reduced[wanted])[:_ENTERING]])
        promising = reduced[self.inside] < 0.2 * (self.ceiling - bound)
        staying = (kept[self.inside] & promising) | (shares > 1e-9)
        program.drop_columns(np.flatnonzero(~staying))
        self.inside = np.cumsum(kept)[self.inside[staying]] - 1
        self.costs, self.spans = self.costs[kept], self.spans[kept]
        self.covers = np.compress(kept, self.covers, axis=1)
        return shares[staying], duals, bound

    def _consider(self, shares: Floats) -> None:
        if len(chosen := self.inside[shares > 0.5]):
            self.state.consider(
                [self.stops[start:end].tolist() for start, end in self.spans[chosen]]
            )

    def close(self) -> bool:
        """Raises the lower bound to the ceiling or the optimum. Returns whether it got that far."""
        state, program, idle, last = self.state, self.program, 0, -np.inf
        while True:
            shares, duals, bound = self._converge()
            self._consider(shares)
            if bound >= self.ceiling or state.is_closed:
                return True
            idle, last = idle + (bound - last < _LEAST_GAIN * (self.ceiling - bound)), bound
            used = shares > 1e-7
            triples = cuts.subset_rows(self.covers[:, self.inside[used]].T, shares[used], _CUTS)
            if not triples or idle >= _IDLE_ROUNDS or len(self.costs) <= _FEW_ROUTES:
                break
            slack = shares @ self._columns(self.inside) - program.sides
            loose = np.flatnonzero(((slack > 0.02) & (duals == 0))[program.nodes :])
            program.drop_cuts(loose)
            self.cuts = [self.cuts[index] for index in np.delete(np.arange(len(self.cuts)), loose)]
            self._cut(np.empty((0, program.nodes), bool), triples)
        reduced, ceiling = self._reduced(duals), self.ceiling
        if len(reduced) > _MAX_MIP_ROUTES:
            ceiling = min(ceiling, bound + np.sort(reduced)[_MAX_MIP_ROUTES])
        self._join(np.setdiff1d(np.flatnonzero(reduced <= ceiling - bound), self.inside))
        program.drop_cuts(np.flatnonzero(duals[program.nodes :] == 0))
        solution, bound, solved = program.solve_integer(ceiling)
        if solution is not None:
            self._consider(solution)
        state.raise_bound(bound)
        return solved and (ceiling == self.ceiling or bound < 0.999_999 * ceiling)
