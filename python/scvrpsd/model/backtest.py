"""The result of a backtest: plans for past days, compared with their outcome on those days."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scvrpsd.model.display import FORMAT, plain, readable
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route
from scvrpsd.model.simulation import Simulation

#: Routes whose promised on-time probability is below this are also reported separately.
NEAR_THE_LIMIT = 0.99
#: The real cost may exceed the promised cost by this fraction and still count as promised.
COST_TOLERANCE = 0.03
# A shortfall is statistically significant beyond this many standard errors.
_SIGNIFICANT = 2.0
# The number of worst days that a summary names.
_WORST_DAYS = 3


@dataclass(frozen=True, kw_only=True)
class Row:
    """The promised and the real figures of one route on one day.

    Attributes
    ----------
    date, vehicle, stops
        The day, the vehicle's name and the route's number of stops.
    promised_cost, real_cost
        The route's expected cost, and its cost with the recorded amounts.
    promised_duration, real_duration
        The same for its duration, in minutes.
    promised_on_time, on_time
        The probability of ending on time, and whether the route did. Both are `None` without a time
        limit.
    windows
        The number of stops whose time window has a closing time.
    promised_windows, kept_windows
        The expected and the real number of those windows that were kept.
    promised_distance, real_distance
        The route's expected and real distance, without fixed or hourly costs. Both are `None` for
        a day from a file that lacks them, and for a vehicle whose distance costs nothing.
    """

    date: datetime.date
    vehicle: str
    stops: int
    promised_cost: float
    real_cost: float
    promised_duration: float
    real_duration: float
    promised_on_time: float | None
    on_time: bool | None
    windows: int = 0
    promised_windows: float = 0.0
    kept_windows: float = 0.0
    promised_distance: float | None = None
    real_distance: float | None = None


@dataclass(frozen=True, kw_only=True)
class Day:
    """One day of a backtest.

    Attributes
    ----------
    date
        The day that is planned.
    amounts
        The recorded amount of each of the day's customers.
    rows
        One `Row` for each route. It is empty until the day has run, and if it failed.
    feasible
        Whether the plan kept the fleet's limits.
    unserved
        The number of customers that the plan left out.
    error
        The cause, if the day failed.
    key
        A hash of the data and the settings, which identifies the day in the output file.
    """

    date: datetime.date
    amounts: tuple[float, ...]
    rows: tuple[Row, ...] = ()
    feasible: bool = True
    unserved: int = 0
    error: str = ""
    key: str

    @property
    def late_routes(self) -> int:
        """The number of routes that did not end on time."""
        return sum(row.on_time is False for row in self.rows)

    @property
    def missed_windows(self) -> int:
        """The number of time windows that were not kept."""
        return round(sum(row.windows - row.kept_windows for row in self.rows))

    @property
    def overrun(self) -> float:
        """The fraction by which the real distance exceeded the promised one.

        It is that of the cost if the distances are unknown.
        """
        promised, real = _total(self, "distance") or _total(self, "cost") or (0, 0)
        return real / promised - 1 if promised else 0.0

    def with_outcome(self, plan: Plan, real: Simulation) -> Day:
        """Returns this day with the rows of `plan`, whose one-day simulation is `real`."""
        assert real.route_costs is not None
        rates = real.on_time_rates
        rows = (
            Row(
                date=self.date,
                vehicle=route.name,
                stops=len(route.tour),
                promised_cost=route.total_cost,
                real_cost=float(real.route_costs[0, index]),
                promised_duration=route.expected_duration,
                real_duration=float(real.durations[0, index]),
                promised_on_time=route.on_time_probability,
                on_time=None if rates is None or np.isnan(rates[index]) else bool(rates[index]),
                **_windows(plan, real, route),
                **_distances(plan, route, real.route_costs[0, index], real.durations[0, index]),
            )
            for index, route in enumerate(plan.routes)
        )
        return replace(self, rows=tuple(rows), feasible=plan.feasible, unserved=len(plan.unserved))


def _total(day: Day, figure: str) -> tuple[float, float] | None:
    """Returns a day's promised and real "cost" or "distance", or `None` if it is unknown."""
    promised, real = (
        [getattr(row, f"{side}_{figure}") for row in day.rows] for side in ("promised", "real")
    )
    return (sum(promised), sum(real)) if real and None not in real else None


def _describe(day: Day) -> str:
    """Says what went wrong on a day."""
    figure = "distance" if _total(day, "distance") else "cost"
    parts = [f"{day.date:%a} {day.date}: {figure} {day.overrun:+.1%}"]
    if day.late_routes:
        parts.append(f"{day.late_routes} of {len(day.rows)} routes late")
    if day.missed_windows:
        parts.append(
            f"{day.missed_windows} of {sum(row.windows for row in day.rows)} windows missed"
        )
    return ", ".join(parts)


