"""Forecasts each tank's rate of use from its earlier intervals, with a season that all share.

The use in an interval is a rate times an exposure, which is the number of days weighted by their
season and weekday factors. Every past interval is forecast too, for the sake of the errors.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from scvrpsd import _core
from scvrpsd.forecast.intervals import Intervals, sum_by
from scvrpsd.forecast.means import MEMORY
from scvrpsd.forecast.records import Whole
from scvrpsd.model.checks import Floats

_YEAR = 365
# The standard deviation, in days, of the kernel that smooths the season.
_SMOOTHING = 10.0
# Each pass sharpens the season, which long intervals blur.
_PASSES = 5
# The candidates for the exponent of the season.
_SEASONS = (0.0, 0.5, 1.0, 1.5)
# A tank gets an exponent of its own if that lowers its errors by this many standard errors.
_EVIDENCE = 2.0
# The candidates for the half-life of the recent rate, and for its weight against the yearly rate.
_DRIFTS = ((MEMORY, 0.0), *product((10.0, 30.0, 90.0), (0.4, 0.7, 1.0)))
# The half-life of the recent errors of all tanks, and the candidates for their exponent.
_SHARED_MEMORY, _SHARED = 5.0, (0.0, 0.5, 1.0)
# The weight, in days of use, that shrinks the correction for those errors towards 1.
_SHARED_PRIOR = 100.0
# The first year's season comes from that year itself, so its errors flatter and count this much.
_FIRST_YEAR = 0.02
# A tank that was found empty is taken to have lacked this fraction of its size.
_SHORTFALL = 0.05
# A rate is at least this fraction of the tank's mean rate.
_LEAST_RATE = 0.02


class Rates(NamedTuple):
    """The forecast rates, and how the same method did in the past.

    Attributes
    ----------
    rate
        Each node's use on a day whose factors are 1. It is 0 for a node without intervals.
    first, seasons, kind
        An ordinal, and the season factor of each day from then on, in a row for each strength of
        the season. `kind` holds each node's row.
    use, exposure, expected
        Each interval's use with any shortfall, its exposure, and its forecast, which is 0 for a
        tank's first interval.
    weights
        The weight of each interval's error, which falls with its age.
    """

    rate: Floats
    first: int
    seasons: Floats
    kind: Whole
    use: Floats
    exposure: Floats
    expected: Floats
    weights: Floats


def fit(seen: Intervals, nodes: int, first: int, day: int, horizon: int) -> Rates:
    """Selects the season's strength, the drift and the shared correction by their past errors.

    `first` is an ordinal no later than any interval. The seasons reach `horizon` days from `day`.
    """
    span, count = day + horizon - first, len(seen.who)
    use = seen.use * (1 + _SHORTFALL * seen.censored)
    if not count:
        kind = np.zeros(nodes, np.int64)
        return Rates(np.zeros(nodes), first, np.ones((1, span)), kind, use, use, use, use)
    start, end = seen.start - first, seen.end - first
    mean = _ratio(*(sum_by(seen.who, each, nodes) for each in (use, seen.days)))
    shares = _ratio(use, mean[seen.who])
    # A placeholder interval for each node is forecast like the rest.
    who, ends = np.r_[seen.who, np.arange(nodes)], np.r_[seen.end, np.full(nodes, day + 1)]
    informative = (earlier(seen, np.ones(count)) > 0) & (mean[seen.who] > 0)
    weights = informative * np.exp2((seen.end - seen.end[-1]) / MEMORY)
    seasonal = end[-1] - start.min() > _YEAR
    if seasonal:
        weights *= np.where(start < start.min() + _YEAR, _FIRST_YEAR, 1)

    def smoothed(exposure: Floats, half_life: float) -> Floats:
        above, below = (
            _core.earlier_sums(who, ends, np.r_[each, np.zeros(nodes)], half_life, 1)
            for each in (shares, exposure)
        )
        return _ratio(above, below).clip(_LEAST_RATE)

    def loss(rates: Floats, exposure: Floats) -> float:
        return float(scaled @ np.abs(shares - rates[:count] * exposure))

    def with_season(season: Floats) -> tuple[Floats, Floats]:
        exposure = _exposure(seen, season, first)
        by_half_life = {each: smoothed(exposure, each) for each in dict(_DRIFTS)}
        yearly = by_half_life[MEMORY]
        mixes = (yearly + part * (by_half_life[each] - yearly) for each, part in _DRIFTS)
        return min(mixes, key=lambda rates: loss(rates, exposure)), exposure

    scaled = weights / np.sqrt(seen.days)
    full = _season(seen, shares, first, span) if seasonal else np.ones(span)
    seasons = full ** np.array(_SEASONS if seasonal else [0.0])[:, None]
    rates, exposure = map(np.array, zip(*map(with_season, seasons), strict=True))
    kind = _best_rows(scaled * np.abs(shares - rates[:, :count] * exposure), seen.who, nodes)
    rates, exposure = (
        rates[kind[who], np.arange(len(who))],
        exposure[kind[seen.who], np.arange(count)],
    )

    # Other tanks' tickets keep coming until a fill, but a meter's block is forecast at its start.
    days = np.arange(day - first + 2)
    above, below = (
        _core.earlier_sums(
            0 * days, days, sum_by(end, informative * each, len(days)), _SHARED_MEMORY, 1
        )
        for each in (shares, rates[:count] * exposure)
    )
    origin = np.r_[np.where(seen.metered, start + 1, end), np.full(nodes, days[-1])]
    lately = ((above + _SHARED_PRIOR) / (below + _SHARED_PRIOR))[origin]
    rates = min((rates * lately**power for power in _SHARED), key=lambda each: loss(each, exposure))
    rates = rates * mean[who]
    expected = informative * rates[:count] * exposure
    return Rates(rates[count:], first, seasons, kind, use, exposure, expected, weights)


def earlier(seen: Intervals, values: Floats, half_life: float = np.inf) -> Floats:
    """For each interval, sums the `values` of its tank's earlier ones, with decaying weights."""
    return _core.earlier_sums(seen.who, seen.end, values, half_life, 1)


