"""What comes back: a priced tour, and the account of the search that found it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from importlib import import_module
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import FORMAT, Frozen, describe, plain, readable
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.route import Route, Start, spans

_STOPS_SHOWN = 60
_ROUTE_FIGURES = (
    "tour",
    "expected_cost",
    "length",
    "expected_load",
    "expected_duration",
    "on_time_probability",
)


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
    _trips: Floats | None = None
    _on_time: Floats | None = None

    _EXPORTED = (
        "recourse expected_cost length recourse_cost expected_failures tour "
        "failure_probabilities thresholds refill_probabilities"
    )

    @property
    def expected_cost(self) -> float:
        return self.length + self.recourse_cost + self.fixed_cost

    @property
    def refill_first(self) -> bool:
        """Whether a vehicle on the road should refill before its next stop."""
        return any(start and start.refill_first for start in self.starts or ())

    @property
    def fixed_cost(self) -> float:
        """The fleet's fixed cost, once for each route."""
        return self.fleet.fixed_cost * (1 + int((self.tour == 0).sum())) if self.fleet else 0.0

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
        return self._tally(self.instance.distances, 0)[0]

    @cached_property
    def arrival_times(self) -> Floats:
        """The expected minutes from a vehicle's start to each stop, and to the last route's end.

        A 0 in `tour` has the time at which the route before it ends.
        """
        fleet, instance = self.fleet or Fleet(), self.instance
        legs, extras = self._tally(
            partial(instance.driving_times, pace=fleet.pace), fleet.reload_time
        )
        steps = legs + np.r_[0, extras + instance.service_time[self.tour]]
        times = [steps[span.start : span.stop + 1].cumsum() for span in spans(self.tour)]
        return checks.frozen(np.concatenate(times))

    def _tally(self, measure: Callable[[Any, Any], Floats], reload: float) -> tuple[Floats, Floats]:
        """By one `measure` of a leg: the planned legs, and the expected recourse at each stop."""
        origins, ends, d = np.r_[0, self.tour], np.r_[self.tour, 0], self.instance.distances
        refills_first = np.zeros(len(ends), bool)
        for span, start in zip(spans(self.tour), self.starts or (), strict=False):
            if start:
                origins[span.start], refills_first[span.start] = start.at, start.refill_first
        direct, home = measure(origins, ends), measure(origins, 0)
        through = home + reload + measure(0, ends)
        depot = np.zeros_like(ends)
        always = (d(origins, depot) + d(depot, ends) < d(origins, ends) * (1 - 1e-13)) & (
            self.recourse == "restock"
        )
        legs = np.where(always | refills_first, through, direct)
        events = [(self.expected_trips, (home + reload + measure(0, origins))[1:])]
        if self.refill_probabilities is not None:
            events.append((self.refill_probabilities, (through - legs)[1:]))
        # A trip that never happens may have no road.
        extras = sum(counts * np.nan_to_num(each, posinf=0) for counts, each in events)
        return checks.frozen(legs), np.asarray(extras)

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """Each vehicle's part. Without a fleet there is one."""
        legs, extras = self._tally(self.instance.distances, 0)
        return tuple(
            Route(
                tour=self.tour[span],
                stops=span,
                expected_cost=float(legs[span.start : span.stop + 1].sum() + extras[span].sum()),
                length=float(legs[span.start : span.stop + 1].sum()),
                expected_load=float(self.instance.mean[self.tour[span]].sum()),
                expected_duration=float(self.arrival_times[span.stop]),
                on_time_probability=None
                if start or self._on_time is None
                else float(self._on_time[number]),
                start=start,
            )
            for number, (span, start) in enumerate(zip_longest(spans(self.tour), self.starts or ()))
        )

    @property
    def violations(self) -> list[str]:
        """Each limit of the fleet that is broken, and by how much.

        A route that is under way is left out, since its time and deliveries so far are not known.
        """
        if (fleet := self.fleet) is None:
            return []
        causes = [
            f"vehicle {number} has {cause}"
            for number, route in enumerate(self.routes, 1)
            if not route.start
            for cause in fleet.broken(
                route.expected_load, route.expected_duration, route.on_time_probability
            )
        ]
        if fleet.vehicles and (over := len(self.routes) - fleet.vehicles) > 0:
            causes.append(
                f"there are {len(self.routes)} routes, {over} over vehicles ({fleet.vehicles})"
            )
        return causes

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """The attributes as strict JSON values, with the stops' ids beside their numbers."""
        instance = self.instance
        return {
            "format": FORMAT,
            "name": instance.name,
            "capacity": plain(instance.capacity),
            "distribution": instance.distribution,
            "deliveries": instance.deliveries,
            **{name: plain(getattr(self, name)) for name in self._EXPORTED.split()},
            "depot_id": instance.ids[0],
            "tour_ids": [instance.ids[node] for node in self.tour],
            "fleet": self.fleet and asdict(self.fleet),
            "starts": self.starts
            and [start and {**start._asdict(), "load": plain(start.load)} for start in self.starts],
            "refill_first": self.refill_first,
            "feasible": self.feasible,
            "violations": self.violations,
            "routes": [
                {name: plain(getattr(route, name)) for name in _ROUTE_FIGURES}
                for route in self.routes
            ],
        }

    def write(self, path: str | os.PathLike[str], *, tiles: str | None = None) -> None:
        """Writes the plan in the format that the extension of `path` names.

        `tiles` is the address of a map's background, with {z}, {x} and {y} in it.
        """
        # The one door from the data to a later layer. It is looked up by name, so that the data
        # loads and works without the writers.
        import_module("scvrpsd.writers").write_plan(self, path, tiles)

    def _rows(self) -> dict[str, str]:
        ids = self.instance.ids
        stops = [ids[node] for node in self.tour[:_STOPS_SHOWN]]
        if len(self.tour) > _STOPS_SHOWN:
            stops.append(f"({len(self.tour) - _STOPS_SHOWN} more)")
        rows = {
            "expected cost": f"{readable(self.expected_cost)} (recourse: {self.recourse})",
            "tour length": readable(self.length),
            "trips to refill": readable(self.recourse_cost),
            "expected failures": f"{self.expected_failures:.2f}",
        }
        if self.refill_probabilities is not None:
            rows["expected refills"] = f"{self.refill_probabilities.sum():.2f}"
        if self.fleet is None:
            first = self.starts[0] if self.starts else None
            way = [
                ids[first.at if first else 0],
                *[ids[0]] * (self.refill_first and bool(first and first.at)),
            ]
            return rows | {"tour": " > ".join([*way, *stops, ids[0]])}
        if self.fixed_cost:
            rows["fixed costs"] = readable(self.fixed_cost)
        rows |= {f"vehicle {number}": str(route) for number, route in enumerate(self.routes, 1)}
        kept = "not checked on a route that is under way" if self.starts else "kept"
        broken = "not kept: " + "; ".join(self.violations)
        return rows | {"limits": kept if self.feasible else broken}

    def __str__(self) -> str:
        return describe(self.instance, self._rows())

    def __repr__(self) -> str:
        cost = readable(self.expected_cost)
        return f"<{type(self).__name__}: {np.count_nonzero(self.tour)} stops, expected cost {cost}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Plan):
    """A `Plan`, and how the search for it went."""

    method: str
    #: "optimal", "time_limit", "iteration_limit", "memory_limit", "interrupted" or "solver_failed".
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
        if self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.expected_cost) if self.expected_cost else 0.0

    def _rows(self) -> dict[str, str]:
        rows = super()._rows()
        if self.lower_bound is not None:
            rows["lower bound"] = f"{readable(self.lower_bound)} (gap {self.gap:.3%})"
        rows["search"] = (
            f"{self.method}, {self.status.replace('_', ' ')} after {self.runtime:.2f} s "
            f"({self.iterations:,} iterations, threads {self.threads}, seed {self.seed})"
        )
        if "tour" in rows:
            rows["tour"] = rows.pop("tour")
        return rows
