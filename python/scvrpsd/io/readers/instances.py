"""From a file and the caller's arguments to an `Instance`."""

import datetime
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scvrpsd.forecast import dated
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.loader import Files, gather
from scvrpsd.io.readers.opening import Table
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import demands, validation
from scvrpsd.io.readers.tables.customers import Choices
from scvrpsd.io.readers.text import dates
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError, NodeError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance


def read(
    path: Table,
    *,
    capacity: float | None = None,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    cv: ArrayLike | None = None,
    depot: str | int | None = None,
    metric: str | None = None,
    matrix: Table | None = None,
    distribution: str | Sequence[str] | None = None,
    deliveries: str = "whole",
    history: Table | None = None,
    durations: Table | ArrayLike | None = None,
    service_time: ArrayLike | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    history_columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    visible_only: bool = False,
    date: datetime.date | str | None = None,
    day_cv: float | None = None,
    vehicles: Table | None = None,
    collect: bool = False,
    unit: str | None = None,
) -> Instance:
    """Reads a table, a TSPLIB, VRPLIB or Solomon file, or a tsplib95 problem. Arguments win.

    `depot` is the id of the node that becomes node 0; the others keep their order. An array with
    a value for every node follows the order of the file. `matrix` is a file of road distances
    between the nodes. `history` is a table of past deliveries, from which each customer with
    records gets a gamma demand. `durations` is a file like `matrix` with driving times, and
    `service_time` the time at each customer, both in minutes.

    A table is a text file, a workbook or a pandas frame. In a workbook each is found by its
    headings, or else the customers by `sheet` and any table by a path that ends in `#SHEET`.
    `encoding` is that of text files without a byte-order mark.

    `columns` gives the heading of a field, as in `{"id": "SPID"}`, and `history_columns` does so
    for "id", "amount" and "date". `where` keeps the depot and the rows with a value, or one of a
    list, under each heading. `visible_only` leaves out a workbook's hidden rows.

    `date` is the day to plan, and only earlier records count. Without it, a dated history gives
    the demands of an unknown day soon after its last record. It also gives `day_cv`, the spread of
    the factor that moves all of a day's demands, unless that or another spread is given.

    `vehicles` is a table of them; a workbook's own is found by its headings. `collect` words the
    outputs for vehicles that fill up as they go, and `unit` is what they call the amounts.
    """
    reading = Reading(**locals())
    return reading.instance(None if date is None else dates.given(date, "the date"))


