"""What a given tour costs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.model import checks, machine
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import Start, VehicleState
from scvrpsd.model.routing import Routes, check_routes, left_out
from scvrpsd.model.settings import choose_recourse, complete_fleet, for_recourse


def evaluate(
    instance: Instance,
    tour: Tour | Sequence[Tour],
    *,
    recourse: str | None = None,
    fleet: Fleet | None = None,
    vehicles: Sequence[int | str] | None = None,
) -> Plan:
    """Prices `tour`, a list of the customers' node numbers, with or without the depot's 0.

    `recourse` is "paper" (the paper's recurrence), "detour" (the same driving rule, priced
    exactly) or "restock" (refill early when the load is under the stop's threshold). The default is
    "paper" for one vehicle with normal demands and whole deliveries, and "restock" otherwise.
    With a `fleet`, `tour` is a list of routes, or the routes joined by 0. `vehicles` gives each
    route's place in the fleet's list, or its vehicle's name.
    """
    fleet = complete_fleet(instance, fleet)
    recourse = choose_recourse(instance, recourse, fleet)
    instance = for_recourse(instance, recourse) if instance.day_cv else instance
    if fleet is not None:
        routes, duties = check_routes(instance, fleet, tour, vehicles)
        return price_routes(instance, fleet, recourse, routes, duties, left_out(instance, routes))
    if vehicles is not None:
        raise InputError("the routes' vehicles need a fleet that lists them")
    try:
        price = instance.problem.evaluate(tour, recourse)
    except (_core.TourError, TypeError, OverflowError):
        checks.tour(tour, instance.ids)
        raise
    return Plan(instance=instance, recourse=recourse, **plan_fields(price, instance))


def price_routes(
    instance: Instance,
    fleet: Fleet | None,
    recourse: str,
    routes: Routes,
    duties: Sequence[VehicleState],
    unserved: Sequence[int] = (),
) -> Plan:
    """The plan of routes that have been checked. Those that are under way are the rest of a day."""
    roster = ResolvedFleet(instance, fleet, duties)
    price = roster.core.evaluate(
        [*zip(roster.places, routes, strict=True)], recourse, machine.cores()
    )
    fields = plan_fields(price, instance) | fleet_fields(price, duties, unserved)
    return Plan(instance=instance, recourse=recourse, fleet=fleet, **fields)


def plan_fields(
    price: _core.Evaluation, instance: Instance, subject: str = "the tour needs"
) -> dict[str, Any]:
    """What a `Plan` takes from `price`. The core's doubts about it are raised or warned of."""
    if pair := price.missing_road:
        origin, end = (instance.ids[node] for node in pair)
        raise InputError(f"{subject} a road from {origin} to {end}, and there is none")
    if error := price.error:
        warn(f"the expected cost may be off by {error:.2%}: check it with simulate")
    return {
        "tour": price.tour,
        "length": price.length,
        "recourse_cost": price.recourse_cost,
        "failure_probabilities": price.failure_probabilities,
        "thresholds": price.thresholds,
        "refill_probabilities": price.refill_probabilities,
        "_trips": price.trips,
        "_on_time": price.on_time,
    }


def fleet_fields(
    price: _core.Evaluation, duties: Sequence[VehicleState], unserved: Sequence[int]
) -> dict[str, Any]:
    """What a fleet's `Plan` takes from `price` beside `plan_fields`."""
    duties = tuple(
        duty._replace(start=duty.start and duty.start._replace(refill_first=first))
        for duty, first in zip(duties, price.refill_first, strict=True)
    )
    replanned = any(duty.start or duty.name for duty in duties)
    return {
        "starts": tuple(duty.start for duty in duties) if replanned else None,
        "unserved": tuple(unserved),
        "_duties": duties,
        "_departures": tuple(price.departures),
        "_visits": None if (visits := price.visits) is None else checks.frozen(np.array(visits)),
    }


def check_load(load: Any, capacity: float) -> float:
    if (load := checks.positive(load, "the load", or_zero=True)) > capacity * (1 + 1e-11):
        raise InputError(f"the load ({load:g}) is above the capacity ({capacity:g})")
    if load < capacity == np.inf:
        raise InputError("with an infinite capacity, the load must be infinite too")
    return float(min(load, capacity))


def check_start(
    instance: Instance, at: Any, load: Any, remaining: Any, capacity: float
) -> tuple[Start, list[int]]:
    at = checks.whole(at, "at, a node's number,", 0, len(instance.ids) - 1)
    load, stops = check_load(load, capacity), checks.stops(remaining, instance.ids)
    if at in stops:
        raise InputError(f"stop {instance.ids[at]} is named twice: as served, and as remaining")
    return Start(at, load), stops


def price_rest_of_day(
    instance: Instance,
    fleet: Fleet | None,
    routes: Routes,
    duties: Sequence[VehicleState],
    unserved: Sequence[int],
    recourse: str = "restock",
) -> Plan:
    """Checks and prices the routes of a re-planned day."""
    served = [node for duty in duties for node in duty.done]
    stops = checks.stops(
        [*(node for route in routes for node in route), *served, *unserved], instance.ids
    )
    for depot in {*stops}.intersection(instance.depots):
        raise InputError(f"{instance.ids[depot]} is a depot, and cannot be a stop")
    if recourse != "restock" and any(duty.start for duty in duties):
        raise InputError('a re-planned day is driven under "restock"')
    kinds, checked = (
        ResolvedFleet(instance, fleet, [duty._replace(start=None) for duty in duties]).kinds,
        [],
    )
    for route, duty in zip(routes, duties, strict=True):
        if not (start := duty.start) and not route:
            raise InputError("a route from the depot needs a stop")
        capacity = kinds[duty.vehicle].capacity
        start = start and check_start(instance, start.at, start.load, route, capacity)[0]
        checked.append(duty._replace(start=start))
    return price_routes(instance, fleet, recourse, routes, checked, unserved)


def reprice(plan: Plan, recourse: str) -> Plan:
    """The price of a plan's routes under its instance and fleet, which may have been replaced."""
    instance, fleet = plan.instance, complete_fleet(plan.instance, plan.fleet)
    routes = [way.stops for way in plan.ways]
    if plan.starts:
        rest = price_rest_of_day(instance, fleet, routes, plan.duties, plan.unserved, recourse)
        return replace(rest, served=plan.served, cancelled=plan.cancelled, out=plan.out)
    vehicles = [duty.vehicle for duty in plan.duties] if fleet and fleet.is_listed else None
    return evaluate(instance, plan.tour, recourse=recourse, fleet=fleet, vehicles=vehicles)
