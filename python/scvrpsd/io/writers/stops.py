"""What the sheets and the maps say of each stop."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from scvrpsd.io.writers import wording
from scvrpsd.io.writers.drawing import LIKELY
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route

# Google's documented address for directions, which opens the phone's own app if it has one.
_DIRECTIONS = "https://www.google.com/maps/dir/?api=1&destination={:.6f},{:.6f}"


@dataclass(frozen=True)
class Refill:
    """A likely visit to a depot after a stop, or in the middle of it."""

    depot: int
    chance: float
    #: By the clock. A trip after running short has no time of its own.
    time: float | None
    rule: str


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A customer, or where a route starts or ends. Only a customer has the later fields."""

    number: int
    node: int
    leg: float
    #: The mean arrival and its range, by the clock.
    arrival: float
    earliest: float
    latest: float
    opens: float | None
    closes: float | None
    link: str
    afterwards: str
    refills: tuple[Refill, ...]
    demand: float | None = None
    short: float | None = None
    threshold: float | None = None
    refill: float | None = None
    in_window: float | None = None


def link(degrees: Any, node: int) -> str:
    if degrees is None:
        return ""
    return _DIRECTIONS.format(degrees[node, 0], (degrees[node, 1] + 180) % 360 - 180)


def stops_of(plan: Plan, route: Route) -> list[Stop]:
    """From where the route starts to where it ends."""
    instance, nodes, count = plan.instance, route.nodes, len(route.tour)
    span, degrees = slice(route.stops.start, route.stops.stop + 1), instance.degrees
    times = np.column_stack([plan.arrival_times[span], plan.arrival_ranges[span]])
    times = (route.departure + np.r_[np.zeros((1, 3)), times]).tolist()
    legs, at_depot = (
        [0.0, *plan.legs[span].tolist()],
        (route.departure + plan.refill_times[span]).tolist(),
    )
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
        first = number == 0 and bool(route.start and route.start.refill_first)
        threshold, chance = (
            (math.inf, 1.0) if first else (figures.get("threshold"), figures.get("refill", 0))
        )
        rule, refills = "", []
        if figures.get("short", 0) >= LIKELY:
            refills.append(Refill(route.refill_depots[number - 1][1], figures["short"], None, ""))
        if chance >= wording.PLAUSIBLE and number < count:
            depot = route.refill_depots[number][0]
            rule = wording.refill_rule(instance, threshold, route.capacity, depot)
            refills += [Refill(depot, chance, at_depot[number], rule)] * (chance >= LIKELY)
        opens, closes = (
            (0, math.inf) if instance.windows is None else instance.windows[node].tolist()
        )
        stops.append(
            Stop(
                number=number,
                node=node,
                leg=legs[number],
                arrival=times[number][0],
                earliest=times[number][1],
                latest=times[number][2],
                opens=opens or None,
                closes=closes if closes < math.inf else None,
                link=link(degrees, node),
                afterwards=rule,
                refills=tuple(refills),
                **figures,
            )
        )
    return stops
