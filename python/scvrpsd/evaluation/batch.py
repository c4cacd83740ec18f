"""Evaluation without a plan: the recurrence alone, and the costs of many tours."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from scvrpsd import _core
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import InputError
from scvrpsd.model.features import NEED_A_FLEET
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.problem import ResolvedProblem, resolve


def failure_probabilities(mean: ArrayLike, sd: ArrayLike, capacity: float) -> Floats:
    """Compute the probability of a route failure at each stop, by the paper's recurrence.

    The vehicle leaves full and serves the stops in the order given. Their demands are independent
    and normal. After a failure, a new load starts with that stop's whole demand.

    Parameters
    ----------
    mean : array_like
        Each stop's mean demand, without an entry for the depot.
    sd : float or array_like
        The standard deviation of every stop's demand, or of each.
    capacity : float
        The vehicle's capacity.

    Returns
    -------
    ndarray
        One probability for each stop. The first is 0.

    Raises
    ------
    InputError
        If a value is negative or not finite, or the lengths differ.
    """
    means, sds = checks.decimals(mean, "mean"), checks.decimals(sd, "sd")
    if means.ndim != 1 or sds.ndim > 1:
        raise InputError("mean must be a list with a number for each stop, and sd too or a number")
    sds, capacity = sds if sds.ndim else np.full_like(means, sds), checks.capacity(capacity)
    try:
        return _core.failure_probabilities(means, sds, capacity)
    except ValueError as error:
        raise InputError(str(error)) from None


def evaluate_many(
    instance: Instance,
    tours: Iterable[Tour],
    recourse: Recourse | None = None,
    threads: int | None = None,
) -> Floats:
    """Compute the expected cost of each of many tours of one vehicle, without holding the GIL.

    Parameters
    ----------
    instance : Instance
        The problem. It must not need a fleet.
    tours : 2-D array or iterable of tours
        A row for each tour, as `evaluate` takes it.
    recourse : {"paper", "detour", "restock"}, optional
        The recourse rule, with the same default as in `evaluate`.
    threads : int, optional
        The number of threads. The default is every available core.

    Returns
    -------
    ndarray
        The `expected_cost` that `evaluate` gives for each tour, or infinity for a tour that needs
        a missing road.

    Raises
    ------
    InputError
        If a tour skips or repeats a customer, or the rule does not support the problem.
    """
    instance, _, rule = resolve_one_vehicle(instance, recourse, "evaluate_many")
    threads = checks.threads(threads)
    if not isinstance(tours, Iterable):
        raise InputError(f"tours must have a row for each tour, not be {tours!r}")
    rows = [*tours]
    try:
        return _core.evaluate_many(instance.problem, rows, rule, threads)
    except (_core.TourError, TypeError, OverflowError):
        for number, tour in enumerate(rows):
            try:
                checks.tour(tour, instance.ids)
            except InputError as error:
                raise InputError(f"row {number} of the tours: {error}") from None
        raise


def resolve_one_vehicle(
    instance: Instance, recourse: Recourse | None, subject: str
) -> ResolvedProblem:
    """Resolve the problem as `evaluate` does, and refuse in `subject`'s name one with a fleet."""
    if not isinstance(instance, Instance):
        raise InputError(f"{subject} takes an Instance, such as scvrpsd.read(path) returns")
    problem = resolve(instance, None, recourse)
    if problem.fleet is not None:
        names = ", ".join(sorted(NEED_A_FLEET & instance.features)) or "the instance's fleet"
        raise InputError(
            f"{subject} is for one vehicle, and does not support {names}: use evaluate"
        )
    return problem
