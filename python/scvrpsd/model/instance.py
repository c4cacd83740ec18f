"""The problem to solve: where the customers are, what they may want, what the vehicle holds."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scvrpsd import _core
from scvrpsd.choices import DELIVERIES
from scvrpsd.errors import InputError, NodeError
from scvrpsd.model import checks, labels, roads
from scvrpsd.model import demands as demand_rules
from scvrpsd.model.checks import Floats
from scvrpsd.model.fleet import Fleet

_DEMAND_ARGUMENTS = ("distribution", "mean", "sd", "cv", "demands")
_ON_EARTH = ("haversine", "GEO")

Tour = Sequence[int] | NDArray[np.integer[Any]]

#: An entry for each customer, in order or by id.
Demands = Iterable[Any] | Mapping[Any, Any]


class Instance:
    """An immutable instance. Node 0 is the depot, and every array runs over the nodes.

    Make one with `from_coords`, `from_matrix` or `scvrpsd.read`.
    """

    name: str | None
    ids: tuple[str, ...]
    coords: Floats | None
    #: How distances follow from `coords`; `None` when they come from a matrix.
    metric: str | None
    #: Whether `coords` are latitudes and longitudes in degrees.
    geographic: bool
    capacity: float
    mean: Floats
    sd: Floats
    #: A distribution's name, "table" for listed amounts, "curve" for any other, or "mixed".
    distribution: str = "normal"
    deliveries: str = "whole"
    #: Whether `sd` rests on the default cv because none was given.
    cv_assumed: bool
    #: The minutes spent at each node.
    service_time: Floats
    #: The longest route that the file allows. A fleet without a `max_duration` takes it.
    max_duration: float | None = None
    #: Why the table's service times could not be read. A fleet is then refused.
    time_fault: str | None = None
    #: What a reader decided, by subject, for the summary: which row is the depot, and the like.
    notes: tuple[tuple[str, str], ...] = ()
    #: Each node's number in a .sol file, if `depot=` has made that differ from its own.
    file_numbers: tuple[int, ...] | None = None
    #: The table's other columns by heading, such as names and addresses.
    details: Mapping[str, tuple[str, ...]] = MappingProxyType({})
    #: The table's separator and decimal mark, which route sheets follow.
    dialect: str = ",."
    #: "m", "km" or "mi", if a road matrix says so.
    distance_unit: str | None = None
    #: How to read the "distance" and "duration" matrices again, if they came from files.
    matrix_files: Mapping[str, Mapping[str, Any]] = MappingProxyType({})
    # The row labels of the pandas object that the nodes came from.
    _rows: tuple[str, ...] | None = None
    # Set when the deviations were given relative to the means, which they then follow.
    _cv: Floats | None
    # Each node's distribution, if they differ, and the `Given.points` of those that have any.
    _names: tuple[str, ...] | None = None
    _points: tuple[Floats | None, ...] | None = None
    _distances: _core.Distances
    _durations: _core.Distances | None = None

    def __init__(self) -> None:
        raise TypeError("use Instance.from_coords, Instance.from_matrix or scvrpsd.read")

    @classmethod
    def from_coords(
        cls,
        coords: ArrayLike,
        *,
        capacity: float,
        mean: ArrayLike | None = None,
        sd: ArrayLike | None = None,
        cv: ArrayLike | None = None,
        metric: str = "euclidean",
        ids: Iterable[object] | None = None,
        name: str | None = None,
        distribution: str | Sequence[str] | None = None,
        demands: Demands | None = None,
        deliveries: str = "whole",
        durations: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
    ) -> Instance:
        """An instance from a row of coordinates for each node, the depot first.

        `metric` is "euclidean", "haversine" (latitude and longitude in, kilometres out) or a
        TSPLIB name such as "EUC_2D". `mean`, `sd` and `cv` take a number, or a value for each
        customer. The mean is 1 by default. Give `sd` or `cv`; with neither, `cv` is 0.2.

        `distribution` is "normal", "poisson" (which takes no spread), "gamma" or "lognormal", or
        one of them for each customer. In place of all these, `demands` has for each customer a
        dict of amount to probability, a list of observed amounts, or a frozen SciPy distribution.
        With `deliveries="split"`, a driver who runs short hands over what is left.

        `durations` is a matrix of driving times and `service_time` the time at each customer,
        both in minutes.
        """
        names = checks.ids(ids, checks.node_count(coords, "coordinates", matrix=False))
        metric = checks.metric(metric)
        coords = labels.places(coords, None if ids is None else names, metric in _ON_EARTH)
        points = checks.coords(coords, metric, names)
        self = cls.__new__(cls)
        self._set(name=name, ids=names, coords=points, metric=metric)
        rows = labels.index(coords)
        self._set(_rows=labels.rows_of(ids, coords) if rows is None else rows)
        self._set(geographic=metric == "haversine")
        self._set(_distances=_core.Distances.from_points(points, metric))
        self._set_demands(distribution, mean, sd, cv, demands)
        self._set_vehicle(capacity, deliveries)
        self._set_times(durations, 0 if service_time is None else service_time)
        return self

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        *,
        capacity: float,
        mean: ArrayLike | None = None,
        sd: ArrayLike | None = None,
        cv: ArrayLike | None = None,
        coords: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
        name: str | None = None,
        geographic: bool = False,
        distribution: str | Sequence[str] | None = None,
        demands: Demands | None = None,
        deliveries: str = "whole",
        durations: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
    ) -> Instance:
        """An instance from a square matrix, which need not be symmetric; its diagonal is ignored.

        Infinity, NaN, `None` or a huge value such as 2147483647 marks a pair without a road.
        `coords` serve only for plots and maps, and `geographic` says that they are latitudes and
        longitudes. The other arguments are those of `from_coords`.
        """
        names = checks.ids(ids, checks.node_count(distances, "distances", matrix=True))
        rows = labels.index(distances if ids is None else ids)
        self = cls.__new__(cls)
        if coords is not None:
            coords = labels.places(coords, rows if ids is None else names, geographic)
            coords = checks.coords(coords, "haversine" if geographic else None, names)
        self._set(
            name=name, ids=names, coords=coords, metric=None, _rows=rows or labels.rows_of(ids)
        )
        self._set(geographic=geographic and coords is not None)
        table = labels.square(distances, "the distances", None if ids is None else names)
        table = roads.matrix(table, names)
        roads.check_missing(table, names)
        self._set(_distances=_core.Distances.from_matrix(table))
        self._set_demands(distribution, mean, sd, cv, demands)
        self._set_vehicle(capacity, deliveries)
        self._set_times(durations, 0 if service_time is None else service_time)
        return self

    @property
    def num_customers(self) -> int:
        return len(self.ids) - 1

    @property
    def distributions(self) -> tuple[str, ...]:
        """Each node's distribution."""
        return self._names or (self.distribution,) * len(self.ids)

    @property
    def demand_points(self) -> tuple[Floats | None, ...]:
        """For each "table" or "curve": rising amounts, each with the chance of at most that."""
        return self._points or (None,) * len(self.ids)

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
        return "km" if self.metric in _ON_EARTH else self.distance_unit

    @property
    def has_durations(self) -> bool:
        return self._durations is not None

    @property
    def has_every_road(self) -> bool:
        return self._distances.is_complete()

    def distance(self, i: int, j: int) -> float:
        """The distance from node `i` to node `j`; infinite if there is no road."""
        i, j = (checks.whole(node, "a node", 0, self.num_customers) for node in (i, j))
        return self._distances.get(i, j)

    def distances(self, origins: NDArray[np.int64], ends: NDArray[np.int64]) -> Floats:
        """The distance from each of `origins` to the end at the same place."""
        return self._distances.pairs(*self._nodes(origins, ends))

    def driving_times(
        self, origins: NDArray[np.int64], ends: NDArray[np.int64], pace: float
    ) -> Floats:
        """The minutes of those legs: from `durations`, or else `pace` for a unit of distance."""
        if self._durations is None:
            return pace * self.distances(origins, ends)
        return self._durations.pairs(*self._nodes(origins, ends))

    def _nodes(self, *arrays: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        nodes = [np.asarray(array, np.int64) for array in np.broadcast_arrays(*arrays)]
        if not all(((array >= 0) & (array < len(self.ids))).all() for array in nodes):
            raise InputError(f"a node must be from 0 to {self.num_customers}")
        return nodes

    @property
    def durations(self) -> Floats | None:
        """The matrix of driving times in minutes, if there is one."""
        size = len(self.ids)
        return self._durations.head(size).reshape(size, size) if self._durations else None

    def distance_matrix(self, nodes: int | None = None) -> Floats:
        """The distances between all the nodes, or the first `nodes`, with a row for each origin."""
        size = len(self.ids)
        size = size if nodes is None else checks.whole(nodes, "the number of nodes", 1, size)
        return self._distances.head(size).reshape(size, size)

    def head(self, nodes: int) -> Instance:
        """The first `nodes` nodes, the depot included: `eil51.head(20)` is the paper's Eil20."""
        nodes = checks.whole(nodes, "the number of nodes", 2, len(self.ids))
        state = self._state(nodes)
        if self.name and nodes < len(self.ids):
            state["name"] = f"{self.name}[:{nodes}]"
        if nodes < len(self.ids) and self.notes:
            state["notes"] = (
                *self.notes,
                ("cut", f"to the first {nodes:,} of {len(self.ids):,} nodes"),
            )
        if self._names:
            state |= demand_rules.named(self._names[1:nodes])
        result = type(self).__new__(type(self))
        result.__setstate__(state)
        return result

    def replace(
        self,
        *,
        capacity: float | None = None,
        mean: ArrayLike | None = None,
        sd: ArrayLike | None = None,
        cv: ArrayLike | None = None,
        distribution: str | Sequence[str] | None = None,
        demands: Demands | None = None,
        deliveries: str | None = None,
        durations: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
    ) -> Instance:
        """A copy with other demands, another vehicle or other times.

        Deviations that were given as a `cv` follow a new `mean`; an `sd` stays as it is. A new
        `distribution` takes the present means and deviations.
        """
        result = copy.copy(self)
        if demands is not None:
            result._set_demands(distribution, mean, sd, cv, demands)
        elif any(value is not None for value in (mean, sd, cv, distribution)):
            if distribution is None and self._points:
                raise InputError("the demands are listed: give new demands, or a distribution too")
            distribution = (
                (self._names or self.distribution) if distribution is None else distribution
            )
            poisson = isinstance(distribution, str) and distribution == "poisson"
            if sd is None and cv is None and not self.cv_assumed and not poisson:
                sd, cv = (self.sd, None) if self._cv is None else (None, self._cv)
            result._set_demands(distribution, self.mean if mean is None else mean, sd, cv, None)
        capacity = self.capacity if capacity is None else capacity
        result._set_vehicle(capacity, self.deliveries if deliveries is None else deliveries)
        result._set_times(durations, service_time)
        return result

    def annotated(self, **values: object) -> Instance:
        """A copy with what only a reader knows: `notes`, `file_numbers` and the like."""
        result = copy.copy(self)
        result._set(**values)
        return result

    def compile(self) -> _core.Problem:
        """The instance as the core takes it. Only `scvrpsd.engine` has a use for this."""
        demands = (self.deliveries, self._names or (self.distribution,), self._points or ())
        return _core.Problem(self._distances, self.mean, self.sd, self.capacity, *demands)

    def compile_fleet(self, fleet: Fleet) -> _core.Fleet:
        """`fleet` with this instance's times, as the core takes it."""
        limits = {name: value for name, value in vars(fleet).items() if name != "speed"}
        pace = 1.0 if self._durations else fleet.pace
        return _core.Fleet(
            **limits, durations=self._durations, pace=pace, service_times=self.service_time
        )

    def _set(self, **values: object) -> None:
        self.__dict__.update(values)

    def _set_demands(self, *arguments: Any) -> None:
        distribution, mean, sd, cv, demands = (
            labels.by_node(values, what, self.ids, self._rows)
            for what, values in zip(_DEMAND_ARGUMENTS, arguments, strict=True)
        )
        if demands is None:
            distribution = "normal" if distribution is None else distribution
            mean = 1.0 if mean is None else mean
            self._set(**demand_rules.from_moments(self.ids, distribution, mean, sd, cv))
        elif any(value is not None for value in (distribution, mean, sd, cv)):
            raise InputError("give demands, or a distribution with mean, sd or cv, not both")
        else:
            self._set(**demand_rules.from_entries(self.ids, demands))

    def _set_vehicle(self, capacity: float, deliveries: str) -> None:
        checks.choice(deliveries, "deliveries", DELIVERIES)
        self._set(capacity=checks.capacity(capacity), deliveries=deliveries)
        clipped = (lambda: self.compile().clipped_shares()) if deliveries == "whole" else None
        names = self._names or (self.distribution,)
        demand_rules.check(self.ids, names, self.mean, self.sd, self.capacity, clipped)

    def _set_times(self, durations: ArrayLike | None, service_time: ArrayLike | None) -> None:
        if service_time is not None:
            given = labels.by_node(service_time, "service_time", self.ids, self._rows)
            self._set(
                service_time=checks.per_node(given, "service_time", self.ids), time_fault=None
            )
        if durations is not None:
            checks.size(len(self.ids), matrix=True)
            numbered = self.ids == tuple(map(str, range(len(self.ids))))
            table = labels.square(durations, "the durations", self._rows if numbered else self.ids)
            table = roads.matrix(table, self.ids, "duration")
            if not np.isfinite(table).all():
                lacking = np.isinf(table) & np.isfinite(self.distance_matrix())
                for node, other in np.argwhere(lacking)[:1]:
                    cause = f"there is a distance from {self.ids[node]} to {self.ids[other]}"
                    raise NodeError(f"{cause}, but no duration", "duration", node, other)
            files = {
                field: file for field, file in self.matrix_files.items() if field != "duration"
            }
            self._set(_durations=_core.Distances.from_matrix(table), matrix_files=files)

    def _state(self, nodes: int) -> dict[str, Any]:
        """Plain data for the first `nodes` nodes."""
        state = {
            key: value[:nodes]
            if isinstance(value, np.ndarray | tuple) and key != "notes"
            else value
            for key, value in self.__dict__.items()
            if key not in ("_distances", "_durations")
        }
        if self.details:
            state["details"] = {name: cells[:nodes] for name, cells in self.details.items()}
        if self._durations:
            state["durations"] = self._durations.head(nodes).reshape(nodes, nodes)
        return state | {"matrix": None if self.metric else self.distance_matrix(nodes)}

    def __getstate__(self) -> dict[str, Any]:
        return self._state(len(self.ids))

    def __setstate__(self, state: dict[str, Any]) -> None:
        matrix, durations = state.pop("matrix"), state.pop("durations", None)
        state.setdefault("service_time", np.zeros(len(state["ids"])))
        if durations is not None:
            self._set(_durations=_core.Distances.from_matrix(durations))
        for key, value in state.items():
            self._set(**{key: checks.frozen(value) if isinstance(value, np.ndarray) else value})
        if matrix is None:
            distances = _core.Distances.from_points(state["coords"], state["metric"])
        else:
            distances = _core.Distances.from_matrix(matrix)
        self._set(_distances=distances)

    def __copy__(self) -> Instance:
        result = type(self).__new__(type(self))
        result._set(**self.__dict__)
        return result

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable: use replace()")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance is immutable: use replace()")

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"<Instance {name}{self.num_customers} customers, capacity {self.capacity:g}>"