def _distances(plan: Plan, route: Route, cost: float, duration: float) -> dict[str, Any]:
    """Returns the distance fields of the `Row` for `route`, given its real cost and duration."""
    vehicle = plan.roster.kinds[route.vehicle]
    if not vehicle.distance_cost:
        return {}
    driving = cost - vehicle.fixed_cost - vehicle.hourly_cost * duration / 60
    return {
        "promised_distance": route.expected_distance,
        "real_distance": float(driving / vehicle.distance_cost),
    }


def _windows(plan: Plan, real: Simulation, route: Route) -> dict[str, Any]:
    """Returns the time-window fields of the `Row` for `route`."""
    if (windows := plan.instance.windows) is None or real.window_rates is None:
        return {}
    bound = np.isfinite(windows[route.tour, 1])
    return {
        "windows": int(bound.sum()),
        "promised_windows": float(plan.window_probabilities[route.stops][bound].sum()),
        "kept_windows": float(real.window_rates[route.stops][bound].sum()),
    }


class Comparison(NamedTuple):
    """A promised and a real average.

    Attributes
    ----------
    promised, real
        The average that the plans predicted, and the one observed.
    standard_error
        The standard error of their difference, with each day as one observation.
    """

    promised: float
    real: float
    standard_error: float


def _compare(days: Iterable[tuple[float, float, float]]) -> Comparison | None:
    """Builds a `Comparison` from each day's promised total, real total and count.

    The standard error is clustered by day, because the routes of a day are not independent.
    """
    promised, real, counts = np.array([*days] or np.empty((0, 3)), float).T
    if not (count := counts.sum()):
        return None
    errors, number = real - promised - counts * (real - promised).sum() / count, (counts > 0).sum()
    error = math.sqrt(errors @ errors * number / (number - 1)) / count if number > 1 else math.inf
    return Comparison(float(promised.sum() / count), float(real.sum() / count), float(error))


