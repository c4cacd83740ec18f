"""Customers' tanks: what is known of them, and the forecast of the room in each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.checks import Floats
from scvrpsd.model.frozen import Frozen


@dataclass(frozen=True, eq=False, kw_only=True)
class Tanks(Frozen):
    """The tank columns of a customer table, by node. Days are `datetime.date` ordinals.

    Attributes
    ----------
    size
        What the tank holds. It is NaN for a depot and for a customer without a tank.
    reserve
        The level under which the tank should not fall.
    level, level_day
        The latest gauge reading and the day on whose morning it was taken, or NaN and 0.
    asked_day
        The day for which the customer has ordered, or 0.
    """

    size: Floats
    reserve: Floats
    level: Floats
    level_day: NDArray[np.int64]
    asked_day: NDArray[np.int64]


@dataclass(frozen=True, eq=False, kw_only=True)
class TankForecast(Frozen):
    """The room in each tank on the coming days, if it is not visited.

    The tables have a row for each node and a column for each day from `first_day`. A node without
    a tank has zeros.

    Attributes
    ----------
    tanks
        The sizes and reserves.
    first_day
        The ordinal of the first column.
    use
        The mean use on that day.
    room, room_sd
        The mean and the standard deviation of the room on that day's morning. It may exceed the
        size, by the use that an empty tank could not supply.
    amount, amount_sd
        The same for what a visit on that day delivers, which is at most the size.
    risk
        The probability that the level has fallen under the reserve by that day's morning.
    day_cv
        The cv of the day factor, which is the part of `amount_sd` that all tanks share.
    findings
        What the forecast rests on, as text for the summary.
    """

    tanks: Tanks
    first_day: int
    use: Floats
    room: Floats
    room_sd: Floats
    amount: Floats
    amount_sd: Floats
    risk: Floats
    day_cv: float = 0.0
    findings: str = ""
