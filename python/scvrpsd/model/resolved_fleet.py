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
from scvrpsd.model.route import VehicleState, Way
from scvrpsd.model.times import clock
from scvrpsd.model.vehicle import Vehicle
from scvrpsd.model.violations import describe_limit
from scvrpsd.model.windows import hull
from scvrpsd.model.working_day import Shift, WorkingDay

# An exhausted limit is set to this rather than 0, because the core divides by its limits.
_NOTHING_LEFT = 1e-6
# A demand is taken never to exceed its mean by this many standard deviations.
_DEVIATIONS = 6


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
    #: By node, what a visit adds to the cost that a search minimises; empty if nothing.
    visit_costs: Sequence[float] = ()
    start: float
    end: float
    #: Whether the departure may be delayed to shorten the route.
    may_wait: bool
    break_at: float
    #: The minutes after the departure at which the break falls due, if that is before `break_at`.
    break_after: float = math.inf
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
        self.day = WorkingDay(instance, self.fleet)
        self.kinds = [*map(self._resolve, self.fleet.kinds, self.day.shifts)]
        #: For each route, the index of its type in `kinds`.
        self.places = [state.vehicle for state in states]
        for number, state in enumerate(states):
            if not 0 <= state.vehicle < len(self.fleet.kinds):
                most = len(self.fleet.kinds) - 1
                raise InputError(f"a route's vehicle is from 0 to {most}, not {state.vehicle}")
            if state.start or state.time is not None:
                self.places[number] = len(self.kinds)
                self.kinds.append(self._under_way(state) if state.start else self._held(state))
        idle = all(vtype.count == 0 for vtype in self.kinds)
        for place in range(len(self.fleet.kinds)) if idle else {own.vehicle for own in states}:
            if (depot := self.day.closed_depot(self.day.shifts[place])) is not None:
                who, why = self.fleet.kinds[place].name or "a vehicle", self.day.why_closed(depot)
                raise InputError(f"{who} cannot work from the depot {instance.ids[depot]}: {why}")

    def _resolve(self, vehicle: Vehicle, shift: Shift) -> VehicleType:
        instance, fleet, start, end = self.instance, self.fleet, shift.start, shift.end
        capacity = vehicle.capacity or instance.capacity
        if end <= start:
            who = vehicle.name or "a vehicle"
            raise InputError(f"{who} must be back by {clock(end)}, but starts at {clock(start)}")
        limits: dict[str, Any] = {
            name: getattr(vehicle, name, None) or getattr(fleet, name, None) or math.inf
            for name in _LIMITS
        }
        break_after = _first(vehicle.break_after, fleet.break_after, math.inf)
        has_break = min(shift.break_at, break_after) < math.inf
        count = vehicle.count if self.day.closed_depot(shift) is None else 0
        depots = [self.day.depot(each, vehicle) for each in vehicle.refill_at or instance.depots]
        refill_at = [depot for depot in depots if self.day.is_open(depot, start, end)]
        if not refill_at and count != 0 and self._may_run_short(capacity, limits["max_load"]):
            names = ", ".join(instance.ids[depot] for depot in depots)
            raise InputError(
                f"{vehicle.name or 'a vehicle'} may need to refill, but its depots for that "
                f"({names}) are closed for all of its shift, which starts at {clock(start)}"
            )
        return VehicleType(
            count=count if count is not None and count < instance.num_customers else None,
            capacity=capacity,
            at=shift.depot,
            home=shift.home,
            refill_at=refill_at or depots,
            barred=self._barred(vehicle, capacity),
            start=start,
            end=end,
            may_wait=limits["max_duration"] < math.inf or vehicle.hourly_cost > 0,
            break_at=shift.break_at if has_break else 0.0,
            break_after=break_after,
            break_time=fleet.break_time if has_break else 0.0,
            on_time=fleet.on_time,
            fixed_cost=_first(vehicle.fixed_cost, fleet.fixed_cost),
            distance_cost=vehicle.distance_cost,
            hourly_cost=vehicle.hourly_cost,
            **limits,
        )

    def _may_run_short(self, capacity: float, max_load: float) -> bool:
        instance = self.instance
        most = min(instance.mean.sum(), max_load) + _DEVIATIONS * instance.sd.sum()
        return bool(most * (1 + _DEVIATIONS * instance.day_cv) > capacity)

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
        own = own if state.began is None else self._later_in_the_day(own, state, start)
        return replace(own, count=1, start=start, may_wait=may_wait)

    def _later_in_the_day(self, own: VehicleType, state: VehicleState, now: float) -> VehicleType:
        """`own` with the break and the depots that are left at `now` to a driver who has begun.

        A driver who has served a stop is taken to have had a break that has fallen due.
        """
        began = _first(state.began, own.start)
        due = min(own.break_at if began < own.break_at else math.inf, began + own.break_after)
        still_open = [depot for depot in own.refill_at if self.day.is_open(depot, now, own.end)]
        own = replace(own, refill_at=still_open or own.refill_at)
        if due == math.inf or (state.done and now >= due):
            return replace(own, break_at=0.0, break_after=math.inf, break_time=0.0)
        return replace(own, break_at=due, break_after=max(due - now, _NOTHING_LEFT))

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
            self._later_in_the_day(own, state, state.time),
            start=state.time,
            end=min(own.end, _first(state.began, own.start) + own.max_duration),
            max_duration=free,
            max_load=max(own.max_load - delivered, _NOTHING_LEFT),
            max_distance=max(own.max_distance - self._driven(state), _NOTHING_LEFT),
            max_stops=max(own.max_stops - len(state.done), _NOTHING_LEFT),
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
        penalty. Customers that are closed are left out of it.
        """
        instance, fleet, windows = self.instance, self.fleet, self.instance.windows
        if windows is not None:
            windows = np.array([*map(hull, self.day.windows)])
            windows[[*instance.depots]] = 0, math.inf
        return _core.Fleet(
            instance.problem,
            types,
            vehicles=most,
            customers=[node for node in customers if node not in self.day.closed],
            penalties=[] if penalties is None else penalties.tolist(),
            durations=instance.core_durations,
            pace=1.0 if instance.has_durations else fleet.pace,
            driving_cv=fleet.driving_cv,
            reload_time=fleet.reload_time,
            pump_time=1 / (fleet.pump_rate or math.inf),
            service_times=instance.service_time,
            windows=None if windows is None or (windows == [0, math.inf]).all() else windows,
            all_windows=None if windows is None else self.day.windows,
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

    def why_unserved(self, node: int) -> str:
        """A short reason why a plan leaves out the customer `node`."""
        if reason := self.day.closed.get(node):
            return reason
        usable = [place for place in range(len(self.fleet.kinds)) if self.kinds[place].count != 0]
        if not (allowed := [place for place in usable if node not in self.kinds[place].barred]):
            return "no vehicle has the skills or the capacity"
        optional = (penalties := self.instance.penalties) is not None and penalties[node] < math.inf
        if optional and any(self._fits_alone(node, place) for place in allowed):
            return "its penalty is cheaper"
        return "does not fit"

    def _fits_alone(self, node: int, place: int) -> bool:
        """Whether a vehicle of the type `place` keeps its limits if it serves only `node`."""
        found = self.core.evaluate([(place, [node])], "detour", 1)
        way = Way([node], place, False, found.departures[0], "detour", [])
        trips = found.failure_probabilities if found.trips is None else found.trips
        chance = math.nan if found.on_time is None else float(found.on_time[0])
        on_time = None if math.isnan(chance) else chance
        visits = [row for row in found.visits or () if not math.isnan(row[0])]
        return not _core.schedule(self.core, way, trips.tolist(), [], on_time, visits).violations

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
            stop, closes = instance.ids[violation.node], hull(self.day.windows[violation.node])[1]
            if violation.limit == "window_chance":
                return f"a chance of {value:.2%} to reach {stop} by {clock(closes)}, {under}"
            last = "last " * (len(instance.all_windows[violation.node]) > 1)
            late = f"{value:.4g} min after its {last}window closes ({clock(closes)})"
            return f"a mean arrival at {stop} of {clock(closes + value)}, {late}"
        if violation.limit == "refill":
            return f"a refill {value:.4g} min after its depot closes"
        if violation.limit == "refill_chance":
            return f"a chance of {value:.2%} to refill before its depot closes, {under}"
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
