"""Several vehicles, and the limits on each one's route."""

import math
from dataclasses import dataclass

from scvrpsd.errors import InputError
from scvrpsd.model import checks

#: A total keeps a limit if it exceeds it by at most this share, as in the core.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Fleet:
    """Identical vehicles, each of which leaves the depot full. Times are minutes."""

    #: The most routes.
    vehicles: int | None = None
    #: The most that a route's mean demands may add up to.
    max_load: float | None = None
    #: The limit on a route's mean duration, or with `on_time`, on that share of the days.
    max_duration: float | None = None
    on_time: float | None = None
    #: Distance an hour, if the instance has no `durations`. Without both, a unit takes a minute.
    speed: float | None = None
    #: The time at the depot for each refill on the way.
    reload_time: float = 0
    #: What each route costs beside its distance, in the unit of distance.
    fixed_cost: float = 0

    def __post_init__(self) -> None:
        values = vars(self)
        if self.vehicles is not None:
            values["vehicles"] = checks.whole(self.vehicles, "vehicles", 1, 10**9)
        for name in "max_load", "max_duration", "on_time", "speed":
            if values[name] is not None:
                values[name] = checks.positive(values[name], name)
                values[name] = None if values[name] == math.inf and "max" in name else values[name]
        for name in "reload_time", "fixed_cost":
            values[name] = checks.positive(values[name], name, or_zero=True)
        for name in "speed", "reload_time", "fixed_cost":
            if (values[name] or 0) > checks.MAX_VALUE:
                raise InputError(f"{name} {checks.fault(values[name])}")
        if (self.on_time or 0) > 1:
            raise InputError(f"on_time is a probability such as 0.95, not {self.on_time:g}")

    @property
    def pace(self) -> float:
        """The minutes that a unit of distance takes."""
        return 60 / self.speed if self.speed else 1.0

    def broken(self, load: float, duration: float, on_time: float | None) -> list[str]:
        """How a route with these figures breaks the limits."""
        causes = []
        if self.max_load and load > self.max_load * (1 + TOLERANCE):
            over = load - self.max_load
            causes.append(f"a mean load of {load:g}, {over:g} over max_load ({self.max_load:g})")
        if self.max_duration and self.on_time and on_time is not None:
            if on_time < self.on_time - TOLERANCE:
                causes.append(
                    f"a chance of {on_time:.2%} to be back within {self.max_duration:g} min, "
                    f"{100 * (self.on_time - on_time):.3g} points under on_time "
                    f"({self.on_time:.2%}), and a mean duration of {duration:.1f} min"
                )
        elif self.max_duration and duration > self.max_duration * (1 + TOLERANCE):
            late = f"{duration - self.max_duration:.4g} over max_duration ({self.max_duration:g})"
            causes.append(f"a mean duration of {duration:.1f} min, {late}")
        return causes
