"""The search for a fleet's routes, with the artificial costs that postpone and balance."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.evaluation.tours import evaluate_routes, fleet_fields, plan_fields
from scvrpsd.model.checks import Floats, frozen
from scvrpsd.model.choices import Recourse
from scvrpsd.model.display import readable
from scvrpsd.model.errors import InputError
from scvrpsd.model.params import Params
from scvrpsd.model.plan import Plan
from scvrpsd.model.resolved_fleet import ResolvedFleet, VehicleType
from scvrpsd.model.route import VehicleState, spans
from scvrpsd.model.routing import left_out
from scvrpsd.model.windows import hull
from scvrpsd.solvers.account import Account

Report = Callable[[float, int, float | None], None]
#: Routes, each with the index of its vehicle type.
Assigned = list[tuple[int, list[int]]]

# A postponed stop costs this many times the costliest route to a single customer. That must
# outweigh any detour, but a much larger factor would lose the distances to rounding.
_POSTPONING = 10
# Caps on the ratio of the penalties of adjacent priorities, and of the highest and the lowest.
_MAX_STEP, _MAX_WEIGHT = 1e3, 1e5
# The share of the budget spent on the unbalanced plan that the balanced one is compared with.
_UNEVEN_SHARE = 0.35
# Durations above this share of the mean are penalised. Lower balances more, but adds distance.
_FAIR_SHARE = 0.95
# A day of twice the fair share costs as much as this many routes. Higher balances more.
_UNEVENNESS = 20


@dataclass(frozen=True)
class SearchBudget:
    """The settings and the limits of a search."""

    recourse: Recourse
    #: When to stop, as a value of `time.perf_counter`.
    deadline: float
    iterations: int | None
    seed: int
    threads: int
    report: Report | None = None
    params: Params | None = None
    target: float | None = None

    def is_met_by(self, cost: float) -> bool:
        """Whether a feasible plan of this `cost` reaches the target, as the core judges it."""
        return self.target is not None and cost <= self.target * (1 + 1e-9)

    def share(self, share: float) -> "SearchBudget":
        """A budget with this share of the remaining time and of the iterations."""
        now, iterations = time.perf_counter(), self.iterations and int(share * self.iterations)
        return replace(self, deadline=now + share * (self.deadline - now), iterations=iterations)

    def spend(self, fleet: _core.Fleet, initial: Assigned | None) -> _core.Search:
        """Run the core's search on `fleet`, from the `initial` routes if there are any."""
        return fleet.solve(
            recourse=self.recourse,
            time_limit=self.deadline - time.perf_counter(),
            iterations=self.iterations,
            seed=self.seed,
            threads=self.threads,
            initial=initial,
            progress=self.report,
            params=self.params,
            target=self.target,
        )

    def draft(self, fleet: _core.Fleet, initial: Assigned) -> tuple[Assigned, bool]:
        """Search for routes and leave time to evaluate them. Also tell if Ctrl-C ended it."""
        return fleet.draft(
            recourse=self.recourse,
            time_limit=self.deadline - time.perf_counter(),
            iterations=self.iterations,
            seed=self.seed,
            threads=self.threads,
            initial=initial,
        )


def assigned(evaluation: _core.Evaluation) -> Assigned:
    """The routes of an evaluation, each with the index of its vehicle type."""
    routes = (evaluation.tour[span].tolist() for span in spans(evaluation.tour))
    return [*zip(evaluation.kinds, routes, strict=False)]


def postponing_penalties(resolved: ResolvedFleet) -> Floats:
    """Penalties under which as many stops as fit are served, those of a higher priority first."""
    instance, nodes = resolved.instance, np.arange(len(resolved.instance.ids))
    there = np.array([resolved.kinds[0].at])
    trips = instance.distances(there, nodes) + instance.distances(nodes, there)
    times = instance.driving_times(there, nodes, resolved.fleet.pace) + instance.service_time
    trip, minutes = (values[np.isfinite(values)].max() for values in (trips, 2 * times))
    if instance.windows is not None:
        minutes += max(hull(own)[0] for own in resolved.day.windows)
    costliest = max(
        vtype.fixed_cost + vtype.distance_cost * trip + vtype.hourly_cost * minutes / 60
        for vtype in resolved.kinds
    )
    ranks = np.zeros(len(nodes)) if instance.priorities is None else instance.priorities
    levels, level = np.unique(-ranks[instance.customers], return_inverse=True)
    step = min(_MAX_STEP, len(nodes), _MAX_WEIGHT ** (1 / max(1, len(levels) - 1)))
    penalties = np.full(len(nodes), math.inf)
    penalties[instance.customers] = _POSTPONING * (costliest or 1) * step**level
    own = instance.penalties
    return penalties if own is None else np.where(np.isfinite(own), own, penalties)


