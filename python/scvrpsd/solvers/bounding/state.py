"""What all stages of a fleet's proof share: the best plan, the bound, and the limits."""

import math
import time
from dataclasses import dataclass, field

from scvrpsd.evaluation.tours import price_routes
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import VehicleState
from scvrpsd.solvers.fleet_planning import SearchBudget


class LimitReached(Exception):
    """Its argument is the status."""


@dataclass
class State:
    plan: Plan
    fleet: Fleet
    effort: SearchBudget
    started: float
    memory: int
    #: The share of the cost within which a bound proves a plan.
    tolerance: float
    iterations: int
    history: list[list[float]]
    bound: float = 0.0
    #: The least cost of a plan that keeps the limits which the bound knows.
    ceiling: float = field(init=False)

    def __post_init__(self) -> None:
        self.ceiling = self.plan.expected_cost if self.plan.feasible else math.inf

    @property
    def max_load(self) -> float:
        return self.fleet.max_load or math.inf

    @property
    def most_routes(self) -> int:
        customers = self.plan.instance.num_customers
        return min(self.fleet.size or customers, customers)

    @property
    def target(self) -> float:
        """The cost under which plans are still sought. It is finite even without a plan."""
        return min(self.ceiling, 10 * self.plan.expected_cost + 1)

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.target * (1 - self.tolerance)

    def seconds(self) -> float:
        """The time that is left. It raises if there is none, and tells whoever is watching."""
        now = time.perf_counter()
        if self.effort.report:
            self.effort.report(now - self.started, self.iterations, self.plan.expected_cost)
        if now >= self.effort.deadline:
            raise LimitReached("time_limit")
        return self.effort.deadline - now

    def lift(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.target))

    def offer(self, routes: list[list[int]]) -> None:
        """Takes note of a plan that a linear program has found."""
        instance, duties = self.plan.instance, [VehicleState()] * len(routes)
        loads = (instance.mean[route].sum() for route in routes)
        everyone = sorted(node for route in routes for node in route) == instance.customers
        if (
            not everyone
            or max(loads) > self.max_load * (1 + 1e-9)
            or len(routes) > self.most_routes
        ):
            return
        plan = price_routes(instance, self.fleet, self.plan.recourse, routes, duties)
        self.ceiling = min(self.ceiling, plan.expected_cost)
        if plan.feasible and (
            plan.expected_cost < self.plan.expected_cost or not self.plan.feasible
        ):
            self.plan = plan
            self.history.append(
                [time.perf_counter() - self.started, self.iterations, plan.expected_cost]
            )
