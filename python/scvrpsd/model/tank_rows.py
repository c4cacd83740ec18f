"""A schedule's row for each tank. The argument `schedule` is a `Schedule`, which imports this."""

import datetime
import math
from itertools import pairwise
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from scvrpsd.model.display import customer_names
from scvrpsd.model.tanks import TankForecast

WOULD_NOT_LAST, CHEAP, ASKED = "would not last", "cheap to add now", "customer asked"
ALREADY_LOW, TOO_LATE = "may already be low", "cannot be served in time"
NO_TANK, NOT_DUE = "order without a tank", "not due"
#: The reasons, the most urgent first.
REASONS = (TOO_LATE, ALREADY_LOW, WOULD_NOT_LAST, ASKED, NO_TANK, CHEAP, NOT_DUE)
# A run-out date is given up to this many days beyond the forecast.
_MOST_DAYS = 365


class TankRow(NamedTuple):
    """A tank's state and its visit. A customer without a tank has `None` for the tank's figures.

    Attributes
    ----------
    id, name : str
        The customer's id, and its name if the table has one.
    size, reserve : float or None
        What the tank holds, and the level under which it should not fall.
    level : float or None
        The expected level on the morning of the schedule's first day.
    run_out_date : datetime.date or None
        The first morning on which the expected level is at or under the reserve, without a visit.
        Beyond the forecast, the use of its last week continues for up to a year.
    visit_date : datetime.date or None
        The day of its first visit.
    amount : float or None
        The expected amount of that visit.
    risk : float or None
        The probability of falling under the reserve before that visit or, without one, before the
        schedule's `next_date`.
    risk_after : float or None
        The highest such probability between a fill and the next one or `next_date`, in a normal
        approximation. It matters for a tank that holds only a few days' use.
    at_risk : bool
        Whether either risk exceeds the schedule's `run_out`.
    reason : str
        Why it is due: "would not last" until `next_date`, "cheap to add now", "customer asked",
        "order without a tank", "may already be low" if even the first day is too late, or
        "cannot be served in time". Otherwise it is "not due".
    later_visits : tuple of datetime.date
        The days of any further visits.
    """

    id: str
    name: str
    size: float | None
    reserve: float | None
    level: float | None
    run_out_date: datetime.date | None
    visit_date: datetime.date | None
    amount: float | None
    risk: float | None
    risk_after: float | None
    at_risk: bool
    reason: str
    later_visits: tuple[datetime.date, ...]

    @property
    def label(self) -> str:
        """The customer as "name (id)", or by id alone."""
        return self.id if self.name in ("", self.id) else f"{self.name} ({self.id})"


def tank_rows(schedule: Any) -> tuple[TankRow, ...]:
    """The value of `Schedule.tanks`."""
    instance, forecast = schedule.instance, schedule.forecast
    visits: dict[str, dict[datetime.date, float]] = {}
    for date, plan in sorted(schedule.plans.items()):
        for node in plan.tour[plan.tour > 0].tolist():
            visits.setdefault(plan.instance.ids[node], {})[date] = float(plan.instance.mean[node])
    today, tanks = schedule.dates[0].toordinal() - forecast.first_day, forecast.tanks
    names, rows = customer_names(instance), []
    for node in instance.customers:
        own = visits.get(instance.ids[node], {})
        visit, amount = next(iter(own.items()), (None, None))
        size = reserve = level = run_out_date = risk = after = None
        if not math.isnan(tanks.size[node]):
            size, reserve = float(tanks.size[node]), float(tanks.reserve[node])
            level = float(np.clip(size - forecast.room[node, today], 0, size))
            run_out_date = _run_out_date(forecast, node, today)
            risk = _risk(forecast, node, visit or schedule.next_date)
            gaps = pairwise([*own, schedule.next_date])
            after = max((_risk_after_fill(forecast, node, *gap) for gap in gaps), default=None)
        rows.append(
            TankRow(
                *(instance.ids[node], names[node], size, reserve, level, run_out_date),
                *(visit, amount, risk, after, max(risk or 0, after or 0) > schedule.run_out),
                reason=_reason(schedule, node, visit, after or 0),
                later_visits=tuple(own)[1:],
            )
        )
    return tuple(rows)


def by_urgency(rows: tuple[TankRow, ...]) -> list[TankRow]:
    """Sorts rows by visit and then by run-out date. Those that cannot be served come first."""
    never = datetime.date.max
    return sorted(
        rows,
        key=lambda row: (
            datetime.date.min if row.reason == TOO_LATE else row.visit_date or never,
            row.run_out_date or never,
            row.level or 0,
        ),
    )


def _risk(forecast: TankForecast, node: int, date: datetime.date) -> float:
    return float(forecast.risk[node, date.toordinal() - forecast.first_day])


def _risk_after_fill(
    forecast: TankForecast, node: int, filled: datetime.date, until: datetime.date
) -> float:
    start, end = (date.toordinal() - forecast.first_day for date in (filled, until))
    usable = forecast.tanks.size[node] - forecast.tanks.reserve[node]
    excess = float(forecast.use[node, start:end].sum() - usable)
    variance = forecast.room_sd[node, end] ** 2 - forecast.room_sd[node, start] ** 2
    return NormalDist().cdf(excess / math.sqrt(variance)) if variance > 0 else float(excess > 0)


def _run_out_date(forecast: TankForecast, node: int, today: int) -> datetime.date | None:
    spare = forecast.tanks.size[node] - forecast.tanks.reserve[node] - forecast.room[node, today:]
    if (spare <= 0).any():
        days = int(np.argmax(spare <= 0))
    elif spare[-1] <= _MOST_DAYS * (use := forecast.use[node, -7:].mean()):
        days = len(spare) - 1 + math.ceil(spare[-1] / use)
    else:
        return None
    return datetime.date.fromordinal(forecast.first_day + today + days)


def _reason(schedule: Any, node: int, visit: datetime.date | None, risk_after: float) -> str:
    forecast = schedule.forecast
    if asked := forecast.tanks.asked_day[node]:
        if visit:
            return ASKED
        lasts = _risk(forecast, node, schedule.next_date) <= schedule.run_out
        return NOT_DUE if lasts and asked >= schedule.next_date.toordinal() else TOO_LATE
    if math.isnan(forecast.tanks.size[node]):
        return NO_TANK if visit else TOO_LATE
    if risk_after > schedule.run_out:
        return TOO_LATE
    if _risk(forecast, node, visit or schedule.next_date) > schedule.run_out:
        return ALREADY_LOW if visit == schedule.dates[0] else TOO_LATE
    if not visit:
        return NOT_DUE
    return WOULD_NOT_LAST if _risk(forecast, node, schedule.next_date) > schedule.run_out else CHEAP
