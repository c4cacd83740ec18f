"""The expected cost of a given tour or set of routes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.model import checks, machine
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan
from scvrpsd.model.problem import complete_fleet, resolve
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import Start, VehicleState
from scvrpsd.model.routing import Routes, check_routes, check_same_nodes, left_out, without
from scvrpsd.model.summary import listing
from scvrpsd.model.working_day import WorkingDay


def evaluate(
    instance: Instance,
    tour: Tour | Sequence[Tour] | Plan,
    *,
    recourse: Recourse | None = None,
    fleet: Fleet | None = None,
    vehicles: Sequence[int | str] | None = None,
) -> Plan:
    """Compute the expected cost of a tour, or of a fleet's routes.

    Parameters
    ----------
    instance : Instance
        The problem.
    tour : sequence of int, sequence of routes, or Plan
        The customers' node numbers. A 0 at the start or at both ends is accepted. With a fleet
        it is a list of routes, or the routes joined by 0. A plan, such as the result of `solve`,
        also supplies the defaults of `recourse`, `fleet` and `vehicles`. Its nodes must be those
        of `instance`, whose demands, distances and capacity may differ.
    recourse : {"paper", "detour", "restock"}, optional
        "paper" is the paper's recurrence. "detour" is the same driving rule, a round trip to
        the depot after running short, evaluated exactly. "restock" also refills early when the
        load is under the stop's threshold. The default is "paper" for one vehicle with normal
        demands, whole deliveries and no given `day_cv`, and "restock" otherwise.
    fleet : Fleet, optional
        The vehicles and their limits. The file's fleet supplies the fields that are not given.
    vehicles : sequence of int or str, optional
        Each route's vehicle, by its index in the fleet's list or by name. It is needed if the
        fleet has several types.

    Returns
    -------
    Plan
        The evaluated routes. Broken limits are listed in its `violations`.

    Raises
    ------
    InputError
        If the tour skips or repeats a customer, needs a missing road, or the rule does not
        support the problem.
    """
    if isinstance(tour, Plan):
        return _evaluate_plan(instance, tour, recourse or tour.recourse, fleet, vehicles)
    instance, fleet, recourse = resolve(instance, fleet, recourse)
    if fleet is not None:
        routes, states = check_routes(instance, fleet, tour, vehicles)
        routes, states = without(_closed_on(routes, instance, fleet), routes, states)
        return evaluate_routes(
            instance, fleet, recourse, routes, states, left_out(instance, routes)
        )
    if vehicles is not None:
        raise InputError("the routes' vehicles need a fleet that lists them")
    try:
        evaluation = instance.problem.evaluate(tour, recourse)
    except (_core.TourError, TypeError, OverflowError):
        checks.tour(tour, instance.ids)
        raise
    return Plan(instance=instance, recourse=recourse, **plan_fields(evaluation, instance))


def _closed_on(routes: Routes, instance: Instance, fleet: Fleet) -> set[int]:
    """The stops of `routes` that are closed all day, with a warning that names them."""
    windows = WorkingDay(instance, fleet).windows
    closed = [node for route in routes for node in route if not windows[node]]
    if closed:
        warn(f"closed, and so left unserved: {listing([instance.ids[node] for node in closed])}")
    return {*closed}


def _evaluate_plan(
    instance: Instance,
    plan: Plan,
    recourse: Recourse,
    fleet: Fleet | None,
    vehicles: Sequence[int | str] | None,
) -> Plan:
    """Evaluate a plan on `instance`, with its own fleet and vehicles unless others are given."""
    check_same_nodes(instance, plan.instance)
    if fleet is None and (fleet := plan.fleet):
        # As in `Instance.replace`, a file's load limit that equals the capacity follows it.
        stored = plan.instance.fleet
        if stored and stored.max_load == fleet.max_load == plan.instance.capacity:
            fleet = replace(fleet, max_load=instance.capacity)
    if plan.is_replanned:
        if vehicles is not None:
            raise InputError("the routes of a re-planned day keep their vehicles")
        return reevaluate(replace(plan, instance=instance, fleet=fleet), recourse)
    if vehicles is None:
        vehicles = _vehicles_of(plan, complete_fleet(instance, fleet))
    return evaluate(instance, plan.tour, recourse=recourse, fleet=fleet, vehicles=vehicles)


def _vehicles_of(plan: Plan, fleet: Fleet | None) -> Sequence[int | str] | None:
    """Each route's vehicle in `fleet`: by index if it lists the plan's own, and else by name."""
    if not (fleet and plan.fleet and len(fleet.kinds) > 1 and plan.fleet.is_listed):
        return None
    if [each.name for each in fleet.kinds] == [each.name for each in plan.fleet.kinds]:
        return [state.vehicle for state in plan.duties]
    return [route.name for route in plan.routes]


def evaluate_routes(
    instance: Instance,
    fleet: Fleet | None,
    recourse: Recourse,
    routes: Routes,
    states: Sequence[VehicleState],
    unserved: Sequence[int] = (),
) -> Plan:
    """Evaluate routes that are already checked, each from the state of its vehicle."""
    resolved = ResolvedFleet(instance, fleet, states)
    assigned = [*zip(resolved.places, routes, strict=True)]
    evaluation = resolved.core.evaluate(assigned, recourse, machine.cores())
    fields = plan_fields(evaluation, instance) | fleet_fields(evaluation, states, unserved)
    return Plan(instance=instance, recourse=recourse, fleet=fleet, **fields)


def plan_fields(
    evaluation: _core.Evaluation, instance: Instance, subject: str = "the tour needs"
) -> dict[str, Any]:
    """The fields of a `Plan` from the core's evaluation.

    A missing road is refused in a message that begins with `subject`. A large numerical error
    gives a warning.
    """
    if pair := evaluation.missing_road:
        origin, end = (instance.ids[node] for node in pair)
        raise InputError(f"{subject} a road from {origin} to {end}, and there is none")
    if error := evaluation.error:
        warn(f"the expected cost may be off by {error:.2%}: check it with simulate")
    return {
        "tour": evaluation.tour,
        "length": evaluation.length,
        "recourse_cost": evaluation.recourse_cost,
        "failure_probabilities": evaluation.failure_probabilities,
        "thresholds": evaluation.thresholds,
        "refill_probabilities": evaluation.refill_probabilities,
        "_trips": evaluation.trips,
        "_on_time": evaluation.on_time,
    }


def fleet_fields(
    evaluation: _core.Evaluation, states: Sequence[VehicleState], unserved: Sequence[int]
) -> dict[str, Any]:
    """The fields that a fleet's `Plan` has beside those of `plan_fields`."""
    states = tuple(
        state._replace(start=state.start and state.start._replace(refill_first=first))
        for state, first in zip(states, evaluation.refill_first, strict=True)
    )
    replanned = any(state.start or state.name for state in states)
    return {
        "starts": tuple(state.start for state in states) if replanned else None,
        "unserved": tuple(unserved),
        "_duties": states,
        "_departures": tuple(evaluation.departures),
        "_visits": None
        if (visits := evaluation.visits) is None
        else checks.frozen(np.array(visits)),
    }


