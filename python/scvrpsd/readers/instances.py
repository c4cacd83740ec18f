"""From a file and the caller's arguments to an `Instance`."""

from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from scvrpsd.errors import InputError, NodeError
from scvrpsd.files.places import PathLike, fault, located, plain_name
from scvrpsd.model import checks, labels
from scvrpsd.model.instance import Instance
from scvrpsd.readers import doubts, table, tsplib
from scvrpsd.readers.matrix import add_matrix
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
) -> Instance:
    """Reads a table, a TSPLIB or VRPLIB file, or a tsplib95 problem. Arguments override it.

    `depot` is the id of the node that becomes node 0; the others keep their order. An array with
    a value for every node follows the order of the file. `matrix` is
    a file of road distances between the nodes.
    """
    if matrix is not None and metric is not None:
        raise InputError("give a matrix or a metric, not both")
    if hasattr(path, "edge_weight_type"):
        # A tsplib95 problem writes itself out.
        text, path = cast(Any, path).render(), "the tsplib95 problem"
    else:
        text = read_text(path)
    if tsplib.recognises(text) or plain_name(path).suffix.lower() in (".tsp", ".atsp", ".vrp"):
        source = tsplib.read_source(path, text)
    else:
        arguments = {"mean": mean, "sd": sd, "cv": cv, "matrix": matrix}
        given = [name for name, value in arguments.items() if value is not None]
        source = table.read_source(path, text, depot, metric, given)
    del text
    if matrix is not None:
        add_matrix(matrix, source)
    first = source.depot_row(path, depot)
    order = np.r_[first, :first, first + 1 : len(source.ids)]

    demands: dict[str, Any] = {name: values[order] for name, values in source.demands.items()}
    if sd is not None or cv is not None:
        demands |= {"sd": None, "cv": None}
    for name, value in {"mean": mean, "sd": sd, "cv": cv}.items():
        if value is not None:
            if labels.index(value) is None and np.shape(checks.floats(value, name)) == order.shape:
                value = checks.decimals(value, name)[order]
            demands[name] = value
    common: dict[str, Any] = demands | {
        "capacity": source.capacity if capacity is None else capacity,
        "ids": [source.ids[row] for row in order],
        "name": source.name,
    }
    coords = None if source.coords is None else source.coords[order]
    with located(path):
        try:
            if source.matrix is not None and metric is None:
                distances = source.matrix[np.ix_(order, order)] if first else source.matrix
                geographic = source.metric == "haversine"
                instance = Instance.from_matrix(
                    distances, coords=coords, geographic=geographic, **common
                )
            elif coords is None:
                raise fault(path, "there are no coordinates to measure distances from")
            else:
                instance = Instance.from_coords(
                    coords, metric=metric or source.metric or "", **common
                )
        except NodeError as error:
            overridden = {"mean": mean, "sd": sd, "cv": cv}.get(error.field) is not None
            if overridden or error.field not in source.places:
                raise
            lines, columns = source.places[error.field]
            in_matrix = error.field == "distance"
            column = columns[order[error.other] if in_matrix else error.other] if columns else ""
            raise fault(
                (in_matrix and matrix) or path, error, lines[order[error.node]], column
            ) from None
    doubts.places(path, source, instance.metric)
    if mean is None:
        doubts.depot(path, source, first, depot is not None)
    return instance.annotated(**_depot_facts(source, order.tolist()))


def _depot_facts(source: Source, order: list[int]) -> dict[str, object]:
    """Which row became the depot, and how a .sol file numbers the nodes if it is not the usual."""
    first, usual = order[0], source.depots[0] if source.depots else 0
    numbers = tuple(0 if row == usual else row + (row < usual) for row in order)
    place = f" (line {source.lines[first]})" if source.lines else ""
    notes = (("depot", source.ids[first] + place),)
    return {"notes": notes, "file_numbers": None if first == usual else numbers}
