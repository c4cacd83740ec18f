"""`schedule`, which reads the tanks, forecasts their levels and has the search choose the days."""

import datetime
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd.dispatch.tank_inputs import OPTIONS, TankInputs
from scvrpsd.dispatch.tank_inputs import load_tanks as load_tanks
from scvrpsd.forecast.tanks import predict
from scvrpsd.io.files.places import raise_all
from scvrpsd.io.readers.opening import Table
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.schedule import Schedule
from scvrpsd.model.summary import listing
from scvrpsd.model.tanks import TankForecast, Tanks
from scvrpsd.solvers.scheduling import horizon_for, plan_days

_OF_SEARCH = {"recourse", "time_limit", "iterations", "seed", "threads", "params", "progress"}
# The options of `solve` that do not apply, and why.
_REFUSED = {
    "initial_tour": "the search chooses each day's customers",
    "target": "it also weighs the visits after its last day",
    "memory_limit": 'that is for method "exact"',
}
# The options of `read` that the forecast of a tank replaces.
_OF_DEMANDS = ("mean", "sd", "cv", "distribution")


def schedule(
    path: Table,
    *,
    date: datetime.date | str,
    days: int | None = None,
    history: Table | Sequence[Table] | None = None,
    usage: Table | None = None,
    run_out: float | None = None,
    holidays: Iterable[datetime.date | str] | str | None = None,
    workdays: Iterable[int | str] | str | None = None,
    fleet: Fleet | None = None,
    **options: Any,
) -> Schedule:
    """Chooses the day on which each tank is filled, and plans the routes of each working day.

    Drive only the first day, and schedule again tomorrow with its tickets. `days`, `run_out`,
    `holidays` and `workdays` may also be settings, which then replace their defaults.

    Parameters
    ----------
    path
        The customer table, as for `read`, with a column of tank sizes. It may also have reserves,
        gauge readings with their dates, and the days and amounts that customers have asked for.
    date
        The first day, as a date or as text. If it is not worked, the next working day is the first.
    days
        The number of working days. The default is 5.
    history
        Past deliveries with dates, unless the customers' workbook holds them.
    usage
        Each tank's daily use, in the shapes of a history. This or a history is needed.
    run_out
        The accepted probability that a tank falls under its reserve before its visit. The default
        is 0.02.
    holidays
        Dates without trucks. A text may list dates and ranges, as in "2025-12-24 to 2025-12-26".
    workdays
        The days of the week with trucks, as text or as numbers from 0 for Monday. The default is
        "Mon-Fri".
    fleet
        The vehicles and their limits. The file's fleet supplies the fields that are not given.
    **options
        Options of `read` except `busier`, and `recourse`, `time_limit`, `iterations`, `seed`,
        `threads`, `params` and `progress` as for `solve`. The time limit is for all the days.

    Returns
    -------
    Schedule
        A plan for each day with visits, and a row for each tank. If the trucks cannot keep every
        tank safe, the most urgent are served and `at_risk` has the others.

    Raises
    ------
    InputError
        If the table has no tank sizes or a bad cell, there are neither dated deliveries nor daily
        use, or an option does not apply.
    """
    if date is None:
        raise InputError("a schedule needs its first day (--date)")
    reading = {name: options.pop(name) for name in [*options] if name in OPTIONS}
    reading |= {"days": days, "run_out": run_out, "holidays": holidays, "workdays": workdays}
    search = _search_options(options)
    inputs = load_tanks(path, date=date, history=history, usage=usage, **reading)
    return plan_schedule(inputs, fleet=fleet, **search)


def _search_options(options: dict[str, Any]) -> dict[str, Any]:
    """The options for `plan_days`. Any other is refused."""
    for name, value in options.items():
        if name == "method" and value != "ils":
            raise InputError(f'a schedule is found only by method "ils", not by {value!r}')
        if name in _REFUSED and value is not None:
            raise InputError(f"a schedule takes no {name}, since {_REFUSED[name]}")
        if name not in {*_OF_SEARCH, *_REFUSED, "method"}:
            raise InputError(f"a schedule has no option {name!r}")
    return {name: value for name, value in options.items() if name in _OF_SEARCH}


