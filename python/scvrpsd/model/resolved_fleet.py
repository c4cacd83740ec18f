"""A fleet and its routes' vehicles as the core takes them, with every open field settled."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet, describe
from scvrpsd.model.instance import Instance
from scvrpsd.model.node_constraints import node_of
from scvrpsd.model.route import VehicleState
from scvrpsd.model.times import clock
from scvrpsd.model.vehicle import Vehicle

# What is left of a limit that a vehicle has used up. The core divides by its limits.
_NOTHING_LEFT = 1e-6


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """Vehicles that are alike in everything. A limit that does not apply is infinite."""

    count: int | None
    capacity: float
    at: int
    #: What a vehicle that is under way has on board.
    load: float | None = None
    home: int | None
    refill_at: Sequence[int]
    #: The customers that it may not serve.
    barred: Sequence[int]
    #: The stops with which a search must begin its route.
    first: Sequence[int] = ()
    start: float
    end: float
    may_wait: bool
    break_at: float
    break_time: float
    max_load: float
    max_stops: float
    max_duration: float
    on_time: float | None
    fixed_cost: float
    distance_cost: float
    hourly_cost: float
    #: To even out the days, the square of the minutes beyond `fair_share` costs `unevenness`.
    fair_share: float = 0.0
    unevenness: float = 0.0


def _first(*values: Any) -> Any:
    return next(value for value in values if value is not None)


class ResolvedFleet:
    """`kinds` has the fleet's list, and then a kind for each of the `duties` that has its own."""

    def __init__(
        self, instance: Instance, fleet: Fleet | None, duties: Sequence[VehicleState] = ()
    ) -> None:
        self.instance, self.fleet, self.duties = instance, fleet or Fleet(), duties
        self.kinds = [*map(self._settle, self.fleet.kinds)]
        #: The place of each duty's kind.
        self.places = [duty.vehicle for duty in duties]
        for number, duty in enumerate(duties):
            if not 0 <= duty.vehicle < len(self.fleet.kinds):
                most = len(self.fleet.kinds) - 1
                raise InputError(f"a route's vehicle is from 0 to {most}, not {duty.vehicle}")
            if duty.start or duty.time is not None:
                self.places[number] = len(self.kinds)
                self.kinds.append(self._under_way(duty) if duty.start else self._held(duty))

    def _depot(self, given: int | str, vehicle: Vehicle) -> int:
        what, instance = f"a depot of {vehicle.name or 'a vehicle'}", self.instance
        if (node := node_of(given, instance.ids, what)) not in instance.depots:
            raise InputError(f"{what} is {instance.ids[node]}, which is not one of the depots")
        return node

    def _settle(self, vehicle: Vehicle) -> VehicleType:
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
        max_duration = vehicle.max_duration or fleet.max_duration or math.inf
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
            may_wait=max_duration < math.inf or vehicle.hourly_cost > 0,
            break_at=break_at if break_at < math.inf else 0.0,
            break_time=fleet.break_time if break_at < math.inf else 0.0,
            max_load=vehicle.max_load or fleet.max_load or math.inf,
            max_stops=fleet.max_stops or math.inf,
            max_duration=max_duration,
            on_time=fleet.on_time,
            fixed_cost=_first(vehicle.fixed_cost, fleet.fixed_cost),
            distance_cost=vehicle.distance_cost,
            hourly_cost=vehicle.hourly_cost,
        )

    def _barred(self, vehicle: Vehicle, capacity: float) -> list[int]:
        instance, skills = self.instance, {*vehicle.skills}
        barred = {node for node, own in enumerate(instance.needs or ()) if not skills >= {*own}}
        if instance.deliveries == "whole" and capacity < instance.capacity:
            barred.update(np.flatnonzero(instance.mean > capacity).tolist())
        return sorted(barred)

    def _held(self, duty: VehicleState) -> VehicleType:
        """A vehicle that cannot leave before its `time`, nor after it if its day has begun."""
        own = self.kinds[duty.vehicle]
        start, may_wait = max(own.start, duty.time or 0), own.may_wait and duty.began is None
        return replace(own, count=1, start=start, may_wait=may_wait)

    def _under_way(self, duty: VehicleState) -> VehicleType:
        """The rest of a day. Without its time, nothing is known of what its limits have left."""
        assert duty.start
        own, free = self.kinds[duty.vehicle], math.inf
        own = replace(own, count=1, at=duty.start.at, load=duty.start.load, may_wait=False)
        if duty.time is None:
            return replace(own, end=free, max_duration=free, max_load=free, max_stops=free)
        delivered = float(self.instance.mean[[*duty.done]].sum())
        return replace(
            own,
            start=duty.time,
            end=min(own.end, _first(duty.began, own.start) + own.max_duration),
            max_duration=free,
            max_load=max(own.max_load - delivered, _NOTHING_LEFT),
            max_stops=max(own.max_stops - len(duty.done), _NOTHING_LEFT),
            break_time=0.0 if duty.done and duty.time >= own.break_at else own.break_time,
        )

    def compile(
        self,
        kinds: Sequence[VehicleType],
        most: int | None = None,
        customers: Sequence[int] = (),
        penalties: Floats | None = None,
    ) -> _core.Fleet:
        """For a search it takes the `most` routes, the `customers`, and the nodes' `penalties`."""
        instance, fleet, windows = self.instance, self.fleet, self.instance.windows
        if windows is not None:
            windows = windows.copy()
            windows[[*instance.depots]] = 0, math.inf
        return _core.Fleet(
            instance.problem,
            kinds,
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
        return self.compile(self.kinds)

    @cached_property
    def names(self) -> list[str]:
        """What the outputs call each route's vehicle."""
        taken = {duty.name for duty in self.duties}
        names, counts = list[str](), Counter[str]()
        for duty in self.duties:
            vehicle, name = self.fleet.kinds[duty.vehicle], duty.name
            stem = vehicle.name or "vehicle"
            while name is None or (name in taken and name != duty.name):
                counts[stem] += 1
                only = vehicle.name and vehicle.count == counts[stem] == 1
                name = stem if only else f"{stem} {counts[stem]}"
            taken.add(name)
            names.append(name)
        return names

    def surplus(self) -> list[str]:
        """Each kind of vehicle that has more routes than it may."""
        fleet, used = self.fleet, Counter(duty.vehicle for duty in self.duties)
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
        """What a route of the kind at this `place` has that breaks a limit, in words."""
        kind, instance, value = self.kinds[place], self.instance, violation.value
        under = f"under on_time ({kind.on_time or 0:.2%})"
        if violation.node is not None and instance.windows is not None:
            stop, closes = instance.ids[violation.node], instance.windows[violation.node, 1]
            if violation.limit == "window_chance":
                return f"a chance of {value:.2%} to reach {stop} by {clock(closes)}, {under}"
            late = f"{value:.4g} min after its window closes ({clock(closes)})"
            return f"a mean arrival at {stop} of {clock(closes + value)}, {late}"
        if violation.limit == "needs":
            barred = {*kind.barred}.intersection(stops)
            return " and ".join(self._why_barred(place, node) for node in stops if node in barred)
        if violation.limit == "max_stops":
            over = value - kind.max_stops
            return f"{value:g} stops, {over:.0f} over max_stops ({self.fleet.max_stops})"
        if violation.limit != "max_load" and kind.end < departure + kind.max_duration:
            back, end = departure + violation.minutes, clock(kind.end)
            mean = f"a mean return at {clock(back)}"
            if violation.limit == "on_time":
                return f"a chance of {value:.2%} to be back by {end}, {under}, and {mean}"
            return f"{mean}, {back - kind.end:.4g} min after its day ends ({end})"
        return describe(violation, kind.max_load, kind.max_duration, kind.on_time)

    def _why_barred(self, place: int, node: int) -> str:
        instance, duties = self.instance, dict(zip(self.places, self.duties, strict=True))
        vehicle = self.fleet.kinds[duties[place].vehicle if place in duties else place]
        needs = instance.needs[node] if instance.needs else ()
        if lacking := [need for need in needs if need not in vehicle.skills]:
            return f"no skill {', '.join(map(repr, lacking))}, which {instance.ids[node]} needs"
        capacity, mean = self.kinds[place].capacity, instance.mean[node]
        return (
            f"a capacity of {capacity:g}, under the mean demand of {instance.ids[node]} ({mean:g})"
        )
