"""Bayesian update of the day factor from the amounts delivered so far."""

from collections.abc import Mapping

import numpy as np

from scvrpsd.model.instance import Instance

# Floors on a demand's coefficient of variation and on an amount as a share of its mean. Without
# them, one unusual delivery would dominate the posterior.
_LEAST_CV, _LEAST_SHARE = 0.05, 0.1


def updated(instance: Instance, amounts: Mapping[int, float]) -> tuple[Instance, float]:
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
    tuple of Instance and float
        The instance for the rest of the day, and the factor by which its demands were scaled.
    """
    nodes = [node for node in amounts if instance.mean[node] > 0]
    means = instance.mean[nodes]
    shares = np.maximum([amounts[node] for node in nodes] / means, _LEAST_SHARE)
    shapes = np.maximum(instance.sd[nodes] / means, _LEAST_CV) ** -2.0
    prior, logs = instance.day_cv**-2, np.linspace(-4, 4, 40_001)
    factors = np.exp(logs)
    density = (prior - shapes.sum()) * logs - prior * factors - shapes @ shares / factors
    weights = np.exp(density - density.max())
    mean = float(np.average(factors, weights=weights))
    cv = float(np.sqrt(np.average((factors / mean - 1) ** 2, weights=weights)))
    return instance.scaled(mean).annotated(day_cv=cv), mean