class Reading:
    """The files and the arguments of `read`, from which the instance of any day follows."""

    deliveries_at_depot = 0

    def __init__(self, path: Table, **given: Any) -> None:
        self.given = given
        if given["matrix"] is not None and given["metric"] is not None:
            raise InputError("give a matrix or a metric, not both")
        if given["day_cv"] is not None:
            checks.factor_cv(given["day_cv"], "day_cv")
        names = ["mean", "sd", "cv", "distribution", "service_time", "durations"]
        self.stated = {name for name in names if given[name] is not None}
        poisson = isinstance(given["distribution"], str) and given["distribution"] == "poisson"
        parts = {name: given[name] for name in ["history", "matrix", "durations", "vehicles"]}
        if not isinstance(parts["durations"], str | os.PathLike) and not hasattr(
            parts["durations"], "iloc"
        ):
            parts["durations"] = None
        self.parts = {name: table for name, table in parts.items() if table is not None}
        spelling = (given[name] for name in ["sheet", "encoding", "columns", "history_columns"])
        rows = (given["depot"], given["metric"], given["where"], bool(given["visible_only"]))
        self.source, self.records = gather(
            Files(path, self.parts, *spelling),
            Choices(*rows, self.stated | ({"sd"} if poisson else set())),
        )
        first, *others = self.source.depot_rows(self.source.files["nodes"], given["depot"])
        #: The table's row of each node.
        self.order = [first, *range(first), *range(first + 1, len(self.source.ids))]
        self.depots = [0, *map(self.order.index, others)]
        for row in others:
            if "mean" in self.source.demands and self.source.demands["mean"][row] > 0:
                depots = ", ".join(self.source.ids[row] for row in [first, *others][:5])
                cause = (
                    f"there are several depots ({depots}), and {self.source.ids[row]} has a demand"
                )
                line = self.source.places.get("depots", (self.source.lines,))[0][row]
                raise fault(self.source.files["nodes"], f"{cause}: clear it, or give --depot", line)
        if self.records:
            self.deliveries_at_depot = int(self.records.counts()[first])
            self.records = self.records.only(~np.isin(self.records.who, [first, *others]))

    def demands(self, day: int | None, lenient: bool = False) -> dict[str, Any]:
        """The demand arguments of `Instance` for `day`. See `demands.combine` for `lenient`."""
        given, records, forecast = self.given, self.records, None
        if records:
            past = records.before(day)
            if day is not None and records.days is not None and not len(past.who):
                raise InputError(
                    f"the history has no record before {datetime.date.fromordinal(day)}"
                )
            if day is not None and records.days is None:
                warn(
                    "the history has no dates, so all its records count, whatever the date (--date)"
                )
            forecast = dated.predict(past, day)
        moments = {name: given[name] for name in ["mean", "sd", "cv"]}
        stated = (given["distribution"], given["day_cv"], lenient, self.depots)
        return demands.combine(self.source, self.order, forecast, *stated, **moments)

    def instance(self, day: int | None, lenient: bool = False) -> Instance:
        given, source, order = self.given, self.source, self.order
        place = source.files["nodes"]
        try:
            common = self.demands(day, lenient) | self._vehicle() | self._terms()
            instance = _build(source, order, given["metric"], **common)
        except NodeError as error:
            raise _place(error, source, place, order, self.stated, bool(self.records)) from None
        except InputError as error:
            raise fault(place, error) from None
        validation.places(place, source, instance.metric)
        deliveries_there = self.deliveries_at_depot
        if given["mean"] is None or deliveries_there:
            validation.depot(place, source, order[0], given["depot"] is not None, deliveries_there)
        return instance.annotated(
            date=day and datetime.date.fromordinal(day),
            day_cv_estimated=given["day_cv"] is None and instance.day_cv > 0,
            max_duration=source.max_duration,
            vehicles=source.vehicles,
            fleet=self._fleet(instance),
            **self._origin(),
        )

    def _terms(self) -> dict[str, Any]:
        terms = self.source.terms
        ordered = {name: [values[row] for row in self.order] for name, values in terms.items()}
        return ordered | {"depots": self.depots}

    def _capacity(self) -> float | None:
        """That of the vehicles which have none of their own."""
        return self.source.capacity if self.given["capacity"] is None else self.given["capacity"]

    def _fleet(self, instance: Instance) -> Fleet | None:
        source, usual = self.source, self._capacity()
        if not source.listed:
            load = instance.capacity if source.limits_loads else None
            return Fleet(source.vehicles, load, source.max_duration) if load else None
        if self.given["capacity"] not in (None, math.inf) and all(
            each.capacity for each in source.listed
        ):
            warn("the capacity (--capacity) has no effect, because every vehicle has its own")
        vehicles = []
        for each in source.listed:
            capacity = each.capacity or (
                usual if usual != instance.capacity or source.limits_loads else None
            )
            load = each.max_load or (capacity if source.limits_loads else None)
            vehicles.append(replace(each, capacity=capacity, max_load=load))
        return Fleet(vehicles, max_duration=source.max_duration)

    def _vehicle(self) -> dict[str, Any]:
        """The arguments of `Instance` for the capacity and the times."""
        given, source, order = self.given, self.source, self.order
        stays = source.service_time if given["service_time"] is None else given["service_time"]
        drives = source.durations
        if given["durations"] is not None and "durations" not in self.parts:
            drives = checks.floats(given["durations"], "durations")
        if drives is not None and drives.shape == (source.file_rows,) * 2 != (len(order),) * 2:
            drives = drives[np.ix_(source.kept, source.kept)]
        if drives is not None and drives.shape == (len(order),) * 2:
            drives = drives[np.ix_(order, order)]
        sizes = [vehicle.capacity or self._capacity() for vehicle in source.listed] or [
            self._capacity()
        ]
        return {
            "capacity": None if None in sizes else max(map(checks.capacity, sizes)),
            "deliveries": given["deliveries"],
            "service_time": demands.in_order(stays, "service_time", source, order),
            "durations": drives,
        }

    def _origin(self) -> dict[str, Any]:
        source, order = self.source, self.order
        matrix, durations = self.given["matrix"], self.given["durations"]
        files = {"distance": matrix, "duration": matrix if durations is None else durations}
        return {
            "notes": tuple(source.notes.items()),
            "former_ids": source.former_ids and tuple(source.former_ids[row] for row in order),
            "time_fault": source.time_fault,
            "file_numbers": _file_numbers(source, order),
            "details": {
                name: tuple(cells[row] for row in order) for name, cells in source.details.items()
            },
            "dialect": source.dialect,
            "amount_unit": self.given["unit"] or source.amount_unit,
            "collect": bool(self.given["collect"]),
            "distance_unit": source.distance_unit,
            "matrix_files": {
                field: {"path": os.path.abspath(file), "encoding": self.given["encoding"]}
                | source.matrix_labels.get(field, source.matrix_labels.get("distance", {}))
                for field, file in files.items()
                if isinstance(file, str | os.PathLike)
            },
        }


def _place(
    error: NodeError,
    source: Source,
    path: PathLike,
    order: list[int],
    given: set[str],
    predicted: bool,
) -> InputError:
    """`error` with the place in the files that caused it, if the caller's arguments did not."""
    row = order[error.node]
    if error.field == "row" or (predicted and error.field in ("mean", "sd")):
        return fault(path, error, source.lines[row] if source.lines else None)
    path = source.files.get(error.field, path)
    if error.field in given or error.field not in source.places:
        return fault(path, error)
    lines, columns = source.places[error.field]
    column = order[error.other] if error.field in ("distance", "duration") else error.other
    return fault(path, error, lines[row], columns[column] if columns else "")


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
