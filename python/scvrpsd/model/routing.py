"""A caller's routes and vehicles, checked against an instance and a fleet."""

import re
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from scvrpsd.model import checks, labels
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import VehicleState, spans
from scvrpsd.model.working_day import WorkingDay

Routes = list[list[int]]


def optional_nodes(instance: Instance, fleet: Fleet | None) -> list[int]:
    """The nodes beside 0 that a plan need not visit."""
    if fleet and fleet.postpone:
        return [*range(1, len(instance.ids))]
    closed = WorkingDay(instance, fleet).closed if fleet else {}
    penalties = np.empty(0) if instance.penalties is None else instance.penalties
    return [
        *instance.depots[1:],
        *sorted({*closed, *np.flatnonzero(np.isfinite(penalties)).tolist()}),
    ]


def left_out(instance: Instance, routes: Routes) -> list[int]:
    """The customers that are on none of the routes."""
    served = {node for route in routes for node in route}
    return [node for node in instance.customers if node not in served]


def without(
    nodes: Container[int], routes: Routes, states: Sequence[VehicleState]
) -> tuple[Routes, list[VehicleState]]:
    """Take `nodes` off the routes, and return those that still have stops with their vehicles."""
    kept = [[node for node in route if node not in nodes] for route in routes]
    return [*filter(None, kept)], [own for own, route in zip(states, kept, strict=True) if route]


def check_same_nodes(instance: Instance, planned: Instance) -> None:
    """Refuse `instance` if a plan for `planned` would name other places in it."""
    if len(instance.ids) != len(planned.ids):
        raise InputError(
            f"the plan has {len(planned.ids):,} nodes, and the instance {len(instance.ids):,}"
        )
    for node, (own, other) in enumerate(zip(instance.ids, planned.ids, strict=True)):
        if own != other:
            raise InputError(
                f"node {node} is {other} in the plan and {own} in the instance: "
                "give plan.tour to go by the nodes' numbers"
            )


def check_routes(
    instance: Instance, fleet: Fleet, tour: Any, vehicles: Any, *, guess: bool = False
) -> tuple[Routes, list[VehicleState]]:
    """Check a caller's routes, and return those that have stops, each with its vehicle.

    If the fleet has several types and `vehicles` is `None`, the routes are refused, unless
    `guess` allows choosing suitable vehicles.
    """
    joined = checks.tour(tour, instance.ids, routes=True, optional=optional_nodes(instance, fleet))
    routes: Routes = [joined[span].tolist() for span in spans(joined)]
    for route in routes * (len(instance.depots) > 1):
        for node in {*route[1:-1]}.intersection(instance.depots):
            raise InputError(f"{instance.ids[node]} is a depot: routes list only their customers")
        route[:] = [node for node in route if node not in instance.depots]
    routes = [route for route in routes if route]
    if vehicles is None:
        if len(fleet.kinds) > 1 and routes and not guess:
            raise InputError(
                "the fleet has several kinds of vehicle: give each route's as `vehicles`, "
                "or read a file of routes with read_plan(path, instance)"
            )
        places = _suitable(instance, fleet, routes) if len(fleet.kinds) > 1 else [0] * len(routes)
        return routes, [*map(VehicleState, places)]
    given = [*vehicles] if hasattr(vehicles, "__iter__") and not isinstance(vehicles, str) else []
    if len(given) != len(routes) and len(given) == len(tour) and hasattr(tour[0], "__iter__"):
        stops = ({*route}.difference(instance.depots) for route in tour)
        given = [vehicle for vehicle, own in zip(given, stops, strict=True) if own]
    if len(given) != len(routes):
        raise InputError(f"there are {len(given)} vehicles for {len(routes)} routes")
    return routes, [VehicleState(vehicle_place(fleet, each)) for each in given]


def vehicle_place(fleet: Fleet, given: object) -> int:
    """The index in the fleet's list of a vehicle given by index, or by its name in the outputs."""
    if not isinstance(given, str):
        return checks.whole(given, "a route's vehicle", 0, len(fleet.kinds) - 1)
    find = labels.finder([vehicle.name or "vehicle" for vehicle in fleet.kinds])
    found = map(find, [given, re.sub(r"\s+\d+$", "", given)])
    if (place := next((each for each in found if each is not None), None)) is None:
        if len(fleet.kinds) == 1 and not fleet.kinds[0].name:
            return 0
        raise InputError(f"the fleet has no vehicle that can be told by the name {given!r}")
    return place


def _suitable(instance: Instance, fleet: Fleet, routes: Sequence[list[int]]) -> list[int]:
    """Choose for each route, heaviest first, a free vehicle that may drive it and starts nearby."""
    types, places = ResolvedFleet(instance, fleet).kinds, [-1] * len(routes)
    loads = [float(instance.mean[route].sum()) for route in routes]
    for number in sorted(range(len(routes)), key=lambda number: -loads[number]):
        scores = [
            (
                vtype.count is not None and places.count(place) >= vtype.count,
                not {*vtype.barred}.isdisjoint(routes[number]) or loads[number] > vtype.max_load,
                instance.distance(vtype.at, routes[number][0]),
                -min(vtype.capacity, loads[number]),
                vtype.capacity,
            )
            for place, vtype in enumerate(types)
        ]
        places[number] = scores.index(min(scores))
    return places