def _best_rows(losses: Floats, who: Whole, nodes: int) -> Whole:
    """Picks each node's row of `losses`: the best for all, unless its own is clearly another."""
    usual = losses.sum(axis=1).argmin()
    margins = np.array(
        [
            sum_by(who, gains, nodes) - _EVIDENCE * sum_by(who, gains**2, nodes) ** 0.5
            for gains in losses[usual] - losses
        ]
    )
    return np.asarray(np.where(margins.max(axis=0) > 0, margins.argmax(axis=0), usual))


def _season(seen: Intervals, shares: Floats, first: int, span: int) -> Floats:
    """Returns each day's season factor: the index of all tanks' use on that date in earlier years.

    The index is deconvolved from the intervals by smoothed Richardson-Lucy iterations. The first
    year has no earlier one, and keeps its own index.
    """
    start, end = seen.start - first, seen.end - first
    offsets = np.arange(-3 * _SMOOTHING, 3 * _SMOOTHING + 1)
    kernel = np.exp(-((offsets / _SMOOTHING) ** 2) / 2)

    def covering(values: Floats) -> Floats:
        """Sums the values of the intervals that cover each day."""
        steps = sum_by(start, values, span + 1) - sum_by(end, values, span + 1)
        return np.cumsum(steps)[:span].clip(0)

    def smooth(values: Floats) -> Floats:
        return np.convolve(values, kernel / kernel.sum(), "same")

    index, used = np.ones(span), (shares > 0) | (sum_by(seen.who, shares)[seen.who] > 0)
    cover = smooth(covering(used.astype(float)))
    for _ in range(_PASSES):
        exposure = _exposure(seen, index, first)
        level = _ratio(*(sum_by(seen.who, each) for each in (shares, exposure)))[seen.who]
        found = smooth(index * covering(_ratio(shares, level * exposure)))
        index = (found + 0.01) / (cover + 0.01)

    total, weight = 1e-3 * index, np.full(span, 1e-3)
    # A year counts by the tanks that it has seen, up to a few, and by half for each 3 years of age.
    trust = cover / (cover + 3)
    for years in range(1, span // _YEAR + 1):
        if (lag := round(years * 365.25)) < span:
            total[lag:] += 0.8**years * (trust * index)[:-lag]
            weight[lag:] += 0.8**years * trust[:-lag]
    return np.asarray(total / weight).clip(_LEAST_RATE)


def _exposure(seen: Intervals, season: Floats, first: int) -> Floats:
    sums = np.r_[0, np.cumsum(season)]
    mean = (sums[seen.end - first] - sums[seen.start - first]) / (seen.end - seen.start)
    return np.asarray(seen.days * mean)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, out=np.zeros(len(above)), where=below > 0))