def check_load(load: Any, capacity: float) -> float:
    """Check that the load on board is from 0 to `capacity`, within rounding."""
    if (load := checks.positive(load, "the load", or_zero=True)) > capacity * (1 + 1e-11):
        raise InputError(f"the load ({load:g}) is above the capacity ({capacity:g})")
    if load < capacity == np.inf:
        raise InputError("with an infinite capacity, the load must be infinite too")
    return float(min(load, capacity))


def check_start(
    instance: Instance, at: Any, load: Any, remaining: Any, capacity: float
) -> tuple[Start, list[int]]:
    """Check a vehicle's position, load and remaining stops; return its `Start` and the stops."""
    at = checks.whole(at, "at, a node's number,", 0, len(instance.ids) - 1)
    load, stops = check_load(load, capacity), checks.stops(remaining, instance.ids)
    if at in stops:
        raise InputError(f"stop {instance.ids[at]} is named twice: as served, and as remaining")
    return Start(at, load), stops


def evaluate_rest_of_day(
    instance: Instance,
    fleet: Fleet | None,
    routes: Routes,
    states: Sequence[VehicleState],
    unserved: Sequence[int],
    recourse: Recourse = "restock",
) -> Plan:
    """Check and evaluate the routes of a re-planned day."""
    served = [node for state in states for node in state.done]
    planned = [node for route in routes for node in route]
    stops = checks.stops([*planned, *served, *unserved], instance.ids)
    for depot in {*stops}.intersection(instance.depots):
        raise InputError(f"{instance.ids[depot]} is a depot, and cannot be a stop")
    if recourse != "restock" and any(state.start for state in states):
        raise InputError('a re-planned day is driven under "restock"')
    at_depots = [state._replace(start=None) for state in states]
    types, checked = ResolvedFleet(instance, fleet, at_depots).kinds, []
    for route, state in zip(routes, states, strict=True):
        if not (start := state.start) and not route:
            raise InputError("a route from the depot needs a stop")
        capacity = types[state.vehicle].capacity
        start = start and check_start(instance, start.at, start.load, route, capacity)[0]
        checked.append(state._replace(start=start))
    return evaluate_routes(instance, fleet, recourse, routes, checked, unserved)


def reevaluate(plan: Plan, recourse: Recourse) -> Plan:
    """Evaluate a plan's routes again, after its instance, fleet or rule was replaced."""
    instance, fleet = plan.instance, complete_fleet(plan.instance, plan.fleet)
    routes = [way.stops for way in plan.ways]
    if plan.is_replanned:
        rest = evaluate_rest_of_day(instance, fleet, routes, plan.duties, plan.unserved, recourse)
        return replace(rest, served=plan.served, cancelled=plan.cancelled, out=plan.out)
    vehicles = [state.vehicle for state in plan.duties] if fleet and fleet.is_listed else None
    return evaluate(instance, plan.tour, recourse=recourse, fleet=fleet, vehicles=vehicles)
