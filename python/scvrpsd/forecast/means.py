"""Forecasts means by exponential smoothing with seasonal factors, and selects the method.

A forecast is a customer's level, times factors for the weekday, the month and a special day, times
a correction for recent errors that all customers share. Half-lives are in days.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from scvrpsd.forecast.records import Whole
from scvrpsd.forecast.series import Series
from scvrpsd.forecast.special_days import SpecialDays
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
    special
        As `weekday`, for the factor of a date that stood out in earlier years.
    overrides
        Whether a large special day takes the place of the weekday factor instead of multiplying it.
    split
        Whether each of a customer's weekdays has a level of its own. That learns a strong weekly
        pattern in one week, where shrunk factors take months.
    """

    half_life: float = np.inf
    weekday: float | None = None
    season: float | None = None
    shared: float | None = None
    special: float | None = None
    overrides: bool = False
    split: bool = False

    @property
    def season_kind(self) -> str:
        """The kind of month factor, as `Forecaster.factor` names it."""
        return "season" if self.special is None else "plain season"


class Fit(NamedTuple):
    """A method's forecast of every record of a series.

    Attributes
    ----------
    means
        Each record's forecast, relative to its customer's mean.
    known
        The number of earlier records behind it.
    special
        The special day's factor that all customers share, which is 1 on other days.
    support
        The same as `known` if weekdays are split, and otherwise `None`.
    """

    means: Floats
    known: Floats
    special: Floats
    support: Floats | None


_CHOICES: dict[str, list[Any]] = {
    "half_life": [np.inf, 365.0, 120.0, 56.0, 28.0, 14.0, 7.0, 3.5],
    "weekday": [None, np.inf, 20.0, 6.0, 2.0],
    "season": [None, np.inf, 20.0, 6.0],
    "shared": [None, 4.0, 1.0],
    "special": [None, np.inf, 3.0, 1.0],
    "overrides": [False, True],
    "split": [False, True],
}
_SPECIAL = ("special", "overrides")


