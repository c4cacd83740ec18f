"""The nodes of an instance, and the distances and driving times between them."""

import numpy as np
from numpy.typing import NDArray

from scvrpsd import _core
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.source_metadata import SourceMetadata

#: The metrics whose coordinates are latitudes and longitudes, and whose distances are kilometres.
ON_EARTH = ("haversine", "GEO")


class Network:
    """The part of an `Instance` that does not depend on demands or vehicles. It is immutable."""

    ids: tuple[str, ...]
    coords: Floats | None
    metric: str | None
    geographic: bool
    origin: SourceMetadata = SourceMetadata()
    _distances: _core.Distances
    _durations: _core.Distances | None = None

    @property
    def degrees(self) -> Floats | None:
        """Each node's latitude and longitude in decimal degrees, if the places are on Earth."""
        if self.coords is not None and self.metric == "GEO":
            minutes, whole = np.modf(self.coords)
            return np.asarray(whole + minutes * 100 / 60)
        return self.coords if self.geographic else None

    @property
    def unit(self) -> str | None:
        """The unit of the distances, if it is known."""
        return "km" if self.metric in ON_EARTH else self.origin.distance_unit

    @property
    def has_durations(self) -> bool:
        """Whether the instance has a matrix of driving times."""
        return self._durations is not None

    @property
    def has_every_road(self) -> bool:
        """Whether the distance between every pair of nodes is finite."""
        return self._distances.is_complete()

    def distance(self, i: int, j: int) -> float:
        """The distance between two nodes; infinite if there is no road.

        Parameters
        ----------
        i, j : int
            The origin and the destination.
        """
        i, j = (checks.whole(node, "a node", 0, len(self.ids) - 1) for node in (i, j))
        return self._distances.get(i, j)

    def distances(self, origins: NDArray[np.int64], ends: NDArray[np.int64]) -> Floats:
        """The distances of many legs.

        Parameters
        ----------
        origins, ends : ndarray of int
            The nodes at which each leg starts and ends. They are broadcast together.
        """
        return self._distances.pairs(*self._nodes(origins, ends))

    def driving_times(
        self, origins: NDArray[np.int64], ends: NDArray[np.int64], pace: float
    ) -> Floats:
        """The driving times of many legs, in minutes.

        Parameters
        ----------
        origins, ends : ndarray of int
            The nodes at which each leg starts and ends. They are broadcast together.
        pace : float
            Minutes per unit of distance, used if there are no `durations`.
        """
        if self._durations is None:
            return pace * self.distances(origins, ends)
        return self._durations.pairs(*self._nodes(origins, ends))

    def _nodes(self, *arrays: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        nodes = [np.asarray(array, np.int64) for array in np.broadcast_arrays(*arrays)]
        if not all(((array >= 0) & (array < len(self.ids))).all() for array in nodes):
            raise InputError(f"a node must be from 0 to {len(self.ids) - 1}")
        return nodes

    @property
    def durations(self) -> Floats | None:
        """The matrix of driving times in minutes, if there is one."""
        size = len(self.ids)
        return self._durations.head(size).reshape(size, size) if self._durations else None

    def distance_matrix(self, nodes: int | None = None) -> Floats:
        """The matrix of distances, with a row for each origin.

        Parameters
        ----------
        nodes : int, optional
            Include only the first `nodes` nodes.
        """
        size = len(self.ids)
        size = size if nodes is None else checks.whole(nodes, "the number of nodes", 1, size)
        return self._distances.head(size).reshape(size, size)

    @property
    def core_durations(self) -> _core.Distances | None:
        """The driving times as the Rust core holds them, if there are any."""
        return self._durations

    def _set(self, **values: object) -> None:
        self.__dict__.update(values)

    def _matrices(self, nodes: int) -> tuple[Floats | None, Floats | None]:
        """The distances and the durations among the first `nodes` nodes, where they are tables."""
        durations = self._durations and self._durations.head(nodes).reshape(nodes, nodes)
        return None if self.metric else self.distance_matrix(nodes), durations

    def _set_legs(self, matrix: Floats | None, durations: Floats | None) -> None:
        if matrix is not None:
            self._set(_distances=_core.Distances.from_matrix(matrix))
        elif self.coords is not None and self.metric:
            self._set(_distances=_core.Distances.from_points(self.coords, self.metric))
        if durations is not None:
            self._set(_durations=_core.Distances.from_matrix(durations))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable: use replace()")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance is immutable: use replace()")
