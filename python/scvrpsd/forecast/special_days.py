"""Finds the dates that stood out in earlier years, such as the days before a holiday."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scvrpsd.forecast.series import Series
from scvrpsd.model.checks import Floats

# A day is compared with the median of this many earlier days with records, so that a peak of a
# week or two hardly moves its own baseline.
_BASELINE_DAYS = 56
# A date is special if its mean rise in earlier years exceeds this many standard errors.
_EVIDENCE = 2.0
# The standard deviation of a normal distribution, divided by its median absolute deviation.
_SD_PER_MAD = 1.4826
# The least ratio of a day's total to its usual total, so that a day of zeros has a logarithm.
_FLOOR = 0.05
_ROUNDING = 1e-9


class SpecialDays:
    """Compares each day's total with the weeks before it, and averages that by calendar date.

    Parameters
    ----------
    series
        The records.
    level, weekday
        Each record's long-term level, and the weekday factor that all customers share.

    Attributes
    ----------
    level
        Each record's level over the weeks before it, or 0 if that is unknown.
    typical
        For each record, whether its day's total was within the usual noise of its forecast.
    factor
        Each record's factor, shared by all customers and learned from earlier years only. It is
        exactly 1 unless the date stood out.
    weight
        The fraction of the date's mean log rise that the factor keeps, from 0 to 1.
    earlier_weekday
        The geometric mean of the weekday factors that each record's date had in earlier years.
    weekly_swing
        Twice the standard deviation of the log weekday factors.
    """

    def __init__(self, series: Series, level: Floats, weekday: Floats) -> None:
        usual = level * weekday
        _, first, day = np.unique(series.days, return_index=True, return_inverse=True)
        real, expected = (np.bincount(day, each) for each in (series.shares * (usual > 0), usual))
        seen = np.flatnonzero(expected > 0)
        index = (real[seen] / expected[seen]).clip(_FLOOR)
        baseline, rise = np.zeros(len(first)), np.zeros(len(first))
        noise, compared = np.inf, seen[_BASELINE_DAYS:]
        if len(compared) > _BASELINE_DAYS:
            baseline[compared] = np.median(sliding_window_view(index[:-1], _BASELINE_DAYS), axis=1)
            rise[compared] = np.log(index[_BASELINE_DAYS:] / baseline[compared])
            noise = _SD_PER_MAD * float(np.median(np.abs(rise[compared])))
        daily = Series(np.zeros_like(first), series.days[first], rise, series.lag)
        known = (baseline > 0).astype(float)
        years = daily.earlier(daily.dates, known).clip(1)
        mean, square, log_weekday = (
            daily.earlier(daily.dates, each) / years
            for each in (rise, rise**2, known * np.log(weekday[first]))
        )
        # The variance is that of ordinary days, or larger if the years disagree, so an event of
        # one year alone is forgotten when the next does not repeat it.
        variance = np.maximum((square - mean**2) * years / (years - 1).clip(1), noise**2)
        weight = _garrote(mean, np.sqrt(variance / years))
        self.level = level * baseline[day]
        self.typical = (np.abs(rise) <= _EVIDENCE * noise)[day]
        self.factor, self.weight = np.exp(weight * mean)[day], weight[day]
        self.weekly_swing = 2 * float(np.log(weekday[first]).std())
        self.earlier_weekday = np.exp(log_weekday)[day]


def _garrote(estimate: Floats, standard_error: Floats) -> Floats:
    """Returns the fraction of each estimate that the non-negative garrote keeps.

    It is 0 for an insignificant estimate, and rises continuously towards 1 for a clear one.
    """
    threshold = _EVIDENCE * standard_error
    clear = np.abs(estimate) > threshold + _ROUNDING
    return np.asarray(
        1 - np.divide(threshold, estimate, out=np.ones_like(estimate), where=clear) ** 2
    )
