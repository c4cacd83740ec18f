"""A dispatcher's question and its answer, in ids and plain words."""

from collections.abc import Sequence

from scvrpsd.errors import InputError, warn
from scvrpsd.model.labels import finder
from scvrpsd.model.plan import Plan
from scvrpsd.writers import wording


def whereabouts(plan: Plan, at: str, skipped: Sequence[str]) -> tuple[int, int, list[int]]:
    """The place of the route with the stop `at`, that stop's node, and the stops still to serve."""
    ids, find, nodes = plan.instance.ids, finder(plan.instance.ids, numbers=True), list[int]()
    for name in [at, *skipped]:
        if (node := find(name)) is None:
            raise InputError(f"the plan has no stop {name!r}")
        if node in nodes:
            raise InputError(f"stop {ids[node]} is named twice")
        nodes.append(node)
    here, *cancelled = nodes
    numbers = [number for number, route in enumerate(plan.routes) if here in route.nodes[:-1]]
    if len(numbers) != 1:
        cause = (
            "several routes start at the depot: name a stop"
            if numbers
            else f"stop {ids[here]} is not on what is left of the plan"
        )
        raise InputError(cause)
    way = plan.routes[numbers[0]].nodes[:-1]
    remaining = way[way.index(here) + 1 :]
    for node in set(cancelled).difference(remaining):
        raise InputError(
            f"stop {ids[node]} is not among those that this vehicle has still to serve"
        )
    if len(plan.routes) > 1 and plan.recourse != "restock":
        warn("a re-planned day is driven under restock, and so are now the other routes")
    return numbers[0], here, [node for node in remaining if node not in cancelled]


def next_step(rest: Plan) -> str:
    if not len(rest.tour):
        return "Next: drive back to the depot. No stops are left."
    instance, node = rest.instance, int(rest.tour[0])
    about = ", ".join([cells[node] for cells in instance.details.values() if cells[node]][:2])
    way = "refill at the depot, then drive" if rest.refill_first else "drive"
    rule = wording.refill_rule(
        None if rest.thresholds is None else rest.thresholds[0], instance.capacity
    )
    step = f"Next: {way} to {instance.ids[node]}" + (about and f" ({about})")
    return f"{step}. After that stop, {rule}." if rule else f"{step}."
