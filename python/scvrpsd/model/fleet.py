"""Several vehicles, and the limits on each one's route."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from scvrpsd import _core
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.vehicle import Vehicle, settle_numbers

# A plan of format 1 has this many of the fields.
_FIRST_FIELDS = 7
_ANY_NUMBER = (Vehicle(count=None),)


@dataclass(frozen=True)
class Fleet:
    """Vehicles, each of which leaves its depot full. Times are minutes."""

    #: The most routes of identical vehicles, or a list of `Vehicle`.
    vehicles: int | Sequence[Vehicle] | None = None
    #: The most that a route's mean demands may add up to.
    max_load: float | None = None
    #: The limit on a route's duration.
    max_duration: float | None = None
    #: The chance with which each limit on time and each window is kept. Else they bind the means.
    on_time: float | None = None
    #: Distance an hour, if the instance has no `durations`. Without both, a unit takes a minute.
    speed: float | None = None
    #: The time at the depot for each refill on the way.
    reload_time: float = 0
    #: What each route costs beside its distance, in the unit of distance.
    fixed_cost: float = 0
    #: The earliest departure, as a clock time.
    start: float | None = None
    #: The amount that is delivered in a minute.
    pump_rate: float | None = None
    #: The spread of one factor on all of a route's driving times in a day.
    driving_cv: float = 0
    #: A break of `break_time` follows the first service that ends at or after `break_at`.
    break_at: float | None = None
    break_time: float = 0
    max_stops: int | None = None
    #: Whether to use every vehicle, and even out their days.
    balance: bool = False
    #: Whether to leave out the stops that do not fit within the limits.
    postpone: bool = False

    def __post_init__(self) -> None:
        values = vars(self)
        if isinstance(self.vehicles, list | tuple | Vehicle):
            given = [self.vehicles] if isinstance(self.vehicles, Vehicle) else self.vehicles
            values["vehicles"] = tuple(map(Vehicle.restored, given))
            self._check_list()
        elif self.vehicles is not None:
            values["vehicles"] = checks.whole(self.vehicles, "vehicles", 1, 10**9)
        if self.max_stops is not None:
            values["max_stops"] = checks.whole(self.max_stops, "max_stops", 1, 10**9)
        for name in "reload_time", "fixed_cost", "break_time":
            checks.positive(values[name], name, or_zero=True)
        limits = "max_load max_duration on_time speed pump_rate"
        settle_numbers(values, limits, "reload_time fixed_cost break_time", "start break_at")
        for name in "max_load", "max_duration":
            values[name] = None if values[name] == math.inf else values[name]
        values["driving_cv"] = checks.factor_cv(self.driving_cv, "driving_cv")
        values["balance"], values["postpone"] = bool(self.balance), bool(self.postpone)
        if (self.on_time or 0) > 1:
            raise InputError(f"on_time is a probability such as 0.95, not {self.on_time:g}")

    def _check_list(self) -> None:
        if all(vehicle.count == 0 for vehicle in self.kinds):
            raise InputError("the list of vehicles has none")
        names = Counter(vehicle.name.casefold() for vehicle in self.kinds if vehicle.name)
        for name, count in names.most_common(1):
            if count > 1:
                raise InputError(f"{count} vehicles are called {name!r}: give one a count instead")

    @property
    def is_listed(self) -> bool:
        return isinstance(self.vehicles, tuple)

    @property
    def kinds(self) -> tuple[Vehicle, ...]:
        """The list of vehicles. Identical ones are one kind."""
        return self.vehicles if isinstance(self.vehicles, tuple) else _ANY_NUMBER

    @property
    def size(self) -> int | None:
        """How many vehicles there are in all, if that is limited."""
        counts = [vehicle.count for vehicle in self.kinds]
        if isinstance(self.vehicles, int):
            return self.vehicles
        return None if None in counts else sum(filter(None, counts))

    @property
    def pace(self) -> float:
        """The minutes that a unit of distance takes."""
        return 60 / self.speed if self.speed else 1.0

    def over(self, other: "Fleet") -> "Fleet":
        """This fleet, with the values of `other` where it has none of its own."""
        unset = (each.name for each in fields(self) if getattr(self, each.name) == each.default)
        return replace(self, **{name: getattr(other, name) for name in unset})

    def by_ids(self, ids: Sequence[str]) -> "Fleet":
        """This fleet with its depots given by id, so that it also suits some of the nodes."""

        def named(depot: Any) -> Any:
            return ids[depot] if isinstance(depot, int) and depot < len(ids) else depot

        def moved(own: Vehicle) -> Vehicle:
            refill_at = own.refill_at and tuple(map(named, own.refill_at))
            return replace(
                own, depot=named(own.depot), end_depot=named(own.end_depot), refill_at=refill_at
            )

        return replace(self, vehicles=[*map(moved, self.kinds)]) if self.is_listed else self

    def stored(self) -> dict[str, Any]:
        """The arguments as strict JSON values. Those that format 1 lacks are there only if set."""
        values = {
            each.name: getattr(self, each.name)
            for place, each in enumerate(fields(self))
            if place < _FIRST_FIELDS or getattr(self, each.name) != each.default
        }
        return values | ({"vehicles": [*map(Vehicle.stored, self.kinds)]} if self.is_listed else {})

    @property
    def fits_format_1(self) -> bool:
        return len(self.stored()) == _FIRST_FIELDS and not self.is_listed

    def broken(self, load: float, duration: float, on_time: float | None) -> list[str]:
        """How a route with these figures breaks `max_load`, `max_duration` and `on_time`."""
        limits = (self.max_load or math.inf, self.max_duration or math.inf, self.on_time)
        return [
            describe(each, *limits) for each in _core.violations(limits, load, duration, on_time)
        ]


def describe(
    violation: _core.Violation, max_load: float, max_duration: float, on_time: float | None
) -> str:
    """What a route has that breaks one of these limits, in words."""
    value, duration = violation.value, f"a mean duration of {violation.minutes:.1f} min"
    if violation.limit == "on_time" and on_time:
        return (
            f"a chance of {value:.2%} to be back within {max_duration:g} min, "
            f"{100 * (on_time - value):.3g} points under on_time ({on_time:.2%}), and {duration}"
        )
    if violation.limit == "max_duration":
        return f"{duration}, {value - max_duration:.4g} over max_duration ({max_duration:g})"
    return f"a mean load of {value:g}, {value - max_load:g} over max_load ({max_load:g})"
