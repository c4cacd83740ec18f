"""Simulation of a plan on random or given days."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from scvrpsd import _core
from scvrpsd.evaluation.tours import evaluate, reevaluate
from scvrpsd.model import checks
from scvrpsd.model.amounts import by_node
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.features import require
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan
from scvrpsd.model.problem import complete_fleet, features_of, file_fleet
from scvrpsd.model.simulation import Simulation

Progress = bool | Callable[[float], object]

MAX_DAYS = 100_000_000
_USUAL_DAYS = {"detour": 100_000, "restock": 100_000, "replan": 1000}
# The cap on days times routes, which keeps the table of durations within 2 GB.
_MAX_DURATIONS = 250_000_000
# Arrival ranges use at most this many days, because all their times are held in memory.
_RANGE_DAYS = 20_000


def simulate(
    instance: Instance | Plan,
    tour: Tour | Sequence[Tour] | None = None,
    *,
    recourse: Recourse | Literal["replan"] | None = None,
    days: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    fleet: Fleet | None = None,
    progress: Progress = False,
    amounts: Any = None,
    vehicles: Sequence[int | str] | None = None,
) -> Simulation:
    """Drive a plan on random days, or on given ones.

    A seed gives each customer the same demands under any tour, rule and number of threads, so
    the `costs` of two plans can be compared day by day.

    Parameters
    ----------
    instance : Plan or Instance
        A plan, which brings its routes, rule and fleet; or the instance of `tour`.
    tour : sequence of int, or sequence of routes, optional
        As in `evaluate`. Give it only with an instance.
    recourse : {"detour", "restock", "replan"}, optional
        The driving rule. The default is the plan's, or "detour" for a tour. "replan" re-plans
        each route after every stop, and the result's `saving` compares it with "restock". Its
        work grows with the cube of a route's stops. It takes identical vehicles from one depot,
        without windows, needs, penalties, a start time, breaks, traffic or pumping.
    days : int, optional
        The number of days: 100,000 by default, or 1,000 under "replan".
    seed : int, default 0
        The seed of the random demands.
    threads : int, optional
        The default is every core.
    fleet : Fleet, optional
        As in `evaluate`. With a plan, it takes the place of the plan's fleet.
    progress : bool or callable, default False
        Under "replan", show a bar, or call a function with the share that is done.
    amounts : array_like, dict or DataFrame, optional
        The demands of given days, in place of random ones: a row for each day and a column for
        each customer, in order, or by id in a dict or a frame.
    vehicles : sequence of int or str, optional
        Each route's vehicle, by its index in the fleet's list or by name. It is needed if the
        fleet has several types.

    Returns
    -------
    Simulation
        The cost and the durations of each day, and the failure rate at each stop.
    """
    plan = instance if isinstance(instance, Plan) else None
    if plan:
        if tour is not None or vehicles is not None:
            raise InputError("give a plan, or an instance and a tour")
        recourse = recourse or ("restock" if plan.recourse == "restock" else "detour")
    under_way = plan and any(plan.starts or ())
    recourse = "detour" if recourse is None else recourse
    if recourse == "paper":
        raise InputError('"paper" is a way to price the rule "detour": simulate that, or "restock"')
    rules = ("restock", "replan") if under_way else _USUAL_DAYS
    checks.choice(recourse, "recourse", rules)
    if amounts is not None and (days is not None or seed):
        warn("days and the seed have no effect, because the amounts are given")
    days = checks.whole(_USUAL_DAYS[recourse] if days is None else days, "days", 1, MAX_DAYS)
    seed, threads = checks.whole(seed, "the seed"), checks.threads(threads)
    rule: Recourse = "restock" if recourse == "replan" else recourse
    if isinstance(instance, Instance):
        plan = _to_drive(instance, tour, rule, complete_fleet(instance, fleet), vehicles)
    elif fleet or instance.recourse.replace("paper", "detour") != rule:
        if fleet and instance.fleet and instance.fleet.is_listed and not fleet.is_listed:
            _warn_of_replaced_vehicles(instance)
        plan = reevaluate(replace(instance, fleet=fleet or instance.fleet), rule)
    assert plan
    instance, stops = plan.instance, plan.tour[plan.tour > 0].tolist()
    if recourse == "replan":
        require('recourse "replan"', features_of(instance, plan.fleet))
    table = None if amounts is None else by_node(amounts, instance.ids, stops, instance.customers)
    days, demands = (days, seed) if table is None else (table.shape[1], table)
    if days * (routes := len(plan.ways)) > _MAX_DURATIONS:
        most = _MAX_DURATIONS // routes
        raise InputError(f"with {routes:,} routes, days must be at most {most:,}")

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


def _warn_of_replaced_vehicles(plan: Plan) -> None:
    """Warn that a plan's listed vehicles are dropped. `complete_fleet` does so for a file's."""
    if not file_fleet(plan.instance).is_listed:
        warn(
            "the plan's vehicles are not used, but identical ones, without their own capacities, "
            "limits, costs and skills: to keep them, give dataclasses.replace(plan.fleet, ...)"
        )


def _to_drive(
    instance: Instance, tour: Any, rule: Recourse, fleet: Fleet | None, vehicles: Any
) -> Plan:
    """The plan to simulate. It is evaluated only if thresholds, times or roads require that."""
    if fleet or vehicles is not None or rule == "restock" or not instance.has_every_road:
        return evaluate(instance, tour, recourse=rule, fleet=fleet, vehicles=vehicles)
    stops = checks.tour(tour, instance.ids)
    unknown: dict[str, Any] = {"length": np.nan, "recourse_cost": np.nan}
    unknown["failure_probabilities"] = np.empty(0)
    return Plan(instance=instance, recourse=rule, tour=stops, **unknown)


def _totals(routes: Sequence[_core.Days], plan: Plan, days: int, given: bool) -> dict[str, Any]:
    """The fields of a `Simulation` that combine the routes' days."""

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
    departures, days = [route.departure for route in plan.routes], min(days, _RANGE_DAYS)
    times = (_core.arrival_ranges(plan.roster.core, way, days, demands) for way in plan.ways)
    ranges = [start + np.array(own)[:, :2] for start, own in zip(departures, times, strict=True)]
    table = checks.frozen(np.concatenate([np.empty((0, 2)), *ranges]))
    return {"departures": tuple(departures), "clock_ranges": table}


def _replan(
    fixed: Simulation, plan: Plan, demands: int | Floats, threads: int, progress: Progress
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
