"""Turns tickets, gauge readings and meter records into the use over intervals of days.

A fill and a reading take place in the morning, before that day's use.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast.records import Records, Whole
from scvrpsd.model.checks import Floats
from scvrpsd.model.tanks import Tanks

# Meter records are summed over blocks of these lengths in turn, so that the errors show how the
# spread grows with the length of a sum. The total is no multiple of 7, so the weekdays rotate.
_BLOCKS = (1, 2, 4, 8, 14)
# The weight, in records, that shrinks a tank's weekday factor towards that of all tanks.
_WEEKDAY_PRIOR = 4.0
# A ticket for this fraction of the size found the tank empty.
_EMPTY = 0.999


class Dated(NamedTuple):
    """Records in date order, as the parallel arrays of `Records`."""

    who: Whole
    days: Whole
    amounts: Floats

    @classmethod
    def of(cls, records: Records | None, tanks: Tanks, day: int) -> Dated:
        """Selects the dated records before `day` of the nodes that have a tank.

        An amount above the tank's size is capped, so that a typing error cannot spread to others.
        """
        if records is None or records.days is None:
            return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        kept = (tanks.size > 0)[records.who] & (records.days < day)
        who = records.who[kept]
        return cls(who, records.days[kept], np.minimum(records.amounts[kept], tanks.size[who]))


class Intervals(NamedTuple):
    """Observed use, with an entry for each tank and interval, in the order of `end`.

    Attributes
    ----------
    who, start, end, use
        The tank, the interval's first day, the day after its last, and the use in it.
    days
        The number of days observed, each weighted by its weekday factor.
    metered
        Whether a meter gave the use.
    censored
        Whether the tank was empty at the end, so that `use` is only a lower bound on the demand.
    """

    who: Whole
    start: Whole
    end: Whole
    use: Floats
    days: Floats
    metered: NDArray[np.bool_]
    censored: NDArray[np.bool_]


def sum_by(groups: Whole, values: Floats, count: int = 0) -> Floats:
    """Sums the `values` of each group, for at least `count` groups."""
    return np.asarray(np.bincount(groups, values, count), float)


def known_room(tanks: Tanks, fills: Dated, day: int) -> tuple[Whole, Floats]:
    """Returns the last day on which each tank's level was known, or 0, and the room then."""
    filled = _last_day(tanks, fills)
    read = _is_read(tanks, day) & (tanks.level_day > filled)
    return np.where(read, tanks.level_day, filled), np.where(read, _room_read(tanks), 0.0)


def weekday_factors(meters: Dated, nodes: int) -> Floats:
    """Returns a table of factors by node and ordinal modulo 7. Each row has a mean of 1."""
    cells = meters.who * 7 + meters.days % 7
    counts, sums = (
        np.bincount(cells, each, nodes * 7).reshape(nodes, 7) for each in (None, meters.amounts)
    )
    mean = sums.sum(1, keepdims=True) / counts.sum(1, keepdims=True).clip(1)
    shares, counts = sums / np.where(mean > 0, mean, 1), counts * (mean > 0)
    pooled = (shares.sum(0) + _WEEKDAY_PRIOR) / (counts.sum(0) + _WEEKDAY_PRIOR)
    factors = (shares + _WEEKDAY_PRIOR * pooled) / (counts + _WEEKDAY_PRIOR)
    return np.asarray(factors / factors.mean(1, keepdims=True))


def observe(tanks: Tanks, fills: Dated, meters: Dated, weekdays: Floats, day: int) -> Intervals:
    """Collects the intervals. A tank's tickets and reading count outside its meter's span."""
    order = np.argsort(fills.who, kind="stable")
    who, days, amounts = (each[order] for each in fills)
    later = np.flatnonzero((np.diff(who) == 0) & (np.diff(days) > 0)) + 1
    filled = _last_day(tanks, fills)
    read = np.flatnonzero(_is_read(tanks, day) & (filled > 0) & (tanks.level_day > filled))
    who, start = np.r_[who[later], read], np.r_[days[later - 1], filled[read]]
    end = np.r_[days[later], tanks.level_day[read]]
    use = np.r_[amounts[later], _room_read(tanks)[read]]
    length = (end - start).astype(float)
    censored = use >= _EMPTY * tanks.size[who]
    plain = Intervals(who, start, end, use, length, np.zeros(len(who), bool), censored)

    first_metered = np.full(len(tanks.size), day)
    np.minimum.at(first_metered, meters.who, meters.days)
    kept = (end <= first_metered[who]) | (start > _last_day(tanks, meters)[who])
    pairs = zip(plain, _blocks(meters, weekdays, day), strict=True)
    both = Intervals(*(np.r_[ours[kept], theirs] for ours, theirs in pairs))
    order = np.argsort(both.end, kind="stable")
    return Intervals._make(each[order] for each in both)


def _blocks(meters: Dated, weekdays: Floats, day: int) -> Intervals:
    """Sums the meter records over blocks of days, which are staggered between the tanks."""
    cycle, edges = sum(_BLOCKS), np.cumsum([0, *_BLOCKS])
    first = int(meters.days.min(initial=day))
    turns = (day - first) // cycle + 2
    bounds = np.r_[(np.arange(turns)[:, None] * cycle + edges[:-1]).ravel(), turns * cycle]
    count = len(bounds) - 1
    block = np.arange(count).repeat(np.diff(bounds))[meters.days - first + meters.who % cycle]
    cells = meters.who * count + block
    days = sum_by(cells, weekdays[meters.who, meters.days % 7])
    seen = np.flatnonzero(days)
    who, block = np.divmod(seen, count)
    start, end = ((bounds[block + k] + first - who % cycle).clip(first, day) for k in (0, 1))
    use, metered = sum_by(cells, meters.amounts)[seen], np.ones(len(seen), bool)
    return Intervals(who, start, end, use, days[seen], metered, ~metered)


def _last_day(tanks: Tanks, records: Dated) -> Whole:
    last = np.zeros(len(tanks.size), np.int64)
    np.maximum.at(last, records.who, records.days)
    return last


def _is_read(tanks: Tanks, day: int) -> NDArray[np.bool_]:
    return np.isfinite(_room_read(tanks)) & (tanks.level_day > 0) & (tanks.level_day <= day)


def _room_read(tanks: Tanks) -> Floats:
    return np.asarray((tanks.size - tanks.level).clip(0))
