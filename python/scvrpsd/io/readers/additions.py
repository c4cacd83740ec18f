"""Extends an existing instance with a table of new customers, for re-planning.

In this module, `new` lists the table rows to add, and `known` gives for each of them the instance's
node with the same id, or `None`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd.io.files.places import fault, located
from scvrpsd.io.readers.opening import Table, open_document
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.tables import customers, rows, validation
from scvrpsd.io.readers.tables.customers import Choices
from scvrpsd.io.readers.tables.headings import HEADINGS, WORDS
from scvrpsd.io.readers.tables.vocabulary import Vocabulary
from scvrpsd.io.readers.text.opening_hours import ANY_TIME
from scvrpsd.io.readers.timetable import DayHours
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import DISTRIBUTIONS
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.instance import Instance
from scvrpsd.model.labels import finder
from scvrpsd.model.node_constraints import NAMES as CONSTRAINT_NAMES
from scvrpsd.model.one_demand import Given
from scvrpsd.model.summary import listing

# The customer reader needs a depot, so a placeholder row with this id is inserted.
_PLACEHOLDER_ID = "\0"
# The number of nodes sampled to estimate the ratio of road to straight-line distance.
_SAMPLE = 200


def read_additions(path: Table, instance: Instance) -> tuple[Instance, str]:
    """Returns `instance` with the table's customers appended, and a note for the summary.

    A row with the id of an existing customer is another order at that location, and needs no
    coordinates.
    """
    source = _read(path, instance)
    place, find = source.files["nodes"], finder(instance.ids, numbers=True)
    new = [row for row in range(1, len(source.ids)) if find(source.ids[row]) not in instance.depots]
    if not new:
        raise fault(place, "there is no customer to add")
    known = [find(source.ids[row]) for row in new]
    pairs = [*zip(new, known, strict=True)]
    with located(place):
        arguments = _geometry(instance, source, new, known)
        assumed, demands = _demands(instance, source, new, known)
        names = [source.ids[row] if node is None else instance.ids[node] for row, node in pairs]
        ids = _unique_ids(names, instance)
        service_time: Any = np.median(instance.service_time[instance.customers])
        if source.time_fault:
            raise InputError(source.time_fault)
        if source.service_time is None and service_time:
            assumed.append(f"{service_time:g} min a stop")
        service_time = np.broadcast_to(
            service_time if source.service_time is None else source.service_time, len(source.ids)
        )
        day = instance.date.toordinal() if instance.date else None
        hours = source.hours.on(day) if source.hours else DayHours()
        constraints = source.constraints | {"windows": hours.windows}
        for name in CONSTRAINT_NAMES:
            old = instance.all_windows if name == "windows" else getattr(instance, name)
            given = constraints.get(name)
            arguments[name] = [*([None] * len(instance.ids) if old is None else old)]
            arguments[name] += [
                given[row] if given else None if old is None or node is None else old[node]
                for row, node in pairs
            ]
        own = map(Given, instance.distributions, instance.mean, instance.sd, instance.demand_points)
        build: Any = Instance.from_coords if instance.metric else Instance.from_matrix
        extended: Instance = build(
            **arguments,
            ids=[*instance.ids, *ids],
            name=instance.name,
            capacity=instance.capacity,
            deliveries=instance.deliveries,
            day_cv=instance.day_cv,
            depots=instance.depots,
            demands=[*own, *demands],
            service_time=[*instance.service_time, *service_time[new]],
        )
    lines = [*[0] * len(instance.ids), *(source.lines[row] for row in new)]
    combined = replace(source, ids=[*extended.ids], coords=extended.coords, lines=lines)
    if source.coords is not None:
        validation.places(place, combined, None)
    details = {}
    for heading in {**instance.details, **source.details}:
        cells = instance.details.get(heading, ("",) * len(instance.ids))
        added = source.details.get(heading)
        extra = (
            added[row] if added else "" if node is None else cells[node] for row, node in pairs
        )
        details[heading] = (*cells, *extra)
    cleared: dict[str, Any] = dict.fromkeys(["file_numbers", "former_ids", "rows"])
    origin = replace(instance.origin, details=details, matrix_files={}, **cleared)
    kept = ("date", "day_cv_estimated", "max_duration", "vehicles", "fleet")
    extended = extended.annotated(origin=origin, **{name: getattr(instance, name) for name in kept})
    extended = extended.annotated(**_hours_metadata(instance, hours, pairs, ids))
    note = listing(ids) + f"; assumed as for the others: {', '.join(assumed)}" * bool(assumed)
    return extended, note + f"; not used: {'; '.join(source.unused)}" * bool(source.unused)


def _hours_metadata(
    instance: Instance, hours: DayHours, pairs: list[tuple[int, int | None]], ids: list[str]
) -> dict[str, Any]:
    """The fields of `SourceMetadata` on hours, for the old nodes and the new ones called `ids`.

    `pairs` has each new node's row and known node, whose hours it keeps if the table has none.
    """
    added = hours.metadata({row: name for (row, _), name in zip(pairs, ids, strict=True)})
    twins = {
        name: instance.ids[node]
        for (_, node), name in zip(pairs, ids, strict=True)
        if node is not None and not hours.windows
    }
    unread = instance.origin.unread_hours
    unread += (*added.pop("unread_hours"), *(name for name in twins if twins[name] in unread))
    for field, values in added.items():
        old = getattr(instance.origin, field, {})
        values |= {**old, **{name: old[twin] for name, twin in twins.items() if twin in old}}
    return added | {"unread_hours": unread}


def _read(path: Table, instance: Instance) -> Source:
    """Reads the table. Row 0 of the result is the placeholder depot."""
    document = open_document(path, "new stops")
    document.refuse_other_kinds()
    # In a table of orders, these headings can only mean the demand.
    means = [*HEADINGS["mean"], "amount", "orderamount", "ordered"]
    table = customers.find(document, Vocabulary(HEADINGS | {"mean": means}, WORDS))
    if (column := rows.id_column(table, None)) is None:
        raise fault(table.path, f"no column for the id; {table.headings()}")
    if not table.rows:
        raise fault(table.path, "there is no customer to add")
    first = [*table.rows[-1], *[""] * len(table.header)][: len(table.header)]
    first[column] = _PLACEHOLDER_ID
    table.rows.insert(0, tuple(first))
    table.lines.insert(0, table.lines[-1])
    metric = instance.metric or ("haversine" if instance.geographic else None)
    source = customers.read_source(
        table,
        document.name,
        None,
        Choices(_PLACEHOLDER_ID, metric, None, False, {"matrix", "history"}),
    )
    source.files["nodes"] = table.path
    if source.hours:
        source.hours.hours[0] = ANY_TIME
    return source


def _unique_ids(names: list[str], instance: Instance) -> list[str]:
    """Appends " (2)", " (3)" and so on to names that are already in use."""
    taken, ids = {*instance.ids}, []
    for name in names:
        numbered = (f"{name} ({count})" for count in range(2, len(taken) + 3))
        ids.append(next(each for each in (name, *numbered) if each not in taken))
        taken.add(ids[-1])
    return ids


def _demands(
    instance: Instance, source: Source, new: list[int], known: list[int | None]
) -> tuple[list[str], list[Given]]:
    """Returns the assumptions made for missing values, and the new customers' demands."""
    usual = instance.distribution if instance.distribution in DISTRIBUTIONS else "gamma"
    positive = instance.mean > 0
    usual_cv = (
        float(np.median(instance.sd[positive] / instance.mean[positive])) if positive.any() else 0
    )
    blank, assumed, demands = np.full(len(source.ids), np.nan), {}, []
    mean, sd, cv = (source.demands.get(name, blank) for name in ("mean", "sd", "cv"))
    for row, node in zip(new, known, strict=True):
        name = (source.distributions and source.distributions[row]) or usual
        if np.isnan(mean[row]):
            if node is None:
                raise InputError(f"{source.ids[row]} has no mean demand")
            own = (instance.distributions, instance.mean, instance.sd, instance.demand_points)
            demands.append(Given(*(values[node] for values in own)))  # type: ignore[arg-type]
            continue
        spread = mean[row] ** 0.5 if name == "poisson" else np.fmin(sd[row], cv[row] * mean[row])
        if np.isnan(spread):
            spread, assumed[f"cv {usual_cv:.2g}"] = usual_cv * mean[row], True
        demands.append(Given(name, float(mean[row]), float(spread)))
    return [*assumed], demands


