"""What a given tour costs."""

from collections.abc import Sequence
from typing import Any

from scvrpsd import _core, machine
from scvrpsd.engine import choose_recourse, complete_fleet, problem
from scvrpsd.errors import InputError, warn
from scvrpsd.model import checks
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan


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
            fields = problem(instance).evaluate_fleet(tour, recourse, core, machine.cores())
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
