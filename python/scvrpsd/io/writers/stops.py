"""Collects the figures of each stop that the route sheets and the maps show."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from scvrpsd.io.writers import wording
from scvrpsd.io.writers.drawing import LIKELY
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route
from scvrpsd.model.times import DAY
from scvrpsd.model.windows import Windows, hull, merged

# Google's documented address for directions, which opens the phone's own app if it has one.
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination={:.6f},{:.6f}"


@dataclass(frozen=True)
class Refill:
    """A likely trip to a depot: a preventive refill after a stop, or a trip after a failure at it.

    Attributes
    ----------
    depot, chance
        The depot's node, and the probability of the trip.
    time
        The expected time of day at the depot, or `None` for a trip after a failure.
    rule
        The instruction to the driver, which is empty for a trip after a failure.
    """

    depot: int
    chance: float
    time: float | None
    rule: str


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A customer on a route, or the route's start or end. Times are minutes after midnight.

    Attributes
    ----------
    number, node
        The position on the route, which is 0 at the start, and the node.
    leg
        The distance from the previous stop.
    arrival, earliest, latest
        The mean arrival time, and the range that holds 90% of the arrivals.
    windows
        The time windows, as the route's shift sees them.
    link
        The URL for directions, or an empty string.
    afterwards, refills
        The refill instruction after this stop, and the likely trips to a depot.
    demand, threshold
        A customer's mean demand, and the load below which the vehicle refills afterwards.
    short, refill, in_window
        A customer's probabilities of a failure, of a refill afterwards, and of a kept window.
    """

    number: int
    node: int
    leg: float
    arrival: float
    earliest: float
    latest: float
    windows: Windows
    link: str
    afterwards: str
    refills: tuple[Refill, ...]
    demand: float | None = None
    short: float | None = None
    threshold: float | None = None
    refill: float | None = None
    in_window: float | None = None

    @property
    def opens(self) -> float | None:
        """The first opening, or `None` if it is open from the start of the day."""
        return hull(self.windows)[0] or None

    @property
    def closes(self) -> float | None:
        """The last closing, or `None` if it never closes."""
        closes = hull(self.windows)[1]
        return closes if closes < math.inf else None


def windows_on(plan: Plan, route: Route, node: int) -> Windows:
    """Returns a node's windows. Those that a night route meets the next morning are moved there."""
    seen, windows = plan.roster.day.windows[node], []
    for opens, closes in plan.instance.all_windows[node]:
        repeats = any(first <= opens + DAY and closes + DAY <= last for first, last in seen)
        later = DAY * (repeats and closes <= route.departure)
        windows.append((opens + later, closes + later))
    return merged(windows)


def link(degrees: Any, node: int) -> str:
    """Returns the URL for directions to `node`, or "" without latitudes and longitudes."""
    if degrees is None:
        return ""
    return _DIRECTIONS.format(degrees[node, 0], (degrees[node, 1] + 180) % 360 - 180)


def stops_of(plan: Plan, route: Route) -> list[Stop]:
    """Returns the stops of `route` in order, including its start and its end."""
    instance, nodes, count = plan.instance, route.nodes, len(route.tour)
    span, degrees = slice(route.stops.start, route.stops.stop + 1), instance.degrees
    times = np.column_stack([plan.arrival_times[span], plan.arrival_ranges[span]])
    times = (route.departure + np.r_[np.zeros((1, 3)), times]).tolist()
    legs = [0.0, *plan.legs[span].tolist()]
    at_depot = (route.departure + plan.refill_times[span]).tolist()
    columns = {
        "demand": instance.mean[plan.tour],
        "short": plan.failure_probabilities,
        "threshold": plan.thresholds,
        "refill": plan.refill_probabilities,
        "in_window": None if instance.windows is None else plan.window_probabilities,
    }
    own = {
        name: values[route.stops].tolist() for name, values in columns.items() if values is not None
    }
    stops = []
    for number, node in enumerate(nodes):
        figures = {name: values[number - 1] for name, values in own.items() if 0 < number <= count}
        threshold, chance = figures.get("threshold"), figures.get("refill", 0)
        if number == 0 and route.start and route.start.refill_first:
            threshold, chance = math.inf, 1.0
        rule, refills = "", []
        if figures.get("short", 0) >= LIKELY:
            refills.append(Refill(route.refill_depots[number - 1][1], figures["short"], None, ""))
        if chance >= wording.PLAUSIBLE and number < count:
            depot = route.refill_depots[number][0]
            rule = wording.refill_rule(instance, threshold, route.capacity, depot)
            refills += [Refill(depot, chance, at_depot[number], rule)] * (chance >= LIKELY)
        stop = Stop(
            number=number,
            node=node,
            leg=legs[number],
            arrival=times[number][0],
            earliest=times[number][1],
            latest=times[number][2],
            windows=windows_on(plan, route, node),
            link=link(degrees, node),
            afterwards=rule,
            refills=tuple(refills),
            **figures,
        )
        stops.append(stop)
    return stops
