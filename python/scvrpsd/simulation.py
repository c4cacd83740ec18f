"""Driving a tour on random days."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd import checks
from scvrpsd.checks import Floats
from scvrpsd.errors import InputError
from scvrpsd.instance import Instance, Tour
from scvrpsd.pricing import evaluate
from scvrpsd.results import FORMAT, Frozen, describe, plain, readable

MAX_DAYS = 100_000_000
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Frozen):
    """What a tour cost on each of many random days."""

    instance: Instance
    recourse: str
    seed: int
    tour: NDArray[np.int64]
    #: The distance driven on each day.
    costs: Floats
    #: For each stop, in tour order, the share of days on which the vehicle ran short there.
    failure_rates: Floats

    @property
    def days(self) -> int:
        return len(self.costs)

    @property
    def mean(self) -> float:
        return float(self.costs.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`; infinite after a single day."""
        return float(self.costs.std(ddof=1) / math.sqrt(self.days)) if self.days > 1 else math.inf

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
        }

    def __str__(self) -> str:
        riskiest = np.argsort(-self.failure_rates, kind="stable")[:5]
        ids, rates = self.instance.ids, self.failure_rates
        stops = [f"{ids[self.tour[stop]]} ({rates[stop]:.1%})" for stop in riskiest if rates[stop]]
        rows = {
            "simulated": f"{self.days:,} days (recourse: {self.recourse}, seed {self.seed})",
            "mean cost": f"{readable(self.mean)} (standard error {self.standard_error:.2g})",
            "quantiles": ", ".join(f"{q:.0%}: {readable(self.quantile(q))}" for q in _QUANTILES),
            "failures a day": f"{rates.sum():.2f}",
            "most often short": ", ".join(stops) or "nowhere",
        }
        return describe(self.instance, rows)

    def __repr__(self) -> str:
        return f"<Simulation: {self.days:,} days, mean cost {readable(self.mean)}>"


def simulate(
    instance: Instance,
    tour: Tour,
    *,
    recourse: str = "detour",
    days: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Drives `tour` on random days, under "detour" or under "restock" with its thresholds.

    A seed gives each customer the same demands under any tour and on any number of threads, so
    the `costs` of two plans can be compared day by day.
    """
    if recourse == "paper":
        raise InputError('"paper" is a way to price the rule "detour": simulate that, or "restock"')
    checks.choice(recourse, "recourse", ("detour", "restock"))
    days, seed = checks.whole(days, "days", 1, MAX_DAYS), checks.whole(seed, "the seed")
    stops = instance._customers(tour)
    rule = (
        evaluate(instance, stops, recourse=recourse).thresholds if recourse == "restock" else None
    )
    thresholds = [0.0] * len(stops) if rule is None else rule.tolist()
    outcome = instance._problem.simulate(stops, thresholds, days, seed, checks.threads(threads))
    if outcome is None:
        raise KeyboardInterrupt
    costs, rates = outcome
    return Simulation(
        instance=instance,
        recourse=recourse,
        seed=seed,
        tour=stops,
        costs=costs,
        failure_rates=rates,
    )
