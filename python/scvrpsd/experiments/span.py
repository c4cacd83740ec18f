"""Chooses the days of a backtest."""

import datetime

import numpy as np

from scvrpsd.forecast.records import Records, Whole
from scvrpsd.io.readers.text import dates
from scvrpsd.model.errors import InputError

# The most days that a backtest covers when no start is given.
_DEFAULT_DAYS = 90


def choose_days(records: Records, start: object, end: object, what: str) -> Whole:
    """Returns the ordinals of the days from `start` to `end` with `what` and earlier records."""
    assert records.days is not None
    known = np.unique(records.days)
    days = known[1:] if end is None else known[1:][known[1:] <= dates.given(end, "the end")]
    if start is None:
        days = days[len(days) // 2 :][-_DEFAULT_DAYS:]
    else:
        days = days[days >= dates.given(start, "the start")]
    if not len(days):
        first, last = (datetime.date.fromordinal(day) for day in known[[0, -1]])
        raise InputError(
            f"no day in that span has {what} and earlier records: "
            f"the history runs from {first} to {last}"
        )
    return days
