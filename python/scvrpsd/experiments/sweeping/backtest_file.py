"""A backtest's CSV file: a line for each route, added as soon as its day has been driven."""

import csv
from contextlib import suppress
from dataclasses import fields, replace

from scvrpsd.experiments.sweeping.journal import Journal
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.files.spelling import as_text
from scvrpsd.model.backtest import Day, Row
from scvrpsd.model.display import FORMAT

_OF_A_ROW = [field.name for field in fields(Row)]
_COLUMNS = [*_OF_A_ROW, "routes", "feasible", "unserved", "key"]
_FIGURES = [
    "promised_cost",
    "real_cost",
    "promised_duration",
    "real_duration",
    "promised_windows",
    "kept_windows",
]


class BacktestFile(Journal):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, _COLUMNS, "backtest")

    def finished(self, planned: Day) -> Day | None:
        """The stored outcome of a `planned` day, if all its routes have a whole line."""
        with suppress(ValueError, csv.Error, IndexError):
            lines = csv.reader(self.lines.get(planned.key, []))
            stored = [dict(zip(["format", *_COLUMNS], cells, strict=True)) for cells in lines]
            count = int(stored[-1]["routes"])
            if len({cells["vehicle"] for cells in stored[-count:]}) == count:
                rows = (
                    Row(
                        date=planned.date,
                        vehicle=cells["vehicle"],
                        stops=int(cells["stops"]),
                        windows=int(cells["windows"]),
                        promised_on_time=float(cells["promised_on_time"])
                        if cells["on_time"]
                        else None,
                        on_time=cells["on_time"].lower() == "true" if cells["on_time"] else None,
                        **{name: float(cells[name]) for name in _FIGURES},
                    )
                    for cells in stored[-count:]
                )
                return replace(
                    planned,
                    rows=tuple(rows),
                    feasible=stored[-1]["feasible"].lower() == "true",
                    unserved=int(stored[-1]["unserved"]),
                )
        return None

    def append(self, day: Day) -> None:
        shared = [len(day.rows), day.feasible, day.unserved, day.key]
        named = (replace(row, vehicle=as_text(row.vehicle)) for row in day.rows)
        self.add([FORMAT, *vars(row).values(), *shared] for row in named)