@dataclass(frozen=True, repr=False)
class Backtest(Sequence[Row]):
    """The result of `backtest`: a sequence with one `Row` for each route and day.

    It prints as a summary that says whether the plans' promises held.

    Attributes
    ----------
    name
        The instance's name.
    days
        Every day of the backtest, failed ones included.
    target
        The fleet's `on_time` probability, if it has one.
    notes
        Pairs of a subject and a remark on how the input was read or what was left out.
    """

    name: str | None
    days: tuple[Day, ...]
    target: float | None
    notes: tuple[tuple[str, str], ...] = ()

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """The rows of all days, in date order."""
        return tuple(row for day in self.days for row in day.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    @property
    def failures(self) -> list[Day]:
        """The days that could not be planned, each with its `error`."""
        return [day for day in self.days if not day.rows]

    @property
    def cost(self) -> Comparison | None:
        """The promised and the real cost per day, or `None` if no day was planned."""
        return self._per_day("cost")

    @property
    def distance(self) -> Comparison | None:
        """The promised and the real distance per day, or `None` if no day has them.

        Fixed costs are the same in promise and outcome, so they dilute an error in `cost`.
        """
        return self._per_day("distance")

    def _per_day(self, figure: str) -> Comparison | None:
        return _compare((*total, 1) for day in self.days if (total := _total(day, figure)))

    def worst_days(self, count: int = _WORST_DAYS) -> list[Day]:
        """Returns the days that fell furthest short of their promise, the worst first.

        Days are ranked by their late routes plus missed windows, and then by `Day.overrun`. A day
        with neither, and an overrun of at most 3%, is left out.

        Parameters
        ----------
        count
            The most days to return.
        """

        def shortfall(day: Day) -> tuple[int, float]:
            return day.late_routes + day.missed_windows, day.overrun

        bad = (day for day in self.days if shortfall(day) > (0, COST_TOLERANCE))
        return sorted(bad, key=shortfall, reverse=True)[:count]

    def on_time(self, under: float = math.inf) -> Comparison | None:
        """Compares the promised and the real share of routes that ended on time.

        Parameters
        ----------
        under
            Only routes with a promised probability below this are counted.

        Returns
        -------
        Comparison or None
            `None` if no such route has a time limit.
        """
        days = (
            [
                (chance, row.on_time)
                for row in day.rows
                if (chance := row.promised_on_time) is not None and chance < under
            ]
            for day in self.days
        )
        return _compare(
            (sum(row[0] for row in rows), sum(bool(row[1]) for row in rows), len(rows))
            for rows in days
        )

    @property
    def windows(self) -> Comparison | None:
        """The promised and the real share of time windows kept, or `None` without windows."""
        figures = ("promised_windows", "kept_windows", "windows")
        sums = (
            [sum(getattr(row, name) for row in day.rows) for name in figures] for day in self.days
        )
        return _compare((promised, kept, count) for promised, kept, count in sums)

    @property
    def held(self) -> bool | None:
        """Whether the promises held.

        True if routes were on time and windows were kept as often as `target` asks (or as promised,
        without one), and the cost was at most 3% above the promised cost. False if any of these
        misses by two standard errors. `None` in between, where the days are too few to tell.
        """
        verdicts = [verdict for verdict, _ in self._verdicts()]
        return False if False in verdicts else (all(verdicts) and bool(verdicts)) or None

    def _verdicts(self) -> list[tuple[bool | None, str]]:
        """Returns a verdict and its reason for each of punctuality, windows and cost."""

        def judge(shortfall: float, error: float) -> bool | None:
            return True if shortfall <= 0 else False if shortfall > _SIGNIFICANT * error else None

        found = []
        for rate, text in (
            (self.on_time(), "routes were on time on {:.1%} of days, against {:.1%}"),
            (self.windows, "{:.1%} of the windows were kept, against {:.1%}"),
        ):
            if rate:
                wanted = self.target or rate.promised
                verdict = judge(wanted - rate.real, rate.standard_error)
                found.append((verdict, text.format(rate.real, wanted)))
        if cost := self.cost:
            over = cost.real - cost.promised
            verdict = judge(over - COST_TOLERANCE * cost.promised, cost.standard_error)
            side = "above" if over > 0 else "below"
            share = abs(over) / (cost.promised or 1)
            found.append((verdict, f"the cost was {share:.1%} {side} the promised one"))
        return found

    def to_dict(self) -> dict[str, Any]:
        """The summary and the rows as strict JSON values."""
        figures = {
            "cost": self.cost,
            "distance": self.distance,
            "on_time": self.on_time(),
            "near_the_limit": self.on_time(NEAR_THE_LIMIT),
            "windows": self.windows,
        }
        return {
            "format": FORMAT,
            "name": self.name,
            "held": self.held,
            **{
                name: each and {field: plain(value) for field, value in each._asdict().items()}
                for name, each in figures.items()
            },
            "worst_days": [day.date.isoformat() for day in self.worst_days()],
            "failures": {day.date.isoformat(): day.error for day in self.failures},
            "rows": [asdict(row) | {"date": row.date.isoformat()} for row in self.rows],
        }

    def __str__(self) -> str:
        rows, days = dict(self.notes), len(self.days) - len(self.failures)
        if cost := self.cost:
            rows["cost a day"] = (
                f"promised {readable(cost.promised)}, real {readable(cost.real)} "
                f"(standard error {cost.standard_error:.2g})"
            )
        if (distance := self.distance) and distance.promised:
            rows["distance a day"] = (
                f"promised {readable(distance.promised)}, real {readable(distance.real)} "
                f"({distance.real / distance.promised - 1:+.1%}, "
                f"standard error {distance.standard_error / distance.promised:.1%})"
            )
        for subject, times in (
            ("on time", self.on_time()),
            (f"if under {NEAR_THE_LIMIT:.0%}", self.on_time(NEAR_THE_LIMIT)),
            ("windows kept", self.windows),
        ):
            if times:
                rows[subject] = (
                    f"promised {times.promised:.1%}, real {times.real:.1%} "
                    f"(standard error {times.standard_error:.1%})"
                )
        if broken := sum(not day.feasible for day in self.days):
            rows["limits"] = f"no plan within them was found on {broken} of the days"
        if unserved := sum(day.unserved for day in self.days):
            rows["unserved"] = f"{unserved:,} stops were left out, and are not in the costs"
        if self.failures:
            rows["not planned"] = f"{len(self.failures)} of the days"
        if worst := self.worst_days():
            rows["worst days"] = f"\n{'':21}".join(map(_describe, worst))
        span = f"{self.days[0].date} to {self.days[-1].date}"
        lines = [f"{self.name or 'Backtest'}: {len(self):,} routes on {days:,} days, {span}"]
        lines += [f"  {label:<19}{text}" for label, text in rows.items()]
        words = {
            True: "The promise held",
            False: "The promise did not hold",
            None: "These days are too few to tell",
        }
        reasons = ", and ".join(reason for _, reason in self._verdicts())
        return "\n".join([*lines, f"{words[self.held]}: {reasons or 'no day could be planned'}."])

    def __repr__(self) -> str:
        return f"<Backtest: {len(self)} routes on {len(self.days)} days>"
