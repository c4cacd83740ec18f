"""Driving a tour on random days."""

from scvrpsd.engine import problem
from scvrpsd.errors import InputError
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.simulation import Simulation
from scvrpsd.pricing import evaluate

MAX_DAYS = 100_000_000


def simulate(
    instance: Instance,
    tour: Tour,
    *,
    recourse: str = "detour",
    days: int = 100_000,
    seed: int = 0,
    threads: int | None = None,
) -> Simulation:
    """Drives `tour` on random days, under "detour" or under "restock" with its thresholds.

    A seed gives each customer the same demands under any tour and on any number of threads, so
    the `costs` of two plans can be compared day by day.
    """
    if recourse == "paper":
        raise InputError('"paper" is a way to price the rule "detour": simulate that, or "restock"')
    checks.choice(recourse, "recourse", ("detour", "restock"))
    days, seed = checks.whole(days, "days", 1, MAX_DAYS), checks.whole(seed, "the seed")
    stops = checks.tour(tour, instance.ids)
    # Pricing finds the thresholds, and refuses a tour that needs a missing road.
    priced = recourse == "restock" or not instance.has_every_road
    rule = evaluate(instance, stops, recourse=recourse).thresholds if priced else None
    thresholds = [0.0] * len(stops) if rule is None else rule.tolist()
    outcome = problem(instance).simulate(stops, thresholds, days, seed, checks.threads(threads))
    if outcome is None:
        raise KeyboardInterrupt
    costs, rates = outcome
    return Simulation(
        instance=instance,
        recourse=recourse,
        seed=seed,
        tour=stops,
        costs=costs,
        failure_rates=rates,
    )
