"""Estimates the spread of a tank's use over any number of days, from past forecast errors.

The squared cv of the use over an exposure of n days is `scale * (1 / n + persistence)`, plus the
error of the rate. The second term is the correlation between days, which no long sum averages out.
Errors are measured on the cube root of the use, which makes a gamma distribution nearly normal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scvrpsd.forecast.intervals import Intervals, sum_by
from scvrpsd.forecast.rates import Rates, earlier
from scvrpsd.model.checks import Floats

# The prior for the squared cv of one day's use, and its weight in intervals.
_SCALE, _SCALE_PRIOR = 0.35**2, 2.0
# The candidates for the persistence. The prior is log-normal about the middle one.
_PERSISTENCE = 0.05 * 2.0 ** np.arange(-4, 5)
# The weight, in intervals, of the pooled scale in each tank's own.
_BORROWED = 10.0
# A squared error counts as at most this many times the mean one.
_MAX_SURPRISE = 16.0
# The upper tail is logistic, and is fitted at this quantile, under which few errors are censored.
_QUANTILE = 0.9
_LOGIT = float(np.log(_QUANTILE / (1 - _QUANTILE)))
# The prior for that quantile of the standardised errors, and its weight in intervals.
_TAIL, _TAIL_PRIOR = 1.28, 30.0
# The largest squared cv.
_MAX_VARIANCE = 4.0


class UseSpread(NamedTuple):
    """The uncertainty of the tanks' use.

    Attributes
    ----------
    scale, persistence
        Each node's scale, and the persistence of all, as in the module's formula.
    rate_variance
        The squared cv of each node's own rate, which is infinite if it has no intervals.
    tail
        The fitted upper quantile of the standardised errors.
    shared
        The squared cv of the part of an error that all tanks share.
    """

    scale: Floats
    persistence: float
    rate_variance: Floats
    tail: float
    shared: float

    def variance(self, exposure: Floats) -> Floats:
        """Returns the squared cv of the use, for a table of exposures with a row for each node."""
        own = self.scale[:, None] * (1 / exposure.clip(1e-9) + self.persistence)
        return np.asarray(own + self.rate_variance[:, None]).clip(max=_MAX_VARIANCE)

    def exceeds(self, ratio: Floats, variance: Floats) -> Floats:
        """Returns the chance that a use with this squared cv exceeds `ratio` times its mean."""
        standard = _standardised(_error(ratio), variance)
        return np.asarray((1 - np.tanh(standard * _LOGIT / self.tail / 2)) / 2)


def estimate(seen: Intervals, rates: Rates) -> UseSpread:
    """Fits the spread to the errors of the intervals that were forecast."""
    nodes, kept = len(rates.rate), rates.expected > 0
    weights, who = rates.weights[kept], seen.who[kept]
    errors = np.zeros(len(kept))
    errors[kept] = _error(rates.use[kept] / rates.expected[kept])
    # The rate's error is that of a mean over the earlier days and intervals.
    days, count = (earlier(seen, each)[kept] for each in (rates.exposure, np.ones(len(kept))))
    daily, lasting = 1 / rates.exposure[kept] + 1 / days, 1 + 1 / count

    def pooled(persistence: float) -> tuple[float, Floats, Floats]:
        shape = daily + persistence * lasting
        squares = errors[kept] ** 2 / shape
        for _ in range(2):
            scale = (weights @ squares + _SCALE_PRIOR * _SCALE) / (weights.sum() + _SCALE_PRIOR)
            squares = squares.clip(max=_MAX_SURPRISE * scale)
        return float(scale), shape, squares

    def deviance(persistence: float) -> float:
        scale, shape, squares = pooled(persistence)
        prior = np.log(persistence / np.median(_PERSISTENCE)) ** 2
        return float(weights @ (np.log(scale * shape) + squares / scale) + 2 * prior)

    persistence = float(min(_PERSISTENCE, key=deviance))
    scale, shape, squares = pooled(persistence)
    scale_of = np.asarray(
        (sum_by(who, weights * squares, nodes) + _BORROWED * scale)
        / (sum_by(who, weights, nodes) + _BORROWED)
    )
    # Each error is standardised by a scale that it had no part in, as a future one will be.
    others = (sum_by(who, weights, nodes) + _BORROWED)[who]
    left_out = (scale_of[who] * others - weights * squares) / (others - weights)
    tail = _tail(_standardised(errors[kept], (left_out * shape).clip(max=_MAX_VARIANCE)), weights)

    days, count = (sum_by(seen.who, each, nodes) for each in (rates.exposure, np.ones(len(kept))))
    with np.errstate(divide="ignore"):
        rate_variance = scale_of * (1 / days + persistence / count)
    shared = _shared(seen, errors.clip(-1, 1), rates.weights * kept)
    return UseSpread(scale_of, persistence, rate_variance, tail, shared)


def _error(ratio: Floats) -> Floats:
    """Returns the error on the cube-root scale, which is the relative error where that is small."""
    return np.asarray(3 * (np.cbrt(ratio) - 1))


def _standardised(errors: Floats, variance: Floats) -> Floats:
    """Applies the Wilson-Hilferty approximation."""
    return np.asarray((errors + variance / 3) / np.sqrt(variance))


def _tail(standard: Floats, weights: Floats) -> float:
    if not len(standard):
        return _TAIL
    order, total = np.argsort(standard), weights.sum()
    found = np.interp(_QUANTILE * total, np.cumsum(weights[order]), standard[order])
    return float(total * max(found, _TAIL / 2) + _TAIL_PRIOR * _TAIL) / float(total + _TAIL_PRIOR)


def _shared(seen: Intervals, errors: Floats, weights: Floats) -> float:
    """Returns the mean product of the errors of two tanks whose intervals end on the same day."""
    age = seen.end.max(initial=0) - seen.end
    products, pairs = (
        sum_by(age, each) ** 2 - sum_by(age, each**2)
        for each in (np.sqrt(weights) * errors, np.sqrt(weights))
    )
    significant = products.sum() > 2 * np.sqrt(products @ products) and pairs.sum() > 1
    return float(products.sum() / pairs.sum()) if significant else 0.0
