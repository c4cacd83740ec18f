"""From a file and the caller's arguments to an `Instance`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scvrpsd.errors import InputError, NodeError
from scvrpsd.files.places import PathLike, fault, located, plain_name
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance
from scvrpsd.readers import table, tsplib
from scvrpsd.readers.matrix import add_matrix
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
    """Reads a customer table, or a TSPLIB or VRPLIB file. Arguments override the file.

    `depot` is the id of the node that becomes node 0; the others keep their order. An array with
    a value for every node follows the order of the file. `matrix` is
    a file of road distances between the nodes.
    """
    if matrix is not None and metric is not None:
        raise InputError("give a matrix or a metric, not both")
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
            array = checks.floats(value, name)
            demands[name] = array[order] if array.shape == order.shape else array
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
                return Instance.from_matrix(
                    distances, coords=coords, geographic=geographic, **common
                )
            if coords is None:
                raise fault(path, "there are no coordinates to measure distances from")
            return Instance.from_coords(coords, metric=metric or source.metric or "", **common)
        except NodeError as error:
            overridden = {"mean": mean, "sd": sd, "cv": cv}.get(error.field) is not None
            if overridden or error.field not in source.places:
                raise
            lines, columns = source.places[error.field]
            in_matrix = error.field == "matrix"
            column = columns[order[error.other] if in_matrix else error.other] if columns else ""
            raise fault(
                (in_matrix and matrix) or path, error, lines[order[error.node]], column
            ) from None
