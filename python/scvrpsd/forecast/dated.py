"""Forecasts demands from dated records, with the spread estimated from past forecast errors."""

import calendar
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast import undated
from scvrpsd.forecast.means import MEMORY, Forecaster, Method, choose
from scvrpsd.forecast.records import Forecast, Records
from scvrpsd.forecast.series import Series
from scvrpsd.model.checks import Floats

# Without a date, forecast this many days after the last record: the middle of the next week.
_SOON = 4
# With records on fewer days than this, the dates are ignored.
_FEWEST_DAYS = 8
# The method is selected on about this many records. More are more reliable, and slower.
_TRIAL_RECORDS = 100_000
# The half-life of a customer's own errors, in days.
_ERROR_MEMORY = 90.0
# The day factor is kept only if it is this many standard errors above zero.
_EVIDENCE = 2.0
# The largest cv that a forecast returns.
_MAX_CV = 3.0


def predict(past: Records, day: int | None) -> Forecast:
    """Predicts each customer's amount on a day.

    `day` is an ordinal after all the records, or `None` for an unknown day soon after them.
    """
    plain = undated.predict(past)
    if past.days is None or np.count_nonzero(np.diff(past.days)) + 1 < _FEWEST_DAYS:
        return plain
    first, last, size = int(past.days[0]), int(past.days[-1]), past.customers
    target = last + _SOON if day is None else day
    # Append a placeholder record for each customer on the target day, to be forecast like the rest.
    series = Series(
        np.r_[past.who, np.arange(size)],
        np.r_[past.days, np.full(size, target)],
        np.r_[past.amounts / np.where(plain.mean > 0, plain.mean, 1)[past.who], np.zeros(size)],
        lag=max(1, min(target - last, (last - first) // 4)),
    )
    count = len(past.who)
    tried = np.flatnonzero(_trial_customers(plain)[past.who])
    trial = Series(series.who[tried], series.days[tried], series.shares[tried], series.lag)
    method = choose(trial, by_weekday=day is not None)
    forecaster = Forecaster(series)
    means = forecaster.means(method)
    cv, day_cv = _spread(series, means, count, plain.cv)
    forecast = replace(plain, mean=means[count:] * plain.mean, cv=cv, day_cv=day_cv)
    return replace(forecast, findings=_findings(forecaster, method, forecast, target - last))


def _trial_customers(plain: Forecast) -> NDArray[np.bool_]:
    """Marks an evenly spaced sample of the customers with records, for selecting the method."""
    step = max(1, int(plain.records.sum()) // _TRIAL_RECORDS)
    return np.asarray(np.cumsum(plain.records > 0) % step == 1 % step)


def _spread(series: Series, means: Floats, count: int, usual: Floats) -> tuple[Floats, float]:
    """Estimates each customer's cv and the day factor's from the errors of the first `count` means.

    `usual` is the cv to return if there are no errors to learn from.
    """
    who, days, known = series.who[:count], series.days[:count], series.known[:count]
    size, means = len(series.who) - count, means[:count]
    informative = (known > 0) & (means > 0)
    if not informative.any():
        return usual, 0.0
    errors, age = (series.shares[:count] - means) * informative, days[-1] - days
    # Early errors are inflated by the uncertainty of a mean of few records, so allow for that.
    expected = means**2 * informative * (1 + 1 / known.clip(1))
    # Half the weight decays from the customer's own latest record, so old records still count.
    latest = np.zeros(size, np.int64)
    latest[who] = days
    weights = np.exp2((days - latest[who]) / _ERROR_MEMORY) / 2 + np.exp2(-age / MEMORY) / 2
    own, scale = (np.bincount(who, weights * each, size) for each in (errors**2, expected))
    pooled = own.sum() / scale.sum()
    squared_cv = (own + undated.BORROWED_RECORDS * pooled) / (scale + undated.BORROWED_RECORDS)
    records = np.bincount(who, minlength=size)
    cv = np.sqrt(squared_cv * (1 + (records > 0) / records.clip(1)))
    return cv.clip(max=_MAX_CV), _day_cv(age, errors, means * informative)


def _day_cv(age: Floats, errors: Floats, means: Floats) -> float:
    """Estimates the day factor's cv, or returns 0 if it is not significant.

    The expected product of two customers' errors on one day is day_cv² times that of their means.
    """
    index = age.astype(np.int64)
    shared, scale = (
        np.bincount(index, each) ** 2 - np.bincount(index, each**2) for each in (errors, means)
    )
    weights = np.exp2(-np.arange(len(shared)) / MEMORY)
    total = float(weights @ shared)
    significant = total > _EVIDENCE * np.sqrt(weights**2 @ shared**2) and weights @ scale > 0
    return min(float(np.sqrt(total / (weights @ scale))), 1.0) if significant else 0.0


def _findings(forecaster: Forecaster, method: Method, forecast: Forecast, ahead: int) -> str:
    """Describes the patterns found, for a forecast `ahead` days after the last record."""
    series, found = forecaster.series, []
    periods = [
        ("weekday", method.weekday, f"{calendar.day_name[int(series.weekdays[-1])]}s run"),
        ("season", method.season, f"{calendar.month_name[int(series.months[-1]) + 1]} runs"),
    ]
    for kind, prior, subject in periods:
        if prior is not None and forecast.mean.any():
            factors, size = forecaster.factor(kind, prior), len(forecast.mean)
            window = 28 if kind == "weekday" else 365
            recent = series.days[:-size] > series.days[-size - 1] - window
            usual = (forecast.mean / factors[-size:]).sum() * factors[:-size][recent].mean()
            change = forecast.mean.sum() / usual - 1
            side = "above" if change > 0 else "below"
            found.append(f"{subject} {abs(change):.0%} {side} average")
    if method.half_life < MEMORY:
        found.append(f"levels drift, so a record counts half after {method.half_life:g} days")
    if forecast.day_cv:
        found.append(f"the day moves all demands by ±{forecast.day_cv:.0%}")
    if ahead > 7:
        found.append(f"the last record is {ahead:,} days earlier")
    return "; ".join(found) or "no drift, weekday, season or day factor shows"
