"""A fleet as the core takes it, with every default and depot resolved.

To add a limit, give `Vehicle` (or `Fleet`) and `VehicleType` a field called `max_<quantity>`.
Its checking, resolving, storage and wording follow from that name. `_under_way` must say how
much of it is left during a day.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.node_constraints import node_of
from scvrpsd.model.route import VehicleState
from scvrpsd.model.times import clock
from scvrpsd.model.vehicle import Vehicle
from scvrpsd.model.violations import describe_limit

# An exhausted limit is set to this rather than 0, because the core divides by its limits.
_NOTHING_LEFT = 1e-6


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """Identical vehicles, as the core takes them. A limit that does not apply is infinite."""

    count: int | None
    capacity: float
    #: The node at which a route starts.
    at: int
    #: What a vehicle that is under way has on board.
    load: float | None = None
    #: The depot at which a route ends; `None` if it ends at its last stop.
    home: int | None
    refill_at: Sequence[int]
    #: The customers that it may not serve.
    barred: Sequence[int]
    #: The stops with which a search must begin its route.
    first: Sequence[int] = ()
    start: float
    end: float
    #: Whether the departure may be delayed to shorten the route.
    may_wait: bool
    break_at: float
    break_time: float
    max_load: float
    max_stops: float
    max_distance: float
    max_duration: float
    on_time: float | None
    fixed_cost: float
    distance_cost: float
    hourly_cost: float
    #: For balancing, a route pays `unevenness` times the square of its minutes over `fair_share`.
    fair_share: float = 0.0
    unevenness: float = 0.0


#: The limits of a route. Each is the vehicle's field of that name, or else the fleet's.
_LIMITS = [each.name for each in fields(VehicleType) if each.name.startswith("max_")]


def _first(*values: Any) -> Any:
    return next(value for value in values if value is not None)


class ResolvedFleet:
    """The vehicle types of a fleet, and the type of each route.

    `kinds` has a `VehicleType` for each vehicle in the fleet's list, and then one for each
    route whose vehicle is on the road or cannot leave yet.

    Parameters
    ----------
    instance : Instance
        The problem.
    fleet : Fleet or None
        The complete fleet. `None` is one vehicle without limits.
    states : sequence of VehicleState
        The vehicle of each route.
    """

    def __init__(
        self, instance: Instance, fleet: Fleet | None, states: Sequence[VehicleState] = ()
    ) -> None:
        self.instance, self.fleet, self.duties = instance, fleet or Fleet(), states
        self.kinds = [*map(self._resolve, self.fleet.kinds)]
        #: For each route, the index of its type in `kinds`.
        self.places = [state.vehicle for state in states]
        for number, state in enumerate(states):
            if not 0 <= state.vehicle < len(self.fleet.kinds):
                most = len(self.fleet.kinds) - 1
                raise InputError(f"a route's vehicle is from 0 to {most}, not {state.vehicle}")
            if state.start or state.time is not None:
                self.places[number] = len(self.kinds)
                self.kinds.append(self._under_way(state) if state.start else self._held(state))

    def _depot(self, given: int | str, vehicle: Vehicle) -> int:
        what, instance = f"a depot of {vehicle.name or 'a vehicle'}", self.instance
        if (node := node_of(given, instance.ids, what)) not in instance.depots:
            raise InputError(f"{what} is {instance.ids[node]}, which is not one of the depots")
        return node

    def _resolve(self, vehicle: Vehicle) -> VehicleType:
        instance, fleet, windows = self.instance, self.fleet, self.instance.windows
        at, capacity = self._depot(vehicle.depot, vehicle), vehicle.capacity or instance.capacity
        home = self._depot(_first(vehicle.end_depot, at), vehicle) if vehicle.returns else None
        start, end = _first(vehicle.start, fleet.start, 0.0), _first(vehicle.end, math.inf)
        if windows is not None:
            start = max(start, float(windows[at, 0]))
            end = end if home is None else min(end, float(windows[home, 1]))
        if end <= start:
            who = vehicle.name or "a vehicle"
            raise InputError(f"{who} must be back by {clock(end)}, but starts at {clock(start)}")
        limits: dict[str, Any] = {
            name: getattr(vehicle, name, None) or getattr(fleet, name, None) or math.inf
            for name in _LIMITS
        }
        break_at, count = _first(vehicle.break_at, fleet.break_at, math.inf), vehicle.count
        return VehicleType(
            count=count if count is not None and count < instance.num_customers else None,
            capacity=capacity,
            at=at,
            home=home,
            refill_at=[self._depot(each, vehicle) for each in vehicle.refill_at or instance.depots],
            barred=self._barred(vehicle, capacity),
            start=start,
            end=end,
            may_wait=limits["max_duration"] < math.inf or vehicle.hourly_cost > 0,
            break_at=break_at if break_at < math.inf else 0.0,
            break_time=fleet.break_time if break_at < math.inf else 0.0,
            on_time=fleet.on_time,
            fixed_cost=_first(vehicle.fixed_cost, fleet.fixed_cost),
            distance_cost=vehicle.distance_cost,
            hourly_cost=vehicle.hourly_cost,
            **limits,
        )

    def _barred(self, vehicle: Vehicle, capacity: float) -> list[int]:
        instance, skills = self.instance, {*vehicle.skills}
        barred = {node for node, own in enumerate(instance.needs or ()) if not skills >= {*own}}
        if instance.deliveries == "whole" and capacity < instance.capacity:
            barred.update(np.flatnonzero(instance.mean > capacity).tolist())
        return sorted(barred)

    def _held(self, state: VehicleState) -> VehicleType:
        """The type of a vehicle that leaves at `time` if its day has begun, else no earlier."""
        own = self.kinds[state.vehicle]
        start, may_wait = max(own.start, state.time or 0), own.may_wait and state.began is None
        return replace(own, count=1, start=start, may_wait=may_wait)

    def _under_way(self, state: VehicleState) -> VehicleType:
        """The type of a vehicle on the road. Its limits are lifted if its time is unknown."""
        assert state.start
        own, free = self.kinds[state.vehicle], math.inf
        own = replace(own, count=1, at=state.start.at, load=state.start.load, may_wait=False)
        if state.time is None:
            lifted: dict[str, Any] = dict.fromkeys(_LIMITS, free)
            return replace(own, end=free, **lifted)
        delivered = float(self.instance.mean[[*state.done]].sum())
        return replace(
            own,
            start=state.time,
            end=min(own.end, _first(state.began, own.start) + own.max_duration),
            max_duration=free,
            max_load=max(own.max_load - delivered, _NOTHING_LEFT),
            max_distance=max(own.max_distance - self._driven(state), _NOTHING_LEFT),
            max_stops=max(own.max_stops - len(state.done), _NOTHING_LEFT),
            break_time=0.0 if state.done and state.time >= own.break_at else own.break_time,
        )

    def _driven(self, state: VehicleState) -> float:
        """The expected distance that a vehicle on the road has driven, if that is limited."""
        own = self.kinds[state.vehicle]
        if state.start is None or own.max_distance == math.inf:
            return 0.0
        so_far = self.compile([replace(own, home=state.start.at)])
        found = so_far.evaluate([(0, state.done)], "restock", 1)
        return found.length + found.recourse_cost

    def compile(
        self,
        types: Sequence[VehicleType],
        most: int | None = None,
        customers: Sequence[int] = (),
        penalties: Floats | None = None,
    ) -> _core.Fleet:
        """Build the core's fleet from `types`.

        A search also needs the `most` routes, the `customers` to serve, and each node's
        penalty.
        """
        instance, fleet, windows = self.instance, self.fleet, self.instance.windows
        if windows is not None:
            windows = windows.copy()
            windows[[*instance.depots]] = 0, math.inf
        return _core.Fleet(
            instance.problem,
            types,
            vehicles=most,
            customers=customers,
            penalties=[] if penalties is None else penalties.tolist(),
            durations=instance.core_durations,
            pace=1.0 if instance.has_durations else fleet.pace,
            driving_cv=fleet.driving_cv,
            reload_time=fleet.reload_time,
            pump_time=1 / (fleet.pump_rate or math.inf),
            service_times=instance.service_time,
            windows=None if windows is None or (windows == [0, math.inf]).all() else windows,
        )

    @cached_property
    def core(self) -> _core.Fleet:
        """The core's fleet for evaluating and simulating the routes."""
        return self.compile(self.kinds)

    @cached_property
    def names(self) -> list[str]:
        """What the outputs call each route's vehicle."""
        taken = {state.name for state in self.duties}
        names, counts = list[str](), Counter[str]()
        listed = {each.name.casefold() for each in self.fleet.kinds if each.name}

        def is_taken(name: str, stem: str) -> bool:
            # The second "van" is not "van 2" if another vehicle of the list is called that.
            return name in taken or (name != stem and name.casefold() in listed)

        for state in self.duties:
            vehicle, name = self.fleet.kinds[state.vehicle], state.name
            stem = vehicle.name or "vehicle"
            while name is None or (name != state.name and is_taken(name, stem)):
                counts[stem] += 1
                only = vehicle.name and vehicle.count == counts[stem] == 1
                name = stem if only else f"{stem} {counts[stem]}"
            taken.add(name)
            names.append(name)
        return names

    def surplus(self) -> list[str]:
        """Describe each type of vehicle that has more routes than vehicles."""
        fleet, used = self.fleet, Counter(state.vehicle for state in self.duties)
        if not fleet.is_listed:
            over = used[0] - (fleet.size or used[0])
            return [f"there are {used[0]} routes, {over} over vehicles ({fleet.size})"] * (over > 0)
        return [
            f"{vehicle.name or f'vehicle {place} of the list'} has {used[place]} routes, "
            f"{used[place] - vehicle.count} over its count ({vehicle.count})"
            for place, vehicle in enumerate(fleet.kinds)
            if vehicle.count is not None and used[place] > vehicle.count
        ]

    def describe(
        self, violation: _core.Violation, place: int, stops: Sequence[int], departure: float
    ) -> str:
        """Describe a violation on a route whose vehicle type has the index `place`."""
        vtype, instance, value = self.kinds[place], self.instance, violation.value
        under = f"under on_time ({vtype.on_time or 0:.2%})"
        if violation.node is not None and instance.windows is not None:
            stop, closes = instance.ids[violation.node], instance.windows[violation.node, 1]
            if violation.limit == "window_chance":
                return f"a chance of {value:.2%} to reach {stop} by {clock(closes)}, {under}"
            late = f"{value:.4g} min after its window closes ({clock(closes)})"
            return f"a mean arrival at {stop} of {clock(closes + value)}, {late}"
        if violation.limit == "needs":
            barred = {*vtype.barred}.intersection(stops)
            return " and ".join(self._why_barred(place, node) for node in stops if node in barred)
        if violation.limit == "max_stops":
            over = value - vtype.max_stops
            return f"{value:g} stops, {over:.0f} over max_stops ({self.fleet.max_stops})"
        shift_binds = vtype.end < departure + vtype.max_duration
        if violation.limit in ("max_duration", "on_time") and shift_binds:
            back, end = departure + violation.minutes, clock(vtype.end)
            mean = f"a mean return at {clock(back)}"
            if violation.limit == "on_time":
                return f"a chance of {value:.2%} to be back by {end}, {under}, and {mean}"
            return f"{mean}, {back - vtype.end:.4g} min after its day ends ({end})"
        left = ", which is what is left of that limit" * (vtype.load is not None)
        return describe_limit(violation, vtype) + left

    def _why_barred(self, place: int, node: int) -> str:
        instance, states = self.instance, dict(zip(self.places, self.duties, strict=True))
        vehicle = self.fleet.kinds[states[place].vehicle if place in states else place]
        needs = instance.needs[node] if instance.needs else ()
        if lacking := [need for need in needs if need not in vehicle.skills]:
            return f"no skill {', '.join(map(repr, lacking))}, which {instance.ids[node]} needs"
        capacity, mean = self.kinds[place].capacity, instance.mean[node]
        demand = f"the mean demand of {instance.ids[node]} ({mean:g})"
        return f"a capacity of {capacity:g}, under {demand}"
