"""Reads the matrix response of the routing service Valhalla.

Its verbose form is a list of rows with an object for each pair of places. Its concise form has a
table of distances and one of durations. Times are seconds, and distances by default kilometres.
"""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON, or returns `None` if it is not Valhalla's."""
    if (tables := answer.get("sources_to_targets")) is None:
        return None
    if isinstance(tables, list):
        rows = [sorted(row, key=lambda cell: cell.get("to_index", 0)) for row in tables]
        rows.sort(key=lambda row: row[0].get("from_index", 0))
        distances, seconds = (
            [[cell[name] for cell in row] for row in rows] for name in ("distance", "time")
        )
    else:
        distances, seconds = tables.get("distances"), tables.get("durations")
    places = [answer.get("sources"), answer.get("targets")]
    return Answer("Valhalla", distances, seconds, answer.get("units", "km"), places)
