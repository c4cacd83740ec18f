"""The linear program of choosing routes, in HiGHS."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats
from scvrpsd.solvers.bounding.state import LimitReached, State

# HiGHS's names for its dual and primal simplex methods.
_DUAL, _PRIMAL = 1, 4
# The share of the time left for an integer program, during which HiGHS seldom looks at the clock.
_WHOLE_SHARE = 0.8


def _sparse(rows: NDArray[Any]) -> tuple[Any, ...]:
    owners, places = np.nonzero(rows)
    starts = np.searchsorted(owners, np.arange(len(rows)))
    return (
        len(places),
        starts.astype(np.int32),
        places.astype(np.int32),
        rows[owners, places].astype(float),
    )


class Program:
    """Row 0 limits the routes, and row `k` covers customer `k` once. Each further row is a cut.

    Every row but those of the customers asks for at least its `sides`, so row 0 counts a route as
    -1. One dear column meets all rows, which keeps the program feasible.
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
        self.highs.addRows(
            self.nodes,
            self.sides,
            np.r_[np.inf, self.sides[1:]],
            *_sparse(np.zeros((self.nodes, 0))),
        )
        self.add_columns(np.array([1.05 * state.target + 1 / self.scale]), self.sides[None])

    def add_columns(self, costs: Floats, columns: NDArray[Any]) -> None:
        count = len(costs)
        self.highs.addCols(
            count, costs * self.scale, np.zeros(count), np.full(count, np.inf), *_sparse(columns)
        )
        self.highs.setOptionValue("simplex_strategy", _PRIMAL)

    def add_cuts(self, sides: Floats, rows: NDArray[Any]) -> None:
        self.highs.addRows(
            len(sides), sides, np.full(len(sides), np.inf), *_sparse(np.c_[sides, rows])
        )
        self.sides = np.r_[self.sides, sides]
        self.highs.setOptionValue("simplex_strategy", _DUAL)

    def drop_columns(self, places: Sequence[int] | NDArray[Any]) -> None:
        self.highs.deleteCols(len(places), np.asarray(places, np.int32) + 1)

    def drop_cuts(self, places: NDArray[Any]) -> None:
        self.highs.deleteRows(len(places), (places + self.nodes).astype(np.int32))
        self.sides = np.delete(self.sides, places + self.nodes)

    def solve(self) -> tuple[Floats, Floats]:
        """The routes' shares and the rows' prices. A bound never rests on their being optimal."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.state.seconds())
        self.highs.run()
        solution = self.highs.getSolution()
        if not solution.dual_valid:
            self.state.seconds()
            raise LimitReached("solver_failed")
        prices = np.array(solution.row_dual) / self.scale
        prices[0], prices[self.nodes :] = max(prices[0], 0), np.maximum(prices[self.nodes :], 0)
        return np.array(solution.col_value[1:]), prices

    def bound(self, prices: Floats, least: float) -> float:
        """No plan costs less, if no route's reduced cost is under `least` (Lagrange)."""
        return float(prices @ self.sides[: len(prices)] + self.state.most_routes * min(least, 0))

    def solve_whole(self, cutoff: float) -> tuple[Floats | None, float, bool]:
        """A choice of whole routes under `cutoff` or `None`, a bound, and whether that is final."""
        import highspy

        highs, count = self.highs, self.highs.getNumCol()
        highs.changeColsIntegrality(
            count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8)
        )
        options = {
            "time_limit": _WHOLE_SHARE * self.state.seconds(),
            "mip_rel_gap": 0.0,
            "objective_bound": cutoff * self.scale,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.HandleUserInterrupt = True
        highs.startSolve()
        try:
            while not highs.wait(0.05)[0]:
                self.state.seconds()
        except LimitReached:
            pass
        finally:
            highs.cancelSolve()
            highs.wait()
        status, info = highs.getModelStatus(), highs.getInfo()
        statuses = highspy.HighsModelStatus
        bound = (
            cutoff
            if status in (statuses.kInfeasible, statuses.kObjectiveBound)
            else info.mip_dual_bound / self.scale
        )
        shares = (
            np.array(highs.getSolution().col_value[1:])
            if info.primal_solution_status == 2
            else None
        )
        return shares, min(bound, cutoff), status == statuses.kOptimal or bound >= cutoff
