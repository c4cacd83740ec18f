"""Reads the service time column of a customer table."""

import re
from functools import cache

import numpy as np

from scvrpsd.io.files.places import warn_at
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.model import times
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError

# A median service time above this many minutes suggests a wrong unit.
_LONGEST = 240


def read(table: Columns, column: int, source: Source, depots: list[int]) -> Floats | None:
    """Returns each row's service time in minutes, or `None` if `column` does not hold times.

    Cells are minutes unless they or the heading name another unit. The value in a row of `depots`
    is the loading time. Notes and errors are recorded in `source`.
    """
    heading, unit = table.header[column], times.minutes_in(table.header[column])

    @cache
    def minutes(cell: str) -> float:
        scale = 1 if re.search("[:a-zA-Z]", cell) else unit
        return times.minutes(times.in_full(cell, heading)) * scale

    try:
        cells = table.cells(column)
        for depot in depots:
            cells[depot] = cells[depot] if any(map(str.isdigit, cells[depot])) else "0"
        service_time = np.array(table.converted(column, cells, minutes))
    except InputError as error:
        # Defer the error, because the user may not need times at all.
        source.time_fault = str(error)
        source.unused.append(f"{table.label(column)}, which does not hold times")
        return None
    if (usual := float(np.median(np.delete(service_time, depots)))) > _LONGEST:
        length = times.hours_and_minutes(usual)
        cause = f"a usual stop takes {length} hours: if that is wrong, put the unit in"
        warn_at(table.path, f"{cause} the heading, as (s) or (mm:ss)", column=table.title(column))
    if service_time[depots].any():
        lengths = " or ".join(dict.fromkeys(f"{minutes:g}" for minutes in service_time[depots]))
        source.notes["loading"] = f"{lengths} min at the depot before each route"
    return service_time
