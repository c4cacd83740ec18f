"""The result of simulating a plan on many days."""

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
_FLEET_FIELDS = ("names", "departures", "clock_ranges", "window_rates")


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.inf


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Frozen):
    """The result of `simulate`: a plan's cost and durations on each simulated day.

    Attributes
    ----------
    instance, fleet, tour
        What was simulated. A fleet's routes are joined by 0 in `tour`.
    recourse
        The policy that was followed: "detour", "restock" or "replan".
    seed
        The random seed. It gives each customer the same demands under any tour, policy and thread
        count, so the daily `costs` of two plans can be compared in pairs.
    costs
        The cost of each day: the distance, or with a fleet all its costs and the penalties.
    failure_rates
        For each stop in tour order, the share of days on which the vehicle ran short there.
    given
        Whether the amounts were supplied by the caller instead of drawn at random.
    restock_costs
        Under "replan", the cost of the same days under "restock". Otherwise `None`.
    route_costs
        With given amounts, the costs with a row for each day and a column for each route.
    names
        The name of each route's vehicle.
    unserved
        The customers that the plan leaves out.
    window_rates
        With time windows, the share of days on which each stop's window was kept.
    departures
        With a clock, each route's departure in minutes after midnight.
    clock_ranges
        With a clock, the two times between which 90% of the arrivals fell, for each stop and each
        route's end.
    """

    instance: Instance
    recourse: str
    seed: int
    tour: NDArray[np.int64]
    costs: Floats
    failure_rates: Floats
    fleet: Fleet | None = None
    given: bool = False
    restock_costs: Floats | None = None
    # Absent from format 1 pickles in which a unit of distance takes a minute.
    _durations: Floats | None = None
    route_costs: Floats | None = None
    names: tuple[str, ...] = ()
    unserved: tuple[int, ...] = ()
    window_rates: Floats | None = None
    departures: tuple[float, ...] | None = None
    clock_ranges: Floats | None = None
    _on_time: Floats | None = None

    @property
    def durations(self) -> Floats:
        """The durations in minutes, with a row for each day and a column for each route."""
        if self._durations is None:
            return self.costs[:, None] + float(self.instance.service_time.sum())
        return self._durations

    @property
    def on_time_rates(self) -> Floats | None:
        """For each route, the share of days on which it ended on time.

        A route without a time limit has NaN. If no route has one, this is `None`.
        """
        if self._on_time is not None:
            return None if np.isnan(self._on_time).all() else self._on_time
        limit = self.fleet.max_duration if self.fleet else None
        if limit is None:
            return None
        return np.asarray((self.durations <= limit * (1 + LIMIT_TOLERANCE)).mean(axis=0))

    @property
    def days(self) -> int:
        """The number of simulated days."""
        return len(self.costs)

    @property
    def mean(self) -> float:
        """The mean cost per day."""
        return float(self.costs.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`; infinite after a single day."""
        return _standard_error(self.costs)

    @property
    def saving(self) -> float | None:
        """Under "replan", the mean saving per day over "restock". Otherwise `None`."""
        restock = self.restock_costs
        return None if restock is None else float((restock - self.costs).mean())

    @property
    def saving_standard_error(self) -> float | None:
        """The standard error of `saving`, from the difference on each day."""
        restock = self.restock_costs
        return None if restock is None else _standard_error(restock - self.costs)

    def quantile(self, q: float) -> float:
        """Returns the daily cost that a share `q` of the days do not exceed.

        Parameters
        ----------
        q
            A number from 0 to 1.
        """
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
            **{name: plain(getattr(self, name)) for name in _FLEET_FIELDS if self.fleet},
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
                rows[name + " " * (name in rows)] = self._describe_route(route, span)
        if self.unserved:
            rows["unserved"] = listing([ids[node] for node in self.unserved])
        return describe(self.instance, rows, self.fleet)

    def _describe_route(self, route: int, span: slice) -> str:
        """Describes one route's durations and punctuality. `span` is its slice of the tour."""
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
