"""The outcome of many random days."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd._core import LIMIT_TOLERANCE
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import FORMAT, describe, plain, readable
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.frozen import Frozen
from scvrpsd.model.instance import Instance
from scvrpsd.model.route import spans
from scvrpsd.model.summary import listing
from scvrpsd.model.times import clock

_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_OF_FLEETS = ("names", "departures", "clock_ranges", "window_rates")


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.inf


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Frozen):
    """What a tour cost on each of many random days."""

    instance: Instance
    recourse: str
    seed: int
    tour: NDArray[np.int64]
    #: What each day cost: the distance, or with a fleet all its costs and the penalties.
    costs: Floats
    #: For each stop, in tour order, the share of days on which the vehicle ran short there.
    failure_rates: Floats
    fleet: Fleet | None = None
    #: Whether the days were given, and not drawn with the seed.
    given: bool = False
    #: Under "replan": what the same days cost under "restock".
    restock_costs: Floats | None = None
    # A pickle of format 1 lacks these where a unit of distance takes a minute.
    _durations: Floats | None = None
    #: What each route cost, with a row for each day. It is kept only for given days.
    route_costs: Floats | None = None
    #: Each route's vehicle, and the customers whom the plan leaves out.
    names: tuple[str, ...] = ()
    unserved: tuple[int, ...] = ()
    #: With windows: for each stop, the share of days on which its window was kept.
    window_rates: Floats | None = None
    #: With a clock: when each route left, and for each stop and each route's end the clock times
    #: between which nine arrivals in ten fell.
    departures: tuple[float, ...] | None = None
    clock_ranges: Floats | None = None
    _on_time: Floats | None = None

    @property
    def durations(self) -> Floats:
        """The minutes that each route took, with a row for each day."""
        if self._durations is None:
            return self.costs[:, None] + float(self.instance.service_time.sum())
        return self._durations

    @property
    def on_time_rates(self) -> Floats | None:
        """For each route, the share of days on which it ended in time; NaN if it has no limit."""
        if self._on_time is not None:
            return None if np.isnan(self._on_time).all() else self._on_time
        limit = self.fleet.max_duration if self.fleet else None
        return (
            None
            if limit is None
            else (self.durations <= limit * (1 + LIMIT_TOLERANCE)).mean(axis=0)
        )

    @property
    def days(self) -> int:
        return len(self.costs)

    @property
    def mean(self) -> float:
        return float(self.costs.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`; infinite after a single day."""
        return _standard_error(self.costs)

    @property
    def saving(self) -> float | None:
        """Under "replan": the mean saving a day over "restock"."""
        return (
            None if self.restock_costs is None else float((self.restock_costs - self.costs).mean())
        )

    @property
    def saving_standard_error(self) -> float | None:
        """The standard error of `saving`, from the difference on each day."""
        return (
            None if self.restock_costs is None else _standard_error(self.restock_costs - self.costs)
        )

    def quantile(self, q: float) -> float:
        """The daily cost that a share `q` of the days do not exceed."""
        if checks.positive(q, "a quantile", or_zero=True) > 1:
            raise InputError(f"a quantile must be from 0 to 1, not {q!r}")
        return float(np.quantile(self.costs, q))

    def to_dict(self) -> dict[str, Any]:
        """A summary as strict JSON values, without the daily costs."""
        names = ["recourse", "days", "seed", "mean", "standard_error", "tour", "failure_rates"]
        return {
            "format": FORMAT,
            "name": self.instance.name,
            **{name: plain(getattr(self, name)) for name in names},
            "tour_ids": [self.instance.ids[node] for node in self.tour],
            "quantiles": {str(q): self.quantile(q) for q in _QUANTILES},
            "saving": self.saving,
            "saving_standard_error": plain(self.saving_standard_error),
            "mean_durations": plain(self.durations.mean(axis=0)),
            "on_time_rates": plain(self.on_time_rates),
            **{name: plain(getattr(self, name)) for name in _OF_FLEETS if self.fleet},
            "unserved_ids": [self.instance.ids[node] for node in self.unserved],
        }

    def __str__(self) -> str:
        riskiest = np.argsort(-self.failure_rates, kind="stable")[:5]
        ids, rates = self.instance.ids, self.failure_rates
        stops = [f"{ids[self.tour[stop]]} ({rates[stop]:.1%})" for stop in riskiest if rates[stop]]
        source = "given amounts" if self.given else f"seed {self.seed}"
        rows = {
            "simulated": f"{self.days:,} days (recourse: {self.recourse}, {source})",
            "mean cost": f"{readable(self.mean)} (standard error {self.standard_error:.2g})",
            "quantiles": ", ".join(f"{q:.0%}: {readable(self.quantile(q))}" for q in _QUANTILES),
            "failures a day": f"{rates.sum():.2f}",
            "most often short": ", ".join(stops) or "nowhere",
        }
        if (saving := self.saving) is not None:
            share = saving / ((self.mean + saving) or 1)
            rows["saving"] = (
                f"{readable(saving)} or {share:.2%} over restock (standard "
                f"error {self.saving_standard_error:.2g})"
            )
        if self.fleet:
            for route, span in enumerate(spans(self.tour)[: self.durations.shape[1]]):
                name = self.names[route] if self.names else f"vehicle {route + 1}"
                rows[name + " " * (name in rows)] = self._day(route, span)
        if self.unserved:
            rows["unserved"] = listing([ids[node] for node in self.unserved])
        return describe(self.instance, rows, self.fleet)

    def _day(self, route: int, span: slice) -> str:
        minutes, on_time = self.durations[:, route], self.on_time_rates
        text = f"{minutes.mean():,.0f} min, 95% of days within {np.quantile(minutes, 0.95):,.0f}"
        if on_time is not None and not np.isnan(on_time[route]):
            text += f", on time {on_time[route]:.1%}"
        if self.departures and self.clock_ranges is not None:
            early, late = map(clock, self.clock_ranges[span.stop])
            text += f", leaves {clock(self.departures[route])}, back {early} to {late}"
        if self.window_rates is not None and (rates := self.window_rates[span]).min(initial=1) < 1:
            stop = self.instance.ids[self.tour[span][rates.argmin()]]
            text += f", least safe {stop} ({rates.min():.1%})"
        return text

    def __repr__(self) -> str:
        return f"<Simulation: {self.days:,} days, mean cost {readable(self.mean)}>"
