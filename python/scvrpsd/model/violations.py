"""The wording of a route's violation of a limit such as `max_load`."""

import math
from typing import Any

from scvrpsd import _core


def describe_limit(violation: _core.Violation, limits: Any) -> str:
    """Describe what a route has that exceeds one of `limits`, a `Fleet` or a `VehicleType`.

    Any limit called `max_<quantity>` is worded from its name, so a new one needs no change here.
    """
    name, value = violation.limit, violation.value
    limit, duration = getattr(limits, name), f"a mean duration of {violation.minutes:.1f} min"
    if name == "on_time":
        return (
            f"a chance of {value:.2%} to be back within {limits.max_duration or math.inf:g} min, "
            f"{100 * (limit - value):.3g} points under on_time ({limit:.2%}), and {duration}"
        )
    if name == "max_duration":
        return f"{duration}, {value - limit:.4g} over max_duration ({limit:g})"
    quantity = name.removeprefix("max_")
    return f"a mean {quantity} of {value:g}, {value - limit:g} over {name} ({limit:g})"
