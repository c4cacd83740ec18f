"""One run of a sweep, as a worker makes it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from scvrpsd.errors import InputError
from scvrpsd.model.instance import Instance
from scvrpsd.model.sweep import Run
from scvrpsd.solving import solve

#: A run that counts as failed until it is made, and its instance.
Task = tuple[Run, Instance]


def perform(run: Run, instance: Instance, options: dict[str, Any]) -> Run:
    result = solve(instance.replace(capacity=run.capacity), seed=run.seed, **options)
    names = ["status", "expected_cost", "lower_bound", "iterations", "runtime"]
    figures = {name: getattr(result, name) for name in names}
    figures["status"] = result.status if result.feasible else "infeasible"
    return replace(run, tour=tuple(result.tour.tolist()), **figures)


def outcome(run: Run, result: Callable[[], Run]) -> Run:
    """What `result` gives, or else `run` with the cause of its failure."""
    try:
        return result()
    except Exception as error:
        return replace(run, error=str(error) if isinstance(error, InputError) else repr(error))
