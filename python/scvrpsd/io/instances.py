"""From a file and the caller's arguments to an `Instance`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scvrpsd.errors import NodeError
from scvrpsd.instance import Instance
from scvrpsd.io import tsplib
from scvrpsd.io.source import Source
from scvrpsd.io.text import PathLike, fault, located, read_text


def read(
    path: PathLike,
    *,
    capacity: float | None = None,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    cv: ArrayLike | None = None,
    depot: str | int | None = None,
    metric: str | None = None,
) -> Instance:
    """Reads a TSPLIB or VRPLIB file, gzipped or not. Arguments override the file.

    `depot` is the id of the node that becomes node 0; the others keep their order.
    """
    source = tsplib.read_source(path, read_text(path))
    first = _depot_row(path, source, depot)
    order = np.r_[first, :first, first + 1 : len(source.ids)]

    demands: dict[str, Any] = {name: values[order] for name, values in source.demands.items()}
    if sd is not None or cv is not None:
        demands |= {"sd": sd, "cv": cv}
    if mean is not None:
        demands["mean"] = mean
    common = demands | {
        "capacity": source.capacity if capacity is None else capacity,
        "ids": [source.ids[row] for row in order],
        "name": source.name,
    }
    coords = None if source.coords is None else source.coords[order]
    with located(path):
        try:
            if source.matrix is not None and metric is None:
                distances = source.matrix[np.ix_(order, order)] if first else source.matrix
                return Instance.from_matrix(distances, coords=coords, **common)
            if coords is None:
                raise fault(path, "there are no coordinates to measure distances from")
            return Instance.from_coords(coords, metric=metric or source.metric or "", **common)
        except NodeError as error:
            overridden = {"mean": mean, "sd": sd, "cv": cv}.get(error.field) is not None
            if overridden or error.field not in source.places:
                raise
            lines, columns = source.places[error.field]
            column = columns[error.other] if columns else ""
            raise fault(path, error, lines[order[error.node]], column) from None


def _depot_row(path: PathLike, source: Source, depot: str | int | None) -> int:
    if depot is not None:
        if str(depot) not in source.ids:
            raise fault(path, f"no node has the id {str(depot)!r} that is given as the depot")
        return source.ids.index(str(depot))
    if len(source.depots) > 1:
        names = ", ".join(source.ids[row] for row in source.depots[:5])
        line = source.places["depots"][0][source.depots[1]]
        raise fault(path, f"there are several depots ({names}): choose one with --depot", line)
    return source.depots[0] if source.depots else 0
