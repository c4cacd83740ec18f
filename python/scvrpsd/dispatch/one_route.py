"""The order of one vehicle's remaining stops, where only the distance matters."""

import time
from dataclasses import replace

from scvrpsd import _core
from scvrpsd.evaluation.tours import check_start
from scvrpsd.model import checks, machine
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Result
from scvrpsd.model.settings import without_day_factor
from scvrpsd.solvers.solving import as_result, one_route

# The iterations of a call without limits: a few hundredths of a second at 100 stops.
_USUAL_ITERATIONS = 250
_MOST_MEMORY = 4_000_000_000


def reorder(
    instance: Instance,
    *,
    at: int,
    load: float,
    remaining: Tour,
    method: str = "ils",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Result:
    started = time.perf_counter()
    checks.choice(method, "method", ("ils", "exact"))
    if method == "exact":
        instance = without_day_factor(instance, 'method "exact"', '"ils"')
    if instance.terms.call_for_a_fleet or (instance.fleet and instance.fleet.is_listed):
        raise InputError(
            'with windows, further depots or listed vehicles, call replan on a plan, with "ils"'
        )
    start, stops = check_start(instance, at, load, remaining, instance.capacity)
    seed, threads = checks.whole(seed, "the seed"), checks.threads(threads)
    if time_limit is not None:
        time_limit = checks.positive(time_limit, "the time limit", or_zero=True)
    if iterations is not None:
        iterations = checks.whole(iterations, "iterations")
    elif time_limit is None or method == "exact" or len(stops) < 2:
        iterations = _USUAL_ITERATIONS
    core = instance.problem
    if method == "exact" and len(stops) > (
        most := _core.most_exact_stops(core, min(_MOST_MEMORY, machine.free_memory()))
    ):
        raise InputError(
            f'method "exact" takes at most {most} stops here, not {len(stops)}: use "ils"'
        )
    found = _core.replan(
        core, start, stops, method == "exact", time_limit, iterations, seed, threads
    )
    if found.rounded:
        warn("the amounts share no step that is coarse enough, so the best policy is approximate")
    starts = (start._replace(refill_first=found.price.refill_first[0]),)
    plan = replace(one_route(found, instance, "restock", "order"), starts=starts)
    return as_result(found, plan, started, method=method, seed=seed, threads=threads)
