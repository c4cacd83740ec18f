"""The visits that a schedule may make, with the cost of each day and of leaving them out."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.tanks import TankForecast
from scvrpsd.solvers.visit_costs import costliest_route, visit_cost

# A tank that is not due enters the search once this share of its usable volume is used.
_WORTH_A_LOOK = 0.5
# A day of lateness costs at least this many times the costliest route to one customer.
_STEEP = 10.0
# A late day weighs 1, plus this times the risk, plus the days under the reserve up to the second.
_RISK_WEIGHT, _MOST_DRY_DAYS = 10.0, 30.0
# A tank is refilled on average this many days of use above its reserve, even when filled late.
_MARGIN_DAYS = 1.5


@dataclass(frozen=True)
class Visit:
    """One visit that the search may place on a day."""

    node: int
    #: The cost on each working day, which is infinite where the visit is not allowed.
    costs: Floats
    #: The cost of not making it.
    penalty: float
    #: The working day, by index, of the tank's previous visit in the schedule.
    after: int | None = None
    #: Whether leaving it out fails the customer.
    is_due: bool = True


class Needs:
    """What each customer needs from the working days. Days are indices into `dates`.

    Parameters
    ----------
    resolved : ResolvedFleet
        The fleet, on an instance with all the nodes.
    forecast : TankForecast
        The room in each tank.
    dates : sequence of datetime.date
        The working days, and last the first working day after them.
    run_out : float
        The accepted probability of falling under the reserve.
    is_open : ndarray of bool
        Whether each node can be served on each working day.
    """

    def __init__(
        self,
        resolved: ResolvedFleet,
        forecast: TankForecast,
        dates: Sequence[datetime.date],
        run_out: float,
        is_open: NDArray[np.bool_],
    ) -> None:
        self.instance, self.forecast, self.run_out = resolved.instance, forecast, run_out
        self.dates, self.is_open, self.days = dates, is_open, len(dates) - 1
        self.columns = np.array([date.toordinal() - forecast.first_day for date in dates])
        self.usable = forecast.tanks.size - np.nan_to_num(forecast.tanks.reserve)
        self.has_tank = ~np.isnan(self.usable)
        self._quantile = -NormalDist().inv_cdf(run_out)
        self._steep = _STEEP * costliest_route(resolved)
        self._price = np.zeros(len(self.usable))
        if tanks := np.flatnonzero(self.has_tank).tolist():
            usable = np.maximum(self.usable[tanks], 1e-9)
            use = np.maximum(forecast.use[tanks].mean(axis=1), 1e-3 * usable)
            amount = np.maximum(usable - _MARGIN_DAYS * use, usable / 2)
            self._price[tanks] = visit_cost(resolved, tanks, amount, amount / use) / amount

    def visits(self) -> list[Visit]:
        """Every visit that is worth a search. The cheapest choice for each costs 0."""
        found = [visit for node in self.instance.customers for visit in self._visits_to(node)]
        found = [visit for visit in found if np.isfinite(visit.costs).any()]
        # An order outranks every tank, unless the customer has a penalty of their own.
        most = 2 * max([self._steep, *(v.penalty for v in found if v.penalty < math.inf)])
        own, visits = self.instance.penalties, []
        for visit in found:
            penalty = min(visit.penalty, math.inf if own is None else own[visit.node])
            penalty, least = most if penalty == math.inf else penalty, visit.costs.min()
            if penalty > least:
                visits.append(replace(visit, costs=visit.costs - least, penalty=penalty - least))
        return visits

    def asked(self, node: int) -> int | None:
        """The day for the customer's order: the last up to the day asked for, or else the first.

        It is the number of working days if the order is for a later day, and `None` without one.
        """
        if not (ordinal := self.forecast.tanks.asked_day[node]):
            return None
        column = ordinal - self.forecast.first_day
        return max(int(np.searchsorted(self.columns, column, side="right")) - 1, 0)

    def amount(self, node: int, day: int, after: int | None) -> tuple[float, float]:
        """The mean and the deviation of a delivery, if the tank was last filled on day `after`."""
        forecast, column = self.forecast, self.columns[day]
        if after is None:
            return forecast.amount[node, column], forecast.amount_sd[node, column]
        mean, sd = self._use_between(node, after, day)
        return min(mean, forecast.tanks.size[node]), sd

    def is_safe(self, node: int, day: int, after: int | None) -> bool:
        """Whether the tank lasts until `day`, if it was last filled on day `after`."""
        if after is None:
            return bool(self.forecast.risk[node, self.columns[day]] <= self.run_out)
        mean, sd = self._use_between(node, after, day)
        return bool(mean + self._quantile * sd <= self.usable[node])

    def _use_between(self, node: int, first: int, last: int) -> tuple[float, float]:
        """The use's mean, and its deviation, which is overstated if the days are correlated."""
        start, end, sd = self.columns[first], self.columns[last], self.forecast.room_sd[node]
        variance = max(sd[end] ** 2 - sd[start] ** 2, 0)
        return float(self.forecast.use[node, start:end].sum()), math.sqrt(variance)

    def _visits_to(self, node: int) -> Iterator[Visit]:
        asked, closed = self.asked(node), np.where(self.is_open[node], 0, math.inf)
        if asked == self.days:
            return
        if asked is not None:
            if self.is_open[node, asked]:
                yield Visit(node, self._only(asked), math.inf)
                yield from self._refills(node, asked) if self.has_tank[node] else ()
            return
        if not self.has_tank[node]:
            yield Visit(node, closed, math.inf)
            return
        amounts = self.forecast.amount[node, self.columns[:-1]]
        costs = closed - self._price[node] * amounts
        if self.is_safe(node, self.days, None):
            if amounts[-1] >= _WORTH_A_LOOK * self.usable[node]:
                yield Visit(node, costs, 0.0, is_due=False)
            return
        lateness, days = self._lateness(node), np.flatnonzero(self.is_open[node]).tolist()
        if not days:
            return
        costs, penalty = costs + lateness[:-1], lateness[-1] + self._steep
        last = max((day for day in days if self.is_safe(node, day, None)), default=days[0])
        if refills := [*self._refills(node, last)]:
            # The fewest visits are each as late as is safe. Each bounds the next, so all are fixed.
            yield from [Visit(node, costs + self._only(last), penalty), *refills]
            return
        too_early = [
            day < last and not self.is_safe(node, self.days, day) for day in range(self.days)
        ]
        yield Visit(node, costs + self._steep / 2 * np.array(too_early), penalty)

    def _refills(self, node: int, filled: int) -> Iterator[Visit]:
        """The further visits that a tank needs after the day `filled`, each as late as is safe."""
        while not self.is_safe(node, self.days, filled):
            days = [day for day in range(filled + 1, self.days) if self.is_open[node, day]]
            if not days:
                return
            day = max((day for day in days if self.is_safe(node, day, filled)), default=days[0])
            late = self.columns[-1] - self.columns[day]
            yield Visit(node, self._only(day), self._steep * (1 + _RISK_WEIGHT * late), filled)
            filled = day

    def _lateness(self, node: int) -> Floats:
        """The cost of waiting until each date. A day costs more the emptier the tank is."""
        forecast, span = self.forecast, slice(self.columns[0], self.columns[-1] + 1)
        risk, short = forecast.risk[node, span], forecast.room[node, span] - self.usable[node]
        dry_days = np.clip(short / max(forecast.use[node].mean(), 1e-9), 0, _MOST_DRY_DAYS)
        weights = (risk > self.run_out) * (1 + _RISK_WEIGHT * risk + dry_days)
        return np.asarray(self._steep * np.cumsum(weights)[self.columns - self.columns[0]])

    def _only(self, day: int) -> Floats:
        return np.where(np.arange(self.days) == day, 0, math.inf)
