"""Forecasts demands from dated records, with the spread estimated from past forecast errors."""

import calendar
import datetime
from dataclasses import replace

import numpy as np

from scvrpsd.forecast import spread, undated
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
# A special day that the forecast leaves out is still named if it differed by this fraction.
_NOTEWORTHY = 0.25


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
    method = choose(_trial(series, past), dated=day is not None)
    forecaster = Forecaster(series)
    fit = forecaster.fit(method)
    cv, day_cv, widening = spread.estimate(series, fit, plain.cv)
    forecast = replace(plain, mean=fit.means[count:] * plain.mean, cv=cv, day_cv=day_cv)
    found = _patterns(forecaster, method, forecast)
    if day is not None:
        found += _special_day(forecaster, method, forecast)
    if widening >= 1.01:
        found.append(f"recent errors are large, so the spread is {widening - 1:.0%} wider")
    if target - last > 7:
        found.append(f"the last record is {target - last:,} days earlier")
    return replace(
        forecast, findings="; ".join(found) or "no drift, weekday, season or day factor shows"
    )


def past_means(past: Records) -> Floats:
    """Returns the mean that `predict`'s method gives each dated record from the earlier ones."""
    assert past.days is not None
    mean = undated.predict(past).mean[past.who]
    series = Series(past.who, past.days, past.amounts / np.where(mean > 0, mean, 1), lag=1)
    return Forecaster(series).means(choose(_trial(series, past), dated=True)) * mean


def _trial(series: Series, past: Records) -> Series:
    """Returns the past of an evenly spaced sample of the customers, for selecting the method."""
    step = max(1, len(past.who) // _TRIAL_RECORDS)
    tried = np.flatnonzero((np.cumsum(past.counts() > 0) % step == 1 % step)[past.who])
    return Series(series.who[tried], series.days[tried], series.shares[tried], series.lag)


def _patterns(forecaster: Forecaster, method: Method, forecast: Forecast) -> list[str]:
    """Describes the weekday, the season, the drift and the day factor that were found."""
    series, found = forecaster.series, []
    weekday = calendar.day_name[int(series.weekdays[-1])]
    if method.split:
        found.append(f"the weekly pattern is strong, so {weekday}s are forecast from {weekday}s")
    periods = [
        ("weekday", None if method.split else method.weekday, f"{weekday}s run"),
        (
            method.season_kind,
            method.season,
            f"{calendar.month_name[int(series.months[-1]) + 1]} runs",
        ),
    ]
    for kind, prior, subject in periods:
        if prior is not None and forecast.mean.any():
            factors, size = forecaster.factor(kind, prior), len(forecast.mean)
            window = 28 if kind == "weekday" else 365
            recent = series.days[:-size] > series.days[-size - 1] - window
            usual = (forecast.mean / factors[-size:]).sum() * factors[:-size][recent].mean()
            change = forecast.mean.sum() / usual - 1
            found.append(f"{subject} {relative(change)} average")
    if method.half_life < MEMORY:
        found.append(f"levels drift, so a record counts half after {method.half_life:g} days")
    if forecast.day_cv:
        found.append(f"the day moves all demands by ±{forecast.day_cv:.0%}")
    return found


def _special_day(forecaster: Forecaster, method: Method, forecast: Forecast) -> list[str]:
    """Describes how the target date stood out in earlier years, if it did."""
    change = forecaster.special_days.factor[-1] - 1
    if method.special is not None and forecast.mean.any():
        factors = forecaster.special(method.special, method.weekday, method.overrides)
        ordinary = forecast.mean / factors[-len(forecast.mean) :]
        change = forecast.mean.sum() / ordinary.sum() - 1
    if abs(change) < (_NOTEWORTHY if method.special is None else 0.01):
        return []
    date = datetime.date.fromordinal(int(forecaster.series.days[-1]))
    text = f"{date.day} {calendar.month_name[date.month]}"
    if method.special is not None:
        return [f"{text} runs {relative(change)} an ordinary day, as in earlier years"]
    return [
        f"{text} ran {relative(change)} an ordinary day before, which is left out because "
        "the history does not show that such days recur"
    ]


def relative(change: float) -> str:
    """Words a relative change, as in "12% above"."""
    return f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
