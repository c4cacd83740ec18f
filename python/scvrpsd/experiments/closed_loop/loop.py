"""Replays a table of daily use, while a policy chooses each morning's visits."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np

from scvrpsd.evaluation.simulation import simulate
from scvrpsd.forecast.records import Records
from scvrpsd.forecast.tanks import predict
from scvrpsd.model.checks import Floats
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.tank_backtest import PolicyRun, TankDay
from scvrpsd.model.tanks import TankForecast, Tanks
from scvrpsd.solvers.scheduling import horizon_for

Known = Literal["levels", "tickets"]

# Before the first day, a tank is filled once it has used a random share of what it holds above
# its reserve. The share is drawn from this range for each fill, which staggers the tanks.
_RUN_IN_SHARES = (0.5, 0.9)


@dataclass(frozen=True)
class Morning:
    """All that a policy knows on a working day.

    Attributes
    ----------
    instance
        The depots and the tanks.
    forecast
        The room in each tank from today on.
    dates, next_date
        The working days to plan, of which today is the first, and the one after them.
    """

    instance: Instance
    forecast: TankForecast
    dates: tuple[datetime.date, ...]
    next_date: datetime.date


class Policy(Protocol):
    """A rule that chooses the visits and the routes of a day."""

    @property
    def days(self) -> int:
        """The number of working days that it plans."""

    def __call__(self, morning: Morning) -> Plan | None:
        """Returns today's plan, under the ids of the morning's instance, or `None`."""


@dataclass(frozen=True, kw_only=True)
class ClosedLoop:
    """The setting of a closed loop. Every policy meets the same starting levels and the same use.

    Attributes
    ----------
    instance, tanks
        The depots and the customers, each of whom has a tank and a record before `first`.
    usage
        The true daily use, by node. A missing day takes the mean of the tank's earlier records.
    first, last
        The first and the last day to drive.
    is_working
        Whether trucks run on a date.
    known
        With "levels" a forecast has the earlier use and that morning's levels. With "tickets" it
        has only the earlier fills.
    """

    instance: Instance
    tanks: Tanks
    usage: Records
    first: datetime.date
    last: datetime.date
    is_working: Callable[[datetime.date], bool]
    known: Known = "levels"

    def run(self, policy: Policy, on_day: Callable[[], object] | None = None) -> PolicyRun:
        """Drives every day under `policy`, and calls `on_day` after each."""
        state = _State(self.tanks, self.usage, self.last.toordinal())
        state.run_in(self.first.toordinal())
        days, left_out = [], np.empty(0, int)
        for day in range(self.first.toordinal(), self.last.toordinal() + 1):
            date, outcome = datetime.date.fromordinal(day), {}
            if self.is_working(date):
                morning = self._morning(state, date, policy.days)
                outcome = self._drive(policy(morning), morning.forecast, state)
            left_out = np.flatnonzero(state.run_out)
            used, unmet = state.consume(day)
            days.append(TankDay(date=date, used=used, unmet=unmet, **outcome))
            if on_day:
                on_day()
        return PolicyRun(tuple(days), tuple(self.instance.ids[node] for node in left_out))

    def _morning(self, state: "_State", date: datetime.date, count: int) -> Morning:
        """Forecasts from the records before `date`. No later one is passed on."""
        day, dates = date.toordinal(), [date]
        while len(dates) <= count:
            date += datetime.timedelta(1)
            dates += [date] * self.is_working(date)
        *planned, next_date = dates
        tanks, usage = state.first_readings, None
        if self.known == "levels":
            today = np.where(np.isnan(tanks.size), 0, day)
            tanks = replace(tanks, level=tanks.size - state.amounts, level_day=today)
            usage = self.usage.before(day)
        horizon = horizon_for(planned, next_date)
        forecast = predict(tanks, state.tickets(), usage, day, horizon)
        return Morning(self.instance, forecast, tuple(planned), next_date)

    def _drive(self, plan: Plan | None, forecast: TankForecast, state: "_State") -> dict[str, Any]:
        """Drives `plan` on the true amounts and fills its tanks. Returns fields of `TankDay`."""
        if plan is None or not plan.routes:
            return {}
        node_of = {name: node for node, name in enumerate(self.instance.ids)}
        nodes = np.array([node_of[name] for name in plan.instance.ids])
        visited = nodes[plan.tour[plan.tour > 0]]
        real = simulate(plan, amounts=[state.amounts[nodes]], threads=1)
        outcome = {
            "cost": real.mean - plan.penalty_cost,
            "visits": len(visited),
            "delivered": float(state.amounts[visited].sum()),
            "routes": len(plan.routes),
            "late_routes": 0 if real.on_time_rates is None else int(sum(real.on_time_rates == 0)),
            "run_outs": int(state.run_out[visited].sum()),
            "expected_run_outs": float(forecast.risk[visited, 0].sum()),
        }
        state.fill(visited, forecast.first_day)
        return outcome


class _State:
    """The true room in each tank, and the tickets so far. A tank is full at its first record."""

    def __init__(self, tanks: Tanks, usage: Records, last: int) -> None:
        usage = usage.before(last + 1)
        assert usage.days is not None
        self._start = int(usage.days[0])
        recorded = np.zeros((last + 1 - self._start, usage.customers), bool)
        use = np.zeros(recorded.shape)
        places = usage.days - self._start, usage.who
        recorded[places], use[places] = True, usage.amounts
        earlier = use.cumsum(axis=0) / np.maximum(recorded.cumsum(axis=0), 1)
        self._use = np.where(recorded, use, earlier)
        self._size = np.nan_to_num(tanks.size)
        self._usable = np.nan_to_num(tanks.size - tanks.reserve)
        # The use since the last fill, which exceeds the size once a tank is dry.
        self._room = np.zeros(usage.customers)
        self._tickets = Records(usage.customers, np.empty(0, int), np.empty(0), np.empty(0, int))
        began = np.where(np.isnan(tanks.size), 0, self._start + recorded.argmax(axis=0))
        self.first_readings = replace(
            tanks, level=tanks.size, level_day=began, asked_day=np.zeros_like(began)
        )

    @property
    def amounts(self) -> Floats:
        """What each tank would take now."""
        return np.minimum(self._room, self._size)

    @property
    def run_out(self) -> np.ndarray[Any, np.dtype[np.bool_]]:
        """Whether each tank is under its reserve, or has failed to supply some use."""
        return self._room > self._usable

    def tickets(self) -> Records | None:
        """The fills so far, if any."""
        return self._tickets if len(self._tickets.who) else None

    def fill(self, nodes: Sequence[int] | np.ndarray[Any, Any], day: int) -> None:
        """Fills tanks to the top, and writes their tickets."""
        past, nodes = self._tickets, np.sort(nodes)
        self._tickets = Records(
            past.customers,
            np.r_[past.who, nodes],
            np.r_[past.amounts, self.amounts[nodes]],
            np.r_[past.days, np.full(len(nodes), day)],
        )
        self._room[nodes] = 0

    def consume(self, day: int) -> tuple[float, float]:
        """Draws a day's use, and returns how much was supplied and how much was not."""
        before, use = self.amounts, self._use[day - self._start]
        self._room += use
        unmet = np.maximum(before + use - self._size, 0)
        return float((use - unmet).sum()), float(unmet.sum())

    def run_in(self, first: int) -> None:
        """Replays the days before `first`, which gives the starting levels and earlier tickets."""
        rng = np.random.default_rng(0)
        shares = rng.uniform(0, _RUN_IN_SHARES[1], len(self._room))
        for day in range(self._start, first):
            # Counting the day's own use keeps the run-in from leaving a tank dry.
            evening = self._room + self._use[day - self._start]
            due = np.flatnonzero((evening > shares * self._usable) & (self._room > 0))
            self.fill(due, day)
            shares[due] = rng.uniform(*_RUN_IN_SHARES, len(due))
            self.consume(day)
