"""The policies that a backtest compares: the schedule, and filling tanks only when they are due."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scvrpsd.experiments.closed_loop.loop import Morning
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.solvers.scheduling import plan_days
from scvrpsd.solvers.solving import solve


@dataclass(frozen=True, kw_only=True)
class _Searching:
    """What the policies share.

    Attributes
    ----------
    fleet
        The vehicles of each day.
    run_out
        The accepted probability that a tank falls under its reserve before its visit.
    instance_on
        Gives all the nodes with a date's windows, if those depend on the date.
    search
        The options that `solve` and `plan_days` have in common, for each morning's search.
    """

    fleet: Fleet | None
    run_out: float = 0.02
    instance_on: Callable[[datetime.date], Instance] | None = None
    search: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Scheduled(_Searching):
    """Schedules `days` working days, of which only the first is driven."""

    days: int = 5

    def __call__(self, morning: Morning) -> Plan | None:
        """Returns the first day of this morning's schedule."""
        schedule = plan_days(
            morning.instance,
            morning.forecast,
            morning.dates,
            morning.next_date,
            run_out=self.run_out,
            fleet=self.fleet,
            instance_on=self.instance_on,
            **self.search,
        )
        return schedule.plans.get(morning.dates[0])


@dataclass(frozen=True, kw_only=True)
class WhenDue(_Searching):
    """Fills the tanks that might not last until the next working day, and no others."""

    days: int = 1

    def penalties(self, morning: Morning) -> Floats:
        """Returns the cost of leaving out each node: infinite if it is due, and otherwise 0."""
        return np.where(self._risk(morning) > self.run_out, np.inf, 0)

    def __call__(self, morning: Morning) -> Plan | None:
        """Returns routes through the nodes with a penalty. If not all fit, urgent ones go first."""
        penalties, forecast = self.penalties(morning), morning.forecast
        if not (chosen := np.flatnonzero(penalties).tolist()):
            return None
        everyone = self.instance_on(morning.dates[0]) if self.instance_on else morning.instance
        nodes = [*everyone.depots, *chosen]
        mean = np.maximum(forecast.amount[chosen, 0], 1e-6)
        # As in a schedule, the day factor carries the part of the spread that all tanks share.
        own = forecast.amount_sd[chosen, 0] ** 2 - (forecast.day_cv * mean) ** 2
        today = everyone.take(nodes).replace(
            mean=mean,
            sd=np.sqrt(own.clip(0) / (1 + forecast.day_cv**2)),
            distribution="gamma",
            day_cv=forecast.day_cv,
            deliveries="split" if mean.max() > everyone.capacity else None,
            penalties={everyone.ids[at]: penalties[at] for at in chosen if penalties[at] < np.inf},
        )
        fleet = self.fleet or Fleet()
        try:
            if (plan := solve(today, fleet=fleet, **self.search)).feasible:
                return plan
        except InputError:
            pass  # No vehicle can serve some tank. Any other fault is raised again below.
        # Tanks that are more likely than not to run out get the first rank.
        ranks = {everyone.ids[at]: 1 + int(self._risk(morning)[at] < 0.5) for at in chosen}
        fleet = replace(fleet, postpone=True)
        return solve(today.replace(priorities=ranks), fleet=fleet, **self.search)

    @staticmethod
    def _risk(morning: Morning) -> Floats:
        """Each tank's probability of running out by the next working day."""
        return morning.forecast.risk[:, (morning.next_date - morning.dates[0]).days]
