"""The entry point of every search: it checks the options and runs the method."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, Protocol

import numpy as np

from scvrpsd import _core
from scvrpsd.evaluation.tours import plan_fields
from scvrpsd.model import checks, machine
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import METHODS, RECOURSES
from scvrpsd.model.errors import InputError, Interrupted, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan, Result
from scvrpsd.model.problem import resolve
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.routing import check_routes
from scvrpsd.solvers.fleet_planning import Assigned, Report, SearchBudget, plan_fleet

# A fleet's default iterations per customer: for the first 100 customers, and for the rest.
_FLEET_ITERATIONS = (160, 15)
_MEMORY_LIMIT = 4.0


class Account(Protocol):
    """The outcome of a search, apart from its tour."""

    @property
    def status(self) -> str: ...
    @property
    def lower_bound(self) -> float | None: ...
    @property
    def iterations(self) -> int: ...
    @property
    def history(self) -> Floats: ...


class Found(Account, Protocol):
    """The outcome of a search with its tour: a `_core.Search`, or its equivalent from HiGHS."""

    @property
    def evaluation(self) -> _core.Evaluation: ...


def solve(
    instance: Instance,
    *,
    method: str = "ils",
    recourse: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    initial_tour: Tour | Sequence[Tour] | Plan | None = None,
    progress: bool | Report = False,
    memory_limit: float = _MEMORY_LIMIT,
    fleet: Fleet | None = None,
) -> Result:
    """Search for the tour, or the fleet's routes, with the least expected cost.

    The first limit reached ends the run. Without a limit, "ils" takes up to 2 s at 100
    customers, "classic" makes 1,000 iterations, and the other two run to a proof. The
    evaluation of the final tour is never cut short. Under "detour" or "restock" it takes
    seconds at 100,000 stops, or with deviations that are thousands of times apart.

    Parameters
    ----------
    instance : Instance
        The problem.
    method : {"ils", "classic", "exact", "milp"}, default "ils"
        "ils" is the tuned search, and supports every problem. "classic" is the paper's search.
        "exact" gives a proof or a lower bound, also for some fleets. "milp" solves the paper's
        linear model.
    recourse : {"paper", "detour", "restock"}, optional
        The rule and its default are as in `evaluate`.
    time_limit : float, optional
        Seconds, including the set-up and the final evaluation. With a fleet or a day factor, if
        the limit is too short for that evaluation, the search keeps 30% of it and the run ends
        late.
    iterations : int, optional
        The limit on iterations, over all threads. It limits the heuristic search within
        "exact", and the nodes of "milp".
    seed : int, default 0
        The same seed, iterations and threads give the same tour.
    threads : int, optional
        The default is every core.
    initial_tour : sequence of int, sequence of routes, or Plan, optional
        Where the search starts. The result is never worse.
    progress : bool or callable, default False
        Show a bar, or call a function now and then with the seconds, the iterations and the
        best cost so far.
    memory_limit : float, default 4
        Gigabytes for "exact", which never takes more than is free.
    fleet : Fleet, optional
        The vehicles and their limits. The file's fleet supplies the fields that are not given.

    Returns
    -------
    Result
        The best plan found. If none keeps the fleet's limits, it is the nearest, and its
        `feasible` is false.

    Raises
    ------
    InputError
        If the method or the rule does not support the problem, or no vehicle can serve some
        customer even alone.
    Interrupted
        On Ctrl-C. Its `result` is the best plan so far.
    """
    started = time.perf_counter()
    options = check_options(method, recourse, time_limit, iterations, seed, threads, memory_limit)
    instance, fleet, recourse = resolve(instance, fleet, recourse, method)
    if fleet is None:
        _check_supported(instance, method, recourse)
    elif method == "exact":
        from scvrpsd.solvers import bounding

        bounding.check_served(instance, fleet, recourse)
    time_limit, iterations = options["time_limit"], options["iterations"]
    seed, threads = options["seed"], options["threads"]
    memory = int(options["memory_limit"] * 1e9)
    if method == "exact":
        memory = min(memory, machine.free_memory())
    if iterations is None and time_limit is None and method in ("ils", "classic"):
        iterations = instance.problem.default_iterations(method, recourse)
        if fleet:
            first = min(instance.num_customers, 100)
            further = instance.num_customers - first
            iterations = _FLEET_ITERATIONS[0] * first + _FLEET_ITERATIONS[1] * further
    deadline = started + (math.inf if time_limit is None else time_limit)
    settings = {"method": method, "seed": seed, "threads": threads}

    if fleet is not None:
        outcome: Account
        resolved = ResolvedFleet(instance, fleet)
        initial = _initial_routes(instance, fleet, initial_tour)
        with _progress_bar(progress, time_limit, iterations) as report:
            budget = SearchBudget(recourse, deadline, iterations, seed, threads, report)
            if method == "exact":
                outcome, plan = bounding.prove(resolved, budget, initial, memory)
            else:
                outcome, plan = plan_fleet(resolved, budget, initial)
        return as_result(outcome, plan, started, **settings)
    given = initial_tour.tour if isinstance(initial_tour, Plan) else initial_tour
    start = None if given is None else checks.tour(given, instance.ids)
    with _progress_bar(progress, time_limit, iterations) as report:
        if method == "milp":
            from scvrpsd.solvers.milp.highs import solve_linear

            limits = deadline, iterations, seed, threads
            found: Found = solve_linear(instance, recourse, *limits, start, report)
        else:
            found = _core.solve_tour(
                instance.problem,
                method=method,
                recourse=recourse,
                time_limit=deadline - time.perf_counter(),
                iterations=iterations,
                seed=seed,
                threads=threads,
                initial_tour=start,
                memory=memory,
                progress=report,
            )
    return as_result(found, one_route(found, instance, recourse, "tour"), started, **settings)


def _initial_routes(instance: Instance, fleet: Fleet, given: Any) -> Assigned | None:
    if given is None:
        return None
    vehicles = None
    if isinstance(given, Plan):
        alike = given.fleet and len(given.fleet.kinds) == len(fleet.kinds)
        given, vehicles = given.tour, [state.vehicle for state in given.duties] if alike else None
    routes, states = check_routes(instance, fleet, given, vehicles, guess=True)
    return [(state.vehicle, route) for state, route in zip(states, routes, strict=True)]


def one_route(found: Found, instance: Instance, recourse: str, sought: str) -> Plan:
    """The `Plan` of one vehicle's search. `sought` names the tour if it needs a missing road."""
    subject = f"no {sought} on roads alone was found: the best one needs"
    return Plan(
        instance=instance, recourse=recourse, **plan_fields(found.evaluation, instance, subject)
    )