def plan_fleet(
    resolved: ResolvedFleet, budget: SearchBudget, initial: Assigned | None
) -> tuple[Account, Plan]:
    """Search for the routes, and return the account of the search with its plan.

    With `balance`, an unbalanced search comes first. It sets the target duration and the cost
    that the balanced plan is compared with.
    """
    instance, fleet = resolved.instance, resolved.fleet
    if len(resolved.day.closed) == instance.num_customers:
        plan = evaluate_routes(instance, fleet, budget.recourse, [], [], instance.customers)
        return Account("optimal", None, 0, 0, frozen(np.array([[0, 0, plan.expected_cost]]))), plan
    if not fleet.balance:
        found, plan = _search(resolved, resolved.kinds, budget, initial)
        return Account.of(found), plan
    first = budget.share(_UNEVEN_SHARE)
    found, uneven = _search(resolved, resolved.kinds, first, initial)
    if found.status == "interrupted" or not uneven.routes:
        return Account.of(found), uneven
    left = budget.iterations and budget.iterations - (first.iterations or 0)
    routes = min(resolved.fleet.size or len(uneven.routes), int(np.count_nonzero(uneven.tour)))
    types, budget = _balancing_costs(resolved, uneven, routes), replace(budget, iterations=left)
    last, plan = _search(resolved, types, budget, assigned(found.evaluation), routes)
    account = Account.of(last)._replace(
        iterations=found.iterations + last.iterations,
        evaluations=found.evaluations + last.evaluations,
    )
    if uneven.feasible and not plan.feasible:
        note = "no balanced plan within the limits was found, so the days are uneven"
        return account._replace(history=found.history), replace(uneven, notes=(("balance", note),))
    history = last.history + np.array([0, found.iterations, 0])
    # The costs of balancing can outweigh every optional customer's penalty.
    plan = plan if plan.routes else uneven
    days = [route.expected_duration for route in plan.routes]
    more = plan.expected_cost - uneven.expected_cost
    note = (
        f"the longest day is {max(days) / (np.mean(days) or 1) - 1:.1%} over the average; "
        f"that costs {readable(max(more, 0))} ({max(more, 0) / (uneven.expected_cost or 1):.1%}) "
        f"more than uneven days on {len(uneven.routes)} vehicle{'s' * (len(uneven.routes) > 1)}"
    )
    if idle := (resolved.fleet.size or len(days)) - len(days):
        note += f"; {idle} of the vehicles found no work"
    return account._replace(history=history), replace(plan, notes=(("balance", note),))


def _balancing_costs(resolved: ResolvedFleet, uneven: Plan, routes: int) -> list[VehicleType]:
    """Vehicle types whose costs reward using `routes` routes of about equal duration."""
    share = _FAIR_SHARE * sum(route.expected_duration for route in uneven.routes) / routes or 1
    cost = sum(route.total_cost for route in uneven.routes) or 1
    bonus = cost + max(vtype.fixed_cost for vtype in resolved.kinds)
    unevenness = _UNEVENNESS * cost / routes / share**2
    balance: dict[str, Any] = {"fair_share": share, "unevenness": unevenness}
    return [replace(each, fixed_cost=each.fixed_cost - bonus, **balance) for each in resolved.kinds]


def _search(
    resolved: ResolvedFleet,
    types: Sequence[VehicleType],
    budget: SearchBudget,
    initial: Assigned | None,
    most: int | None = None,
) -> tuple[_core.Search, Plan]:
    instance, fleet = resolved.instance, resolved.fleet
    penalties = postponing_penalties(resolved) if fleet.postpone else instance.penalties
    most = most or (None if fleet.is_listed else fleet.size)
    try:
        found = budget.spend(resolved.compile(types, most, instance.customers, penalties), initial)
    except _core.Unservable as error:
        raise _refusal(resolved, *error.args) from None
    evaluation = found.evaluation
    unserved = left_out(instance, [stops for _, stops in assigned(evaluation)])
    subject = "no tour on roads alone was found: the best one needs"
    fields = plan_fields(evaluation, instance, subject)
    fields |= fleet_fields(evaluation, [*map(VehicleState, evaluation.kinds)], unserved)
    return found, Plan(instance=instance, recourse=budget.recourse, fleet=fleet, **fields)


def _refusal(
    resolved: ResolvedFleet, node: int, routes: list[tuple[float, list[_core.Violation]]]
) -> InputError:
    """Explain why no vehicle can serve `node`, from each type's departure and violations."""
    causes: dict[str, list[str]] = {}
    for place, (departure, violations) in enumerate(routes):
        if resolved.kinds[place].count != 0:
            broken = (resolved.describe(each, place, [node], departure) for each in violations)
            cause = " and ".join(broken)
            name = resolved.fleet.kinds[place].name or f"vehicle {place} of the list"
            causes.setdefault(cause, []).append(name)
    reasons = [
        f"{', '.join(names[:3]) if len(causes) > 1 else 'that route'} has {cause}"
        for cause, names in [*causes.items()][:5]
    ]
    who = f"customer {resolved.instance.ids[node]} cannot be served even alone"
    return InputError(f"{who}: {'; '.join(reasons)}. --postpone leaves it out")
