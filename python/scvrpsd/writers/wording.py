"""Numbers and rules as a driver reads them."""

import math

from scvrpsd.model.plan import Plan


def decimals(value: float, digits: int = 3) -> int:
    """The decimals that show `value` to so many digits."""
    return max(0, digits - 1 - math.floor(math.log10(value))) if 0 < value < math.inf else 0


def amount(value: float) -> str:
    """Three digits, with thousands marks."""
    text = f"{float(f'{value:.3g}'):,.{decimals(value)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def refill_rule(threshold: float | None, capacity: float) -> str:
    """What to do after a stop with this threshold."""
    if not threshold or threshold < 1e-6 * capacity < math.inf:
        return ""
    return "refill first" if threshold >= capacity else f"refill first if under {amount(threshold)}"


def shortage_rule(plan: Plan) -> str:
    if plan.instance.deliveries == "split":
        return "If you run short, hand over what is left, refill at the depot, and come back."
    return "If a demand is more than you have, refill at the depot first, and come back."
