"""Reorders one vehicle's remaining stops when distance is the only concern."""

import math
import time
from dataclasses import replace

from scvrpsd import _core
from scvrpsd.evaluation.tours import check_start
from scvrpsd.model import machine
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.features import require
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Result
from scvrpsd.model.problem import features_of, without_day_factor
from scvrpsd.solvers.account import Account, as_result
from scvrpsd.solvers.fleet_planning import SearchBudget
from scvrpsd.solvers.solving import one_route

# The iterations of a call without limits, which take a few hundredths of a second at 100 stops.
_DEFAULT_ITERATIONS = 250
# The most bytes that the exact policy's tables may take.
_MOST_MEMORY = 4_000_000_000


def reorder(
    instance: Instance,
    at: object,
    load: object,
    remaining: object,
    method: str,
    budget: SearchBudget,
) -> Result:
    """Search for the best order of one vehicle's remaining stops, under ``"restock"``.

    Parameters
    ----------
    instance
        An instance without windows, further depots or listed vehicles.
    at, load, remaining, method
        As for `scvrpsd.replan`. The first three are validated here.
    budget
        The search's limits, seed and threads.

    Returns
    -------
    Result
        The rest of the route, with its cost from `at`.
    """
    started, exact = time.perf_counter(), method == "exact"
    if exact:
        instance = without_day_factor(instance, 'method "exact"', '"ils"')
    require("replan without a plan", features_of(instance, instance.fleet))
    start, stops = check_start(instance, at, load, remaining, instance.capacity)
    iterations, seed, threads = budget.iterations, budget.seed, budget.threads
    time_limit = None if budget.deadline == math.inf else max(0, budget.deadline - started)
    if iterations is None and (time_limit is None or exact or len(stops) < 2):
        iterations = _DEFAULT_ITERATIONS
    if exact:
        most = _core.most_exact_stops(instance.problem, min(_MOST_MEMORY, machine.free_memory()))
        if len(stops) > most:
            raise InputError(
                f'method "exact" takes at most {most} stops here, not {len(stops)}: use "ils"'
            )
    found = _core.replan(
        instance.problem, start, stops, exact, time_limit, iterations, seed, threads
    )
    if found.rounded:
        warn("the amounts share no step that is coarse enough, so the best policy is approximate")
    starts = (start._replace(refill_first=found.evaluation.refill_first[0]),)
    plan = replace(one_route(found.evaluation, instance, "restock", "order"), starts=starts)
    return as_result(Account.of(found), plan, started, method=method, seed=seed, threads=threads)
