"""Colours, coordinates and depot trips, shared by the plots and the HTML map."""

from collections.abc import Iterator

import numpy as np

from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route

# The colour-blind-safe palettes of Okabe and Ito and of Tol, without colours faint on white.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#332288", "#56B4E9", "#882255", "#999933", "#117733"),
)
#: A trip is drawn if it is made on at least this share of the days.
LIKELY = 0.1


def route_colour(number: int) -> str:
    """Returns the colour of the route with this index. The palette repeats."""
    return _COLOURS[number % len(_COLOURS)]


def driven_nodes(plan: Plan, route: Route) -> list[int]:
    """Returns the route's nodes, with the depot on each leg where the vehicle always refills."""
    thresholds = [] if plan.thresholds is None else plan.thresholds[route.stops].tolist()
    always = [bool(route.start and route.start.refill_first)]
    always += [threshold >= route.capacity for threshold in thresholds]
    nodes = route.nodes
    for number, (depot, _) in reversed([*enumerate(route.refill_depots)]):
        if number < len(always) and always[number]:
            nodes.insert(number + 1, depot)
    return nodes


def likely_trips(plan: Plan, route: Route) -> Iterator[tuple[list[int], float]]:
    """Yields the nodes and the probability of each likely refill trip or trip after a failure."""
    nodes, refills = route.nodes, plan.refill_probabilities
    for number, (before, short) in enumerate(route.refill_depots):
        place = route.stops.start + number
        chance = float(bool(route.start and route.start.refill_first))
        if number:
            chance = 0.0 if refills is None else float(refills[place - 1])
        if chance >= LIKELY:
            yield [nodes[number], before, nodes[number + 1]], chance
        if (chance := float(plan.failure_probabilities[place])) >= LIKELY:
            yield [nodes[number + 1], short], chance


def places(instance: Instance) -> Floats:
    """Returns each node's x and y, or its longitude and latitude unwrapped at the date line."""
    if (degrees := instance.degrees) is not None:
        latitude, longitude = degrees.T
        unwrapped = (longitude - longitude[0] + 180) % 360 - 180 + longitude[0]
        return np.column_stack([unwrapped, latitude])
    if instance.coords is None:
        raise InputError("the instance has no coordinates to draw the tour on")
    return instance.coords[:, :2]
