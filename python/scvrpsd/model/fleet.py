"""The vehicles of a problem, and the limits on each route."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, fields, replace
from typing import Any

from scvrpsd import _core
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.features import FORMAT_1_FLEET, supports
from scvrpsd.model.times import in_minutes
from scvrpsd.model.vehicle import Vehicle, check_numbers
from scvrpsd.model.violations import describe_limit

#: The default of the fields that are 0 when left open. It is a float object of its own, so `is`
#: tells it from a caller's 0, also after `dataclasses.replace` has passed it on.
_ZERO = float("0")
#: The default of the flags, which read as `False` when left open.
_OPEN: Any = None
#: The limits that infinity lifts. They then read as `None`.
_LIMITS = "max_load max_duration max_distance"
_ANY_NUMBER = (Vehicle(count=None),)


@dataclass(frozen=True)
class Fleet:
    """Several vehicles, each of which leaves its depot full, and the limits on their routes.

    Durations are minutes. Clock times are minutes after midnight, or text such as ``"7:30"``.
    Either may also be a `timedelta` of Python, NumPy or pandas, or a `datetime.time`.

    A field that is left out, or is `None`, takes its value from the fleet that the instance's
    file describes. A field that is given overrides the file, even at its default value:
    ``fixed_cost=0`` removes the file's fixed cost, and ``max_duration=math.inf`` lifts its
    limit. Fleets compare equal if their values are equal, whichever were given.

    The limits are hard. `solve` refuses a customer whom no vehicle can serve even alone. If it
    finds no plan within the limits, it returns the nearest, with `feasible` false.

    Parameters
    ----------
    vehicles : int or sequence of Vehicle, optional
        The most routes of identical vehicles, or a list of vehicles. By default there is any
        number.
    max_load : float, optional
        The most that the mean demands of a route may add up to.
    max_duration : float, optional
        The limit on a route's duration.
    on_time : float, optional
        The probability with which each limit on time and each window must be kept, such as
        0.95. Without it, they bind the mean times.
    speed : float, optional
        Distance per hour, if the instance has no `durations`. Without either, a unit of
        distance takes a minute.
    reload_time : float, default 0
        The time at the depot for each refill during a route.
    fixed_cost : float, default 0
        What each route adds to the cost, in the unit of distance. A `Vehicle`'s own value comes
        first, unless every vehicle in the file has one: then this replaces them.
    start : float or str, optional
        The earliest departure. Without it or a depot's window, the day begins at 0:00. A shift
        that starts after noon and may run past midnight sees the next morning's windows. One
        without an end or a `max_duration` does so if it starts at 18:00 or later.
    pump_rate : float, optional
        The amount delivered per minute. The pumping time is added to the service time.
    driving_cv : float, default 0
        The coefficient of variation of one random factor on all of a route's driving times in a
        day.
    break_at : float or str, optional
        The clock time at which the driver's break falls due. It is taken during a wait for a
        window if it fits there, and otherwise after the first service that ends once it is due.
        A route that departs at or after this time ignores it.
    break_time : float, default 0
        The length of that break.
    max_stops : int, optional
        The most stops on a route.
    balance : bool, default False
        Use every vehicle, and even out the routes' durations. The plan's summary says what that
        costs.
    postpone : bool, default False
        Serve as many stops as fit within the limits, by priority, and list the rest as
        `unserved`.
    max_distance : float, optional
        The limit on a route's expected distance, trips to refill included.
    break_after : float, optional
        The minutes after the departure at which the break falls due. With `break_at` too, the
        earlier of the two counts.

    Examples
    --------

    >>> shift = Fleet(max_duration=480, on_time=0.95, speed=40, reload_time=20)
    """

    vehicles: int | Sequence[Vehicle] | None = None
    max_load: float | None = None
    max_duration: float | None = None
    on_time: float | None = None
    speed: float | None = None
    reload_time: float = _ZERO
    fixed_cost: float = _ZERO
    start: float | None = None
    pump_rate: float | None = None
    driving_cv: float = _ZERO
    break_at: float | None = None
    break_time: float = _ZERO
    max_stops: int | None = None
    balance: bool = _OPEN
    postpone: bool = _OPEN
    max_distance: float | None = None
    break_after: float | None = None
    #: The fields that were given. It is an argument only so that `dataclasses.replace` keeps it.
    _given: InitVar[dict[str, Any] | None] = None

    def __post_init__(self, before: dict[str, Any] | None) -> None:
        values = vars(self)
        given = [name for name, value in values.items() if _is_given(name, value, before)]
        if isinstance(self.vehicles, list | tuple | Vehicle):
            listed = [self.vehicles] if isinstance(self.vehicles, Vehicle) else self.vehicles
            values["vehicles"] = tuple(map(Vehicle.restored, listed))
            self._check_list()
        elif self.vehicles is not None:
            values["vehicles"] = checks.whole(self.vehicles, "vehicles", 1, 10**9)
        if self.max_stops is not None:
            values["max_stops"] = checks.whole(self.max_stops, "max_stops", 1, 10**9)
        amounts = "reload_time fixed_cost break_time"
        for name in amounts.split():
            checks.positive(in_minutes(values[name]), name, or_zero=True)
        positive = f"{_LIMITS} on_time speed pump_rate break_after"
        check_numbers(values, positive, amounts, "start break_at")
        values["driving_cv"] = checks.factor_cv(self.driving_cv, "driving_cv")
        values["balance"], values["postpone"] = bool(self.balance), bool(self.postpone)
        if (self.on_time or 0) > 1:
            raise InputError(f"on_time is a probability such as 0.95, not {self.on_time:g}")
        values.update({name: math.inf for name in given if values[name] is None})
        values["_given"] = {name: values[name] for name in given}
        values.update({name: None for name in _LIMITS.split() if values[name] == math.inf})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Rebuild the fleet. In a released pickle, a field at its default was left open."""
        vars(self).update(state)
        vars(self).update(vars(Fleet(**state.get("_given", self._changed()))))

    @property
    def given(self) -> dict[str, Any]:
        """The fields that were given, even at their default value. They override a file's."""
        return dict(vars(self)["_given"])

    def _changed(self) -> dict[str, Any]:
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in own.items() if value != getattr(_DEFAULT, name)}

    @property
    def features(self) -> frozenset[str]:
        """The features that the fleet uses, such as "max_stops" or "listed vehicles"."""
        listed = ["listed vehicles"] * self.is_listed
        own = (name for vehicle in self.kinds for name in vehicle.later_fields())
        return frozenset(["a fleet", *self._changed(), *listed, *own])

    def _check_list(self) -> None:
        if all(vehicle.count == 0 for vehicle in self.kinds):
            raise InputError("the list of vehicles has none")
        names = Counter(vehicle.name.casefold() for vehicle in self.kinds if vehicle.name)
        for name, count in names.most_common(1):
            if count > 1:
                raise InputError(f"{count} vehicles are called {name!r}: give one a count instead")

    @property
    def is_listed(self) -> bool:
        """Whether `vehicles` is a list of `Vehicle`, rather than a number or `None`."""
        return isinstance(self.vehicles, tuple)

    @property
    def kinds(self) -> tuple[Vehicle, ...]:
        """The list of vehicles. A fleet of identical vehicles has one entry."""
        return self.vehicles if isinstance(self.vehicles, tuple) else _ANY_NUMBER

    @property
    def size(self) -> int | None:
        """The total number of vehicles, or `None` if it is unlimited."""
        counts = [vehicle.count for vehicle in self.kinds]
        if isinstance(self.vehicles, int):
            return self.vehicles
        return None if None in counts else sum(filter(None, counts))

    @property
    def pace(self) -> float:
        """The minutes that a unit of distance takes."""
        return 60 / self.speed if self.speed else 1.0

    def over(self, other: "Fleet") -> "Fleet":
        """Merge two fleets.

        Parameters
        ----------
        other : Fleet
            Supplies the fields that this fleet was not given.
        """
        return Fleet(**other.given | self.given)

    def by_ids(self, ids: Sequence[str]) -> "Fleet":
        """Name the vehicles' depots by id, so that the fleet also fits a subset of the nodes.

        Parameters
        ----------
        ids : sequence of str
            The id of each node.
        """

        def named(depot: Any) -> Any:
            return ids[depot] if isinstance(depot, int) and depot < len(ids) else depot

        def moved(own: Vehicle) -> Vehicle:
            refill_at = own.refill_at and tuple(map(named, own.refill_at))
            depots = {"depot": named(own.depot), "end_depot": named(own.end_depot)}
            return replace(own, refill_at=refill_at, **depots)

        return replace(self, vehicles=[*map(moved, self.kinds)]) if self.is_listed else self

    def stored(self) -> dict[str, Any]:
        """The arguments as strict JSON values. A field added after format 1 appears if given."""
        values = {name: getattr(self, name) for name in FORMAT_1_FLEET.split()}
        values |= {name: "inf" if own == math.inf else own for name, own in self.given.items()}
        return values | ({"vehicles": [*map(Vehicle.stored, self.kinds)]} if self.is_listed else {})

    @property
    def fits_format_1(self) -> bool:
        """Whether a reader of plans in format 1 knows all that the fleet uses."""
        return supports("format 1", self.features)

    def broken(self, load: float, duration: float, on_time: float | None) -> list[str]:
        """Describe how a route breaks `max_load`, `max_duration` and `on_time`.

        Parameters
        ----------
        load, duration : float
            The route's mean load and mean duration.
        on_time : float or None
            Its probability of ending within `max_duration`, if known.
        """
        limits = (self.max_load or math.inf, self.max_duration or math.inf, self.on_time)
        found = _core.violations(limits, load, duration, on_time)
        return [describe_limit(each, self) for each in found]


def _is_given(name: str, value: object, before: dict[str, Any] | None) -> bool:
    """Whether the caller gave an argument. `before` is set in a copy by `dataclasses.replace`.

    A copy receives every field. Its `None` is given if the original had lifted that limit, and
    its `False` if the original had been given that flag.
    """
    if before is not None and (value is None or value is False):
        return before.get(name) == math.inf if value is None else name in before
    return value is not None and value is not _ZERO


_DEFAULT = Fleet()
