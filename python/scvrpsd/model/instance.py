"""The problem to solve: where the customers are, what they may want, what the vehicle holds."""

from __future__ import annotations

import copy
import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scvrpsd import _core
from scvrpsd.model import checks, format1, labels, roads
from scvrpsd.model import demands as demand_rules
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import DELIVERIES
from scvrpsd.model.errors import InputError, NodeError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.node_constraints import NAMES as TERM_NAMES
from scvrpsd.model.node_constraints import NodeConstraints, depot_nodes
from scvrpsd.model.source_metadata import FIELDS as _OF_ORIGIN
from scvrpsd.model.source_metadata import SourceMetadata

_DEMAND_ARGUMENTS = ("distribution", "mean", "sd", "cv", "demands")
_ON_EARTH = ("haversine", "GEO")

Tour = Sequence[int] | NDArray[np.integer[Any]]

#: An entry for each customer, in order or by id.
Demands = Iterable[Any] | Mapping[Any, Any]


class Instance:
    """An immutable instance. Node 0 is a depot, and every array runs over the nodes.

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
    deliveries: str = "whole"
    #: The cv of a gamma factor that multiplies all the demands of a day. `sd` does not include it.
    day_cv: float = 0.0
    #: Whether `day_cv` comes from a history, and not from the caller.
    day_cv_estimated: bool = False
    #: The day that the demands are forecast for.
    date: datetime.date | None = None
    #: The minutes spent at each node. The depot's are loading, before each route.
    service_time: Floats
    #: The longest route that the file allows. A fleet without a `max_duration` takes it.
    max_duration: float | None = None
    #: The vehicles that the file has. A fleet without a number of `vehicles` takes it.
    vehicles: int | None = None
    #: The fleet that the file describes. It fills in what the fleet of a call leaves open.
    fleet: Fleet | None = None
    terms: NodeConstraints = NodeConstraints()
    #: How the file was spelt. Its fields can be read as the instance's own, such as `details`.
    origin: SourceMetadata = SourceMetadata()
    _demands: demand_rules.Distributions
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
        day_cv: float = 0,
        windows: Any = None,
        depots: Iterable[int | str] | None = None,
        needs: Any = None,
        penalties: Any = None,
        priorities: Any = None,
    ) -> Instance:
        """An instance from a row of coordinates for each node, the depot first.

        `metric` is "euclidean", "haversine" (latitude and longitude in, kilometres out) or a
        TSPLIB name such as "EUC_2D". `mean`, `sd` and `cv` take a number, or a value for each
        customer. The mean is 1 by default. Give `sd` or `cv`; with neither, `cv` is 0.2.

        `distribution` is "normal", "poisson" (which takes no spread), "gamma" or "lognormal", or
        one of them for each customer. In place of all these, `demands` has for each customer a
        dict of amount to probability, a list of observed amounts, or a frozen SciPy distribution.
        With `deliveries="split"`, a driver who runs short hands over what is left. `day_cv` is the
        spread of one factor that multiplies all the demands of a day.

        `durations` is a matrix of driving times and `service_time` the time at each customer,
        both in minutes.

        `depots` lists the nodes that are depots beside 0. For each node, `windows` has the clock
        times between which service may start, `needs` the skills that a vehicle must have,
        `penalties` the cost of leaving it out or `None`, and `priorities` its rank if stops are
        postponed, with 1 first. Each may also be a dict by id.
        """
        names = checks.ids(ids, checks.node_count(coords, "coordinates", matrix=False))
        metric = checks.metric(metric)
        coords = labels.places(coords, None if ids is None else names, metric in _ON_EARTH)
        points = checks.coords(coords, metric, names)
        self = cls.__new__(cls)
        self._set(name=name, ids=names, coords=points, metric=metric)
        rows = labels.index(coords)
        self._set(origin=SourceMetadata(rows=labels.rows_of(ids, coords) if rows is None else rows))
        self._set(geographic=metric == "haversine")
        self._set(_distances=_core.Distances.from_points(points, metric))
        self._set_terms(depots, windows, needs, penalties, priorities)
        self._set_demands(distribution, mean, sd, cv, demands)
        self._set(day_cv=checks.factor_cv(day_cv, "day_cv"))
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
        day_cv: float = 0,
        windows: Any = None,
        depots: Iterable[int | str] | None = None,
        needs: Any = None,
        penalties: Any = None,
        priorities: Any = None,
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
        self._set(name=name, ids=names, coords=coords, metric=None)
        self._set(origin=SourceMetadata(rows=rows or labels.rows_of(ids)))
        self._set(geographic=geographic and coords is not None)
        table = labels.square(distances, "the distances", None if ids is None else names)
        table = roads.matrix(table, names)
        roads.check_missing(table, names)
        self._set(_distances=_core.Distances.from_matrix(table))
        self._set_terms(depots, windows, needs, penalties, priorities)
        self._set_demands(distribution, mean, sd, cv, demands)
        self._set(day_cv=checks.factor_cv(day_cv, "day_cv"))
        self._set_vehicle(capacity, deliveries)
        self._set_times(durations, 0 if service_time is None else service_time)
        return self

    @property
    def num_customers(self) -> int:
        return len(self.ids) - len(self.depots)

    @property
    def customers(self) -> list[int]:
        """The nodes that are not depots."""
        return [node for node in range(len(self.ids)) if node not in self.depots]

    @property
    def depots(self) -> tuple[int, ...]:
        return self.terms.depots

    @property
    def windows(self) -> Floats | None:
        """When each node opens and closes, in minutes after midnight, if any has a window."""
        return self.terms.windows

    @property
    def needs(self) -> tuple[tuple[str, ...], ...] | None:
        return self.terms.needs

    @property
    def penalties(self) -> Floats | None:
        """The cost of leaving each node out, if any may be. It is infinite for the others."""
        return self.terms.penalties

    @property
    def priorities(self) -> Floats | None:
        return self.terms.priorities

    @property
    def mean(self) -> Floats:
        return self._demands.mean

    @property
    def sd(self) -> Floats:
        return self._demands.sd

    @property
    def cv_assumed(self) -> bool:
        """Whether `sd` rests on the default cv because none was given."""
        return self._demands.cv_assumed

    @property
    def distribution(self) -> str:
        """A distribution's name, "table" for listed amounts, "curve" for any other, or "mixed"."""
        return self._demands.kind

    @property
    def details(self) -> Mapping[str, tuple[str, ...]]:
        """The table's other columns by heading, such as names and addresses."""
        return self.origin.details

    @property
    def distributions(self) -> tuple[str, ...]:
        """Each node's distribution."""
        names = self._demands.names
        return names * len(self.ids) if len(names) == 1 else names

    @property
    def demand_points(self) -> tuple[Floats | None, ...]:
        """For each "table" or "curve": rising amounts, each with the chance of at most that."""
        return self._demands.points or (None,) * len(self.ids)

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
        return "km" if self.metric in _ON_EARTH else self.origin.distance_unit

    @property
    def has_durations(self) -> bool:
        return self._durations is not None

    @property
    def has_every_road(self) -> bool:
        return self._distances.is_complete()

    def distance(self, i: int, j: int) -> float:
        """The distance from node `i` to node `j`; infinite if there is no road."""
        i, j = (checks.whole(node, "a node", 0, len(self.ids) - 1) for node in (i, j))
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
            raise InputError(f"a node must be from 0 to {len(self.ids) - 1}")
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
        if nodes == len(self.ids):
            return copy.copy(self)
        result = self.take(range(nodes), f"to the first {nodes:,} of {len(self.ids):,} nodes")
        return result.annotated(name=self.name and f"{self.name}[:{nodes}]")

    def take(self, wanted: Iterable[int], note: str | None = None) -> Instance:
        """The `wanted` nodes, of which the first is 0, numbered anew. `note` joins the summary."""
        result, nodes = copy.copy(self), [*wanted]
        result._set(
            ids=tuple(self.ids[node] for node in nodes),
            coords=None if self.coords is None else checks.frozen(self.coords[nodes]),
            service_time=checks.frozen(self.service_time[nodes]),
            origin=self.origin.take(nodes, note),
            _demands=self._demands.take(nodes),
            terms=self.terms.take(nodes),
            fleet=self.fleet and self.fleet.by_ids(self.ids),
        )
        if not result.num_customers:
            raise InputError("an instance needs a depot and at least one customer")
        matrices = self._matrices(max(nodes) + 1)
        result._set_legs(
            *(None if each is None else each[np.ix_(nodes, nodes)] for each in matrices)
        )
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
        day_cv: float | None = None,
        windows: Any = None,
        needs: Any = None,
        penalties: Any = None,
        priorities: Any = None,
        fleet: Fleet | None = None,
    ) -> Instance:
        """A copy with other demands, vehicles, times or terms. An empty dict drops a term.

        Deviations that were given as a `cv` follow a new `mean`; an `sd` stays as it is. A new
        `distribution` takes the present means and deviations. A `day_cv` that was estimated is part
        of the history's spread, and so goes when another spread is given.
        """
        result, own = copy.copy(self), self._demands
        if day_cv is None and self.day_cv_estimated:
            day_cv = 0 if any(value is not None for value in (sd, cv, demands)) else None
        if day_cv is not None:
            result._set(day_cv=checks.factor_cv(day_cv, "day_cv"), day_cv_estimated=False)
        if demands is not None:
            result._set_demands(distribution, mean, sd, cv, demands)
        elif any(value is not None for value in (mean, sd, cv, distribution)):
            if distribution is None and own.points:
                raise InputError("the demands are listed: give new demands, or a distribution too")
            if distribution is None:
                distribution = own.names if own.kind == "mixed" else own.kind
            poisson = isinstance(distribution, str) and distribution == "poisson"
            if sd is None and cv is None and not self.cv_assumed and not poisson:
                sd, cv = (self.sd, None) if own.cv is None else (None, own.cv)
            result._set_demands(distribution, self.mean if mean is None else mean, sd, cv, None)
        capacity = self.capacity if capacity is None else capacity
        result._set_vehicle(capacity, self.deliveries if deliveries is None else deliveries)
        result._set_times(durations, service_time)
        result._set_terms(None, windows, needs, penalties, priorities)
        if fleet is None and self.fleet and self.fleet.max_load == self.capacity:
            fleet = replace(self.fleet, max_load=result.capacity)
        result._set(fleet=fleet or self.fleet)
        return result

    def scaled(self, factor: float) -> Instance:
        """A copy with every demand times `factor`."""
        return self.annotated(_demands=self._demands.scaled(factor)).replace()

    def annotated(self, **values: Any) -> Instance:
        """A copy with what only a reader knows: a file's limits, and the fields of `SourceMetadata`."""
        result, noted = copy.copy(self), {name: values.pop(name) for name in _OF_ORIGIN & {*values}}
        result._set(**{"origin": replace(self.origin, **noted)} | values)
        return result

    def compile(self) -> _core.Problem:
        """The instance as the core takes it."""
        demands = (self.deliveries, self._demands.names, self._demands.points or (), self.day_cv)
        return _core.Problem(self._distances, self.mean, self.sd, self.capacity, *demands)

    @cached_property
    def problem(self) -> _core.Problem:
        """`compile()`, kept because it remembers its position weights."""
        return self.compile()

    @property
    def core_durations(self) -> _core.Distances | None:
        return self._durations

    def _set(self, **values: object) -> None:
        self.__dict__.update(values)

    def _set_demands(self, *arguments: Any) -> None:
        given = (
            labels.by_node(values, what, self.ids, self.origin.rows)
            for what, values in zip(_DEMAND_ARGUMENTS, arguments, strict=True)
        )
        self._set(_demands=demand_rules.for_nodes(self.ids, self.customers, *given))

    def _set_terms(self, depots: Any, *values: Any) -> None:
        terms = (
            self.terms if depots is None else NodeConstraints(depots=depot_nodes(depots, self.ids))
        )
        given = dict(zip(TERM_NAMES, values, strict=True))
        self._set(terms=terms.changed(self.ids, self.origin.rows, **given))

    def _set_vehicle(self, capacity: float, deliveries: str) -> None:
        checks.choice(deliveries, "deliveries", DELIVERIES)
        self._set(capacity=checks.capacity(capacity), deliveries=deliveries)
        clipped = (lambda: self.compile().clipped_shares()) if deliveries == "whole" else None
        demand_rules.check(self.ids, self._demands, self.capacity, clipped)

    def _set_times(self, durations: ArrayLike | None, service_time: ArrayLike | None) -> None:
        if service_time is not None:
            given = labels.by_node(service_time, "service_time", self.ids, self.origin.rows)
            stays = np.array(vars(self).get("service_time", np.zeros(len(self.ids))))
            if len(self.depots) > 1 and np.size(given) in (1, self.num_customers):
                stays[self.customers] = checks.decimals(given, "service_time")
                given = stays
            self._set(service_time=checks.per_node(given, "service_time", self.ids, stays[0]))
            self._set(origin=replace(self.origin, time_fault=None))
        if durations is not None:
            checks.size(len(self.ids), matrix=True)
            numbered = self.ids == tuple(map(str, range(len(self.ids))))
            table = labels.square(
                durations, "the durations", self.origin.rows if numbered else self.ids
            )
            table = roads.matrix(table, self.ids, "duration")
            if not np.isfinite(table).all():
                lacking = np.isinf(table) & np.isfinite(self.distance_matrix())
                for node, other in np.argwhere(lacking)[:1]:
                    cause = f"there is a distance from {self.ids[node]} to {self.ids[other]}"
                    raise NodeError(f"{cause}, but no duration", "duration", node, other)
            files = {**self.origin.matrix_files}
            files.pop("duration", None)
            self._set(origin=replace(self.origin, matrix_files=files))
            self._set(_durations=_core.Distances.from_matrix(table))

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

    def __getstate__(self) -> dict[str, Any]:
        state = vars(copy.copy(self)) | {"_distances": None, "_durations": None}
        state["matrix"], state["durations"] = self._matrices(len(self.ids))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = state if "_demands" in state else format1.nested(state)
        matrices = state.pop("matrix"), state.pop("durations", None)
        for key, value in state.items():
            self._set(**{key: checks.frozen(value) if isinstance(value, np.ndarray) else value})
        self._set_legs(*matrices)

    def __copy__(self) -> Instance:
        result = type(self).__new__(type(self))
        result._set(**{key: value for key, value in vars(self).items() if key != "problem"})
        return result

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            return (
                getattr(self.origin, name) if name in _OF_ORIGIN else super().__getattribute__(name)
            )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable: use replace()")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance is immutable: use replace()")

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"<Instance {name}{self.num_customers} customers, capacity {self.capacity:g}>"
