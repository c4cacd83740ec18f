"""The time at each stop of a customer table."""

import re
from functools import cache

import numpy as np

from scvrpsd.io.files.places import fault
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables.columns import Columns
from scvrpsd.model import times
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn

# A usual stop of more minutes than this is doubted.
_LONGEST = 240


def read(table: Columns, column: int, source: Source, depots: list[int]) -> Floats | None:
    """In minutes, unless the heading or the cell names another unit. The depot's is loading."""
    heading, unit = table.header[column], times.minutes_in(table.header[column])

    @cache
    def minutes(cell: str) -> float:
        return times.minutes(times.in_full(cell, heading)) * (
            1 if re.search("[:a-zA-Z]", cell) else unit
        )

    try:
        cells = table.cells(column)
        for depot in depots:
            cells[depot] = cells[depot] if any(map(str.isdigit, cells[depot])) else "0"
        stays = np.array(table.converted(column, cells, minutes))
    except InputError as error:
        # A table is not refused for a column that its user may have no use for.
        source.time_fault = str(error)
        source.unused.append(f"{table.label(column)}, which does not hold times")
        return None
    if (usual := float(np.median(np.delete(stays, depots)))) > _LONGEST:
        cause = f"a usual stop takes {times.clock(usual)} hours: if that is wrong, put the unit in"
        warn(
            str(
                fault(
                    table.path,
                    f"{cause} the heading, as (s) or (mm:ss)",
                    column=table.title(column),
                )
            )
        )
    if stays[depots].any():
        lengths = " or ".join(dict.fromkeys(f"{minutes:g}" for minutes in stays[depots]))
        source.notes["loading"] = f"{lengths} min at the depot before each route"
    return stays
