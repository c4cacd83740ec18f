"""Numbers and rules as a driver reads them."""

import math
from collections.abc import Sequence

from scvrpsd.model.instance import Instance
from scvrpsd.model.times import clock

#: A rule is shown if it applies on at least this share of the days.
PLAUSIBLE = 0.005


def decimals(value: float, digits: int = 3) -> int:
    """The decimals that show `value` to so many digits."""
    return max(0, digits - 1 - math.floor(math.log10(value))) if 0 < value < math.inf else 0


def amount(value: float) -> str:
    """Three digits, with thousands marks."""
    text = f"{float(f'{value:.3g}'):,.{decimals(value)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def verb(instance: Instance) -> str:
    """What a vehicle does at a depot."""
    return "empty" if instance.origin.collect else "refill"


def depot_name(instance: Instance, node: int) -> str:
    return instance.ids[node] if len(instance.depots) > 1 else "the depot"


def refill_rule(instance: Instance, threshold: float | None, capacity: float, depot: int) -> str:
    """What to do after a stop with this threshold."""
    if not threshold or threshold < 1e-6 * capacity < math.inf:
        return ""
    rule, where = (
        f"{verb(instance)} first",
        f", at {instance.ids[depot]}" * (len(instance.depots) > 1),
    )
    if threshold >= capacity:
        return rule + where
    if instance.origin.collect:
        return f"{rule} if over {amount(capacity - threshold)} on board{where}"
    return f"{rule} if under {amount(threshold)}{where}"


def shortage_rule(instance: Instance, depots: Sequence[int]) -> str:
    """For a vehicle that may use these `depots`."""
    where = " or ".join(depot_name(instance, depot) for depot in depots)
    where += ", whichever is nearest" * (len(depots) > 1)
    then = f"{verb(instance)} at {where}"
    if instance.deliveries == "split":
        first = (
            "fill up, take what fits"
            if instance.origin.collect
            else "run short, hand over what is left"
        )
        return f"If you {first}, {then}, and come back."
    cause = (
        "load is more than you have room for"
        if instance.origin.collect
        else "demand is more than you have"
    )
    return f"If a {cause}, {then} first, and come back."


def window(opens: float | None, closes: float | None) -> str:
    if closes is None:
        return f"from {clock(opens)}" if opens else ""
    return f"{clock(opens)}\u2013{clock(closes)}" if opens else f"by {clock(closes)}"


def title(name: str) -> str:
    """A vehicle's name at the head of a line. The user's own spelling stays."""
    return name.capitalize() if name.startswith("vehicle ") else name
