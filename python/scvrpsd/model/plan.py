"""What comes back: a priced tour, and the account of the search that found it."""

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
from scvrpsd.model.display import FORMAT, LATEST_FORMAT, describe, plain, readable
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.frozen import Frozen
from scvrpsd.model.instance import Instance
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import Route, Start, VehicleState, Way, spans
from scvrpsd.model.summary import plan_rows

# The days and the seed behind the ranges of arrival. More days give steadier ends.
_RANGE_DAYS, _RANGE_SEED = 4000, 2**64 - 9
_ROUTE_FIGURES = (
    "tour",
    "expected_cost",
    "length",
    "expected_load",
    "expected_duration",
    "on_time_probability",
    *("vehicle", "name", "total_cost", "departure", "depot", "end"),
)
_OF_THE_DAY = ("served", "cancelled", "out", "notes")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Frozen):
    """A tour and its expected cost. The arrays run over the stops in the order of the tour."""

    instance: Instance
    recourse: str
    #: The customers' node numbers, without the depot. A fleet's routes are joined by 0.
    tour: NDArray[np.int64]
    length: float
    #: The expected distance on top of `length`.
    recourse_cost: float
    failure_probabilities: Floats
    #: Under "restock": after each stop, refill first if less than this is on board.
    thresholds: Floats | None = None
    refill_probabilities: Floats | None = None
    fleet: Fleet | None = None
    #: In a re-planned plan, for each route: where its vehicle is, if it is on the road.
    starts: tuple[Start | None, ...] | None = None
    #: The customers who are left out: for their penalty, or because they do not fit.
    unserved: tuple[int, ...] = ()
    #: In a re-planned day: the customers who have been served or cancelled, and the vehicles that
    #: have been taken out.
    served: tuple[int, ...] = ()
    cancelled: tuple[int, ...] = ()
    out: tuple[str, ...] = ()
    #: What the search or a re-plan has to say, by subject.
    notes: tuple[tuple[str, str], ...] = ()
    _trips: Floats | None = None
    _on_time: Floats | None = None
    _duties: tuple[VehicleState, ...] | None = None
    _departures: tuple[float, ...] | None = None
    #: With a clock, the core's row for each stop and each route's end.
    _visits: Floats | None = None

    _EXPORTED = (
        "recourse expected_cost length recourse_cost expected_failures tour "
        "failure_probabilities thresholds refill_probabilities"
    )

    @property
    def expected_cost(self) -> float:
        """The routes' costs, and the penalties of those who are left out."""
        if self.fleet and self.fleet.is_listed:
            return sum(day.cost for day in self.schedules) + self.penalty_cost
        return self.length + self.recourse_cost + self.fixed_cost + self.penalty_cost

    @property
    def penalty_cost(self) -> float:
        if not self.unserved or (penalties := self.instance.penalties) is None:
            return 0.0
        return float(np.nan_to_num(penalties[[*self.unserved]], posinf=0).sum())

    @cached_property
    def duties(self) -> tuple[VehicleState, ...]:
        """Who drives each route, and how far its day has got."""
        if self._duties is not None:
            return self._duties
        pairs = zip_longest(spans(self.tour), self.starts or ())
        return tuple(VehicleState(start=start) for _, start in pairs)

    @cached_property
    def roster(self) -> ResolvedFleet:
        return ResolvedFleet(self.instance, self.fleet, self.duties)

    @property
    def has_clock(self) -> bool:
        """Whether times of day were given. If not, every route starts at 0:00."""
        fleet = self.fleet or Fleet()
        times = [fleet.start, fleet.break_at, *(each.start or each.end for each in fleet.kinds)]
        return self.instance.windows is not None or any(time is not None for time in times)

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
        return float(self.failure_probabilities.sum())

    @property
    def expected_trips(self) -> Floats:
        """The round trips from each stop after running short. A split delivery may take several."""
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
        """Like `arrival_times`: the two times between which nine arrivals in ten fall."""
        return self._sampled_times[:, :2]

    @property
    def refill_times(self) -> Floats:
        """Like `arrival_times`: when a refill on the way to each stop reaches its depot, or NaN."""
        return self._sampled_times[:, 2]

    @cached_property
    def window_probabilities(self) -> Floats:
        """The chance that service starts before each stop's window closes."""
        late = np.zeros(len(self.tour)) if self._visits is None else self._visits[:-1, 2]
        return checks.frozen(1 - np.nan_to_num(late) * (self.tour > 0))

    @cached_property
    def _spans(self) -> list[slice]:
        return spans(self.tour)[: len(self.duties)]

    @cached_property
    def ways(self) -> list[Way]:
        """Each route as the core drives it."""
        departures = self._departures or [None] * len(self.duties)
        parts = zip(self._spans, self.duties, self.roster.places, departures, strict=True)
        return [
            Way(
                self.tour[span].tolist(),
                place,
                bool(duty.start and duty.start.refill_first),
                departure,
                self.recourse,
                [] if self.thresholds is None else self.thresholds[span].tolist(),
            )
            for span, duty, place, departure in parts
        ]

    @cached_property
    def _chances(self) -> list[float | None]:
        """Each route's chance of being on time, if it has a limit that can be checked."""
        chances = np.full(len(self.duties), np.nan) if self._on_time is None else self._on_time
        return [
            None if np.isnan(chance) or (duty.start and duty.time is None) else float(chance)
            for duty, chance in zip(self.duties, chances, strict=True)
        ]

    @cached_property
    def schedules(self) -> list[_core.Schedule]:
        """Each route's average day, which the core works out when it is first asked for."""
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
        """Each vehicle's part. Without a fleet there is one."""
        kinds, names = self.roster.kinds, self.roster.names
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
                start=duty.start,
                vehicle=duty.vehicle,
                name=name,
                total_cost=day.cost,
                capacity=kinds[duty.vehicle].capacity,
                departure=day.departure,
                depot=kinds[duty.vehicle].at,
                end=kinds[duty.vehicle].home,
                refill_depots=tuple(day.depots),
            )
            for span, duty, name, day, chance in parts
        )

    @cached_property
    def route_violations(self) -> list[list[str]]:
        """What each route has that breaks a limit."""
        describe = self.roster.describe
        return [
            [
                describe(violation, way.kind, way.stops, day.departure)
                for violation in day.violations
            ]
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
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """The attributes as strict JSON values, with the stops' ids beside their numbers."""
        instance = self.instance
        return {
            "format": FORMAT if self._fits_format_1() else LATEST_FORMAT,
            "name": instance.name,
            "capacity": plain(instance.capacity),
            "distribution": instance.distribution,
            "deliveries": instance.deliveries,
            "day_cv": instance.day_cv,
            "date": instance.date and instance.date.isoformat(),
            **{name: plain(getattr(self, name)) for name in self._EXPORTED.split()},
            "depot_id": instance.ids[0],
            "tour_ids": [instance.ids[node] for node in self.tour],
            "fleet": self.fleet and self.fleet.stored(),
            "unserved": [*self.unserved],
            "unserved_ids": [instance.ids[node] for node in self.unserved],
            **self._clock_times(),
            **{name: plain(getattr(self, name)) for name in _OF_THE_DAY if getattr(self, name)},
            "starts": self.starts
            and [start and {**start._asdict(), "load": plain(start.load)} for start in self.starts],
            "refill_first": self.refill_first,
            "feasible": self.feasible,
            "violations": self.violations,
            "routes": [
                {name: plain(getattr(route, name)) for name in _ROUTE_FIGURES}
                | (_progress(duty) if self.starts else {})
                for route, duty in zip(self.routes, self.duties, strict=True)
            ],
        }

    def _fits_format_1(self) -> bool:
        """Whether a reader of format 1 would price the plan rightly."""
        instance, timed = self.instance, any(duty.time is not None for duty in self.duties)
        later = instance.day_cv or instance.terms.call_for_a_fleet or instance.origin.collect
        later = later or bool(self.starts and self.recourse != "restock")
        return not (
            later or self.unserved or (self.fleet and (timed or not self.fleet.fits_format_1))
        )

    def _clock_times(self) -> dict[str, Any]:
        if not self.has_clock:
            return {}
        left = np.repeat(
            [route.departure for route in self.routes], [len(way.stops) + 1 for way in self.ways]
        )
        return {
            "clock_arrivals": plain(left + self.arrival_times),
            "clock_ranges": plain(left[:, None] + self.arrival_ranges),
            "window_probabilities": plain(self.window_probabilities),
        }

    def replan(self, **options: Any) -> Plan:
        """The rest of the day after news from the road. See `scvrpsd.replan`."""
        plan: Plan = import_module("scvrpsd.dispatch.replanning").replan(self, **options)
        return plan

    def write(
        self, path: str | os.PathLike[str], *, tiles: str | None = None, credit: str | None = None
    ) -> None:
        """Writes the plan in the format that the extension of `path` names.

        `tiles` is the address of a map's background, with {z}, {x} and {y} in it, and `credit`
        is what its owner asks to be shown.
        """
        # Later layers are looked up by name, so that the data loads and works without them.
        import_module("scvrpsd.io.writers").write_plan(self, path, tiles, credit)

    def _rows(self) -> dict[str, str]:
        return plan_rows(self)

    def __str__(self) -> str:
        return describe(self.instance, self._rows(), self.fleet)

    def __repr__(self) -> str:
        cost = readable(self.expected_cost)
        return f"<{type(self).__name__}: {np.count_nonzero(self.tour)} stops, expected cost {cost}>"


def _progress(duty: VehicleState) -> dict[str, Any]:
    return {"time": duty.time, "began": duty.began, "done": [*duty.done]}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Plan):
    """A `Plan`, and how the search for it went."""

    method: str
    #: "optimal", "time_limit", "iteration_limit", "memory_limit", "interrupted" or "solver_failed".
    #: "bounded" says that a fleet's bound can rise no further, since it leaves a limit out.
    status: str
    #: No tour costs less than this; `None` from a method that proves nothing.
    lower_bound: float | None
    iterations: int
    runtime: float
    seed: int
    threads: int
    #: A row of seconds, iteration and cost for each improvement.
    history: Floats

    _EXPORTED = (
        f"{Plan._EXPORTED} method status lower_bound gap iterations runtime seed threads history"
    )

    @property
    def gap(self) -> float | None:
        """The share of the cost by which a better tour could still be cheaper."""
        if self.lower_bound is None or not self.feasible:
            return None
        return max(0.0, 1 - self.lower_bound / self.expected_cost) if self.expected_cost else 0.0

    def _rows(self) -> dict[str, str]:
        rows = super()._rows()
        if self.lower_bound is not None and self.gap is not None:
            rows["lower bound"] = f"{readable(self.lower_bound)} (gap {self.gap:.3%})"
        rows["search"] = (
            f"{self.method}, {self.status.replace('_', ' ')} after {self.runtime:.2f} s "
            f"({self.iterations:,} iterations, threads {self.threads}, seed {self.seed})"
        )
        if "tour" in rows:
            rows["tour"] = rows.pop("tour")
        return rows
