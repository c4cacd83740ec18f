"""The input and the output of a forecast: delivery records, and predicted demands."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats

Whole = NDArray[np.int64]


@dataclass(frozen=True)
class Records:
    """Past deliveries as parallel arrays, with one entry for each record.

    With dates there is one record for each customer and day, and without them one for each
    delivery.

    Attributes
    ----------
    customers
        The number of customers, which are numbered from 0.
    who, amounts
        Each record's customer and amount.
    days
        Each record's date as a `datetime.date` ordinal, in ascending order, or `None`.
    """

    customers: int
    who: Whole
    amounts: Floats
    days: Whole | None = None

    def only(self, wanted: NDArray[np.bool_] | slice) -> Records:
        """Returns the records that a mask or a slice selects."""
        days = None if self.days is None else self.days[wanted]
        return Records(self.customers, self.who[wanted], self.amounts[wanted], days)

    def before(self, day: int | None) -> Records:
        """Returns the records before the ordinal `day`, or all if either side has no date."""
        if day is None or self.days is None:
            return self
        return self.only(slice(np.searchsorted(self.days, day)))

    def counts(self) -> Whole:
        """Each customer's number of records."""
        return np.bincount(self.who, minlength=self.customers)


@dataclass(frozen=True)
class Forecast:
    """The predicted distribution of each customer's next amount.

    Attributes
    ----------
    records
        The number of records behind each customer's forecast.
    mean, cv
        Each customer's mean and coefficient of variation. One without records has a `cv` too.
    assumed
        Whether `cv` is based on the default, because no customer has two records.
    day_cv
        The cv of the day factor, which is the part of `cv` that all customers share.
    findings
        The patterns that were found, as text for the plan's summary.
    """

    records: Whole
    mean: Floats
    cv: Floats
    assumed: bool
    day_cv: float = 0.0
    findings: str = ""

    def own_cv(self, day_cv: float) -> Floats:
        """Returns each customer's cv after removing a day factor with this `day_cv`."""
        if not day_cv:
            return self.cv
        # At least a tenth of a customer's variance remains its own.
        own = np.maximum(self.cv**2 - day_cv**2, self.cv**2 / 10)
        return np.asarray(np.sqrt(own / (1 + day_cv**2)))
