"""The problem to solve: the customers, their random demands, and the vehicle's capacity."""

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
from scvrpsd.model import checks, format1, labels, roads, times
from scvrpsd.model import demands as demand_rules
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import DELIVERIES, Deliveries, Distribution
from scvrpsd.model.errors import InputError, NodeError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.network import ON_EARTH, Network
from scvrpsd.model.node_constraints import NAMES, NodeConstraints, depot_nodes
from scvrpsd.model.source_metadata import FIELDS, SourceMetadata
from scvrpsd.model.windows import ALWAYS_OPEN, Windows

_CACHED = ("problem", "features", "all_windows")
_DEMAND_ARGUMENTS = ("distribution", "mean", "sd", "cv", "demands")

Tour = Sequence[int] | NDArray[np.integer[Any]]

#: An entry for each customer, in order or by id.
Demands = Iterable[Any] | Mapping[Any, Any]


class Instance(Network):
    """A routing problem with random demands. It is immutable, and can be pickled.

    Make one with `from_coords`, `from_matrix` or `scvrpsd.read`. Node 0 is a depot, and the
    other nodes are 1 to n in the order of the input. Every array has an entry for each node.

    Attributes
    ----------
    name : str or None
        The instance's label.
    ids : tuple of str
        The user's label for each node.
    coords : ndarray or None
        A row of coordinates for each node.
    metric : str or None
        How distances follow from `coords`; `None` if they come from a matrix.
    geographic : bool
        Whether `coords` are latitudes and longitudes in degrees.
    capacity : float
        What a vehicle holds, unless it has a capacity of its own.
    deliveries : str
        "whole" or "split".
    day_cv : float
        The coefficient of variation of a gamma factor that multiplies all the demands of a day.
        `sd` does not include it.
    day_cv_estimated : bool
        Whether `day_cv` was estimated from a history rather than given.
    date : datetime.date or None
        The day that the demands are forecast for.
    service_time : ndarray
        The minutes spent at each node. A depot's value is the loading time before each route.
    fleet : Fleet or None
        The fleet that the file describes. It supplies the fields that a call's fleet was not
        given.
    max_duration : float or None
        The file's limit on a route's duration, for a fleet that has none.
    vehicles : int or None
        The file's number of vehicles, for a fleet that has none.
    terms : NodeConstraints
        The depots, windows, needs, penalties and priorities, which are also attributes of the
        instance.
    origin : SourceMetadata
        How the file was written. Its fields, such as `details`, are also attributes of the
        instance.
    """

    name: str | None
    capacity: float
    deliveries: Deliveries = "whole"
    day_cv: float = 0.0
    day_cv_estimated: bool = False
    date: datetime.date | None = None
    service_time: Floats
    max_duration: float | None = None
    vehicles: int | None = None
    fleet: Fleet | None = None
    terms: NodeConstraints = NodeConstraints()
    _demands: demand_rules.Distributions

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
        distribution: Distribution | Sequence[Distribution] | None = None,
        demands: Demands | None = None,
        deliveries: Deliveries = "whole",
        durations: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
        day_cv: float = 0,
        windows: Any = None,
        depots: Iterable[int | str] | None = None,
        needs: Any = None,
        penalties: Any = None,
        priorities: Any = None,
    ) -> Instance:
        """Make an instance from coordinates.

        `windows`, `needs`, `penalties` and `priorities` may be dicts by id. An instance with
        windows, needs, penalties or further depots is solved with a fleet even if none is
        given.

        Parameters
        ----------
        coords : array_like
            A row of coordinates for each node, the depot first.
        capacity : float
            What a vehicle holds. With ``math.inf`` it never runs short.
        metric : str, default "euclidean"
            "euclidean", "haversine" (latitude and longitude in, kilometres out), "DIMACS" (cut
            to one decimal) or a TSPLIB name such as "EUC_2D".
        mean : float or array_like, default 1
            The mean demand: one number, or one for each customer.
        sd, cv : float or array_like, optional
            The standard deviation or the coefficient of variation, in the same shapes. Give at
            most one. With neither, `cv` is 0.2.
        ids : iterable, optional
            A label for each node, kept as text. The default is the nodes' numbers.
        name : str, optional
            A label for the instance.
        distribution : str or sequence of str, default "normal"
            "normal", "poisson" (which takes no spread), "gamma" or "lognormal"; or one of them
            for each customer.
        demands : iterable or mapping, optional
            In place of `distribution`, `mean`, `sd` and `cv`, an entry for each customer, in
            order or by id: a dict of amount to probability, a list of observed amounts, or a
            frozen SciPy distribution.
        deliveries : {"whole", "split"}, default "whole"
            With "split", a driver who runs short hands over what is left before refilling.
        durations : array_like, optional
            A matrix of driving times, in minutes or as `timedelta` values.
        service_time : float or array_like, default 0
            The minutes at each customer. A value for each node also gives the loading time at
            the depot. The values may be `timedelta`.
        day_cv : float, default 0
            The coefficient of variation of one factor that multiplies all the demands of a day.
        windows : sequence or mapping, optional
            For each node, ``(opens, closes)``, a list of such pairs, or `None`: when service may
            start, or when a depot is open. An empty list means closed, and such a customer is
            left unserved. A window that closes before it opens, or at "00:00", ends on the next
            day. Clock times are minutes after midnight, or text such as "7:30" and "1:15 pm", a
            `datetime.time` or a `timedelta`. NaN is a blank only in an array or a pandas object.
        depots : iterable of int or str, optional
            The nodes that are depots beside 0. They keep their numbers, and an argument with a
            value for each customer may leave them out.
        needs : sequence or mapping, optional
            For each node, the skills that its vehicle must have.
        penalties : sequence or mapping, optional
            For each node, the cost of leaving it out, or `None` if it must be served.
        priorities : sequence or mapping, optional
            For each node, its rank under ``Fleet(postpone=True)``, with 1 served first.

        Returns
        -------
        Instance
            The checked instance.

        Raises
        ------
        InputError
            If a value is invalid. The message names it.
        """
        names = checks.ids(ids, checks.node_count(coords, "coordinates", matrix=False))
        metric = checks.metric(metric)
        coords = labels.places(coords, None if ids is None else names, metric in ON_EARTH)
        points = checks.coords(coords, metric, names)
        self = cls.__new__(cls)
        self._set(name=name, ids=names, coords=points, metric=metric)
        self._set(geographic=metric == "haversine")
        rows = labels.index(coords)
        self._set(origin=SourceMetadata(rows=labels.rows_of(ids, coords) if rows is None else rows))
        self._set(_distances=_core.Distances.from_points(points, metric))
        self._set_constraints(depots, windows, needs, penalties, priorities)
        self._set_demands(distribution, mean, sd, cv, demands)
        return self._finish(day_cv, capacity, deliveries, durations, service_time)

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
        distribution: Distribution | Sequence[Distribution] | None = None,
        demands: Demands | None = None,
        deliveries: Deliveries = "whole",
        durations: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
        day_cv: float = 0,
        windows: Any = None,
        depots: Iterable[int | str] | None = None,
        needs: Any = None,
        penalties: Any = None,
        priorities: Any = None,
    ) -> Instance:
        """Make an instance from a matrix of distances.

        `windows`, `needs`, `penalties` and `priorities` may be dicts by id. An instance with
        windows, needs, penalties or further depots is solved with a fleet even if none is
        given.

        Parameters
        ----------
        distances : array_like
            A square matrix with a row for each origin, the depot first. It need not be
            symmetric, and its diagonal is ignored. Infinity, NaN, `None` or a huge value such
            as 2147483647 marks a pair without a road.
        capacity : float
            What a vehicle holds. With ``math.inf`` it never runs short.
        coords : array_like, optional
            Coordinates, used only for plots and maps.
        geographic : bool, default False
            Whether `coords` are latitudes and longitudes.
        mean : float or array_like, default 1
            The mean demand: one number, or one for each customer.
        sd, cv : float or array_like, optional
            The standard deviation or the coefficient of variation, in the same shapes. Give at
            most one. With neither, `cv` is 0.2.
        ids : iterable, optional
            A label for each node, kept as text. The default is the nodes' numbers.
        name : str, optional
            A label for the instance.
        distribution : str or sequence of str, default "normal"
            "normal", "poisson" (which takes no spread), "gamma" or "lognormal"; or one of them
            for each customer.
        demands : iterable or mapping, optional
            In place of `distribution`, `mean`, `sd` and `cv`, an entry for each customer, in
            order or by id: a dict of amount to probability, a list of observed amounts, or a
            frozen SciPy distribution.
        deliveries : {"whole", "split"}, default "whole"
            With "split", a driver who runs short hands over what is left before refilling.
        durations : array_like, optional
            A matrix of driving times, in minutes or as `timedelta` values.
        service_time : float or array_like, default 0
            The minutes at each customer. A value for each node also gives the loading time at
            the depot. The values may be `timedelta`.
        day_cv : float, default 0
            The coefficient of variation of one factor that multiplies all the demands of a day.
        windows : sequence or mapping, optional
            For each node, ``(opens, closes)``, a list of such pairs, or `None`: when service may
            start, or when a depot is open. An empty list means closed, and such a customer is
            left unserved. A window that closes before it opens, or at "00:00", ends on the next
            day. Clock times are minutes after midnight, or text such as "7:30" and "1:15 pm", a
            `datetime.time` or a `timedelta`. NaN is a blank only in an array or a pandas object.
        depots : iterable of int or str, optional
            The nodes that are depots beside 0. They keep their numbers, and an argument with a
            value for each customer may leave them out.
        needs : sequence or mapping, optional
            For each node, the skills that its vehicle must have.
        penalties : sequence or mapping, optional
            For each node, the cost of leaving it out, or `None` if it must be served.
        priorities : sequence or mapping, optional
            For each node, its rank under ``Fleet(postpone=True)``, with 1 served first.

        Returns
        -------
        Instance
            The checked instance.

        Raises
        ------
        InputError
            If a value is invalid. The message names it.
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
        self._set_constraints(depots, windows, needs, penalties, priorities)
        self._set_demands(distribution, mean, sd, cv, demands)
        return self._finish(day_cv, capacity, deliveries, durations, service_time)

    @property
    def num_customers(self) -> int:
        """The number of nodes that are not depots."""
        return len(self.ids) - len(self.depots)

    @property
    def customers(self) -> list[int]:
        """The nodes that are not depots."""
        return [node for node in range(len(self.ids)) if node not in self.depots]

    @property
    def depots(self) -> tuple[int, ...]:
        """The nodes that are depots, starting with 0."""
        return self.terms.depots

    @property
    def windows(self) -> Floats | None:
        """Each node's first opening and last closing in minutes, if any node has a window.

        Both are 0 for a node that is closed all day.
        """
        return self.terms.windows

    @cached_property
    def all_windows(self) -> tuple[Windows, ...]:
        """Each node's pairs of opening and closing: ``(0, inf)`` if always open, none if closed."""
        if self.windows is None:
            return (ALWAYS_OPEN,) * len(self.ids)
        return self.terms.window_lists or tuple(((*pair,),) for pair in self.windows.tolist())

    @property
    def needs(self) -> tuple[tuple[str, ...], ...] | None:
        """The skills that each node needs of its vehicle, or `None` if no node needs any."""
        return self.terms.needs

    @property
    def penalties(self) -> Floats | None:
        """The cost of leaving each node out, infinite if it must be served; `None` if all must."""
        return self.terms.penalties

    @property
    def priorities(self) -> Floats | None:
        """Each node's rank when stops are postponed, lowest first; `None` if no node has one."""
        return self.terms.priorities

    @property
    def mean(self) -> Floats:
        """The mean demand of each node. A depot's is 0."""
        return self._demands.mean

    @property
    def sd(self) -> Floats:
        """The standard deviation of each node's demand, without the day factor."""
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
        """For each "table" or "curve" node, increasing amounts with cumulative probabilities."""
        return self._demands.points or (None,) * len(self.ids)

    @cached_property
    def features(self) -> frozenset[str]:
        """What the instance uses beyond the paper's problem, such as "windows" or "day_cv"."""
        used = {name: name != "priorities" for name in self.terms.stored().keys() - {"depots"}}
        used |= {"several depots": len(self.depots) > 1, "collect": self.origin.collect}
        counts = {len(own) for own in self.terms.window_lists or ()}
        used |= {"closed stops": 0 in counts, "several windows": bool(counts - {0, 1})}
        used["non-normal demands"] = self.distribution != "normal"
        used |= {"split deliveries": self.deliveries == "split", "day_cv": self.day_cv > 0}
        return frozenset(name for name in used if used[name])

    def head(self, nodes: int) -> Instance:
        """Keep the first nodes: ``eil51.head(20)`` is the paper's Eil20.

        Parameters
        ----------
        nodes : int
            How many to keep, the depot included.
        """
        nodes = checks.whole(nodes, "the number of nodes", 2, len(self.ids))
        if nodes == len(self.ids):
            return copy.copy(self)
        result = self.take(range(nodes), f"to the first {nodes:,} of {len(self.ids):,} nodes")
        return result.annotated(name=self.name and f"{self.name}[:{nodes}]")

    def take(self, wanted: Iterable[int], note: str | None = None) -> Instance:
        """Keep some of the nodes, and renumber them.

        Parameters
        ----------
        wanted : iterable of int
            The nodes to keep, starting with 0.
        note : str, optional
            Says in the summary which nodes were kept.
        """
        result, nodes = copy.copy(self), [*wanted]
        result._set(
            ids=tuple(self.ids[node] for node in nodes),
            coords=None if self.coords is None else checks.frozen(self.coords[nodes]),
            service_time=checks.frozen(self.service_time[nodes]),
            origin=self.origin.take(nodes, note).only({self.ids[node] for node in nodes}),
            _demands=self._demands.take(nodes),
            terms=self.terms.take(nodes),
            fleet=self.fleet and self.fleet.by_ids(self.ids),
        )
        if not result.num_customers:
            raise InputError("an instance needs a depot and at least one customer")
        matrices, rows = self._matrices(max(nodes) + 1), np.ix_(nodes, nodes)
        result._set_legs(*(None if each is None else each[rows] for each in matrices))
        return result

    def replace(
        self,
        *,
        capacity: float | None = None,
        mean: ArrayLike | None = None,
        sd: ArrayLike | None = None,
        cv: ArrayLike | None = None,
        distribution: Distribution | Sequence[Distribution] | None = None,
        demands: Demands | None = None,
        deliveries: Deliveries | None = None,
        durations: ArrayLike | None = None,
        service_time: ArrayLike | None = None,
        day_cv: float | None = None,
        windows: Any = None,
        needs: Any = None,
        penalties: Any = None,
        priorities: Any = None,
        fleet: Fleet | None = None,
    ) -> Instance:
        """Make a copy with other demands, capacity, times, constraints or fleet.

        An argument that is `None` keeps its value. The arguments have the forms of
        `from_coords`.

        Parameters
        ----------
        capacity : float, optional
            What a vehicle holds. A `max_load` of the file that equals the capacity follows it.
        mean, sd, cv : float or array_like, optional
            Deviations that were given as a `cv` follow a new `mean`; an `sd` stays as it is.
        distribution : str or sequence of str, optional
            A new distribution takes the present means and deviations.
        demands : iterable or mapping, optional
            Each customer's demand, in place of the four arguments above.
        deliveries : {"whole", "split"}, optional
            Whether a delivery may be split.
        durations, service_time : array_like, optional
            The driving times and the time at each stop, in minutes.
        day_cv : float, optional
            The spread of the day factor. An estimated one is part of the history's spread, so
            it is dropped when `sd`, `cv` or `demands` is given.
        windows, needs, penalties, priorities : sequence or mapping, optional
            The nodes' constraints. An empty dict removes one.
        fleet : Fleet, optional
            Takes the place of the file's fleet.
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
            present = own.names if own.kind == "mixed" else own.kind
            names = present if distribution is None else distribution
            poisson = isinstance(names, str) and names == "poisson"
            if sd is None and cv is None and not self.cv_assumed and not poisson:
                sd, cv = (self.sd, None) if own.cv is None else (None, own.cv)
            result._set_demands(names, self.mean if mean is None else mean, sd, cv, None)
        capacity = self.capacity if capacity is None else capacity
        result._set_vehicle(capacity, self.deliveries if deliveries is None else deliveries)
        result._set_times(durations, service_time)
        result._set_constraints(None, windows, needs, penalties, priorities)
        if fleet is None and self.fleet and self.fleet.max_load == self.capacity:
            fleet = replace(self.fleet, max_load=result.capacity)
        result._set(fleet=fleet or self.fleet)
        return result

    def scaled(self, factor: float | Floats) -> Instance:
        """Make a copy with every demand multiplied.

        Parameters
        ----------
        factor : float or ndarray
            The multiplier, or one for each node.
        """
        return self.annotated(_demands=self._demands.scaled(factor)).replace()

    def annotated(self, **values: Any) -> Instance:
        """Make a copy with values that only a reader knows. They are not checked.

        Parameters
        ----------
        **values
            Attributes of the instance, such as a file's limits, and fields of `SourceMetadata`.
        """
        result, noted = copy.copy(self), {name: values.pop(name) for name in FIELDS & {*values}}
        result._set(**{"origin": replace(self.origin, **noted)} | values)
        return result

    def compile(self) -> _core.Problem:
        """Convert the instance for the Rust core."""
        demands = (self.deliveries, self._demands.names, self._demands.points or (), self.day_cv)
        return _core.Problem(self._distances, self.mean, self.sd, self.capacity, *demands)

    @cached_property
    def problem(self) -> _core.Problem:
        """The result of `compile`, cached because it memoises its position weights."""
        return self.compile()

    def _finish(
        self,
        day_cv: float,
        capacity: float,
        deliveries: Deliveries,
        durations: Any,
        service_time: Any,
    ) -> Instance:
        self._set(day_cv=checks.factor_cv(day_cv, "day_cv"))
        self._set_vehicle(capacity, deliveries)
        self._set_times(durations, 0 if service_time is None else service_time)
        return self

    def _set_demands(self, *arguments: Any) -> None:
        given = (
            labels.by_node(values, what, self.ids, self.origin.rows)
            for what, values in zip(_DEMAND_ARGUMENTS, arguments, strict=True)
        )
        self._set(_demands=demand_rules.for_nodes(self.ids, self.customers, *given))

    def _set_constraints(self, depots: Any, *values: Any) -> None:
        if depots is not None:
            self._set(terms=NodeConstraints(depots=depot_nodes(depots, self.ids)))
        given = dict(zip(NAMES, values, strict=True))
        self._set(terms=self.terms.changed(self.ids, self.origin.rows, **given))

    def _set_vehicle(self, capacity: float, deliveries: Deliveries) -> None:
        checks.choice(deliveries, "deliveries", DELIVERIES)
        self._set(capacity=checks.capacity(capacity), deliveries=deliveries)
        clipped = (lambda: self.compile().clipped_shares()) if deliveries == "whole" else None
        demand_rules.check(self.ids, self._demands, self.capacity, clipped)

    def _set_times(self, durations: ArrayLike | None, service_time: ArrayLike | None) -> None:
        if service_time is not None:
            given = labels.by_node(service_time, "service_time", self.ids, self.origin.rows)
            given = checks.decimals(times.in_minutes(given), "service_time")
            stays = np.array(vars(self).get("service_time", np.zeros(len(self.ids))))
            if len(self.depots) > 1 and np.size(given) in (1, self.num_customers):
                stays[self.customers] = given
                given = stays
            self._set(service_time=checks.per_node(given, "service_time", self.ids, stays[0]))
            self._set(origin=replace(self.origin, time_fault=None))
        if durations is not None:
            checks.size(len(self.ids), matrix=True)
            numbered = self.ids == tuple(map(str, range(len(self.ids))))
            rows = self.origin.rows if numbered else self.ids
            table = labels.square(durations, "the durations", rows)
            table = roads.matrix(times.in_minutes(table), self.ids, "duration")
            if not np.isfinite(table).all():
                lacking = np.isinf(table) & np.isfinite(self.distance_matrix())
                for node, other in np.argwhere(lacking)[:1]:
                    cause = f"there is a distance from {self.ids[node]} to {self.ids[other]}"
                    raise NodeError(f"{cause}, but no duration", "duration", node, other)
            files = {**self.origin.matrix_files}
            files.pop("duration", None)
            self._set(origin=replace(self.origin, matrix_files=files))
            self._set(_durations=_core.Distances.from_matrix(table))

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
        result._set(**{key: value for key, value in vars(self).items() if key not in _CACHED})
        return result

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            return getattr(self.origin, name) if name in FIELDS else super().__getattribute__(name)

    def __repr__(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"<Instance {name}{self.num_customers} customers, capacity {self.capacity:g}>"
