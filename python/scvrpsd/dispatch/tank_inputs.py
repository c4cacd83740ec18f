"""`load_tanks`, which reads all that a schedule needs and puts it in the order of the nodes."""

import datetime
import inspect
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import fault
from scvrpsd.io.readers import setting_values
from scvrpsd.io.readers.instances import Reading, read
from scvrpsd.io.readers.opening import Table
from scvrpsd.io.readers.tank_table import TankTable
from scvrpsd.io.readers.text import dates, working_days
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.instance import Instance
from scvrpsd.model.tanks import Tanks

_DEFAULTS: dict[str, Any] = {"days": 5, "run_out": 0.02, "holidays": (), "workdays": "Mon-Fri"}
#: The options that `load_tanks` takes.
OPTIONS = {*inspect.signature(read).parameters, *_DEFAULTS} - {"path"}


@dataclass(frozen=True, kw_only=True)
class TankInputs:
    """The customers, their tanks and their records, by node, and the options of a schedule.

    Attributes
    ----------
    instance
        All depots and customers. Its demands serve the customers without a tank.
    tanks
        The tank columns.
    tickets, usage
        The dated deliveries and the daily use, of all days. At least one is not `None`.
    days, run_out, holidays, workdays
        The caller's value, or else the setting, or else the default. Monday is workday 0.
    table, reading
        The tank columns by row, and the files, whose rows `reading.order` lists by node.
    """

    instance: Instance
    tanks: Tanks
    tickets: Records | None
    usage: Records | None
    days: int
    run_out: float
    holidays: frozenset[datetime.date]
    workdays: frozenset[int]
    table: TankTable
    reading: Reading

    def instance_on(self, date: datetime.date) -> Instance:
        """The same nodes, with the windows of `date`."""
        return self.reading.with_hours(self.instance, date.toordinal()).annotated(date=date)

    def is_worked(self, date: datetime.date) -> bool:
        """Whether the trucks run on `date`."""
        return date.weekday() in self.workdays and date not in self.holidays

    def working_dates(self, first: datetime.date, count: int) -> list[datetime.date]:
        """The first `count` working days from `first` on."""
        found: list[datetime.date] = []
        while len(found) < count:
            found += [first] * self.is_worked(first)
            first += datetime.timedelta(1)
        return found


def load_tanks(path: Table, **options: Any) -> TankInputs:
    """Reads a customer table with tanks, and its history or daily use.

    Parameters
    ----------
    path
        The customer table, as for `read`.
    **options
        Those of `read`, and `days`, `run_out`, `holidays` and `workdays` as for `schedule`.
        Without a `date`, as in a backtest, only dated readings count, and nothing is carried over.

    Raises
    ------
    InputError
        If the table has no tank sizes, a bad cell, or neither dated deliveries nor daily use.
    """
    for name in sorted(options.keys() - OPTIONS):
        raise InputError(f"a schedule has no option {name!r}")
    if options.get("busier") is not None:
        raise InputError("a schedule takes no busier (--busier): the use is forecast for each day")
    day = None if options.get("date") is None else dates.given(options["date"], "the date")
    # No drivers' sheet is older than 1900, so none carries its unserved stops over to that date.
    date = datetime.date.fromordinal(day) if day else datetime.date(1900, 1, 1)
    reading = Reading(path, fills_tanks=False, **dict.fromkeys(OPTIONS) | options | {"date": date})
    source, chosen = reading.source, _choices(reading.given)
    tickets = reading.records if reading.records and reading.records.days is not None else None
    if source.tank_fault:
        raise source.tank_fault
    if source.tanks is None or not (tickets or source.usage):
        needs = "a column of tank sizes (--column tank_size=HEADING), and "
        needs *= source.tanks is None
        needs += "past deliveries with dates (--history) or daily use (--usage)"
        raise fault(source.files["nodes"], f"a schedule needs {needs}")
    by_row, node_of = source.tanks.on(day), np.argsort(reading.order)
    by_node = {each.name: getattr(by_row, each.name)[reading.order] for each in fields(Tanks)}

    def renumbered(records: Records | None) -> Records | None:
        if records is None:
            return None
        own = Records(records.customers, node_of[records.who], records.amounts, records.days)
        return own.only(~np.isin(own.who, reading.depots))

    instance = reading.instance(day, lenient=True)
    # That forecast is of amounts, and serves only the customers without a tank.
    notes = tuple(note for note in instance.origin.notes if note[0] != "forecast")
    return TankInputs(
        instance=instance.annotated(notes=notes),
        tanks=Tanks(**by_node),
        tickets=renumbered(tickets),
        usage=renumbered(source.usage),
        table=source.tanks,
        reading=reading,
        **chosen,
    )


def _choices(given: dict[str, Any]) -> dict[str, Any]:
    """The checked options of a schedule, from the arguments and the settings in `given`."""
    own = {name: usual if given[name] is None else given[name] for name, usual in _DEFAULTS.items()}
    for value in own.values():
        if isinstance(value, InputError):
            raise value
    return {
        "days": checks.whole(own["days"], "days (--days)", 1),
        "run_out": setting_values.run_out(own["run_out"]),
        "holidays": frozenset(working_days.holidays(own["holidays"])),
        "workdays": working_days.workdays(own["workdays"]),
    }
