"""From a file and the caller's arguments to an `Instance`."""

import os
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from scvrpsd.errors import InputError, NodeError
from scvrpsd.files.places import PathLike, fault, located, plain_name
from scvrpsd.model import labels
from scvrpsd.model.instance import Instance
from scvrpsd.readers import demands, doubts, table, tsplib
from scvrpsd.readers.history import read_history
from scvrpsd.readers.matrix import read_matrix
from scvrpsd.readers.source import Source
from scvrpsd.readers.text import read_text


def read(
    path: PathLike,
    *,
    capacity: float | None = None,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    cv: ArrayLike | None = None,
    depot: str | int | None = None,
    metric: str | None = None,
    matrix: PathLike | None = None,
    distribution: str | Sequence[str] | None = None,
    deliveries: str = "whole",
    history: PathLike | None = None,
    durations: PathLike | ArrayLike | None = None,
    service_time: ArrayLike | None = None,
) -> Instance:
    """Reads a table, a TSPLIB or VRPLIB file, or a tsplib95 problem. Arguments override it.

    `depot` is the id of the node that becomes node 0; the others keep their order. An array with
    a value for every node follows the order of the file. `matrix` is a file of road distances
    between the nodes. `history` is a table of past deliveries, from which each customer with
    records gets a gamma demand. `durations` is a file like `matrix` with driving times, and
    `service_time` the time at each customer, both in minutes.
    """
    if matrix is not None and metric is not None:
        raise InputError("give a matrix or a metric, not both")
    moments = {"mean": mean, "sd": sd, "cv": cv}
    arguments = moments | {"matrix": matrix, "history": history, "distribution": distribution}
    arguments["service_time"] = service_time
    given = {name for name, value in arguments.items() if value is not None}
    unread = given | (
        {"sd"} if isinstance(distribution, str) and distribution == "poisson" else set()
    )
    if hasattr(path, "edge_weight_type"):
        # A tsplib95 problem writes itself out.
        text, path = cast(Any, path).render(), "the tsplib95 problem"
    else:
        text = read_text(path)
    if tsplib.recognises(text) or plain_name(path).suffix.lower() in (".tsp", ".atsp", ".vrp"):
        source = tsplib.read_source(path, text)
    else:
        source = table.read_source(path, text, depot, metric, unread)
    del text
    if matrix is not None:
        source.matrix = read_matrix(matrix, source, "distance")
    if isinstance(durations, str | os.PathLike):
        source.durations = read_matrix(durations, source, "duration")
    first = source.depot_row(path, depot)
    order = [first, *range(first), *range(first + 1, len(source.ids))]
    place = f" (line {source.lines[first]})" if source.lines else ""
    source.notes["depot"] = source.ids[first] + place
    past = None if history is None else read_history(history, source.ids, first)

    with located(path):
        try:
            common = demands.combine(source, order, past, distribution, **moments)
            common["capacity"] = source.capacity if capacity is None else capacity
            stays = source.service_time if service_time is None else service_time
            common["service_time"] = demands.in_order(stays, "service_time", order)
            drives: Any = durations if source.durations is None else source.durations
            if np.shape(drives) == (len(order),) * 2 and labels.index(drives) is None:
                drives = np.asarray(drives)[np.ix_(order, order)]
            common["durations"] = drives
            instance = _build(source, order, metric, deliveries=deliveries, **common)
        except NodeError as error:
            row = order[error.node]
            if error.field == "row" or (past is not None and error.field in moments):
                raise fault(path, error, source.lines[row] if source.lines else None) from None
            if error.field in given or error.field not in source.places:
                raise
            lines, columns = source.places[error.field]
            in_matrix = {"distance": matrix or path, "duration": durations}.get(error.field)
            column = columns[order[error.other] if in_matrix else error.other] if columns else ""
            raise fault(cast(PathLike, in_matrix or path), error, lines[row], column) from None
    doubts.places(path, source, instance.metric)
    if mean is None:
        doubts.depot(path, source, first, depot is not None)
    notes = tuple(source.notes.items())
    return instance.annotated(
        notes=notes, max_duration=source.max_duration, file_numbers=_file_numbers(source, order)
    )


def _build(source: Source, order: list[int], metric: str | None, **common: Any) -> Instance:
    common |= {"ids": [source.ids[row] for row in order], "name": source.name}
    coords = None if source.coords is None else source.coords[order]
    if source.matrix is not None and metric is None:
        distances = source.matrix[np.ix_(order, order)] if order[0] else source.matrix
        geographic = source.metric == "haversine"
        return Instance.from_matrix(distances, coords=coords, geographic=geographic, **common)
    if coords is None:
        raise InputError("there are no coordinates to measure distances from")
    return Instance.from_coords(coords, metric=metric or source.metric or "", **common)


def _file_numbers(source: Source, order: list[int]) -> tuple[int, ...] | None:
    """How a .sol file numbers the nodes, if the depot is not the file's own."""
    usual = source.depots[0] if source.depots else 0
    numbers = tuple(0 if row == usual else row + (row < usual) for row in order)
    return None if order[0] == usual else numbers
