"""Bayesian update of the day factor from the amounts delivered so far."""

import numbers
import warnings
from collections.abc import Mapping

import numpy as np

from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, InputWarning, warn
from scvrpsd.model.instance import Instance

# Floors on a demand's coefficient of variation and on an amount as a share of its mean. Without
# them, one unusual delivery would dominate the posterior.
_LEAST_CV, _LEAST_SHARE = 0.05, 0.1
# An amount of this many times its mean gets a warning, and no larger share is told from the cap.
_SUSPECT_SHARE, _MOST_SHARE = 10, 1000
# The most vehicle loads in one delivery, which is also an instance's limit on a split demand.
_MOST_LOADS = 1000


def check_amount(instance: Instance, node: int, amount: object, capacity: float) -> float:
    """Check the `amount` that a vehicle of this `capacity` reports to have delivered at `node`."""
    what, most = (
        f"the amount at {instance.ids[node]}",
        min(_MOST_LOADS * capacity, checks.MAX_VALUE),
    )
    if isinstance(amount, numbers.Real) and not amount <= most and amount == amount:
        raise InputError(f"{what} is too large: a vehicle holds {capacity:g}")
    checked, mean = checks.positive(amount, what, or_zero=True), instance.mean[node]
    if checked > _SUSPECT_SHARE * mean > 0:
        warn(f"{what} ({checked:g}) is over {_SUSPECT_SHARE} times its mean ({mean:g}): check it")
    return checked


def posterior(instance: Instance, amounts: Mapping[int, float]) -> tuple[float, float]:
    """Condition the day factor on the delivered amounts.

    The likelihood treats each demand as gamma. The posterior is integrated numerically, and
    approximated by the gamma distribution with the same mean and variance.

    Parameters
    ----------
    instance
        An instance with a day factor.
    amounts
        The amount delivered at each served node.

    Returns
    -------
    tuple of float
        The factor's mean and its coefficient of variation.
    """
    nodes = [node for node in amounts if instance.mean[node] > 0]
    means = instance.mean[nodes]
    shares = np.clip([amounts[node] for node in nodes] / means, _LEAST_SHARE, _MOST_SHARE)
    shapes = np.maximum(instance.sd[nodes] / means, _LEAST_CV) ** -2.0
    prior, logs = max(instance.day_cv, 1e-9) ** -2, np.linspace(-4, 4, 40_001)
    factors = np.exp(logs)
    density = (prior - shapes.sum()) * logs - prior * factors - shapes @ shares / factors
    weights = np.exp(density - density.max())
    mean = float(np.average(factors, weights=weights))
    cv = float(np.sqrt(np.average((factors / mean - 1) ** 2, weights=weights)))
    return mean, cv


def scaled(instance: Instance, factor: float, capacities: Floats) -> tuple[Instance, list[int]]:
    """Multiply the demands by `factor`, but none beyond what its vehicle can deliver.

    Parameters
    ----------
    instance
        The instance before the update.
    factor
        The day factor's mean.
    capacities
        For each node, the capacity of the vehicle that is to serve it.

    Returns
    -------
    tuple of Instance and list of int
        The instance for the rest of the day, and the nodes whose demands were capped.
    """
    sizes, most = instance.mean, np.minimum(capacities, instance.capacity)
    if instance.deliveries == "split":
        sizes, most = np.maximum(sizes, instance.sd), _MOST_LOADS * most
    # The margin keeps a rounding error from lifting a mean over the capacity.
    most = np.maximum(most * (1 - 1e-9), sizes)
    capped = np.flatnonzero(factor * sizes > most)
    factors = np.full(len(sizes), factor)
    factors[capped] = most[capped] / sizes[capped]
    # The warnings about the demands' shapes were given when the plan was made.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return instance.scaled(factors if len(capped) else factor), capped.tolist()
