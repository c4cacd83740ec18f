"""Estimates the spread of a dated forecast from the errors that it made on earlier records."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from scvrpsd.forecast.intervals import sum_by
from scvrpsd.forecast.means import MEMORY, Fit
from scvrpsd.forecast.records import Whole
from scvrpsd.forecast.series import Series
from scvrpsd.forecast.undated import BORROWED_RECORDS
from scvrpsd.model.checks import Floats

# The half-life of a customer's own errors, in days.
_ERROR_MEMORY = 90.0
# The half-life of the errors that count as recent, in days.
_RECENT = 3.0
# A day's squared errors count as at most this many times the usual ones, so that one freak day
# does not widen the spread for weeks.
_MAX_SURPRISE = 9.0
# A day factor, or a rise in recent errors, counts only if it exceeds this many standard errors.
_EVIDENCE = 2.0
# Recent errors are judged only against at least this many days of errors.
_FEWEST_DAYS = 28
# The prior for the error of a special day's log factor, as a fraction of that log factor.
_SPECIAL_ERROR = 0.3
# The largest cv that a forecast returns.
_MAX_CV = 3.0


class Spread(NamedTuple):
    """The uncertainty of a forecast.

    Attributes
    ----------
    cv, day_cv
        Each customer's cv, and that of the day factor, which is part of it.
    widening
        The factor by which large recent errors have multiplied each cv.
    """

    cv: Floats
    day_cv: float
    widening: float = 1.0


def estimate(series: Series, fit: Fit, usual: Floats) -> Spread:
    """Estimates the spread on the target day, whose placeholder records end the `series`.

    `usual` holds each customer's cv for when there are no errors to learn from.
    """
    size = len(usual)
    who, days = series.who[:-size], series.days[:-size]
    known, means = fit.known[:-size], fit.means[:-size]
    informative = (known > 0) & (means > 0)
    if not informative.any():
        return Spread(usual, 0.0)
    means = means * informative
    errors, age = (series.shares[:-size] - means) * informative, days[-1] - days
    # Early errors are inflated by the uncertainty of a mean of few records, so allow for that.
    expected = means**2 * (1 + 1 / known.clip(1))
    # Half the weight decays from the customer's own latest record, so old records still count.
    latest = np.zeros(size, np.int64)
    latest[who] = days
    weights = np.exp2((days - latest[who]) / _ERROR_MEMORY) / 2 + np.exp2(-age / MEMORY) / 2
    own, scale = (np.bincount(who, weights * each, size) for each in (errors**2, expected))
    pooled = own.sum() / scale.sum()
    variance = (own + BORROWED_RECORDS * pooled) / (scale + BORROWED_RECORDS)

    # The expected product of two customers' errors on one day is day_cv² times that of their means.
    shared, pairs = (sum_by(age, each) ** 2 - sum_by(age, each**2) for each in (errors, means))
    day_variance = _day_variance(shared, pairs)
    squares, normal = (sum_by(age, each) for each in (errors**2, expected * variance[who]))
    growth, recent = _recent_growth(squares, normal, int(series.days[-1] - days[-1]))
    if growth > 1 and recent @ pairs > 0:
        # The day factor takes as much of the added variance as the recent errors have in common.
        lately = float(recent @ shared / (recent @ pairs))
        day_variance = float(np.clip(lately, day_variance, day_variance + (growth - 1) * pooled))

    records = np.bincount(who, minlength=size) if fit.support is None else fit.support[-size:]
    variance = growth * variance * (1 + (records > 0) / records.clip(1))
    if fit.support is not None:
        variance = np.where(records > 0, variance, np.maximum(variance, usual**2))
    if peak := float(np.log(fit.special[-1])):
        doubt = _special_error(np.log(fit.special[:-size]), errors, means, age) * peak**2
        variance, day_variance = variance + doubt, day_variance + doubt
    cv, day_cv = np.sqrt(variance).clip(max=_MAX_CV), min(float(np.sqrt(day_variance)), 1.0)
    return Spread(cv, day_cv, growth**0.5)


def _day_variance(shared: Floats, pairs: Floats) -> float:
    """Estimates the day factor's variance from sums by age, or returns 0 if it is insignificant."""
    weights = np.exp2(-np.arange(len(shared)) / MEMORY)
    total = float(weights @ shared)
    significant = total > _EVIDENCE * np.sqrt(weights**2 @ shared**2) and weights @ pairs > 0
    return float(total / (weights @ pairs)) if significant else 0.0


def _recent_growth(squares: Floats, normal: Floats, ahead: int) -> tuple[float, Floats]:
    """Returns the ratio of recent squared errors to `normal` ones, and each age's weight in it.

    The ratio is 1 unless it is significantly larger. It fades as the target day lies further
    `ahead` of the last record.
    """
    seen = normal > 0
    if seen.sum() < _FEWEST_DAYS:
        return 1.0, np.zeros(len(seen))
    surprise = np.divide(squares, normal, out=np.zeros(len(seen)), where=seen)
    weights = seen * np.exp2(-(np.arange(len(seen)) + ahead - 1) / _RECENT)
    # The extra unit of weight is a prior of one normal day.
    total = weights.sum() + 1
    excess = weights @ (surprise.clip(max=_MAX_SURPRISE) - 1) / total
    # The distance from the median to the 84th percentile is a robust standard deviation.
    deviation = np.diff(np.quantile(surprise[seen], [0.5, 0.84]))[0]
    threshold = _EVIDENCE * deviation * np.sqrt(weights @ weights) / total
    growth = 1 + excess - threshold**2 / excess if excess > threshold else 1.0
    return float(growth), weights * _MAX_SURPRISE / surprise.clip(_MAX_SURPRISE)


def _special_error(peaks: Floats, errors: Floats, means: Floats, age: Whole) -> float:
    """Returns the squared relative error of earlier special days' totals per squared log factor."""
    special = (peaks != 0) & (means > 0)
    count, error, total, peak = (
        np.bincount(age[special], each[special]) for each in (special, errors, means, peaks)
    )
    # A day weighs by its number of records. The prior is one full day whose log factor is 1.
    prior = count.max(initial=1)
    squares = (
        count @ (error / np.where(count, total, 1)).clip(max=1) ** 2 + prior * _SPECIAL_ERROR**2
    )
    return float(squares / ((peak**2 / count.clip(1)).sum() + prior))