def as_result(found: Account, plan: Plan, started: float, **settings: Any) -> Result:
    """Build the `Result` of a search that began at `started`; after Ctrl-C, raise it."""
    history = found.history
    if plan.fleet and (plan.fleet.balance or plan.fleet.postpone):
        # The search's costs included artificial penalties, so only the final cost is reported.
        history = checks.frozen(np.array([[*history[-1, :2], plan.expected_cost]]))
    result = Result(
        **{each.name: getattr(plan, each.name) for each in fields(Plan)},
        status=found.status,
        lower_bound=found.lower_bound,
        iterations=found.iterations,
        history=history,
        runtime=time.perf_counter() - started,
        **settings,
    )
    if result.status == "interrupted":
        raise Interrupted(result)
    return result


def check_options(
    method: str,
    recourse: str | None,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
    memory_limit: float,
) -> dict[str, Any]:
    """The options of `solve` that do not depend on the instance, checked and in a standard form."""
    checks.choice(method, "method", METHODS)
    if recourse is not None:
        checks.choice(recourse, "recourse", RECOURSES)
    if time_limit is not None:
        time_limit = checks.positive(time_limit, "the time limit", or_zero=True)
    if method != "exact" and memory_limit != _MEMORY_LIMIT:
        warn(f'the memory limit has no effect on method "{method}", only on "exact"')
    if method == "classic" and (threads or 1) > 1:
        warn('threads have no effect on method "classic", which runs on one')
    threads = checks.threads(threads)
    return {
        "method": method,
        "recourse": recourse,
        "time_limit": time_limit,
        "iterations": None if iterations is None else checks.whole(iterations, "iterations"),
        "seed": checks.whole(seed, "the seed"),
        "threads": 1 if method == "classic" else threads,
        "memory_limit": min(checks.positive(memory_limit, "the memory limit"), 1e9),
    }


def _check_supported(instance: Instance, method: str, recourse: str) -> None:
    """Refuse a method that needs the cost of a failure to depend only on the stop's position."""
    if method == "ils" or (method, recourse) == ("classic", "paper"):
        return
    if not instance.problem.is_positional(recourse):
        unequal = "" if recourse == "restock" else " with unequal demands"
        raise InputError(
            f'method "{method}" does not serve recourse "{recourse}"{unequal}: use "ils", which '
            'serves every case. "classic" also serves "paper", and with equal demands "classic", '
            '"exact" and "milp" serve "paper" and "detour"'
        )


@contextmanager
def _progress_bar(
    wanted: bool | Report, time_limit: float | None, iterations: int | None
) -> Iterator[Report | None]:
    """A bar on standard error that fills towards whichever limit is nearer."""
    if callable(wanted) or not wanted:
        yield wanted or None
        return
    from tqdm import tqdm

    with tqdm(total=100, leave=False, bar_format="{l_bar}{bar}| {elapsed}{postfix}") as bar:

        def report(seconds: float, done: int, cost: float | None) -> None:
            share = max(seconds / (time_limit or math.inf), done / (iterations or math.inf))
            if cost is not None:
                bar.set_postfix_str(f"best {cost:.6g}", refresh=False)
            bar.update(min(100 * share, 100) - bar.n)

        yield report
