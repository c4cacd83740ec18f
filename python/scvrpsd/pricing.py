"""What a given tour costs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scvrpsd import _core, machine
from scvrpsd.engine import choose_recourse, complete_fleet, problem
from scvrpsd.errors import InputError, warn
from scvrpsd.model import checks
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Start, spans


def evaluate(
    instance: Instance,
    tour: Tour | Sequence[Tour],
    *,
    recourse: str | None = None,
    fleet: Fleet | None = None,
) -> Plan:
    """Prices `tour`, a list of the customers' node numbers, with or without the depot's 0.

    `recourse` is "paper" (the paper's recurrence), "detour" (the same driving rule, priced
    exactly) or "restock" (refill early when the load is under the stop's threshold). The default is
    "paper" for one vehicle with normal demands and whole deliveries, and "restock" otherwise.
    With a `fleet`, `tour` is a list of routes, or the routes joined by 0.
    """
    fleet = complete_fleet(instance, fleet)
    recourse = choose_recourse(instance, recourse, fleet)
    try:
        if fleet is None:
            fields = problem(instance).evaluate(tour, recourse)
        else:
            tour, core = checks.tour(tour, instance.ids, routes=True), instance.compile_fleet(fleet)
            routes = [tour[span].tolist() for span in spans(tour)]
            fields = problem(instance).evaluate_fleet(routes, recourse, core, machine.cores())
    except (_core.TourError, TypeError, OverflowError):
        checks.tour(tour, instance.ids)
        raise
    vet(fields, instance, "the tour needs")
    return Plan(instance=instance, recourse=recourse, fleet=fleet, **fields)


def vet(fields: dict[str, Any], instance: Instance, subject: str) -> None:
    """Takes the core's doubts about a price out of `fields`, and raises or warns."""
    if pair := fields.pop("missing_road", None):
        origin, end = (instance.ids[node] for node in pair)
        raise InputError(f"{subject} a road from {origin} to {end}, and there is none")
    if error := fields.pop("error", None):
        warn(f"the expected cost may be off by {error:.2%}: check it with simulate")


def check_start(instance: Instance, at: Any, load: Any, remaining: Any) -> tuple[Start, list[int]]:
    at = checks.whole(at, "at, a node's number,", 0, instance.num_customers)
    load, stops = (
        checks.positive(load, "the load", or_zero=True),
        checks.stops(remaining, instance.ids),
    )
    if load > instance.capacity * (1 + 1e-11):
        raise InputError(f"the load ({load:g}) is above the capacity ({instance.capacity:g})")
    if load < instance.capacity == np.inf:
        raise InputError("with an infinite capacity, the load must be infinite too")
    if at in stops:
        raise InputError(f"stop {instance.ids[at]} is named twice: as served, and as remaining")
    return Start(at, min(load, instance.capacity)), stops


def evaluate_under_way(
    instance: Instance,
    routes: Sequence[Sequence[int]],
    starts: Sequence[Start | None],
    fleet: Fleet | None,
) -> Plan:
    """Prices routes under "restock", of which those with a start are the rest of a day."""
    checks.stops([node for route in routes for node in route], instance.ids)
    core, parts, known = instance.compile_fleet(fleet or Fleet()), [], list[Start | None]()
    for route, start in zip(routes, starts, strict=True):
        if start:
            start, stops = check_start(instance, start.at, start.load, route)
            parts.append(_core.price_onward(problem(instance), start[:2], stops))
            start = start._replace(refill_first=parts[-1]["refill_first"])
        elif len(route):
            parts.append(problem(instance).evaluate_fleet([route], "restock", core, 1))
        else:
            raise InputError("a route from the depot needs a stop")
        vet(parts[-1], instance, "the tour needs")
        known.append(start)
    fields: dict[str, Any] = {
        name: sum(part[name] for part in parts) for name in ["length", "recourse_cost"]
    }
    for name in parts[0].keys() & {
        "tour",
        "failure_probabilities",
        "_trips",
        "thresholds",
        "refill_probabilities",
    }:
        fields[name] = np.concatenate([np.r_[0, part[name]] for part in parts])[1:]
        fields[name].flags.writeable = False
    if fleet and fleet.max_duration:
        fields["_on_time"] = checks.frozen(
            np.concatenate([part.get("_on_time", [np.nan]) for part in parts])
        )
    return Plan(instance=instance, recourse="restock", fleet=fleet, starts=tuple(known), **fields)
