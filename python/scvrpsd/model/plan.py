"""What comes back: a priced tour, and the account of the search that found it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from importlib import import_module
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats
from scvrpsd.model.instance import Instance
from scvrpsd.model.records import FORMAT, Frozen, describe, plain, readable

_STOPS_SHOWN = 60


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Frozen):
    """A tour and its expected cost. The arrays run over the stops in the order of the tour."""

    instance: Instance
    recourse: str
    #: The customers' node numbers, without the depot.
    tour: NDArray[np.int64]
    length: float
    #: The expected distance on top of `length`.
    recourse_cost: float
    failure_probabilities: Floats
    #: Under "restock": after each stop, refill first if less than this is on board.
    thresholds: Floats | None = None
    refill_probabilities: Floats | None = None
    _trips: Floats | None = None

    _EXPORTED = (
        "recourse expected_cost length recourse_cost expected_failures tour "
        "failure_probabilities thresholds refill_probabilities"
    )

    @property
    def expected_cost(self) -> float:
        return self.length + self.recourse_cost

    @property
    def expected_failures(self) -> float:
        return float(self.failure_probabilities.sum())

    @property
    def expected_trips(self) -> Floats:
        """The round trips from each stop after running short. A split delivery may take several."""
        return self.failure_probabilities if self._trips is None else self._trips

    @property
    def legs(self) -> Floats:
        """The length of the leg to each stop, and of the last one home. They add up to `length`."""
        d, ends = self.instance.distance, pairwise([0, *self.tour.tolist(), 0])
        if self.recourse == "restock":
            return np.array([min(d(i, j), d(i, 0) + d(0, j)) for i, j in ends])
        return np.array([d(i, j) for i, j in ends])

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
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the plan in the format that the extension of `path` names."""
        # The one door from the data to a later layer. It is looked up by name, so that the data
        # loads and works without the writers.
        import_module("scvrpsd.writers").write_plan(self, path)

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
        return rows | {"tour": " > ".join([ids[0], *stops, ids[0]])}

    def __str__(self) -> str:
        return describe(self.instance, self._rows())

    def __repr__(self) -> str:
        cost = readable(self.expected_cost)
        return f"<{type(self).__name__}: {len(self.tour)} stops, expected cost {cost}>"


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
        rows["tour"] = rows.pop("tour")
        return rows
