"""Driving a plan on random days."""

from collections.abc import Sequence

import numpy as np

from scvrpsd.engine import complete_fleet, problem
from scvrpsd.errors import InputError
from scvrpsd.model import checks
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import spans
from scvrpsd.model.simulation import Simulation
from scvrpsd.pricing import evaluate

MAX_DAYS = 100_000_000
# The most durations that are kept, over all days and routes: 2 GB.
_MAX_DURATIONS = 250_000_000


def simulate(
    instance: Instance | Plan,
    tour: Tour | Sequence[Tour] | None = None,
    *,
    recourse: str | None = None,
    days: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
    fleet: Fleet | None = None,
) -> Simulation:
    """Drives `tour` on random days, under "detour" (the default) or "restock" with its thresholds.

    A `Plan` in place of both brings its own rule and fleet. A seed gives each customer the same
    demands under any tour and on any number of threads, so the `costs` of two plans can be
    compared day by day.
    """
    if isinstance(instance, Plan):
        if tour is not None:
            raise InputError("give a plan, or an instance and a tour")
        recourse = recourse or instance.recourse.replace("paper", "detour")
        tour, fleet = instance.tour, fleet or instance.fleet
        instance = instance.instance
    recourse = "detour" if recourse is None else recourse
    if recourse == "paper":
        raise InputError('"paper" is a way to price the rule "detour": simulate that, or "restock"')
    checks.choice(recourse, "recourse", ("detour", "restock"))
    days, seed = checks.whole(days, "days", 1, MAX_DAYS), checks.whole(seed, "the seed")
    fleet, threads = complete_fleet(instance, fleet), checks.threads(threads)
    stops = checks.tour(tour, instance.ids, routes=fleet is not None)
    routes = spans(stops)
    if days * len(routes) > _MAX_DURATIONS:
        raise InputError(
            f"with {len(routes):,} routes, days must be at most {_MAX_DURATIONS // len(routes):,}"
        )

    thresholds = np.zeros(len(stops))
    # Pricing finds the thresholds, and refuses a tour that needs a missing road.
    if recourse == "restock" or not instance.has_every_road:
        plan = evaluate(instance, stops, recourse=recourse, fleet=fleet and Fleet())
        thresholds = thresholds if plan.thresholds is None else plan.thresholds
    timed = fleet or (Fleet() if instance.has_durations else None)
    times = instance.compile_fleet(timed) if timed else None
    costs, rates = (
        np.full(days, len(routes) * fleet.fixed_cost if fleet else 0.0),
        np.zeros(len(stops)),
    )
    durations = np.empty((days, len(routes)), order="F") if times else None
    for number, span in enumerate(routes):
        route = (stops[span].tolist(), thresholds[span].tolist(), recourse)
        distances, rates[span] = problem(instance).simulate(*route, None, days, seed, threads)
        costs += distances
        if durations is not None:
            durations[:, number] = problem(instance).simulate(*route, times, days, seed, threads)[0]
    for array in costs, rates, durations:
        if array is not None:
            array.flags.writeable = False
    return Simulation(
        instance=instance,
        recourse=recourse,
        seed=seed,
        tour=stops,
        costs=costs,
        failure_rates=rates,
        fleet=fleet,
        _durations=durations,
    )