def _geometry(
    instance: Instance, source: Source, new: list[int], known: list[int | None]
) -> dict[str, Any]:
    """The arguments of `Instance` for the coordinates and the matrices."""
    old, like = instance.coords, [node or 0 for node in known]
    if None in known and (old is None or source.coords is None):
        lacking = "the plan has no coordinates" if old is None else "it has no coordinates"
        raise InputError(f"{source.ids[new[known.index(None)]]} is not in the plan, and {lacking}")
    coords = None
    if old is not None:
        if source.coords is not None and (
            source.coords.shape[1] != old.shape[1]
            or (source.metric == "haversine") != (instance.degrees is not None)
        ):
            raise InputError(
                "its coordinates are not of the plan's kind: use lat and lon, or x and y"
            )
        coords = np.r_[old, old[like] if source.coords is None else source.coords[new]]
    tables = {
        "distances": None if instance.metric else instance.distance_matrix(),
        "durations": instance.durations,
    }
    arguments: dict[str, Any] = {"coords": coords}
    arguments |= (
        {"metric": instance.metric} if instance.metric else {"geographic": instance.geographic}
    )
    for name, table in tables.items():
        if table is not None:
            nodes = [*range(len(table)), *like]
            by_place = coords is not None and source.coords is not None
            arguments[name] = (
                _extend_matrix(table, coords, instance.degrees is not None, name)
                if by_place
                else table[np.ix_(nodes, nodes)]
            )
    return arguments


def _extend_matrix(table: Floats, coords: Any, on_earth: bool, what: str) -> Floats:
    """Extends the matrix `table` to all `coords`, routing new nodes via the nearest old node."""
    size, metric = len(table), "haversine" if on_earth else "euclidean"
    points = checks.frozen(coords[:, :2])
    flat, nodes = Instance.from_coords(points, capacity=np.inf, metric=metric), np.arange(size)
    lines = np.array([flat.distances(np.array([node]), nodes) for node in range(size, len(coords))])
    sample = min(size, _SAMPLE)
    straight, roads = flat.distance_matrix(sample), table[:sample, :sample]
    usable = (straight > 0) & np.isfinite(roads)
    ratio = np.median(roads[usable] / straight[usable]) if usable.any() else 1
    like = np.r_[nodes, lines.argmin(axis=1)]
    extra = np.r_[np.zeros(size), ratio * lines.min(axis=1)]
    if extra.any():
        warn(f"the {what} to new places are estimated, by way of the nearest known place")
    return np.asarray(table[np.ix_(like, like)] + extra + extra[:, None])
