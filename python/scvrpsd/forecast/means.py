"""Forecasts means by exponential smoothing with seasonal factors, and selects the method.

A forecast is a customer's level, times a weekday factor and a month factor, times a correction for
recent errors that all customers share. Half-lives are in days.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.forecast.series import Series
from scvrpsd.model.checks import Floats

#: The half-life of past errors, and of the records behind a weekday factor.
MEMORY = 365.0
# The half-life of the level against which weekday factors are measured. It spans many weeks.
_WEEKDAY_LEVEL = 42.0
# The weight, in records, of the prior that shrinks a shared factor towards 1.
_SHARED_PRIOR = 10.0
# The weight, in records, of the prior that shrinks the recent level towards the yearly level.
_LEVEL_PRIOR = 0.5
# The half-life of the pooled errors that correct a smoothed level for lagging behind a trend.
_TREND = 90.0
# A more complex method must lower the past errors by this many standard errors.
_EVIDENCE = 1.5
_TINY = 1e-9


@dataclass(frozen=True)
class Method:
    """The settings of a forecast. The defaults give each customer's plain mean.

    Attributes
    ----------
    half_life
        The half-life of the weights in the level.
    weekday, season
        The weight, in records, that shrinks a customer's weekday or month factor towards the factor
        of all customers. Infinity uses only the latter, and `None` uses no factor.
    shared
        The half-life of the correction for recent shared errors, or `None` for no correction.
    """

    half_life: float = np.inf
    weekday: float | None = None
    season: float | None = None
    shared: float | None = None


_CHOICES: dict[str, list[Any]] = {
    "half_life": [np.inf, 365.0, 120.0, 56.0, 28.0, 14.0, 7.0, 3.5],
    "weekday": [None, np.inf, 20.0, 6.0, 2.0],
    "season": [None, np.inf, 20.0, 6.0],
    "shared": [None, 4.0, 1.0],
}


class Forecaster:
    """Forecasts every record of a series from the earlier records, caching what methods share."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self.factor = cache(self._factor)
        self._plain = cache(partial(self._level, series.ones))

    def means(self, method: Method) -> Floats:
        """Returns each record's forecast, relative to its customer's mean."""
        series = self.series
        factors = self.factor("weekday", method.weekday) * self.factor("season", method.season)
        level = self._level(factors, max(method.half_life, MEMORY))
        if method.half_life < MEMORY:
            recent = (series.who, series.shares, factors, method.half_life)
            level = series.ratio(*recent, level, _LEVEL_PRIOR)
        means = level * factors
        for half_life in filter(None, [_TREND * (method.half_life < np.inf), method.shared]):
            lately = (series.everyone, series.shares * (means > 0), means, half_life)
            means = means * series.ratio(*lately, 1.0, _SHARED_PRIOR)
        return means

    def _level(self, factors: Floats, half_life: float) -> Floats:
        """Returns each record's smoothed level, with the seasonal `factors` divided out."""
        series = self.series
        return series.ratio(series.who, series.shares, factors, half_life, 0.0, 1e-300)

    def _factor(self, kind: str, own_prior: float | None) -> Floats:
        """Returns each record's "weekday" or "season" factor. `own_prior` is as in `Method`."""
        series = self.series
        if own_prior is None:
            return series.ones
        periods: Whole = series.weekdays if kind == "weekday" else series.months
        level, memory = (_WEEKDAY_LEVEL, MEMORY) if kind == "weekday" else (MEMORY, 4 * MEMORY)
        usual = self._plain(level)
        sums = (series.shares * (usual > 0), usual, memory)
        if own_prior == np.inf:
            return np.maximum(series.ratio(periods, *sums, 1.0, _SHARED_PRIOR), _TINY)
        return series.ratio(series.who * 12 + periods, *sums, self.factor(kind, np.inf), own_prior)


def choose(series: Series, by_weekday: bool) -> Method:
    """Selects the method with the least past error, by coordinate descent over its settings.

    Weekday factors are tried only if `by_weekday` is set.
    """
    forecaster, days = Forecaster(series), series.days - series.days[0]
    weights = (series.known > 0) * np.exp2((days - days[-1]) / MEMORY)

    @cache
    def errors(method: Method) -> Floats:
        """Sums the loss by day, because the errors of one day are not independent."""
        squares = weights * np.abs(series.shares - forecaster.means(method)) ** 1.5
        return np.asarray(np.bincount(days, squares))

    best, fields = Method(), [name for name in _CHOICES if by_weekday or name != "weekday"]
    for field in [*fields, *fields[:2]]:
        candidates = (replace(best, **{field: value}) for value in _CHOICES[field])
        candidate = min(candidates, key=lambda method: errors(method).sum())
        gains = errors(best) - errors(candidate)
        # Only a move away from a setting's default must be statistically significant.
        plain = getattr(best, field) == _CHOICES[field][0]
        if gains.sum() > plain * _EVIDENCE * np.sqrt((gains**2).sum()):
            best = candidate
    return best
