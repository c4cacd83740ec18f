"""A sweep's CSV file, with one line for each finished run."""

import codecs
import csv
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from urllib.parse import quote, unquote

from scvrpsd.io.files.output import check_output, replacing
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.files.spelling import as_text
from scvrpsd.io.journals.journal import Journal
from scvrpsd.model.display import FORMAT
from scvrpsd.model.sweep import Run

# Vehicle names follow the tour in its cell, so that files without them can still be resumed.
_COLUMNS = [field.name for field in fields(Run) if field.name != "vehicles"]
# The columns that the files of earlier releases lack. They come just before the tour and the key.
_ADDED = _COLUMNS[_COLUMNS.index("error") + 1 : -2]


def _add_columns(path: Path) -> None:
    """Gives the file of an earlier release the added columns, which are empty in its lines."""
    earlier = ",".join(["format", *(name for name in _COLUMNS if name not in _ADDED)]).encode()
    header, *lines = path.read_bytes().split(b"\n") if path.is_file() else [b""]
    if not lines or header.removeprefix(codecs.BOM_UTF8).rstrip() != earlier:
        return

    def widened(line: bytes, cells: Sequence[str]) -> bytes:
        head, *rest = line.rsplit(b",", 2)
        return b",".join([head, *map(str.encode, cells), *rest]) if rest else line

    rows = [widened(header, _ADDED), *(widened(line, [""] * len(_ADDED)) for line in lines)]
    with replacing(path) as scratch:
        scratch.write_bytes(b"\n".join(rows))


class SweepFile(Journal):
    """Stores the runs of a sweep, and finds them again by key."""

    def __init__(self, path: PathLike) -> None:
        check_output(path, [".csv"])
        _add_columns(Path(path))
        super().__init__(path, _COLUMNS, "sweep")

    def finished(self, planned: Run) -> Run | None:
        """Returns the stored result of the `planned` run, or `None` if it must still be run."""
        for line in self.lines.get(planned.key, []):
            # The tour may be longer than the csv module allows a cell to be.
            head, cell, _ = line.rsplit(",", 2)
            tour, *names = cell.split(" | ")
            with suppress(ValueError, csv.Error):
                row = dict(zip(["format", *_COLUMNS[:-2]], next(csv.reader([head])), strict=True))
                if row["format"] == str(FORMAT) and row["status"] != "failed":
                    return replace(
                        planned,
                        status=row["status"],
                        expected_cost=float(row["expected_cost"]),
                        lower_bound=float(row["lower_bound"]) if row["lower_bound"] else None,
                        iterations=int(row["iterations"]),
                        evaluations=int(row["evaluations"]) if row["evaluations"] else None,
                        runtime=float(row["runtime"]),
                        tour=tuple(map(int, tour.split())),
                        vehicles=tuple(map(unquote, names)),
                    )
        return None

    def append(self, run: Run) -> None:
        """Appends the line of a finished or failed run."""
        names = [quote(name, " ") for name in run.vehicles]
        cells = vars(run) | {"tour": " | ".join([" ".join(map(str, run.tour)), *names])}
        cells |= {name: as_text(" ".join(cells[name].split())) for name in ["instance", "error"]}
        cells["params"] = run.changed_params
        self.add([[FORMAT, *(cells[name] for name in _COLUMNS)]])
