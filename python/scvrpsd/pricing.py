"""What a given tour costs."""

from scvrpsd import _core, checks
from scvrpsd.instance import Instance, Tour
from scvrpsd.results import Plan

RECOURSES = ("paper",)


def evaluate(instance: Instance, tour: Tour, *, recourse: str = "paper") -> Plan:
    """Prices `tour`, a list of the customers' node numbers, with or without the depot's 0."""
    checks.choice(recourse, "recourse", RECOURSES)
    try:
        fields = instance._problem.evaluate(tour, recourse)
    except (_core.TourError, TypeError, OverflowError):
        instance._customers(tour)
        raise
    return Plan(instance=instance, recourse=recourse, **fields)
