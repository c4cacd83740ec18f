"""Formats numbers and instructions for drivers."""

import math
from collections.abc import Callable, Sequence

from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route
from scvrpsd.model.times import clock, hours_and_minutes
from scvrpsd.model.windows import Windows

#: A rule is shown if it applies on at least this share of the days.
PLAUSIBLE = 0.005


def decimals(value: float, digits: int = 3) -> int:
    """Returns the number of decimals that shows `value` to `digits` significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(value))) if 0 < value < math.inf else 0


def amount(value: float) -> str:
    """Formats a number to three significant digits, with thousands separators."""
    text = f"{float(f'{value:.3g}'):,.{decimals(value)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def verb(instance: Instance) -> str:
    """Returns what a vehicle does at a depot: "refill", or "empty" if it collects."""
    return "empty" if instance.origin.collect else "refill"


def depot_name(instance: Instance, node: int) -> str:
    """Returns a depot's id, or "the depot" if there is only one."""
    return instance.ids[node] if len(instance.depots) > 1 else "the depot"


def refill_rule(instance: Instance, threshold: float | None, capacity: float, depot: int) -> str:
    """Returns the refill instruction for a stop's `threshold`, or "" if it never applies."""
    if not threshold or threshold < 1e-6 * capacity < math.inf:
        return ""
    rule = f"{verb(instance)} first"
    where = f", at {instance.ids[depot]}" if len(instance.depots) > 1 else ""
    if threshold >= capacity:
        return rule + where
    if instance.origin.collect:
        return f"{rule} if over {amount(capacity - threshold)} on board{where}"
    return f"{rule} if under {amount(threshold)}{where}"


def shortage_rule(instance: Instance, depots: Sequence[int]) -> str:
    """Returns the instruction for a failure, for a vehicle that may refill at `depots`."""
    where = " or ".join(depot_name(instance, depot) for depot in depots)
    where += ", whichever is nearest" * (len(depots) > 1)
    then = f"{verb(instance)} at {where}"
    collect = instance.origin.collect
    if instance.deliveries == "split":
        first = "fill up, take what fits" if collect else "run short, hand over what is left"
        return f"If you {first}, {then}, and come back."
    cause = "load is more than you have room for" if collect else "demand is more than you have"
    return f"If a {cause}, {then} first, and come back."


def time_format(plan: Plan) -> Callable[[float], str]:
    """Returns the formatter of a plan's times: times of day, or else hours since the start."""
    return clock if plan.has_clock else hours_and_minutes


def hours(windows: Windows) -> str:
    """Formats a node's windows. The text is empty if it is always open."""
    return ", ".join(_window(*each) for each in windows) if windows else "closed"


def _window(opens: float, closes: float) -> str:
    if closes == math.inf:
        return f"from {clock(opens)}" if opens else ""
    return f"{clock(opens)}\u2013{clock(closes)}" if opens else f"by {clock(closes)}"


def break_due(plan: Plan, route: Route) -> str:
    """Says how long the route's break is and when it falls due, or "" if it has none."""
    kind = plan.roster.kinds[plan.roster.places[plan.routes.index(route)]]
    due = route.departure + kind.break_after
    if route.departure < kind.break_at:
        due = min(due, kind.break_at)
    if not kind.break_time or due == math.inf:
        return ""
    when = f"at {clock(due)}" if plan.has_clock else f"after {hours_and_minutes(due)} hours"
    return f"{kind.break_time:g} min, due {when}"


def break_rule(plan: Plan, route: Route) -> str:
    """Returns the instruction for the route's break, or "" if it has none."""
    if not (due := break_due(plan, route)):
        return ""
    wait = "in a wait that is long enough, or else " * (plan.instance.windows is not None)
    return f"Break of {due}. From then on, take it {wait}after the first stop that you finish."


def title(name: str) -> str:
    """Capitalises a generated name such as "vehicle 1". A name that the user gave is unchanged."""
    return name.capitalize() if name.startswith("vehicle ") else name
