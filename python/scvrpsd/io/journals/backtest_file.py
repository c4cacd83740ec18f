"""A backtest's CSV file, with one line for each route of each finished day."""

import csv
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from scvrpsd.io.files.output import check_output, write_text
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.files.spelling import as_text
from scvrpsd.io.journals.journal import Journal
from scvrpsd.model.backtest import Day, Row
from scvrpsd.model.display import FORMAT

# Files of earlier releases lack these columns, which come last but for the key.
_DISTANCES = ["promised_distance", "real_distance"]
_ROW_COLUMNS = [field.name for field in fields(Row) if field.name not in _DISTANCES]
_EARLIER_COLUMNS = [*_ROW_COLUMNS, "routes", "feasible", "unserved", "key"]
_COLUMNS = [*_EARLIER_COLUMNS[:-1], *_DISTANCES, "key"]
_FLOAT_COLUMNS = [field.name for field in fields(Row) if field.type in (float, "float")]


def _parse_row(day: Day, cells: dict[str, str]) -> Row:
    return Row(
        date=day.date,
        vehicle=cells["vehicle"],
        stops=int(cells["stops"]),
        windows=int(cells["windows"]),
        promised_on_time=float(cells["promised_on_time"]) if cells["on_time"] else None,
        on_time=cells["on_time"].lower() == "true" if cells["on_time"] else None,
        **{name: float(cells[name]) for name in _FLOAT_COLUMNS},
        **{name: float(cells[name]) for name in _DISTANCES if cells[name]},
    )


def _add_distance_columns(path: Path) -> None:
    """Rewrites a file of an earlier release with blank distances, so that it can be continued."""
    text = path.read_bytes().decode(errors="replace") if path.is_file() else ""
    header, *lines = text.replace("\r\n", "\n").split("\n")
    if header.removeprefix("\ufeff") == ",".join(["format", *_EARLIER_COLUMNS]):
        header = header.removesuffix("key") + ",".join([*_DISTANCES, "key"])
        blanks = "," * (len(_DISTANCES) + 1)
        write_text(path, "\n".join([header, *(blanks.join(line.rsplit(",", 1)) for line in lines)]))


class BacktestFile(Journal):
    """Stores the days of a backtest, and finds them again by key."""

    def __init__(self, path: PathLike) -> None:
        check_output(path, [".csv"])
        _add_distance_columns(Path(path))
        super().__init__(path, _COLUMNS, "backtest")

    def finished(self, planned: Day) -> Day | None:
        """Returns the stored result of the `planned` day, or `None` unless every route is there."""
        with suppress(ValueError, csv.Error, IndexError):
            lines = csv.reader(self.lines.get(planned.key, []))
            stored = [dict(zip(["format", *_COLUMNS], cells, strict=True)) for cells in lines]
            count = int(stored[-1]["routes"])
            if len({cells["vehicle"] for cells in stored[-count:]}) == count:
                rows = tuple(_parse_row(planned, cells) for cells in stored[-count:])
                feasible, unserved = (
                    stored[-1]["feasible"].lower() == "true",
                    stored[-1]["unserved"],
                )
                return replace(planned, rows=rows, feasible=feasible, unserved=int(unserved))
        return None

    def append(self, day: Day) -> None:
        """Appends one line for each route of `day`."""
        shared = {"routes": len(day.rows), **vars(day)}
        lines = (shared | vars(row) | {"vehicle": as_text(row.vehicle)} for row in day.rows)
        self.add([FORMAT, *(line[name] for name in _COLUMNS)] for line in lines)
