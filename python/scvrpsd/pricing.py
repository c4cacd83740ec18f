"""What a given tour costs."""

from typing import Any

from scvrpsd import _core
from scvrpsd.engine import choose_recourse, problem
from scvrpsd.errors import InputError, warn
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan


def evaluate(instance: Instance, tour: Tour, *, recourse: str | None = None) -> Plan:
    """Prices `tour`, a list of the customers' node numbers, with or without the depot's 0.

    `recourse` is "paper" (the paper's recurrence), "detour" (the same driving rule, priced
    exactly) or "restock" (refill early when the load is under the stop's threshold). The default is
    "paper" for normal demands and whole deliveries, and "restock" for all others.
    """
    recourse = choose_recourse(instance, recourse)
    try:
        fields = problem(instance).evaluate(tour, recourse)
    except (_core.TourError, TypeError, OverflowError):
        checks.tour(tour, instance.ids)
        raise
    vet(fields, instance, "the tour needs")
    return Plan(instance=instance, recourse=recourse, **fields)


def vet(fields: dict[str, Any], instance: Instance, subject: str) -> None:
    """Takes the core's doubts about a price out of `fields`, and raises or warns."""
    if pair := fields.pop("missing_road", None):
        origin, end = (instance.ids[node] for node in pair)
        raise InputError(f"{subject} a road from {origin} to {end}, and there is none")
    if error := fields.pop("error", None):
        warn(f"the expected cost may be off by {error:.2%}: check it with simulate")
