"""`read`, which builds an `Instance` from files and the caller's arguments."""

import datetime
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scvrpsd.forecast import dated
from scvrpsd.forecast.records import Forecast
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers import tank_demands
from scvrpsd.io.readers.loader import Files, load_source
from scvrpsd.io.readers.opening import Table
from scvrpsd.io.readers.settings import load_settings
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import demands, validation
from scvrpsd.io.readers.tables.customers import Choices
from scvrpsd.io.readers.text import dates, zones
from scvrpsd.model import checks
from scvrpsd.model.choices import Deliveries, Distribution
from scvrpsd.model.errors import InputError, NodeError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.times import in_minutes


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
    distribution: Distribution | Sequence[Distribution] | None = None,
    deliveries: Deliveries | None = None,
    history: Table | Sequence[Table] | None = None,
    usage: Table | None = None,
    durations: Table | ArrayLike | None = None,
    service_time: ArrayLike | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    history_columns: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    visible_only: bool | None = None,
    date: datetime.date | str | None = None,
    day_cv: float | None = None,
    vehicles: Table | None = None,
    collect: bool | None = None,
    unit: str | None = None,
    timezone: str | datetime.tzinfo | None = None,
    busier: float | str | None = None,
    settings: PathLike | None = None,
) -> Instance:
    """Reads an instance from a table, or from a TSPLIB, VRPLIB or Solomon file.

    Arguments override the file. A table is a delimited text file, a workbook (xlsx, xls or ods) or
    a pandas frame. Within a workbook each table is found by its headings, and a path that ends in
    ``#SHEET`` selects a sheet. An array with a value for every node follows the file's order.

    Parameters
    ----------
    path
        The customer table, the instance file, or a tsplib95 problem.
    capacity
        What a vehicle holds, unless it has a capacity of its own. With ``math.inf`` a route never
        fails.
    mean
        The mean demand: a number, or one for each customer. The default is the file's, or 1. Beside
        a history, given or in the workbook, it serves only the customers without records.
    sd
        The standard deviation of demand: a number, or one for each customer. Give `sd` or `cv`.
    cv
        The coefficient of variation of demand: a number, or one for each customer. It is 0.2 if
        nothing else gives a spread.
    depot
        The id of the node that becomes node 0; the others keep their order. The default is the
        depot that the file marks, or else its first row.
    metric
        How distances follow from coordinates: "euclidean", "haversine" (latitude and longitude in,
        km out), "DIMACS" (truncated to one decimal) or a TSPLIB name such as "EUC_2D". Give
        `metric` or `matrix`.
    matrix
        Road distances between the nodes: a square table, a table of pairs, or a routing service's
        JSON response.
    distribution
        "normal", "poisson" (which takes no spread), "gamma" or "lognormal", or one for each
        customer. The default is the table's, or else "gamma" with a history and "normal" without.
    deliveries
        "whole" (the default), or "split" if a driver who runs short hands over what is left.
    history
        A table of past deliveries, from which the demand of each customer with records is forecast.
        A list of tables is merged, and so is a history in the customers' workbook. Stops that
        filled-in drivers' sheets leave unserved get the first priority, and pass `where`.
    usage
        A table of each tank's daily use, in the shapes of a history, for those who have meters.
        A sheet called Usage in the customers' workbook is found by its name.
    durations
        Driving times in minutes: a file like `matrix`, or a square array.
    service_time
        The minutes spent at each customer: a number, or one for each. One value for each node also
        gives the loading time at the depot.
    sheet
        The name of the workbook's sheet that holds the customers.
    encoding
        The encoding of text files without a byte-order mark. It is detected by default.
    columns
        The heading of each field of the customer table that is not recognised, as in
        ``{"id": "SPID"}``. The flag is ``--column``.
    history_columns
        The same for the history's "id", "amount", "date", "ticket", "status" and "product". The
        flag is ``--history-column``.
    where
        Keeps only the depots and the rows that have the given value, or one of a list of values,
        under each heading, as in ``{"Due today": "Y"}``.
    visible_only
        Whether to leave out a workbook's hidden rows.
    date
        The day to plan, as a date or as text. It selects the opening hours of that weekday or date,
        and only earlier records count. Without it, a dated history gives the demands of an
        unspecified day soon after its last record. With it, the demand of a customer with a tank
        size is the room in that tank on the day.
    day_cv
        The coefficient of variation of the factor that scales all the demands of a day. By default
        it is estimated from a dated history if no other spread is given, and is otherwise 0.
    vehicles
        A table of vehicles. One in the customers' workbook is found by its headings.
    collect
        Whether to word the outputs for vehicles that fill up as they go.
    unit
        What the drivers' sheets call the amounts, such as "litres".
    timezone
        The time zone of the deliveries, such as "America/Chicago". A history's stamps that are in
        UTC or have an offset count for their day in this zone. Such windows are converted to it.
    busier
        How much more every customer takes than the table or the forecast says, as "20%" or 0.2. It
        scales each mean and standard deviation, and is negative for a quiet day.
    settings
        A TOML file with values for these arguments and for those of `Fleet`, which become the
        instance's fleet. It overrides the workbook's Settings sheet, and arguments override both.

    Returns
    -------
    Instance
        The instance, with the depot as node 0.

    Raises
    ------
    InputError
        If a file cannot be read, or a value is invalid. The message names the file, and the line
        and column where they are known.

    Warns
    -----
    InputWarning
        If data is usable but probably wrong, or an argument has no effect.
    """
    reading = Reading(**locals())
    return reading.instance(None if date is None else dates.given(date, "the date"))


