"""The state that all stages of a fleet's proof share: the best plan, the bound and the limits."""

import math
import time
from dataclasses import dataclass, field

from scvrpsd.evaluation.tours import evaluate_routes
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import VehicleState
from scvrpsd.solvers.fleet_planning import SearchBudget


class LimitReached(Exception):
    """Ends a proof early. Its argument is the result's status, such as "time_limit"."""


@dataclass
class State:
    """The progress of a proof.

    Attributes
    ----------
    plan, fleet
        The best plan so far, and the fleet that it is for.
    effort, started, memory
        The search budget, the start on the clock of `time.perf_counter`, and the limit in bytes.
    tolerance
        The relative gap within which a bound proves a plan optimal.
    iterations, history
        As in `Result`.
    bound
        The best lower bound so far.
    ceiling
        The least known cost of a plan that keeps the limits which the relaxation models.
    obstacle
        The status to report if the gap cannot be closed: too many routes to list, unless HiGHS
        gave up first.
    """

    plan: Plan
    fleet: Fleet
    effort: SearchBudget
    started: float
    memory: int
    tolerance: float
    iterations: int
    history: list[list[float]]
    bound: float = 0.0
    obstacle: str = "memory_limit"
    ceiling: float = field(init=False)

    def __post_init__(self) -> None:
        self.ceiling = self.plan.expected_cost if self.plan.feasible else math.inf

    @property
    def max_load(self) -> float:
        """The limit on a route's mean demand, or infinity."""
        return self.fleet.max_load or math.inf

    @property
    def most_routes(self) -> int:
        """The most routes that a plan can have."""
        customers = self.plan.instance.num_customers
        return min(self.fleet.size or customers, customers)

    @property
    def target(self) -> float:
        """The upper bound that the proof must reach. It is finite even without a feasible plan."""
        return min(self.ceiling, 10 * self.plan.expected_cost + 1)

    @property
    def is_closed(self) -> bool:
        """Whether the lower bound has reached the target, within the tolerance."""
        return self.bound >= self.target * (1 - self.tolerance)

    def seconds(self) -> float:
        """Reports progress and returns the seconds left, or raises `LimitReached` at a limit."""
        now = time.perf_counter()
        if self.effort.report:
            self.effort.report(now - self.started, self.iterations, self.plan.expected_cost)
        if self.plan.feasible and self.effort.is_met_by(self.plan.expected_cost):
            raise LimitReached("target")
        if now >= self.effort.deadline:
            raise LimitReached("time_limit")
        return self.effort.deadline - now

    def raise_bound(self, bound: float) -> None:
        """Raises the lower bound to `bound`, but not above the target."""
        self.bound = max(self.bound, min(bound, self.target))

    def consider(self, routes: list[list[int]]) -> None:
        """Evaluates routes from an LP solution, and keeps them if they form a better plan."""
        instance, starts = self.plan.instance, [VehicleState()] * len(routes)
        loads = (instance.mean[route].sum() for route in routes)
        everyone = sorted(node for route in routes for node in route) == instance.customers
        fits = everyone and max(loads) <= self.max_load * (1 + 1e-9)
        if not fits or len(routes) > self.most_routes:
            return
        plan = evaluate_routes(instance, self.fleet, self.plan.recourse, routes, starts)
        self.ceiling = min(self.ceiling, plan.expected_cost)
        if plan.feasible and (
            plan.expected_cost < self.plan.expected_cost or not self.plan.feasible
        ):
            self.plan = plan
            seconds = time.perf_counter() - self.started
            self.history.append([seconds, self.iterations, plan.expected_cost])
