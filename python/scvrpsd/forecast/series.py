"""Dated records, with running sums over only those earlier records that a forecast may use."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scvrpsd import _core
from scvrpsd.forecast.records import Whole
from scvrpsd.model.checks import Floats

_UNIX_EPOCH = 719_163


@dataclass(frozen=True)
class Series:
    """Records in date order, as parallel arrays. The last ones may be future days to forecast.

    Attributes
    ----------
    who, days
        Each record's customer, and its date as an ordinal.
    shares
        Each amount divided by its customer's mean, so that all customers weigh alike.
    lag
        A record is forecast from those that are at least this many days older.
    """

    who: Whole
    days: Whole
    shares: Floats
    lag: int

    def earlier(self, groups: Whole, values: Floats, half_life: float = np.inf) -> Floats:
        """For each record, sums the `values` of its group that are at least `lag` days older.

        The weights decay exponentially with `half_life`, in days.
        """
        return _core.earlier_sums(groups, self.days, values, half_life, self.lag)

    def ratio(
        self,
        groups: Whole,
        above: Floats,
        below: Floats,
        half_life: float,
        prior: Floats | float,
        weight: float,
    ) -> Floats:
        """Returns the ratio of two `earlier` sums, shrunk towards `prior` with this `weight`."""
        known = self.earlier(groups, above, half_life) + weight * prior
        return np.asarray(known / (self.earlier(groups, below, half_life) + weight))

    @cached_property
    def ones(self) -> Floats:
        """A 1 for each record."""
        return np.ones(len(self.who))

    @cached_property
    def everyone(self) -> Whole:
        """The grouping that puts all records in one group."""
        return np.zeros_like(self.who)

    @cached_property
    def known(self) -> Floats:
        """For each record, the number of its customer's records that its forecast may use."""
        return self.earlier(self.who, self.ones)

    @cached_property
    def weekdays(self) -> Whole:
        """Each record's weekday, with 0 for Monday."""
        return (self.days - 1) % 7

    @cached_property
    def who_and_weekday(self) -> Whole:
        """The grouping by customer and weekday."""
        return self.who * 7 + self.weekdays

    @cached_property
    def months(self) -> Whole:
        """Each record's month, with 0 for January."""
        return self.dates // 31

    @cached_property
    def dates(self) -> Whole:
        """Each record's date within the year, as 31 times its month plus its day, both from 0."""
        span = (np.arange(self.days[0], self.days[-1] + 1) - _UNIX_EPOCH).astype("datetime64[D]")
        months = span.astype("datetime64[M]")
        dates = months.astype(np.int64) % 12 * 31 + (span - months).astype(np.int64)
        return np.asarray(dates[self.days - self.days[0]])
