"""The result of `schedule`: a plan for each working day, and each tank's visit."""

import datetime
import os
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from scvrpsd.model.display import readable
from scvrpsd.model.frozen import Frozen
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.schedule_summary import driving_cost, summary
from scvrpsd.model.tank_rows import TOO_LATE, TankRow, tank_rows
from scvrpsd.model.tanks import TankForecast

#: The version of the keys in `Schedule.to_dict`, and of the files that hold them.
SCHEDULE_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(Frozen):
    """The visits of several days. It can be pickled.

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

    @cached_property
    def tanks(self) -> tuple[TankRow, ...]:
        """A named tuple for each customer, in the order of the nodes, for `pandas.DataFrame`."""
        return tank_rows(self)

    @property
    def at_risk(self) -> tuple[TankRow, ...]:
        """The rows of `tanks` with a risk above `run_out`, the highest first."""
        rows = (row for row in self.tanks if row.at_risk)
        return tuple(sorted(rows, key=lambda row: -max(row.risk or 0, row.risk_after or 0)))

    @property
    def violations(self) -> list[str]:
        """Each limit of the fleet that is broken, with its day."""
        days = sorted(self.plans.items())
        return [f"on {date}, {cause}" for date, plan in days for cause in plan.violations]

    @property
    def feasible(self) -> bool:
        """Whether the fleet's limits are kept, and no customer "cannot be served in time".

        A tank in `at_risk` does not count against this if a visit on the first day makes it safe,
        or if its customer chose the day.
        """
        return not self.violations and all(row.reason != TOO_LATE for row in self.tanks)

    @property
    def expected_cost(self) -> float:
        """The expected cost of all the days' routes, without any charge for later visits."""
        return float(sum(map(driving_cost, self.plans.values())))

    def to_dict(self) -> dict[str, Any]:
        """The attributes as strict JSON values, without `instance` and `forecast`."""
        return {
            "kind": "schedule",
            "format": SCHEDULE_FORMAT,
            "name": self.instance.name,
            "dates": _dates_as_text(self.dates),
            "next_date": self.next_date.isoformat(),
            "run_out": float(self.run_out),
            "expected_cost": self.expected_cost,
            "feasible": self.feasible,
            "violations": self.violations,
            "at_risk": [row.id for row in self.at_risk],
            "notes": [[*note] for note in self.notes],
            "tanks": [
                dict(zip(row._fields, _dates_as_text(row), strict=True)) for row in self.tanks
            ],
            "plans": {date.isoformat(): plan.to_dict() for date, plan in self.plans.items()},
        }

    def write(
        self, path: str | os.PathLike[str], *, tiles: str | None = None, credit: str | None = None
    ) -> None:
        """Write the schedule to a file. `scvrpsd.read_schedule` reads the JSON back.

        Parameters
        ----------
        path : str or path-like
            The file: a workbook (.xlsx) of who is due and of each day's drivers' sheets, a map
            (.html) with a layer a day, the rows of `tanks` (.csv), or everything (.json).
        tiles : str, optional
            For a map, the address of its background tiles, with {z}, {x} and {y} in it.
        credit : str, optional
            The attribution that the owner of the tiles asks for.
        """
        # The model may not import a higher layer, so the writer is looked up when it is called.
        import_module("scvrpsd.io.writers.schedules").write_schedule(self, path, tiles, credit)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        visits = sum(len(route.tour) for plan in self.plans.values() for route in plan.routes)
        cost = readable(self.expected_cost)
        return f"<Schedule: {visits} visits from {self.dates[0]}, expected cost {cost}>"


def _dates_as_text(value: Any) -> Any:
    if isinstance(value, tuple):
        return [*map(_dates_as_text, value)]
    return value.isoformat() if isinstance(value, datetime.date) else value
