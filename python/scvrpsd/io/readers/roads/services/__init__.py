"""The matrices that routing services answer with. Each module knows one service's form."""

from typing import Any

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, located
from scvrpsd.io.readers.roads.services import google, graphhopper, openrouteservice, osrm, valhalla
from scvrpsd.io.readers.roads.services.answer import refusal
from scvrpsd.io.readers.roads.validation import kilometres
from scvrpsd.io.readers.source import Source
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn

# OSRM comes last, because its answer has no mark of its own.
_READERS = (google.read, valhalla.read, graphhopper.read, openrouteservice.read, osrm.read)
_UNITS = {"m": "m", "km": "km", "kilometers": "km", "mi": "mi", "miles": "mi"}
# A service moves a place to the nearest road, but not by this many kilometres.
_MOVED = 5
# Nor does it move one by this many kilometres, to many times nearer another of the table's places.
_NUDGED, _NEARER = 0.1, 4


def read_answer(path: PathLike, answer: Any, source: Source) -> tuple[dict[str, Floats], str, str]:
    """The matrices, durations in minutes; the unit of the distances; and the service's name."""
    try:
        with located(path):
            return _read(path, answer, source)
    except InputError:
        raise
    except (TypeError, KeyError, AttributeError, IndexError, ValueError):
        services = "OSRM, openrouteservice, Valhalla, GraphHopper or Google"
        raise fault(path, f"this is not a matrix from {services}") from None


def _read(path: PathLike, given: Any, source: Source) -> tuple[dict[str, Floats], str, str]:
    if isinstance(given, dict) and ("error" in given or given.keys() <= {"message", "hints"}):
        raise refusal(given.get("error") or given["message"])
    answer = next(found for read in _READERS if (found := read(given)))
    tables = {"distance": answer.distances, "duration": answer.seconds}
    matrices = {
        field: checks.floats(table, f"the {field}s")
        for field, table in tables.items()
        if table is not None
    }
    if not matrices:
        raise KeyError
    nodes = len(source.ids)
    for field, matrix in matrices.items():
        if matrix.shape != (nodes, nodes):
            raise InputError(
                f"the {field}s have the shape {matrix.shape}, but the table has {nodes} rows"
            )
        if field == "duration":
            matrix[matrix < 1e9] /= 60
    strays = (_misplaced(places, source) for places in answer.places)
    if (stray := next((each for each in strays if each is not None), None)) is not None:
        cause = f"place {stray + 1} is not where {source.ids[stray]} is"
        warn(f"{path}: {cause}: was the request in the table's order?")
    if answer.estimates:
        pairs = "1 pair has" if answer.estimates == 1 else f"{answer.estimates:,} pairs have"
        warn(
            f"{path}: {pairs} no road, and the straight line that stands in is used "
            "(fallback_speed_cells)"
        )
    return matrices, _UNITS[answer.unit], answer.service


def _misplaced(places: Any, source: Source) -> int | None:
    """The first row of the table whose place is not the answer's."""
    if not places or source.coords is None or source.metric != "haversine":
        return None
    places = places[0] if isinstance(places[0], list) else places
    for row, place in enumerate(places[: len(source.ids)]):
        if isinstance(place, dict) and ("location" in place or "lat" in place):
            given = (
                place["location"][1::-1] if "location" in place else [place["lat"], place["lon"]]
            )
            away = kilometres(checks.floats([given], "the places"), source.coords)[0]
            if away[row] > min(_MOVED, max(_NUDGED, _NEARER * np.nanmin(away))):
                return row
    return None
