"""Writes a schedule to a file, in the format that the file's extension names."""

import csv
import datetime
import io
import json
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import numpy as np

from scvrpsd.io.files.output import check_output, replacing, write_text
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.files.spelling import as_text, marked
from scvrpsd.io.readers.text.cells import key
from scvrpsd.io.writers import check_plan_output, wording
from scvrpsd.io.writers.map.days import to_schedule_page
from scvrpsd.io.writers.plan_json import stored_instance, stored_matrices
from scvrpsd.io.writers.workbook.days import write_schedule_workbook
from scvrpsd.model.display import plain
from scvrpsd.model.instance import Instance
from scvrpsd.model.schedule import Schedule
from scvrpsd.model.tank_rows import TankRow

_SUFFIXES = (".xlsx", ".html", ".json", ".csv")
# The significant digits of a tank's largest value, in the stored forecast after `next_date`.
_DIGITS = 5


def check_schedule_output(
    instance: Instance, path: PathLike, inputs: Iterable[PathLike] = ()
) -> str:
    """Checks that a schedule for `instance` can be written to `path`, and returns the extension.

    `inputs` are the files that are read, and so must not be overwritten.
    """
    check_output(path, _SUFFIXES, inputs)
    return check_plan_output(instance, path, several=True, under_way=False)


def write_schedule(
    schedule: Schedule, path: PathLike, tiles: str | None, credit: str | None
) -> None:
    """Implements `Schedule.write`. `tiles` and `credit` set the background of an HTML map."""
    suffix = check_schedule_output(schedule.instance, path)
    if suffix == ".xlsx":
        with replacing(path) as scratch:
            write_schedule_workbook(schedule, scratch)
    elif suffix == ".html":
        write_text(path, to_schedule_page(schedule, tiles, credit))
    else:
        write_text(path, _to_json(schedule, path) if suffix == ".json" else _to_csv(schedule))


def _to_csv(schedule: Schedule) -> str:
    """Returns a row for each tank, in the customer table's dialect and with its other columns."""
    instance, text = schedule.instance, io.StringIO()
    separator, mark = tuple(instance.origin.dialect)

    def cell(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{round(value, 6):.6f}".rstrip("0").rstrip(".").replace(".", mark)
        if isinstance(value, tuple):
            return " ".join(map(str, value))
        return str(value) if isinstance(value, datetime.date) else as_text(str(value or ""))

    names = tuple(row.name for row in schedule.tanks)
    own = {
        heading + " (table)" * (key(heading) in map(key, TankRow._fields)): cells
        for heading, by_node in instance.details.items()
        if (cells := tuple(by_node[node] for node in instance.customers)) != names
    }
    rows = zip(schedule.tanks, *own.values(), strict=True)
    table = [[*TankRow._fields, *own], *([*row, *others] for row, *others in rows)]
    csv.writer(text, delimiter=separator).writerows(map(cell, row) for row in table)
    return marked(text.getvalue())


def _to_json(schedule: Schedule, path: PathLike) -> str:
    """Returns the JSON to be stored at `path`. The days share the whole instance's matrices."""
    stored, instance = schedule.to_dict(), schedule.instance
    for date, plan in schedule.plans.items():
        stored["plans"][date.isoformat()]["instance"] = stored_instance(plan.instance)
    stored["instance"] = stored_instance(instance) | stored_matrices(instance, path)
    stored["forecast"] = _stored_forecast(schedule)
    return json.dumps(stored, allow_nan=False, separators=(",", ":")) + "\n"


def _stored_forecast(schedule: Schedule) -> dict[str, Any]:
    """Returns the forecast's fields. They are exact until `next_date`, and rounded after it."""
    forecast = schedule.forecast
    exact = schedule.next_date.toordinal() - forecast.first_day + 1

    def shortened(row: Any) -> Any:
        decimals = min(9, wording.decimals(row.max(), _DIGITS))
        return np.r_[row[:exact], row[exact:].round(decimals)]

    def stored(value: Any) -> Any:
        if value is forecast.tanks:
            return {each.name: stored(getattr(value, each.name)) for each in fields(value)}
        if isinstance(value, np.ndarray) and value.ndim == 2:
            return plain(np.array([*map(shortened, value)]))
        return plain(value.item() if isinstance(value, np.generic) else value)

    return {each.name: stored(getattr(forecast, each.name)) for each in fields(forecast)}
