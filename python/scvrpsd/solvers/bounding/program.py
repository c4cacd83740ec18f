"""The master linear program that selects routes, solved by HiGHS."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats
from scvrpsd.solvers.bounding.running import run
from scvrpsd.solvers.bounding.state import LimitReached, State

# HiGHS's codes for its dual and primal simplex methods.
_DUAL, _PRIMAL = 1, 4
# The fraction of the remaining time given to an integer program, since HiGHS may overrun its limit.
_MIP_TIME_SHARE = 0.8


def _sparse(rows: NDArray[Any]) -> tuple[Any, ...]:
    """Converts dense rows to the compressed arguments of HiGHS's `addRows` and `addCols`."""
    owners, indices = np.nonzero(rows)
    starts = np.searchsorted(owners, np.arange(len(rows))).astype(np.int32)
    return len(indices), starts, indices.astype(np.int32), rows[owners, indices].astype(float)


class Program:
    """A set-partitioning LP with cuts.

    Row 0 limits the number of routes, row `k` covers customer `k` exactly once, and each further
    row is a cut. `sides` holds the right-hand sides. All but the customers' rows are of the form
    >=, so a route has the coefficient -1 in row 0. One expensive artificial column satisfies every
    row, which keeps the program feasible. Column indices in the methods do not count it.
    """

    def __init__(self, state: State) -> None:
        import highspy

        self.state, self.nodes = state, len(state.plan.instance.ids)
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        # Costs are scaled to suit the solver's tolerances.
        self.scale = 1000 / (state.plan.expected_cost or 1)
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.sides = np.r_[-state.most_routes, np.ones(self.nodes - 1)]
        upper = np.r_[np.inf, self.sides[1:]]
        self.highs.addRows(self.nodes, self.sides, upper, *_sparse(np.zeros((self.nodes, 0))))
        self.add_columns(np.array([1.05 * state.target + 1 / self.scale]), self.sides[None])

    def add_columns(self, costs: Floats, columns: NDArray[Any]) -> None:
        """Adds variables with these `costs`. `columns` has a row of coefficients for each."""
        count = len(costs)
        self.highs.addCols(
            count, costs * self.scale, np.zeros(count), np.full(count, np.inf), *_sparse(columns)
        )
        self.highs.setOptionValue("simplex_strategy", _PRIMAL)

    def add_cuts(self, sides: Floats, rows: NDArray[Any]) -> None:
        """Adds the constraints `rows @ x >= sides`."""
        self.highs.addRows(
            len(sides), sides, np.full(len(sides), np.inf), *_sparse(np.c_[sides, rows])
        )
        self.sides = np.r_[self.sides, sides]
        self.highs.setOptionValue("simplex_strategy", _DUAL)

    def drop_columns(self, indices: Sequence[int] | NDArray[Any]) -> None:
        """Removes the columns with these indices."""
        self.highs.deleteCols(len(indices), np.asarray(indices, np.int32) + 1)

    def drop_cuts(self, indices: NDArray[Any]) -> None:
        """Removes the cuts with these indices, where the first cut has index 0."""
        self.highs.deleteRows(len(indices), (indices + self.nodes).astype(np.int32))
        self.sides = np.delete(self.sides, indices + self.nodes)

    def solve(self) -> tuple[Floats, Floats]:
        """Returns the columns' values and the rows' duals. No bound relies on their optimality."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.state.seconds())
        run(self.highs, 1, self.state.seconds)  # The simplex method is serial.
        solution = self.highs.getSolution()
        if not solution.dual_valid:
            self.state.seconds()
            raise LimitReached(self._obstacle())
        duals = np.array(solution.row_dual) / self.scale
        duals[0], duals[self.nodes :] = max(duals[0], 0), np.maximum(duals[self.nodes :], 0)
        return np.array(solution.col_value[1:]), duals

    def _obstacle(self) -> str:
        """Returns the result's status for a run that HiGHS did not finish."""
        names = {"kTimeLimit": "time_limit", "kMemoryLimit": "memory_limit"}
        return names.get(self.highs.getModelStatus().name, "solver_failed")

    def bound(self, duals: Floats, least: float) -> float:
        """Returns the Lagrangian bound for `duals`, given the `least` reduced cost of any route."""
        return float(duals @ self.sides[: len(duals)] + self.state.most_routes * min(least, 0))

    def solve_integer(self, cutoff: float) -> tuple[Floats | None, float, bool]:
        """Solves the integer program for a solution that costs less than `cutoff`.

        Returns the columns' values (or `None`), a lower bound, and whether the search was
        completed. If it was not, `State.obstacle` says why.
        """
        import highspy

        highs, count = self.highs, self.highs.getNumCol()
        highs.changeColsIntegrality(
            count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8)
        )
        options = {
            "time_limit": _MIP_TIME_SHARE * self.state.seconds(),
            "mip_rel_gap": 0.0,
            "objective_bound": cutoff * self.scale,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.HandleUserInterrupt = True
        # The caller finds the limit again, after it has used the solution and the bound.
        with suppress(LimitReached):
            run(highs, self.state.effort.threads, self.state.seconds)
        status, info = highs.getModelStatus(), highs.getInfo()
        statuses = highspy.HighsModelStatus
        cut_off = status in (statuses.kInfeasible, statuses.kObjectiveBound)
        bound = cutoff if cut_off else info.mip_dual_bound / self.scale
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        shares = np.array(highs.getSolution().col_value[1:]) if found else None
        completed = status == statuses.kOptimal or bound >= cutoff
        if not completed:
            self.state.obstacle = self._obstacle()
        return shares, min(bound, cutoff), completed
