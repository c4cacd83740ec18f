"""The entry point of every search: it checks the options and runs the method."""

import math
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, Protocol

from scvrpsd import _core
from scvrpsd.evaluation.tours import plan_fields
from scvrpsd.model import checks, machine
from scvrpsd.model.choices import Method, Recourse
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.params import Params
from scvrpsd.model.plan import Plan, Result
from scvrpsd.model.problem import resolve
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.routing import check_routes, without
from scvrpsd.solvers.account import Account, as_result
from scvrpsd.solvers.fleet_planning import Assigned, Report, SearchBudget, plan_fleet
from scvrpsd.solvers.options import MEMORY_LIMIT, check_target, settle_params
from scvrpsd.solvers.options import check_options as check_options

# A fleet's default iterations per customer: for the first 100 customers, and for the rest.
_FLEET_ITERATIONS = (160, 15)
# The cap on default iterations times customers under `postpone`, where a stop that is left out
# tries every route in each iteration.
_POSTPONING_WORK = 16_000_000


class TsplibProblem(Protocol):
    """A problem of the tsplib95 package."""

    edge_weight_type: Any

    def render(self) -> str: ...


def solve(
    instance: Instance | str | os.PathLike[str] | TsplibProblem,
    *,
    method: Method = "ils",
    recourse: Recourse | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    initial_tour: Tour | Sequence[Tour] | Plan | None = None,
    progress: bool | Report = False,
    memory_limit: float = MEMORY_LIMIT,
    fleet: Fleet | None = None,
    params: Params | None = None,
    target: float | None = None,
) -> Result:
    """Search for the tour, or the fleet's routes, with the least expected cost.

    The first limit reached ends the run. Without a limit, "ils" takes up to 2 s at 100
    customers, "classic" makes 1,000 iterations, and the other two run to a proof. The
    evaluation of the final tour is never cut short. Under "detour" or "restock" it takes
    seconds at 100,000 stops, or with deviations that are thousands of times apart.

    Parameters
    ----------
    instance : Instance, path or tsplib95 problem
        The problem. Anything but an `Instance` is passed to `read`, with no options.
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
        Without a time limit, the same seed, iterations, threads and parameters give the same
        tour on a fast machine and a slow one. Proofs are paced by the clock, so they may return
        different tours of the same optimal cost.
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
    params : ClassicParams, IlsParams or FleetParams, optional
        The parameters of the search: `ClassicParams` for "classic", and for "ils" and the search
        within "exact", `IlsParams` with one vehicle and `FleetParams` with a fleet. A warning
        names any that the run had no use for.
    target : float, optional
        Stop, with the status "target", on finding a feasible plan whose expected cost is at most
        this. The other limits, or the default ones, still apply. With several threads, their
        timing decides which plan is first. A fleet's `balance` and `postpone` allow no target.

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
    options = check_options(
        method, recourse, time_limit, iterations, seed, threads, memory_limit, params, target
    )
    instance, fleet, rule = resolve(_as_instance(instance), fleet, recourse, method)
    params, target = settle_params(params, method, fleet), options["target"]
    check_target(target, fleet)
    if fleet is None:
        _check_supported(instance, method, rule)
    elif method == "exact":
        from scvrpsd.solvers import bounding

        bounding.check_served(instance, fleet, rule)
    time_limit, iterations = options["time_limit"], options["iterations"]
    seed, threads = options["seed"], options["threads"]
    memory = int(options["memory_limit"] * 1e9)
    if method == "exact":
        memory = min(memory, machine.free_memory())
    if iterations is None and time_limit is None and method in ("ils", "classic"):
        iterations = instance.problem.default_iterations(method, rule)
        if fleet:
            first = min(instance.num_customers, 100)
            further = instance.num_customers - first
            iterations = _FLEET_ITERATIONS[0] * first + _FLEET_ITERATIONS[1] * further
            if fleet.postpone:
                iterations = min(iterations, _POSTPONING_WORK // max(1, instance.num_customers))
    deadline = started + (math.inf if time_limit is None else time_limit)
    settings = {
        "method": method,
        "seed": seed,
        "threads": threads,
        "params": params,
        "target": target,
    }

    if fleet is not None:
        resolved = ResolvedFleet(instance, fleet)
        initial = _initial_routes(resolved, initial_tour)
        with progress_bar(progress, time_limit, iterations) as report:
            budget = SearchBudget(rule, deadline, iterations, seed, threads, report, params, target)
            if method == "exact":
                outcome, plan = bounding.prove(resolved, budget, initial, memory)
            else:
                outcome, plan = plan_fleet(resolved, budget, initial)
        return as_result(outcome, plan, started, **settings)
    given = initial_tour.tour if isinstance(initial_tour, Plan) else initial_tour
    start = None if given is None else checks.tour(given, instance.ids)
    with progress_bar(progress, time_limit, iterations) as report:
        if method == "milp":
            from scvrpsd.solvers.milp.highs import solve_linear

            budget = SearchBudget(rule, deadline, iterations, seed, threads, report, target=target)
            outcome, evaluation = solve_linear(instance, budget, start)
        else:
            found = _core.solve_tour(
                instance.problem,
                method=method,
                recourse=rule,
                time_limit=deadline - time.perf_counter(),
                iterations=iterations,
                seed=seed,
                threads=threads,
                initial_tour=start,
                memory=memory,
                progress=report,
                params=params,
                target=target,
            )
            outcome, evaluation = Account.of(found), found.evaluation
    return as_result(outcome, one_route(evaluation, instance, rule, "tour"), started, **settings)


def _as_instance(given: object) -> Instance:
    """`given` if it is an `Instance`, and else what `read` makes of it."""
    if isinstance(given, Instance):
        return given
    readable = hasattr(given, "edge_weight_type") or hasattr(given, "iloc")
    if not (readable or isinstance(given, str | os.PathLike)):
        kind = type(given).__name__
        raise InputError(f"solve takes an Instance, a path or a tsplib95 problem, not {kind}")
    try:
        # This layer may not import a higher one, so the reader is looked up when it is called.
        instance: Instance = import_module("scvrpsd.io.readers.instances").read(given)
    except InputError as error:
        hint = "To give a capacity, demands or other options, call solve(read(source, ...))"
        raise InputError(f"{error}. {hint}") from None
    return instance


def _initial_routes(resolved: ResolvedFleet, given: Any) -> Assigned | None:
    if given is None:
        return None
    instance, fleet, vehicles = resolved.instance, resolved.fleet, None
    if isinstance(given, Plan):
        alike = given.fleet and len(given.fleet.kinds) == len(fleet.kinds)
        given, vehicles = given.tour, [state.vehicle for state in given.duties] if alike else None
    routes, states = check_routes(instance, fleet, given, vehicles, guess=True)
    routes, states = without(resolved.day.closed, routes, states)
    return [(state.vehicle, route) for state, route in zip(states, routes, strict=True)]


def one_route(
    evaluation: _core.Evaluation, instance: Instance, recourse: Recourse, sought: str
) -> Plan:
    """The `Plan` of one vehicle's search. `sought` names the tour if it needs a missing road."""
    subject = f"no {sought} on roads alone was found: the best one needs"
    return Plan(instance=instance, recourse=recourse, **plan_fields(evaluation, instance, subject))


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
def progress_bar(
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
