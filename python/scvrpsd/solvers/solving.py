"""Finding the tour."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, Protocol, TypedDict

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
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.routing import check_routes
from scvrpsd.model.settings import choose_recourse, complete_fleet, for_recourse, without_day_factor
from scvrpsd.solvers.fleet_planning import Assigned, Report, SearchBudget, plan_fleet

# A fleet's usual iterations for each customer up to 100, and for each further one.
_FLEET_EFFORT = (160, 15)
_MEMORY_LIMIT = 4.0


class Account(Protocol):
    """How a search went."""

    @property
    def status(self) -> str: ...
    @property
    def lower_bound(self) -> float | None: ...
    @property
    def iterations(self) -> int: ...
    @property
    def history(self) -> Floats: ...


class Found(Account, Protocol):
    """What a search hands back: a `_core.Search`, or the like from HiGHS."""

    @property
    def price(self) -> _core.Evaluation: ...


class Options(TypedDict):
    method: str
    recourse: str | None
    time_limit: float | None
    iterations: int | None
    seed: int
    threads: int
    memory_limit: float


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
    """Searches for the tour with the least expected cost, until the first limit is reached.

    `method` is "ils" (the tuned search), "classic" (the paper's search), "exact" (a proof, or a
    lower bound) or "milp" (the paper's linear model). Without a limit, the searches stop after a
    number of iterations that suits the instance, and the other two at a proof. `memory_limit`,
    in GB, binds "exact". `recourse` is as in `evaluate`.

    The same `seed`, `iterations` and `threads` give the same tour, and it is never worse than
    `initial_tour`. `progress` shows a bar, or is a function to call now and then with the seconds,
    the iterations and the best cost so far. Ctrl-C raises `Interrupted`, whose `result` is the
    best tour so far.

    With a `fleet`, the result's `tour` is the routes joined by 0. If no plan within the fleet's
    limits is found, the result is the nearest, and its `feasible` is false.
    """
    started = time.perf_counter()
    options = check_options(method, recourse, time_limit, iterations, seed, threads, memory_limit)
    fleet = complete_fleet(instance, fleet)
    if fleet is not None and method not in ("ils", "exact"):
        raise InputError(
            f'method "{method}" plans for one vehicle only, without windows, needs, penalties or '
            'further depots: use "ils" for a fleet'
        )
    recourse = choose_recourse(instance, recourse, fleet)
    if method != "ils":
        instance = without_day_factor(instance, f'method "{method}"', '"ils"')
    instance = for_recourse(instance, recourse)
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
            iterations = _FLEET_EFFORT[0] * first + _FLEET_EFFORT[1] * (
                instance.num_customers - first
            )
    deadline = started + (math.inf if time_limit is None else time_limit)
    settings = {"method": method, "seed": seed, "threads": threads}

    found: Found
    if fleet is not None:
        roster, initial = (
            ResolvedFleet(instance, fleet),
            _initial_routes(instance, fleet, initial_tour),
        )
        with _progress_bar(progress, time_limit, iterations) as report:
            limits: dict[str, Any] = {"deadline": deadline, "iterations": iterations}
            effort = SearchBudget(
                recourse=recourse, seed=seed, threads=threads, report=report, **limits
            )
            if method == "exact":
                proof, plan = bounding.prove(roster, effort, initial, memory)
                return as_result(proof, plan, started, **settings)
            found, plan = plan_fleet(roster, effort, initial)
        return as_result(found, plan, started, **settings)
    given = initial_tour.tour if isinstance(initial_tour, Plan) else initial_tour
    start = None if given is None else checks.tour(given, instance.ids)
    with _progress_bar(progress, time_limit, iterations) as report:
        if method == "milp":
            from scvrpsd.solvers.milp.highs import solve_linear

            found = solve_linear(
                instance, recourse, deadline, iterations, seed, threads, start, report
            )
        else:
            found = instance.problem.solve(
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
        given, vehicles = given.tour, [duty.vehicle for duty in given.duties] if alike else None
    routes, duties = check_routes(instance, fleet, given, vehicles, guess=True)
    return [(duty.vehicle, route) for duty, route in zip(duties, routes, strict=True)]


def one_route(found: Found, instance: Instance, recourse: str, sought: str) -> Plan:
    subject = f"no {sought} on roads alone was found: the best one needs"
    return Plan(instance=instance, recourse=recourse, **plan_fields(found.price, instance, subject))


def as_result(found: Account, plan: Plan, started: float, **settings: Any) -> Result:
    """The `Result` of a search that began at `started`. After Ctrl-C it is raised."""
    history = found.history
    if plan.fleet and (plan.fleet.balance or plan.fleet.postpone):
        # The search's own costs had terms that steer it, and that the plan does not pay.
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
) -> Options:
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
    """Refuses a method that does not serve this rule on these demands."""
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
