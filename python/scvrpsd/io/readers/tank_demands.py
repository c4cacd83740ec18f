"""The demands of one day where customers have tanks: the room in each, or what was ordered."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast.records import Forecast, Records
from scvrpsd.io.readers.source import Source
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn

_ASSUMED_CV = 0.2


def no_forecast(rows: int) -> Forecast:
    """The forecast for a table of this many rows that has no past deliveries."""
    return Forecast(np.zeros(rows, np.int64), np.zeros(rows), np.full(rows, _ASSUMED_CV), False)


def forecast(
    source: Source, tickets: Records | None, plain: Forecast | None, day: int | None, quiet: bool
) -> Forecast | None:
    """The amounts on `day` by row: the tanks' if these can be used, and otherwise `plain`.

    Parameters
    ----------
    source
        The file's data. A note is added to it if the tanks are not used.
    tickets
        The past deliveries.
    plain
        The forecast from their amounts alone.
    day
        The ordinal of the day to plan.
    quiet
        Whether this is one of many past days, as in a backtest. Today's readings then say nothing.
    """
    if source.tank_fault:
        warn(f"{source.tank_fault}; so the tank columns are not used")
        source.notes["tanks"] = "not used, because their columns have errors"
    if source.tanks is None or plain is None:
        return plain
    dated = tickets if tickets and tickets.days is not None else None
    if day is None and not (quiet or tickets or "mean" in source.demands):
        raise InputError("the room in a tank depends on the day: give the day to plan (--date)")
    if day is None or not (dated or source.usage):
        if not quiet:
            lacking = "the day to plan (--date)" if day is None else "dates in the history"
            source.notes["tanks"] = f"not used without {lacking}"
        return plain
    from scvrpsd.forecast.tanks import choose_amounts

    tanks = source.tanks.on(None if quiet else day)
    known = tanks.level_day <= day
    tanks = replace(
        tanks, level=np.where(known, tanks.level, np.nan), level_day=tanks.level_day * known
    )
    if not quiet:
        elsewhen = (tanks.asked_day > 0) & (tanks.asked_day != day)
        cause = "this order is for another day, but every row is planned: use schedule, or --where"
        source.tanks.warn("asked_day", elsewhen, cause)
    # The count stays that of the tickets. `new_tanks` says who is forecast without any.
    return replace(choose_amounts(tanks, dated, source.usage, day, plain), records=plain.records)


def new_tanks(source: Source, day: int | None, has_mean: bool) -> NDArray[np.bool_]:
    """The rows whose tank gives their demand on `day`, even if they have had no delivery.

    A mean from the table, or the caller's if `has_mean`, says more than a tank of which only the
    size is known.
    """
    tanks = source.tanks
    if tanks is None or day is None or "tanks" in source.notes:
        return np.zeros(len(source.ids), bool)
    measured = ~np.isnan(tanks.level) & (tanks.level_day <= day)
    if source.usage:
        measured |= source.usage.before(day).counts() > 0
    lacks_mean = np.isnan(source.demands.get("mean", np.nan)) & (not has_mean)
    return np.asarray((tanks.size > 0) & (measured | lacks_mean))


def with_orders(
    source: Source, forecast: Forecast | None, day: int | None, that_day: bool
) -> tuple[Forecast | None, Floats]:
    """Makes the amounts that customers have ordered certain in `forecast`.

    Returns the new forecast, and each row's ordered amount or NaN. With `that_day`, only the
    orders for `day` count.
    """
    if source.tanks is None or forecast is None or day is None:
        return forecast, np.full(len(source.ids), np.nan)
    asked = source.tanks.asked_days(day)
    amounts = np.where(asked == day if that_day else asked > 0, source.tanks.asked_amount, np.nan)
    fixed = ~np.isnan(amounts)
    certain = replace(
        forecast,
        mean=np.where(fixed, amounts, forecast.mean),
        cv=np.where(fixed, 0, forecast.cv),
    )
    return certain, amounts
