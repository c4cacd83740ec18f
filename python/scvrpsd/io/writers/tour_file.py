"""Writes a plan as a TSPLIB .tour file or a CVRPLIB .sol file."""

from collections import defaultdict

from scvrpsd.io.files.spelling import sol_lines, tour_numbers
from scvrpsd.model.errors import InputError
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route


def to_tour(plan: Plan) -> str:
    """Returns the TSPLIB text of a plan with one route."""
    numbers = tour_numbers(plan.instance)
    lines = [
        f"NAME : {' '.join((plan.instance.name or 'tour').split())}",
        f"COMMENT : expected cost {plan.expected_cost!r} under {plan.recourse} recourse",
        "TYPE : TOUR",
        f"DIMENSION : {len(numbers)}",
        "TOUR_SECTION",
        *(numbers[node] for node in [0, *plan.tour]),
        "-1",
        "EOF",
    ]
    return "\n".join(lines) + "\n"


def _visits(plan: Plan, route: Route) -> list[int]:
    """Returns the route's customers, with a depot wherever a reload is more likely than not.

    As in VRPLIB, only a vehicle with reload depots (`refill_at`) has such marks.
    """
    chances, visits = plan.refill_probabilities, route.tour.tolist()
    if chances is not None and plan.fleet and plan.fleet.kinds[route.vehicle].refill_at:
        for stop in range(len(visits) - 1, 0, -1):
            if chances[route.stops][stop - 1] > 0.5:
                visits.insert(stop, route.refill_depots[stop][0])
    return [*visits]


def to_sol(plan: Plan) -> str:
    """Returns the CVRPLIB text. With several vehicle types, line k is the route of vehicle k."""
    numbers = plan.instance.origin.file_numbers or range(len(plan.instance.ids))
    routes = [
        " ".join(str(numbers[node]) for node in _visits(plan, route)) for route in plan.routes
    ]
    if plan.fleet and len(plan.fleet.kinds) > 1:
        waiting = defaultdict[int, list[str]](list)
        for route, stops in zip(plan.routes[::-1], routes[::-1], strict=True):
            waiting[route.vehicle].append(stops)
        routes = [(waiting[kind] or [""]).pop() for kind in sol_lines(plan.fleet, plan.instance)]
        if any(waiting.values()):
            raise InputError("a .sol file has a line for each vehicle, and there are more routes")
    lines = [f"Route #{number}: {stops}".rstrip() for number, stops in enumerate(routes, 1)]
    if plan.unserved:
        lines.append(f"Unserved: {' '.join(str(numbers[node]) for node in plan.unserved)}")
    return "\n".join([*lines, f"Cost {plan.expected_cost!r}"]) + "\n"
