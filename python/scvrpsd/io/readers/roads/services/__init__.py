"""Reads the JSON matrix responses of routing services.

Each service has a module whose `read` returns an `Answer`, or `None` for another's format.
"""

from typing import Any

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, located
from scvrpsd.io.readers.roads.services import google, graphhopper, openrouteservice, osrm, valhalla
from scvrpsd.io.readers.roads.services.answer import service_error
from scvrpsd.io.readers.roads.validation import kilometres
from scvrpsd.io.readers.source import Source
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, warn

# OSRM comes last, because its response has no distinguishing key.
_READERS = (google.read, valhalla.read, graphhopper.read, openrouteservice.read, osrm.read)
_UNITS = {"m": "m", "km": "km", "kilometers": "km", "mi": "mi", "miles": "mi"}
# A service snaps each location to the nearest road, but never by this many kilometres.
_MAX_SNAP_KM = 5
# A shorter snap is suspect too, if it is over this many kilometres and ends this many times nearer
# to another node.
_MIN_SNAP_KM, _NEARER = 0.1, 4


def read_answer(path: PathLike, answer: Any, source: Source) -> tuple[dict[str, Floats], str, str]:
    """Converts a service's parsed JSON for the nodes of `source`.

    Returns the matrices by field (durations in minutes), the distance unit and the service's name.
    """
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
        raise service_error(given.get("error") or given["message"])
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
    mismatches = (_misplaced(places, source) for places in answer.places)
    if (stray := next((each for each in mismatches if each is not None), None)) is not None:
        cause = f"place {stray + 1} is not where {source.ids[stray]} is"
        warn(f"{path}: {cause}: was the request in the table's order?")
    for warning in answer.warnings:
        warn(f"{path}: {warning}")
    return matrices, _UNITS[answer.unit], answer.service


def _misplaced(places: Any, source: Source) -> int | None:
    """The first row whose coordinates differ from the response's location, if any."""
    if not places or source.coords is None or source.metric != "haversine":
        return None
    places = places[0] if isinstance(places[0], list) else places
    for row, place in enumerate(places[: len(source.ids)]):
        if isinstance(place, dict) and ("location" in place or "lat" in place):
            given = (
                place["location"][1::-1] if "location" in place else [place["lat"], place["lon"]]
            )
            away = kilometres(checks.floats([given], "the places"), source.coords)[0]
            if away[row] > min(_MAX_SNAP_KM, max(_MIN_SNAP_KM, _NEARER * np.nanmin(away))):
                return row
    return None
