"""An evaluated tour, and the result of a search."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd import _core
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import Method, Recourse
from scvrpsd.model.display import describe, readable
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.frozen import Frozen
from scvrpsd.model.instance import Instance
from scvrpsd.model.params import Params
from scvrpsd.model.plan_dict import SEARCH_KEYS, plan_dict
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import Route, Start, VehicleState, Way, spans
from scvrpsd.model.summary import plan_rows, result_rows

# The number of simulated days and the seed from which the arrival ranges are estimated.
_RANGE_DAYS, _RANGE_SEED = 4000, 2**64 - 9


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Frozen):
    """A tour, or a fleet's routes, with the expected cost. It is immutable, and can be pickled.

    Arrays by stop follow the order of `tour`, and have a 0 where it has one.

    Attributes
    ----------
    instance : Instance
        The problem.
    recourse : str
        The rule that it was evaluated under: "paper", "detour" or "restock".
    tour : ndarray of int
        The customers' node numbers, without the depot. A fleet's routes are joined by 0, as in
        ``[3, 1, 0, 2]``.
    length : float
        The distance if no vehicle ever refills.
    recourse_cost : float
        The expected distance of the trips to refill, on top of `length`.
    failure_probabilities : ndarray
        The probability of running short at each stop.
    thresholds : ndarray or None
        Under "restock", the load below which the driver refills after each stop.
    refill_probabilities : ndarray or None
        Under "restock", the probability of that refill.
    fleet : Fleet or None
        The fleet, completed from the file; `None` for one vehicle without limits.
    starts : tuple or None
        In a re-planned day, each route's `Start`, or `None` if its vehicle is at its depot.
    unserved : tuple of int
        The customers who are left out, because they are closed, for their penalty, or because they
        do not fit. `unserved_reasons` says which.
    served, cancelled : tuple of int
        In a re-planned day, the customers who have been served or cancelled.
    out : tuple of str
        In a re-planned day, the vehicles that have been taken out.
    notes : tuple of (str, str)
        Remarks of the search or the re-plan, each with its subject.
    """

    instance: Instance
    recourse: Recourse
    tour: NDArray[np.int64]
    length: float
    recourse_cost: float
    failure_probabilities: Floats
    thresholds: Floats | None = None
    refill_probabilities: Floats | None = None
    fleet: Fleet | None = None
    starts: tuple[Start | None, ...] | None = None
    unserved: tuple[int, ...] = ()
    served: tuple[int, ...] = ()
    cancelled: tuple[int, ...] = ()
    out: tuple[str, ...] = ()
    notes: tuple[tuple[str, str], ...] = ()
    #: The expected round trips after a failure, by stop, where they differ from its probability.
    _trips: Floats | None = None
    #: Each route's probability of being on time; NaN if it has no limit.
    _on_time: Floats | None = None
    _duties: tuple[VehicleState, ...] | None = None
    _departures: tuple[float, ...] | None = None
    #: With a clock, the core's row of times for each stop and for each route's end.
    _visits: Floats | None = None

    @property
    def expected_cost(self) -> float:
        """The objective: the costs of the routes and the penalties of the unserved customers.

        It is the sum of `length`, `recourse_cost`, `fixed_cost` and `penalty_cost`, unless
        vehicles have their own distance or hourly costs.
        """
        if self.fleet and self.fleet.is_listed:
            return sum(day.cost for day in self.schedules) + self.penalty_cost
        return self.expected_distance + self.fixed_cost + self.penalty_cost

    @property
    def total_cost(self) -> float:
        """The same as `expected_cost`, under the name that `Route` has for its share of it."""
        return self.expected_cost

    @property
    def expected_distance(self) -> float:
        """The expected distance of all the routes, with the trips to refill and no other cost."""
        return self.length + self.recourse_cost

    @property
    def penalty_cost(self) -> float:
        """The sum of the penalties of the unserved customers. A postponed one adds nothing."""
        if not self.unserved or (penalties := self.instance.penalties) is None:
            return 0.0
        return float(np.nan_to_num(penalties[[*self.unserved]], posinf=0).sum())

    @cached_property
    def unserved_reasons(self) -> dict[int, str]:
        """For each node in `unserved`, a short reason such as "closed on Saturday 2026-04-25"."""
        return {node: self.roster.why_unserved(node) for node in self.unserved}

    @cached_property
    def duties(self) -> tuple[VehicleState, ...]:
        """The `VehicleState` of each route: its vehicle, and how far its day has got."""
        if self._duties is not None:
            return self._duties
        pairs = zip_longest(spans(self.tour), self.starts or ())
        return tuple(VehicleState(start=start) for _, start in pairs)

    @cached_property
    def roster(self) -> ResolvedFleet:
        """The `ResolvedFleet` of the plan's fleet and routes."""
        return ResolvedFleet(self.instance, self.fleet, self.duties)

    @property
    def has_clock(self) -> bool:
        """Whether times of day were given. If not, every route starts at 0:00."""
        fleet = self.fleet or Fleet()
        times = [fleet.start, fleet.break_at, *(each.start or each.end for each in fleet.kinds)]
        return self.instance.windows is not None or any(time is not None for time in times)

    @property
    def is_replanned(self) -> bool:
        """Whether this is the rest of a day, even one in which no route is left."""
        return bool(self.starts or self.served or self.cancelled or self.out)

    @property
    def refill_first(self) -> bool:
        """Whether a vehicle on the road should refill before its next stop."""
        return any(start and start.refill_first for start in self.starts or ())

    @property
    def fixed_cost(self) -> float:
        """The fixed costs of the routes' vehicles."""
        if self.fleet is None:
            return 0.0
        return float(sum(self.roster.kinds[place].fixed_cost for place in self.roster.places))

    @property
    def expected_failures(self) -> float:
        """The sum of `failure_probabilities`."""
        return float(self.failure_probabilities.sum())

    @property
    def expected_trips(self) -> Floats:
        """The expected round trips after a failure, by stop. A split delivery may take several."""
        return self.failure_probabilities if self._trips is None else self._trips

    @cached_property
    def legs(self) -> Floats:
        """The length of the leg to each stop, and of the last one home. They add up to `length`."""
        return checks.frozen(np.concatenate([[], *(day.legs for day in self.schedules)]))

    @cached_property
    def arrival_times(self) -> Floats:
        """The expected minutes from a vehicle's start to each stop, and to the last route's end.

        A 0 in `tour` has the time at which the route before it ends.
        """
        return checks.frozen(np.concatenate([[], *(day.arrivals for day in self.schedules)]))

    @cached_property
    def _sampled_times(self) -> Floats:
        core, days = self.roster.core, (_RANGE_DAYS, _RANGE_SEED)
        rows = [row for way in self.ways for row in _core.arrival_ranges(core, way, *days)]
        return checks.frozen(np.array(rows).reshape(-1, 3))

    @property
    def arrival_ranges(self) -> Floats:
        """For each entry of `arrival_times`, the two times between which 90% of arrivals fall."""
        return self._sampled_times[:, :2]

    @property
    def refill_times(self) -> Floats:
        """For each of `arrival_times`, when a refill on that leg reaches its depot, or NaN."""
        return self._sampled_times[:, 2]

    @cached_property
    def window_probabilities(self) -> Floats:
        """For each stop, the probability that service starts before its last window closes."""
        late = np.zeros(len(self.tour)) if self._visits is None else self._visits[:-1, 2]
        return checks.frozen(1 - np.nan_to_num(late) * (self.tour > 0))

    @cached_property
    def _spans(self) -> list[slice]:
        return spans(self.tour)[: len(self.duties)]

    @cached_property
    def ways(self) -> list[Way]:
        """Each route and its driving rule, as the core takes them."""
        departures = self._departures or [None] * len(self.duties)
        parts = zip(self._spans, self.duties, self.roster.places, departures, strict=True)
        return [
            Way(
                self.tour[span].tolist(),
                place,
                bool(state.start and state.start.refill_first),
                departure,
                self.recourse,
                [] if self.thresholds is None else self.thresholds[span].tolist(),
            )
            for span, state, place, departure in parts
        ]

    @cached_property
    def _chances(self) -> list[float | None]:
        """Each route's chance of being on time, if it has a limit that can be checked."""
        chances = np.full(len(self.duties), np.nan) if self._on_time is None else self._on_time
        return [
            None if np.isnan(chance) or (state.start and state.time is None) else float(chance)
            for state, chance in zip(self.duties, chances, strict=True)
        ]

    @cached_property
    def schedules(self) -> list[_core.Schedule]:
        """Each route's mean times, costs and violations, computed by the core on first use."""
        refills = np.empty(0) if self.refill_probabilities is None else self.refill_probabilities
        visits = np.empty((0, 3)) if self._visits is None else self._visits
        return [
            _core.schedule(
                self.roster.core,
                way,
                self.expected_trips[span].tolist(),
                refills[span].tolist(),
                chance,
                [row for row in visits[span.start : span.stop + 1].tolist() if row[0] == row[0]],
            )
            for way, span, chance in zip(self.ways, self._spans, self._chances, strict=True)
        ]

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """A `Route` for each vehicle that is used. Without a fleet there is one."""
        types, names = self.roster.kinds, self.roster.names
        parts = zip(self._spans, self.duties, names, self.schedules, self._chances, strict=True)
        return tuple(
            Route(
                tour=self.tour[span],
                stops=span,
                expected_cost=day.distance,
                length=day.length,
                expected_load=day.load,
                expected_duration=float(day.arrivals[-1]),
                on_time_probability=chance,
                start=state.start,
                vehicle=state.vehicle,
                name=name,
                total_cost=day.cost,
                capacity=types[state.vehicle].capacity,
                departure=day.departure,
                depot=types[state.vehicle].at,
                end=types[state.vehicle].home,
                refill_depots=tuple(day.depots),
            )
            for span, state, name, day, chance in parts
        )

    @cached_property
    def route_violations(self) -> list[list[str]]:
        """For each route, a description of each limit that it breaks."""
        describe = self.roster.describe
        return [
            [describe(each, way.kind, way.stops, day.departure) for each in day.violations]
            for way, day in zip(self.ways, self.schedules, strict=True)
        ]

    @property
    def violations(self) -> list[str]:
        """Each limit of the fleet that is broken, and by how much."""
        if self.fleet is None:
            return []
        named = zip(self.roster.names, self.route_violations, strict=True)
        causes = [f"{name} has {cause}" for name, own in named for cause in own]
        return causes + self.roster.surplus()

    @property
    def feasible(self) -> bool:
        """Whether every limit is kept. If not, `violations` says what is broken."""
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """The attributes as strict JSON values, with the stops' ids beside their numbers."""
        return plan_dict(self)

    def replan(self, **options: Any) -> Plan:
        """Plan the rest of the day after news from the road.

        Parameters
        ----------
        **options
            The arguments of `scvrpsd.replan`.
        """
        plan: Plan = import_module("scvrpsd.dispatch.replanning").replan(self, **options)
        return plan

    def write(
        self, path: str | os.PathLike[str], *, tiles: str | None = None, credit: str | None = None
    ) -> None:
        """Write the plan to a file. `scvrpsd.read_plan` reads the JSON back.

        Parameters
        ----------
        path : str or path-like
            The file. Its extension chooses the format.
        tiles : str, optional
            For a map, the address of its background tiles, with {z}, {x} and {y} in it.
        credit : str, optional
            The attribution that the owner of the tiles asks for.
        """
        # The model may not import a higher layer, so the writer is looked up when it is called.
        import_module("scvrpsd.io.writers").write_plan(self, path, tiles, credit)

    def _rows(self) -> dict[str, str]:
        return plan_rows(self)

    def __str__(self) -> str:
        return describe(self.instance, self._rows(), self.fleet)

    def __repr__(self) -> str:
        cost = readable(self.expected_cost)
        return f"<{type(self).__name__}: {np.count_nonzero(self.tour)} stops, expected cost {cost}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Plan):
    """A `Plan` that `solve` found, with an account of the search.

    Attributes
    ----------
    method : str
        The method that was used.
    status : str
        Why the search ended: "optimal", "target", "time_limit", "iteration_limit",
        "memory_limit", "interrupted", "solver_failed" if HiGHS gave up, or "bounded" if a fleet's
        bound can rise no further because it relaxes a limit.
    lower_bound : float or None
        From "exact" and "milp", a cost that no plan is below.
    iterations : int
        The iterations made, over all threads.
    runtime : float
        The seconds that the call took.
    seed, threads : int
        The seed and the number of threads that were used.
    history : ndarray
        A row of seconds, iteration and cost for each improvement.
    evaluations : int or None
        The candidate moves whose expected cost the search computed, over all threads. Unlike
        `iterations`, it means the same for every search, and unlike `runtime`, it does not
        depend on the machine. A move that is discarded for its length or by a cheap estimate does
        not count, nor does a pass of "classic" that a limit cut short. For a fleet, one ruin and
        recreate is one move. It leaves out the construction of start tours and the work of a
        proof, and is `None` for "milp".
    params : ClassicParams, IlsParams, FleetParams or None
        The parameters of the search, even the defaults; `None` for "milp" and `replan`.
    target : float or None
        The cost at which the search was to stop.
    """

    method: Method
    status: str
    lower_bound: float | None
    iterations: int
    runtime: float
    seed: int
    threads: int
    history: Floats
    evaluations: int | None = None
    params: Params | None = None
    target: float | None = None

    @property
    def gap(self) -> float | None:
        """The distance to `lower_bound` as a share of the cost; `None` without it or if
        infeasible.
        """
        if self.lower_bound is None or not self.feasible:
            return None
        return max(0.0, 1 - self.lower_bound / self.expected_cost) if self.expected_cost else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The keys of `Plan.to_dict`, and the account of the search."""
        return plan_dict(self, SEARCH_KEYS) | {"params": self.params and self.params.stored()}

    def _rows(self) -> dict[str, str]:
        return result_rows(self)