class Reading:
    """Input files that are loaded once, from which the instance of any day can be built.

    Parameters
    ----------
    path
        The first argument of `read`.
    fills_tanks
        Whether a day's demands are the room in the tanks. If not, as for a schedule, which
        forecasts that itself, the table needs no demands.
    **given
        All the other arguments of `read`, with their defaults filled in.
    """

    deliveries_at_depot = 0

    def __init__(self, path: Table, fills_tanks: bool = True, **given: Any) -> None:
        self.settings, self.fills_tanks = load_settings(path, given), fills_tanks
        self.given = given = self.settings.arguments(given)
        given["service_time"] = in_minutes(given["service_time"])
        if given["matrix"] is not None and given["metric"] is not None:
            raise InputError("give a matrix or a metric, not both")
        if given["day_cv"] is not None:
            checks.factor_cv(given["day_cv"], "day_cv")
        names = ["mean", "sd", "cv", "distribution", "service_time", "durations"]
        self.stated = {name for name in names if given[name] is not None}
        poisson = isinstance(given["distribution"], str) and given["distribution"] == "poisson"
        parts = {name: given[name] for name in ["matrix", "durations", "vehicles", "usage"]}
        durations = given["durations"]
        if not (isinstance(durations, str | os.PathLike) or hasattr(durations, "iloc")):
            parts["durations"] = None
        self.parts = {name: table for name, table in parts.items() if table is not None}
        history = given["history"]
        histories = (
            history if isinstance(history, list | tuple) else [history] * (history is not None)
        )
        self.rise = None if given["busier"] is None else demands.rise(given["busier"])
        layout = (given[name] for name in ["sheet", "encoding", "columns", "history_columns"])
        rows = (given["depot"], given["metric"], given["where"], bool(given["visible_only"]))
        day = None if given["date"] is None else dates.given(given["date"], "the date")
        zone = zones.given(given["timezone"])
        files = Files(self.settings.document, self.parts, histories, zone, *layout)
        unneeded = {*self.stated, *["sd"] * poisson, *["history"] * (not fills_tanks)}
        self.source, self.records = load_source(
            replace(files, day=day), Choices(*rows, unneeded, timezone=zone)
        )
        first, *others = self.source.depot_rows(self.source.files["nodes"], given["depot"])
        #: The source row of each node.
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
        """Returns the demand arguments of `Instance`.

        Parameters
        ----------
        day
            The ordinal of the date to plan, or `None` for an unspecified day.
        lenient
            Whether a customer with neither records nor a mean gets mean 0 instead of an error.
        """
        given, forecast = self.given, self._forecast(day)
        if self.fills_tanks:
            forecast = tank_demands.forecast(self.source, self.records, forecast, day, lenient)
        forecast, ordered = tank_demands.with_orders(self.source, forecast, day, self.fills_tanks)
        parameters = {name: given[name] for name in ["mean", "sd", "cv"]}
        foreseen = ~np.isnan(ordered)
        if self.fills_tanks and not lenient:
            foreseen |= tank_demands.new_tanks(self.source, day, given["mean"] is not None)
        stated = (foreseen, given["distribution"], given["day_cv"], lenient, self.depots)
        usual = demands.combine(self.source, self.order, forecast, *stated, **parameters)
        if not np.isnan(ordered).all():
            usual["mean"] = np.where(
                np.isnan(ordered[self.order]), usual["mean"], ordered[self.order]
            )
        if self.rise is None:
            return usual
        self.source.notes["busier"] = f"{100 * self.rise:+.4g}% on every demand"
        return demands.scaled(usual, 1 + self.rise)

    def _forecast(self, day: int | None) -> Forecast | None:
        """The forecast from the amounts of past deliveries alone, if there are any records."""
        records, metered = self.records, self.source.usage is not None
        if not records:
            return tank_demands.no_forecast(len(self.order)) if metered else None
        past = records.before(day)
        if day is not None and records.days is not None and not len(past.who):
            if metered:
                return tank_demands.no_forecast(len(self.order))
            raise InputError(f"the history has no record before {datetime.date.fromordinal(day)}")
        if day is not None and records.days is None:
            warn("the history has no dates, so all its records count, whatever the date (--date)")
        return dated.predict(past, day)

    def instance(self, day: int | None, lenient: bool = False) -> Instance:
        """Builds and validates the instance of `day`. The parameters are those of `demands`."""
        given, source, order = self.given, self.source, self.order
        place = source.files["nodes"]
        try:
            common = self.demands(day, lenient) | self._vehicle() | self._constraints()
            instance = _build(source, order, given["metric"], **common)
        except NodeError as error:
            raise _locate_error(
                error, source, place, order, self.stated, bool(self.records)
            ) from None
        except InputError as error:
            raise fault(place, error) from None
        validation.places(place, source, instance.metric)
        deliveries_there = self.deliveries_at_depot
        if given["mean"] is None or deliveries_there:
            validation.depot(place, source, order[0], given["depot"] is not None, deliveries_there)
        instance = instance.annotated(
            date=day and datetime.date.fromordinal(day),
            day_cv_estimated=given["day_cv"] is None and instance.day_cv > 0,
            max_duration=source.max_duration,
            vehicles=source.vehicles,
            fleet=self._fleet(instance),
            **self._metadata(),
        )
        return self.settings.attach(self.with_hours(instance, day, lenient))

    def with_hours(self, instance: Instance, day: int | None, lenient: bool = False) -> Instance:
        """Gives an instance of all the nodes the windows that the table has for `day`.

        With `lenient`, hours that depend on the day draw no warning if `day` is `None`.
        """
        if self.source.hours is None:
            return instance
        hours = self.source.hours.on(day, provisional=lenient)
        return instance.replace(windows=[hours.windows[row] for row in self.order]).annotated(
            notes=tuple((dict(instance.origin.notes) | hours.notes).items()),
            **hours.metadata(dict(zip(self.order, instance.ids, strict=True))),
        )

    def _constraints(self) -> dict[str, Any]:
        terms = self.source.constraints
        ordered = {name: [values[row] for row in self.order] for name, values in terms.items()}
        return ordered | {"depots": self.depots}

    def _capacity(self) -> float | None:
        """The default capacity, for vehicles without their own."""
        return self.source.capacity if self.given["capacity"] is None else self.given["capacity"]

    def _fleet(self, instance: Instance) -> Fleet | None:
        """The fleet that the files describe, if any."""
        source, usual = self.source, self._capacity()
        if not source.vehicle_types:
            load = instance.capacity if source.limits_loads else None
            return Fleet(source.vehicles, load, source.max_duration) if load else None
        all_sized = all(each.capacity for each in source.vehicle_types)
        if all_sized and self.given["capacity"] not in (None, math.inf):
            warn("the capacity (--capacity) has no effect, because every vehicle has its own")
        vehicles = []
        for each in source.vehicle_types:
            capacity = each.capacity or (
                usual if usual != instance.capacity or source.limits_loads else None
            )
            one_trip = source.limits_loads and not each.refill_at
            load = each.max_load or (capacity if one_trip else None)
            vehicles.append(replace(each, capacity=capacity, max_load=load))
        return Fleet(vehicles, max_duration=source.max_duration)

    def _vehicle(self) -> dict[str, Any]:
        """The arguments of `Instance` for the capacity and the times."""
        given, source, order = self.given, self.source, self.order
        service_time = (
            source.service_time if given["service_time"] is None else given["service_time"]
        )
        durations = source.durations
        if given["durations"] is not None and "durations" not in self.parts:
            durations = checks.floats(in_minutes(given["durations"]), "durations")
        if (
            durations is not None
            and durations.shape == (source.file_rows,) * 2 != (len(order),) * 2
        ):
            durations = durations[np.ix_(source.kept, source.kept)]
        if durations is not None and durations.shape == (len(order),) * 2:
            durations = durations[np.ix_(order, order)]
        usual = self._capacity()
        sizes = [vehicle.capacity or usual for vehicle in source.vehicle_types] or [usual]
        return {
            "capacity": None if None in sizes else max(map(checks.capacity, sizes)),
            "deliveries": "whole" if given["deliveries"] is None else given["deliveries"],
            "service_time": demands.in_order(service_time, "service_time", source, order),
            "durations": durations,
        }

    def _metadata(self) -> dict[str, Any]:
        """The fields of the instance's `SourceMetadata`."""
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


def _locate_error(
    error: NodeError,
    source: Source,
    path: PathLike,
    order: list[int],
    given: set[str],
    predicted: bool,
) -> InputError:
    """Adds the file, line and column of the value that caused `error`.

    `given` names the fields that came from arguments, which have no line. `predicted` says whether
    the demands came from a history.
    """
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
    """Each node's number in a .sol file, or `None` if node 0 is the file's own depot."""
    usual = source.depots[0] if source.depots else 0
    numbers = tuple(0 if row == usual else row + (row < usual) for row in order)
    return None if order[0] == usual else numbers
