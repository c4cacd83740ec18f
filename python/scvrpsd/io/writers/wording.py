"""Formats numbers and instructions for drivers."""

import math
from collections.abc import Sequence

from scvrpsd.model.instance import Instance
from scvrpsd.model.times import clock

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


def window(opens: float | None, closes: float | None) -> str:
    """Formats a time window, of which either end may be open."""
    if closes is None:
        return f"from {clock(opens)}" if opens else ""
    return f"{clock(opens)}\u2013{clock(closes)}" if opens else f"by {clock(closes)}"


def title(name: str) -> str:
    """Capitalises a generated name such as "vehicle 1". A name that the user gave is unchanged."""
    return name.capitalize() if name.startswith("vehicle ") else name
