"""Driving a plan on random days, or on given ones."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd import _core
from scvrpsd.evaluation.tours import evaluate, reprice
from scvrpsd.model import checks
from scvrpsd.model.amounts import by_node
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan
from scvrpsd.model.settings import complete_fleet
from scvrpsd.model.simulation import Simulation

MAX_DAYS = 100_000_000
_USUAL_DAYS = {"detour": 100_000, "restock": 100_000, "replan": 1000}
# The most durations that are kept, over all days and routes: 2 GB.
_MAX_DURATIONS = 250_000_000
# The ranges of arrival come from at most this many of the days, which are all held at once.
_RANGE_DAYS = 20_000


def simulate(
    instance: Instance | Plan,
    tour: Tour | Sequence[Tour] | None = None,
    *,
    recourse: str | None = None,
    days: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    fleet: Fleet | None = None,
    progress: bool | Callable[[float], object] = False,
    amounts: Any = None,
    vehicles: Sequence[int | str] | None = None,
) -> Simulation:
    """Drives `tour` on random days: 100,000 by default, or 1,000 under "replan".

    `recourse` is "detour" (the default), "restock" with the tour's thresholds, or "replan", which
    re-plans after every stop. A `Plan` in place of `instance` and `tour` brings its own rule and
    fleet. Under "replan", `progress` shows a bar, or is called with the share that is done.

    A seed gives each customer the same demands under any tour, any rule and on any number of
    threads, so the `costs` of two plans can be compared day by day.

    `amounts` gives the days instead: a row for each day and a column for each customer, in order,
    or by id in a dict or a frame. `vehicles` is as in `evaluate`.
    """
    plan = instance if isinstance(instance, Plan) else None
    if plan:
        if tour is not None or vehicles is not None:
            raise InputError("give a plan, or an instance and a tour")
        recourse = recourse or plan.recourse.replace("paper", "detour")
    under_way = plan and any(plan.starts or ())
    recourse = "detour" if recourse is None else recourse
    if recourse == "paper":
        raise InputError('"paper" is a way to price the rule "detour": simulate that, or "restock"')
    checks.choice(
        recourse, "recourse", _USUAL_DAYS.keys() - {"detour"} if under_way else _USUAL_DAYS
    )
    if amounts is not None and (days is not None or seed):
        warn("days and the seed have no effect, because the amounts are given")
    days = checks.whole(_USUAL_DAYS[recourse] if days is None else days, "days", 1, MAX_DAYS)
    seed, threads = checks.whole(seed, "the seed"), checks.threads(threads)
    rule = recourse.replace("replan", "restock")
    if isinstance(instance, Instance):
        plan = _to_drive(instance, tour, rule, complete_fleet(instance, fleet), vehicles)
    elif fleet or instance.recourse.replace("paper", "detour") != rule:
        plan = reprice(replace(instance, fleet=fleet or instance.fleet), rule)
    assert plan
    instance, stops = plan.instance, plan.tour[plan.tour > 0].tolist()
    if recourse == "replan" and (
        instance.terms.call_for_a_fleet or (plan.fleet and not plan.fleet.fits_format_1)
    ):
        raise InputError(
            'recourse "replan" takes identical vehicles from one depot, without windows, breaks, '
            'traffic or pumping: simulate "restock"'
        )
    table = None if amounts is None else by_node(amounts, instance.ids, stops, instance.customers)
    days, demands = (days, seed) if table is None else (table.shape[1], table)
    if days * (routes := len(plan.ways)) > _MAX_DURATIONS:
        raise InputError(
            f"with {routes:,} routes, days must be at most {_MAX_DURATIONS // routes:,}"
        )

    outcomes = [_core.simulate(plan.roster.core, way, days, demands, threads) for way in plan.ways]
    fixed = Simulation(
        instance=instance,
        recourse=rule,
        seed=seed,
        given=table is not None,
        tour=plan.tour,
        fleet=plan.fleet,
        names=tuple(plan.roster.names),
        unserved=plan.unserved,
        **_totals(outcomes, plan, days, table is not None),
        **_clock_times(plan, days, demands),
    )
    return _replan(fixed, plan, demands, threads, progress) if recourse == "replan" else fixed


def _to_drive(instance: Instance, tour: Any, rule: str, fleet: Fleet | None, vehicles: Any) -> Plan:
    """Pricing finds the thresholds and departures, and refuses a tour that needs a missing road."""
    if fleet or vehicles is not None or rule == "restock" or not instance.has_every_road:
        return evaluate(instance, tour, recourse=rule, fleet=fleet, vehicles=vehicles)
    stops = checks.tour(tour, instance.ids)
    unpriced: dict[str, Any] = {"length": np.nan, "recourse_cost": np.nan}
    return Plan(
        instance=instance, recourse=rule, tour=stops, failure_probabilities=np.empty(0), **unpriced
    )


def _totals(routes: Sequence[_core.Days], plan: Plan, days: int, given: bool) -> dict[str, Any]:
    """What a `Simulation` takes from each route's days."""

    def joined(rates: Iterable[Floats], between: float) -> Floats:
        return np.concatenate([[], *(np.r_[between, each] for each in rates)])[1:]

    def columns(values: list[Floats]) -> Floats:
        return np.column_stack(values) if values else np.empty((days, 0))

    fields = {
        "costs": sum((each.costs for each in routes), np.full(days, plan.penalty_cost)),
        "failure_rates": joined((each.failure_rates for each in routes), 0),
        "_durations": columns([each.minutes for each in routes]),
        "_on_time": np.array([each.on_time_rate for each in routes], float),
    }
    if plan.instance.windows is not None:
        fields["window_rates"] = joined((each.window_rates for each in routes), 1)
    if given:
        fields["route_costs"] = columns([each.costs for each in routes])
    for values in fields.values():
        values.flags.writeable = False
    return fields


def _clock_times(plan: Plan, days: int, demands: int | Floats) -> dict[str, Any]:
    if not plan.has_clock:
        return {}
    core, departures = plan.roster.core, [route.departure for route in plan.routes]
    ranges = [
        departure
        + np.array(_core.arrival_ranges(core, way, min(days, _RANGE_DAYS), demands))[:, :2]
        for way, departure in zip(plan.ways, departures, strict=True)
    ]
    table = checks.frozen(np.concatenate([np.empty((0, 2)), *ranges]))
    return {"departures": tuple(departures), "clock_ranges": table}


def _replan(
    fixed: Simulation,
    plan: Plan,
    demands: int | Floats,
    threads: int,
    progress: bool | Callable[[float], object],
) -> Simulation:
    from tqdm import tqdm

    total, routes = fixed.days * len(plan.ways), list[_core.Days]()
    with tqdm(total=total, unit="day", leave=False, disable=progress is not True) as bar:

        def report(days: int) -> None:
            done = len(routes) * fixed.days + days
            bar.update(done - bar.n)
            if callable(progress):
                progress(done / total)

        for way in plan.ways:
            settings = (fixed.days, demands, threads, report)
            routes.append(_core.simulate_replanning(plan.roster.core, way, *settings))
    totals = _totals(routes, plan, fixed.days, fixed.given)
    return replace(fixed, recourse="replan", restock_costs=fixed.costs, **totals)
