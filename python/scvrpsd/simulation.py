"""Driving a plan on random days."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scvrpsd import _core
from scvrpsd.engine import complete_fleet, problem
from scvrpsd.errors import InputError
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Start, spans
from scvrpsd.model.simulation import Simulation
from scvrpsd.pricing import evaluate, evaluate_under_way

MAX_DAYS = 100_000_000
_USUAL_DAYS = {"detour": 100_000, "restock": 100_000, "replan": 1000}
# The most durations that are kept, over all days and routes: 2 GB.
_MAX_DURATIONS = 250_000_000

Starts = Sequence[Start | None]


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
) -> Simulation:
    """Drives `tour` on random days: 100,000 by default, or 1,000 under "replan".

    `recourse` is "detour" (the default), "restock" with the tour's thresholds, or "replan", which
    re-plans after every stop. A `Plan` in place of `instance` and `tour` brings its own rule and
    fleet. Under "replan", `progress` shows a bar, or is called with the share that is done.

    A seed gives each customer the same demands under any tour, any rule and on any number of
    threads, so the `costs` of two plans can be compared day by day.
    """
    starts = None
    if isinstance(instance, Plan):
        if tour is not None:
            raise InputError("give a plan, or an instance and a tour")
        recourse = recourse or instance.recourse.replace("paper", "detour")
        tour, fleet, starts = instance.tour, fleet or instance.fleet, instance.starts
        instance = instance.instance
    recourse = "detour" if recourse is None else recourse
    if recourse == "paper":
        raise InputError('"paper" is a way to price the rule "detour": simulate that, or "restock"')
    checks.choice(recourse, "recourse", _USUAL_DAYS.keys() - {"detour"} if starts else _USUAL_DAYS)
    days = checks.whole(_USUAL_DAYS[recourse] if days is None else days, "days", 1, MAX_DAYS)
    seed, threads = checks.whole(seed, "the seed"), checks.threads(threads)
    fleet = complete_fleet(instance, fleet)
    stops = (
        np.asarray(tour, np.int64)
        if starts
        else checks.tour(tour, instance.ids, routes=fleet is not None)
    )
    if days * (routes := len(spans(stops))) > _MAX_DURATIONS:
        raise InputError(
            f"with {routes:,} routes, days must be at most {_MAX_DURATIONS // routes:,}"
        )

    rule, thresholds = recourse.replace("replan", "restock"), np.zeros(len(stops))
    # Pricing finds the thresholds, and refuses a tour that needs a missing road.
    if rule == "restock" or not instance.has_every_road:
        if starts:
            plan = evaluate_under_way(
                instance, [stops[span].tolist() for span in spans(stops)], starts, None
            )
        else:
            plan = evaluate(instance, stops, recourse=rule, fleet=fleet and Fleet())
        thresholds, starts = thresholds if plan.thresholds is None else plan.thresholds, plan.starts
    nothing = np.empty(0)
    blank = Simulation(
        instance=instance,
        recourse=rule,
        seed=seed,
        tour=stops,
        costs=nothing,
        failure_rates=nothing,
        fleet=fleet,
    )
    starts = starts or (None,) * routes
    fixed = _follow(blank, thresholds, starts, days, threads)
    return _replan(fixed, starts, threads, progress) if recourse == "replan" else fixed


def _gather(
    blank: Simulation, routes: Sequence[tuple[Floats, Floats | None, Floats]]
) -> Simulation:
    """`blank` with each route's daily distances and durations, and its stops' failure rates."""
    distances, durations, rates = zip(*routes, strict=True)
    costs = sum(distances, len(routes) * blank.fleet.fixed_cost if blank.fleet else 0.0)
    return replace(
        blank,
        costs=checks.frozen(np.asarray(costs)),
        failure_rates=checks.frozen(np.concatenate([np.r_[0, each] for each in rates])[1:]),
        _durations=None if durations[0] is None else checks.frozen(np.column_stack(durations)),
    )


def _follow(
    blank: Simulation, thresholds: Floats, starts: Starts, days: int, threads: int
) -> Simulation:
    instance, fleet, routes = blank.instance, blank.fleet or Fleet(), []
    timed = blank.fleet or instance.has_durations
    times, drive = instance.compile_fleet(fleet), problem(instance).simulate
    for span, start in zip(spans(blank.tour), starts, strict=True):
        stops = blank.tour[span].tolist()
        load = None if start is None or start.refill_first else start.load
        route = (stops, thresholds[span].tolist(), blank.recourse, load)
        distances, rates = drive(*route, None, days, blank.seed, threads)
        durations = drive(*route, times, days, blank.seed, threads)[0] if timed else None
        if start:
            # The core counts the first leg from the depot.
            first = [*stops, 0][0]
            legs = np.array(
                [(start.at, 0), (0, 0)] if start.refill_first else [(start.at, first), (0, first)]
            ).T
            distances = distances + instance.distances(*legs) @ [1, -1]
            if durations is not None:
                reload = start.refill_first * fleet.reload_time
                durations = (
                    durations
                    + instance.driving_times(legs[0], legs[1], fleet.pace) @ [1, -1]
                    + reload
                )
        routes.append((distances, durations, rates))
    return _gather(blank, routes)


def _replan(
    fixed: Simulation, starts: Starts, threads: int, progress: bool | Callable[[float], object]
) -> Simulation:
    from tqdm import tqdm

    instance, total = fixed.instance, fixed.days * len(starts)
    times, routes = (
        instance.compile_fleet(fixed.fleet or Fleet()),
        list[tuple[Floats, Floats, Floats]](),
    )
    with tqdm(total=total, unit="day", leave=False, disable=progress is not True) as bar:

        def report(days: int) -> None:
            done = len(routes) * fixed.days + days
            bar.update(done - bar.n)
            if callable(progress):
                progress(done / total)

        for span, start in zip(spans(fixed.tour), starts, strict=True):
            stops, place = fixed.tour[span], start[:2] if start else (0, instance.capacity)
            distances, durations, rates = _core.simulate_replanning(
                problem(instance),
                times,
                place,
                stops.tolist(),
                fixed.days,
                fixed.seed,
                threads,
                report,
            )
            routes.append((distances, durations, rates[stops]))
    return _gather(replace(fixed, recourse="replan", restock_costs=fixed.costs), routes)
