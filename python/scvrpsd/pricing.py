"""What a given tour costs."""

from typing import Any

from scvrpsd import _core
from scvrpsd.choices import RECOURSES
from scvrpsd.engine import problem
from scvrpsd.errors import warn
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan


def evaluate(instance: Instance, tour: Tour, *, recourse: str = "paper") -> Plan:
    """Prices `tour`, a list of the customers' node numbers, with or without the depot's 0.

    `recourse` is "paper" (the paper's recurrence), "detour" (the same driving rule, priced
    exactly) or "restock" (refill early when the load is under the stop's threshold).
    """
    checks.choice(recourse, "recourse", RECOURSES)
    try:
        fields = problem(instance).evaluate(tour, recourse)
    except (_core.TourError, TypeError, OverflowError):
        checks.tour(tour, instance.ids)
        raise
    warn_if_inexact(fields)
    return Plan(instance=instance, recourse=recourse, **fields)


def warn_if_inexact(fields: dict[str, Any]) -> None:
    """Takes the error estimate, which the core adds only when it is too large, out of `fields`."""
    if error := fields.pop("error", None):
        warn(f"the expected cost may be off by {error:.2%}: check it with simulate")