def plan_schedule(inputs: TankInputs, time_limit: float | None = None, **search: Any) -> Schedule:
    """Schedules tanks that were loaded with a date. The options are those of `plan_days`."""
    started, instance = time.perf_counter(), inputs.instance
    assert instance.date is not None
    *dates, next_date = inputs.working_dates(instance.date, inputs.days + 1)
    for name in (name for name in _OF_DEMANDS if inputs.reading.given[name] is not None):
        flag = name.replace("_", "-")
        warn(f"{name} (--{flag}) does not set the amounts of tanks, which follow from their use")
    tanks, notes = _settle_others(inputs, _with_workable_orders(inputs, dates[0]))
    if dates[0] != instance.date:
        notes["first day"] = f"{dates[0]}, since no truck runs on {instance.date:%A %Y-%m-%d}"
    # Run-out dates and plots look four weeks ahead, which is further than the search needs.
    first, horizon = dates[0].toordinal(), max(horizon_for(tuple(dates), next_date), 28)
    if inputs.tickets and inputs.tickets.days is not None:
        later = inputs.tickets.who[inputs.tickets.days >= first]
        if names := [instance.ids[node] for node in dict.fromkeys(later.tolist())]:
            warn(
                f"the deliveries to {listing(names)} on or after {dates[0]} are not used: to count "
                "today's fills, schedule from tomorrow (--date)"
            )
    forecast = predict(tanks, inputs.tickets, inputs.usage, first, horizon)
    if time_limit is not None:
        time_limit = checks.seconds(time_limit, "the time limit")
        time_limit = max(time_limit - (time.perf_counter() - started), time_limit / 2)
    found = plan_days(
        instance,
        _with_ordered_amounts(forecast, inputs),
        tuple(dates),
        next_date,
        run_out=inputs.run_out,
        instance_on=inputs.instance_on,
        time_limit=time_limit,
        **search,
    )
    return replace(found, notes=(*found.notes, *notes.items()))


def _with_workable_orders(inputs: TankInputs, first: datetime.date) -> Tanks:
    """The tanks, with each order on a working day from `first` on. Any change draws a warning."""
    table, row_of = inputs.table, np.argsort(inputs.reading.order)
    asked, today = inputs.tanks.asked_day.copy(), first.toordinal()
    last_ticket = np.zeros(len(asked), np.int64)
    if inputs.tickets and (past := inputs.tickets.before(today)).days is not None:
        np.maximum.at(last_ticket, past.who, past.days)
    served = (asked > 0) & (last_ticket >= asked)
    table.warn("asked_day", served[row_of], "this order is left out: it has had its delivery")
    asked[served] = 0
    overdue = (asked > 0) & (asked < today)
    table.warn("asked_day", overdue[row_of], f"this day is before the first, so {first} is taken")
    asked[overdue] = today
    for day in np.unique(asked[asked > 0]).tolist():
        wanted = earlier = datetime.date.fromordinal(day)
        while not inputs.is_worked(earlier):
            earlier -= datetime.timedelta(1)
        if earlier != wanted:
            cause = f"no truck runs on {wanted:%A %Y-%m-%d}, so {earlier:%A %Y-%m-%d} is taken"
            table.warn("asked_day", (asked == day)[row_of], cause)
            asked[asked == day] = earlier.toordinal()
    return replace(inputs.tanks, asked_day=asked)


def _settle_others(inputs: TankInputs, tanks: Tanks) -> tuple[Tanks, dict[str, str]]:
    """Decides which customers without a tank have ordered. Returns the tanks and notes.

    A day asked for is an order, and so is a mean in the table. Past deliveries alone are not.
    """
    instance, table, reading = inputs.instance, inputs.table, inputs.reading
    others = np.isnan(tanks.size)
    others[reading.depots] = False
    unsized = others & (tanks.asked_day > 0) & (instance.mean == 0)
    cause = "this order has no amount: give one, a mean or a tank size"
    raise_all(table.faults("asked_day", unsized[np.argsort(reading.order)], cause))
    notes, means = {}, reading.source.demands.get("mean", np.zeros(len(others)))[reading.order]
    if reading.source.demands:
        notes["demand columns"] = "used only for the orders of customers without a tank"
    idle = others & (tanks.asked_day == 0) & (~(means > 0) | (inputs.tanks.asked_day > 0))
    if names := [instance.ids[node] for node in np.flatnonzero(idle)]:
        notes["not scheduled"] = f"{listing(names)}: neither a tank size nor an open order"
    # The search leaves out a customer whose order is for a day after its last.
    asked = np.where(idle, datetime.date.max.toordinal(), tanks.asked_day)
    return replace(tanks, asked_day=asked), notes


def _with_ordered_amounts(forecast: TankForecast, inputs: TankInputs) -> TankForecast:
    """Replaces the amount on the day of an order by the amount ordered, where there is one."""
    tanks, ordered = forecast.tanks, inputs.table.asked_amount[inputs.reading.order]
    days = forecast.first_day + np.arange(forecast.amount.shape[1])
    fixed = (tanks.asked_day[:, None] == days) & ((tanks.size > 0) & (ordered >= 0))[:, None]
    return replace(
        forecast,
        amount=np.where(fixed, ordered[:, None], forecast.amount),
        amount_sd=np.where(fixed, 0, forecast.amount_sd),
    )
