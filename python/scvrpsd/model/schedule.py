"""The result of `schedule`: a plan for each working day, and each tank's visit."""

import datetime
from dataclasses import dataclass

from scvrpsd.model.frozen import Frozen
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.tanks import TankForecast


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(Frozen):
    """The visits of several days.

    Attributes
    ----------
    instance : Instance
        All depots and customers. Its nodes are the rows of `forecast`.
    forecast : TankForecast
        The room in each tank if it is not visited.
    dates : tuple of datetime.date
        The working days.
    plans : dict of datetime.date to Plan
        The plan of each day that has visits. Its instance has the depots and that day's
        customers, under the ids of `instance`, with that day's amounts.
    run_out : float
        The accepted probability that a tank falls under its reserve before its visit.
    next_date : datetime.date
        The first working day after `dates`, until which a tank without a visit must last.
    notes : tuple of (str, str)
        What the search has to say, by subject.
    """

    instance: Instance
    forecast: TankForecast
    dates: tuple[datetime.date, ...]
    plans: dict[datetime.date, Plan]
    run_out: float
    next_date: datetime.date
    notes: tuple[tuple[str, str], ...] = ()