class Forecaster:
    """Forecasts every record of a series from the earlier records, caching what methods share."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self.factor = cache(self._factor)
        self.special = cache(self._special_factor)
        self._plain = cache(partial(self._level, series.who, series.ones))

    @cached_property
    def special_days(self) -> SpecialDays:
        """The dates that stood out from their level and weekday in earlier years."""
        return SpecialDays(self.series, self._plain(MEMORY), self.factor("weekday", np.inf))

    def fit(self, method: Method) -> Fit:
        """Forecasts each record, and says how much is known about it."""
        series = self.series
        special = series.ones if method.special is None else self.special_days.factor
        support = series.earlier(series.who_and_weekday, series.ones) if method.split else None
        return Fit(
            self.means(method), series.known if support is None else support, special, support
        )

    def means(self, method: Method) -> Floats:
        """Returns each record's forecast, relative to its customer's mean."""
        series = self.series
        season = self.factor(method.season_kind, method.season)
        factors = season * self.special(method.special, method.weekday, method.overrides)
        weekly = self.factor("weekday", method.weekday) * factors
        means = self._smoothed(series.who, weekly, method.half_life) * weekly
        if method.split:
            own = self._smoothed(series.who_and_weekday, factors, method.half_life) * factors
            means = np.where(series.earlier(series.who_and_weekday, series.ones) > 0, own, means)
        for half_life in filter(None, [_TREND * (method.half_life < np.inf), method.shared]):
            lately = (series.everyone, series.shares * (means > 0), means, half_life)
            means = means * series.ratio(*lately, 1.0, _SHARED_PRIOR)
        return means

    def _smoothed(self, groups: Whole, factors: Floats, half_life: float) -> Floats:
        """Returns each record's level. A recent level is shrunk towards the yearly one."""
        level = self._level(groups, factors, max(half_life, MEMORY))
        if half_life >= MEMORY:
            return level
        return self.series.ratio(
            groups, self.series.shares, factors, half_life, level, _LEVEL_PRIOR
        )

    def _level(self, groups: Whole, factors: Floats, half_life: float) -> Floats:
        """Returns the smoothed level of each record's group, with the `factors` divided out."""
        return self.series.ratio(groups, self.series.shares, factors, half_life, 0.0, 1e-300)

    def _special_factor(
        self, own_prior: float | None, weekday_prior: float | None, overrides: bool
    ) -> Floats:
        """Returns each record's factor for a special day. The arguments are as in `Method`."""
        series = self.series
        if own_prior is None:
            return series.ones
        days, weekday = self.special_days, self.factor("weekday", weekday_prior).clip(_TINY)
        # A peak replaces the weekly pattern to the extent that it dwarfs it.
        peak = np.log(days.factor) ** 2
        replaced = overrides * peak / (peak + days.weekly_swing**2 + _TINY)
        factor = days.factor * days.earlier_weekday**replaced
        if own_prior < np.inf:
            usual = days.level * weekday ** (1 - replaced)
            sums = (series.shares * (usual > 0), usual, np.inf)
            own = series.ratio(series.who * 372 + series.dates, *sums, factor, own_prior)
            factor = factor + days.weight * (own - factor)
        return np.asarray(factor / weekday**replaced)

    def _factor(self, kind: str, own_prior: float | None) -> Floats:
        """Returns each record's factor of one `kind`. `own_prior` is as in `Method`.

        The kinds are "weekday", "season" and "plain season". The last leaves out the
        days that stood out, so that a special day is not counted twice.
        """
        series = self.series
        if own_prior is None:
            return series.ones
        periods: Whole = series.weekdays if kind == "weekday" else series.months
        level, memory = (_WEEKDAY_LEVEL, MEMORY) if kind == "weekday" else (MEMORY, 4 * MEMORY)
        usual = self._plain(level)
        if kind == "plain season":
            usual = usual * self.special_days.typical
        sums = (series.shares * (usual > 0), usual, memory)
        if own_prior == np.inf:
            return np.maximum(series.ratio(periods, *sums, 1.0, _SHARED_PRIOR), _TINY)
        return series.ratio(series.who * 12 + periods, *sums, self.factor(kind, np.inf), own_prior)


def choose(series: Series, dated: bool) -> Method:
    """Selects the method with the least past error, by coordinate descent over its settings.

    Weekdays and special days are tried only if the target day is known, which `dated` says.
    """
    forecaster, days = Forecaster(series), series.days - series.days[0]
    weights = (series.known > 0) * np.exp2((days - days[-1]) / MEMORY)

    @cache
    def errors(method: Method) -> Floats:
        """Sums the loss by day, because the errors of one day are not independent."""
        squares = weights * np.abs(series.shares - forecaster.means(method)) ** 1.5
        return np.asarray(np.bincount(days, squares))

    def descend(best: Method, *fields: str) -> Method:
        for field in fields:
            candidates = (replace(best, **{field: value}) for value in _CHOICES[field])
            candidate = min(candidates, key=lambda method: errors(method).sum())
            gains = errors(best) - errors(candidate)
            # Only a move away from a setting's default must be statistically significant. Special
            # days have passed such a test already, and are too few for another.
            plain = getattr(best, field) == _CHOICES[field][0] and field not in _SPECIAL
            if gains.sum() > plain * _EVIDENCE * np.sqrt((gains**2).sum()):
                best = candidate
        return best

    if not dated:
        return descend(Method(), "half_life", "season", "shared", "half_life", "season")
    start = descend(Method(), "half_life", "weekday")
    rest = ("season", "shared", "half_life", "weekday", "split")
    found = [descend(start, *rest)]
    if forecaster.special_days.weight.any():
        # Special days and a season can explain the same rise, so each gets to go first.
        found.append(descend(start, *_SPECIAL, "half_life", *rest, *_SPECIAL))
    return min(found, key=lambda method: errors(method).sum())
