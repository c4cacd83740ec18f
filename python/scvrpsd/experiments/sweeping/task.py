"""What a worker does for one job: a run of a sweep, or a day of a backtest."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

from scvrpsd.evaluation.simulation import simulate
from scvrpsd.experiments.sweeping.keys import run_options
from scvrpsd.model.backtest import Day
from scvrpsd.model.errors import InputError
from scvrpsd.model.instance import Instance
from scvrpsd.model.sweep import Run
from scvrpsd.solvers.solving import solve

#: A job counts as failed until it is done. It has a `key` and an `error`.
Job = TypeVar("Job", bound=Run | Day)


def perform(job: Job, instance: Instance, options: dict[str, Any]) -> Job:
    """Solves `instance` with the `options` of `solve`, and returns `job` with its results."""
    do: Any = _run_day if isinstance(job, Day) else _run
    return cast(Job, do(job, instance, options))


def _run_day(day: Day, instance: Instance, options: dict[str, Any]) -> Day:
    plan = solve(instance, **options)
    return day.with_outcome(plan, simulate(plan, amounts=[day.amounts], threads=1))


def _run(job: Run, instance: Instance, options: dict[str, Any]) -> Run:
    options = run_options(job, options)
    if job.method != "exact":
        del options["memory_limit"]
    result = solve(instance.replace(capacity=job.capacity), **options)
    names = ["status", "expected_cost", "lower_bound", "iterations", "evaluations", "runtime"]
    figures = {name: getattr(result, name) for name in names}
    figures["status"] = result.status if result.feasible else "infeasible"
    if result.fleet and result.fleet.is_listed:
        figures["vehicles"] = tuple(route.name for route in result.routes)
    return replace(job, tour=tuple(result.tour.tolist()), **figures)


def outcome(job: Job, result: Callable[[], Job]) -> Job:
    """Returns `result()`, or the failed `job` if that raises an exception."""
    try:
        return result()
    except Exception as error:
        return failed(job, str(error) if isinstance(error, InputError) else repr(error))


def failed(job: Job, cause: str) -> Job:
    """Returns `job` with `cause` as its error."""
    return cast(Job, replace(cast(Any, job), error=cause))
