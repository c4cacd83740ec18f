"""The search for a fleet's routes, with what it takes to postpone stops and to even out days."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scvrpsd import _core
from scvrpsd.evaluation.tours import fleet_fields, plan_fields
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import readable
from scvrpsd.model.errors import InputError
from scvrpsd.model.plan import Plan
from scvrpsd.model.resolved_fleet import ResolvedFleet, VehicleType
from scvrpsd.model.route import VehicleState, spans
from scvrpsd.model.routing import left_out

Report = Callable[[float, int, float | None], None]
#: Routes, each with the place of its kind.
Assigned = list[tuple[int, list[int]]]

# Postponing a stop counts as this many of the dearest routes to one customer. It must outweigh any
# detour; far more would drown the distances in rounding.
_POSTPONING = 10
# A stop counts as at most this many of the next priority, and of the last one.
_MOST_STEP, _MOST_WEIGHT = 1e3, 1e5
# The share of the budget for the plan that an even one is compared with.
_UNEVEN_SHARE = 0.35
# Days are evened out above this share of their mean. Lower evens more, and saves less distance.
_FAIR_SHARE = 0.95
# A day of twice the fair share costs this many routes. More evens more, at a greater cost.
_UNEVENNESS = 20


@dataclass(frozen=True, kw_only=True)
class SearchBudget:
    """How to search, and for how long."""

    recourse: str
    #: By `time.perf_counter`.
    deadline: float
    iterations: int | None
    seed: int
    threads: int
    report: Report | None = None

    def share(self, share: float) -> "SearchBudget":
        """The first `share` of what is left."""
        now, iterations = time.perf_counter(), self.iterations and int(share * self.iterations)
        return replace(self, deadline=now + share * (self.deadline - now), iterations=iterations)

    def spend(self, fleet: _core.Fleet, initial: Assigned | None) -> _core.Search:
        return fleet.solve(
            recourse=self.recourse,
            time_limit=self.deadline - time.perf_counter(),
            iterations=self.iterations,
            seed=self.seed,
            threads=self.threads,
            initial=initial,
            progress=self.report,
        )


def assigned(price: _core.Evaluation) -> Assigned:
    routes = (price.tour[span].tolist() for span in spans(price.tour))
    return [*zip(price.kinds, routes, strict=False)]


def postponing_penalties(roster: ResolvedFleet) -> Floats:
    """Penalties under which as many stops as fit are served, those of a higher priority first."""
    instance, nodes = roster.instance, np.arange(len(roster.instance.ids))
    there = np.array([roster.kinds[0].at])
    trips = instance.distances(there, nodes) + instance.distances(nodes, there)
    times = instance.driving_times(there, nodes, roster.fleet.pace) + instance.service_time
    trip, minutes = (values[np.isfinite(values)].max() for values in (trips, 2 * times))
    if instance.windows is not None:
        minutes += instance.windows[:, 0].max()
    dearest = max(
        kind.fixed_cost + kind.distance_cost * trip + kind.hourly_cost * minutes / 60
        for kind in roster.kinds
    )
    ranks = np.zeros(len(nodes)) if instance.priorities is None else instance.priorities
    levels, level = np.unique(-ranks[instance.customers], return_inverse=True)
    step = min(_MOST_STEP, len(nodes), _MOST_WEIGHT ** (1 / max(1, len(levels) - 1)))
    penalties = np.full(len(nodes), math.inf)
    penalties[instance.customers] = _POSTPONING * (dearest or 1) * step**level
    own = instance.penalties
    return penalties if own is None else np.where(np.isfinite(own), own, penalties)


def plan_fleet(
    roster: ResolvedFleet, effort: SearchBudget, initial: Assigned | None
) -> tuple[_core.Search, Plan]:
    """The last search, and its plan."""
    if not roster.fleet.balance:
        return _search(roster, roster.kinds, effort, initial)
    first = effort.share(_UNEVEN_SHARE)
    found, uneven = _search(roster, roster.kinds, first, initial)
    if found.status == "interrupted" or not uneven.routes:
        return found, uneven
    left = effort.iterations and effort.iterations - (first.iterations or 0)
    routes = min(roster.fleet.size or len(uneven.routes), int(np.count_nonzero(uneven.tour)))
    kinds, effort = _evening(roster, uneven, routes), replace(effort, iterations=left)
    found, plan = _search(roster, kinds, effort, assigned(found.price), routes)
    days = [route.expected_duration for route in plan.routes]
    more = plan.expected_cost - uneven.expected_cost
    note = (
        f"the longest day is {max(days) / (np.mean(days) or 1) - 1:.1%} over the average; "
        f"that costs {readable(max(more, 0))} ({max(more, 0) / (uneven.expected_cost or 1):.1%}) "
        f"more than uneven days on {len(uneven.routes)} vehicle{'s' * (len(uneven.routes) > 1)}"
    )
    if idle := (roster.fleet.size or len(days)) - len(days):
        note += f"; {idle} of the vehicles found no work"
    return found, replace(plan, notes=(("balance", note),))


def _evening(roster: ResolvedFleet, uneven: Plan, routes: int) -> list[VehicleType]:
    """The kinds with costs under which each of so many `routes` is used, for about as long."""
    share = _FAIR_SHARE * sum(route.expected_duration for route in uneven.routes) / routes or 1
    cost = sum(route.total_cost for route in uneven.routes) or 1
    bonus = cost + max(kind.fixed_cost for kind in roster.kinds)
    unevenness = _UNEVENNESS * cost / routes / share**2
    return [
        replace(kind, fixed_cost=kind.fixed_cost - bonus, fair_share=share, unevenness=unevenness)
        for kind in roster.kinds
    ]


def _search(
    roster: ResolvedFleet,
    kinds: Sequence[VehicleType],
    effort: SearchBudget,
    initial: Assigned | None,
    most: int | None = None,
) -> tuple[_core.Search, Plan]:
    instance, fleet = roster.instance, roster.fleet
    penalties = postponing_penalties(roster) if fleet.postpone else instance.penalties
    most = most or (None if fleet.is_listed else fleet.size)
    try:
        found = effort.spend(roster.compile(kinds, most, instance.customers, penalties), initial)
    except _core.Unservable as error:
        raise _refusal(roster, *error.args) from None
    price = found.price
    unserved = left_out(instance, [stops for _, stops in assigned(price)])
    fields = plan_fields(price, instance, "no tour on roads alone was found: the best one needs")
    fields |= fleet_fields(price, [*map(VehicleState, price.kinds)], unserved)
    return found, Plan(instance=instance, recourse=effort.recourse, fleet=fleet, **fields)


def _refusal(
    roster: ResolvedFleet, node: int, routes: list[tuple[float, list[_core.Violation]]]
) -> InputError:
    """Why no vehicle can serve a customer, from each kind's departure and violations on its route."""
    causes: dict[str, list[str]] = {}
    for place, (departure, violations) in enumerate(routes):
        if roster.kinds[place].count != 0:
            cause = " and ".join(
                roster.describe(each, place, [node], departure) for each in violations
            )
            name = roster.fleet.kinds[place].name or f"vehicle {place} of the list"
            causes.setdefault(cause, []).append(name)
    reasons = [
        f"{', '.join(names[:3]) if len(causes) > 1 else 'that route'} has {cause}"
        for cause, names in [*causes.items()][:5]
    ]
    return InputError(
        f"customer {roster.instance.ids[node]} cannot be served even alone: {'; '.join(reasons)}. "
        "--postpone leaves it out"
    )
