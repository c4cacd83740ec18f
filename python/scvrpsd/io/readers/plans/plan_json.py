"""Reads the instance, recourse policy, fleet and vehicle states from a plan's JSON."""

import datetime
import math
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, located
from scvrpsd.io.files.spelling import digest
from scvrpsd.io.readers.opening import open_document
from scvrpsd.io.readers.roads import read_roads
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.text.files import parse_json
from scvrpsd.model import checks, roads
from scvrpsd.model.choices import Recourse
from scvrpsd.model.display import FORMAT, plain
from scvrpsd.model.errors import InputError, InputWarning, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.node_constraints import NAMES as CONSTRAINT_NAMES
from scvrpsd.model.one_demand import Given
from scvrpsd.model.plan_dict import NEWEST_FORMAT
from scvrpsd.model.route import Start, VehicleState
from scvrpsd.model.times import time_of_day
from scvrpsd.model.windows import read_windows


@dataclass
class Stored:
    """The contents of a plan's JSON, before the plan is evaluated."""

    instance: Instance
    recourse: Recourse
    fleet: Fleet | None
    states: list[VehicleState]
    #: Only a re-planned day uses `routes` and `unserved`. Other plans are read by `read_saved`.
    routes: list[list[int]] | None
    unserved: list[int]
    #: Further fields of the `Plan`.
    day: dict[str, Any]


def is_schedule(stored: dict[str, Any]) -> bool:
    """Tells whether a JSON object is a schedule's."""
    return stored.get("kind") == "schedule"


def check_format(path: PathLike, plan: dict[str, Any]) -> None:
    """Refuses a schedule, and a plan whose format number this version cannot read."""
    if is_schedule(plan):
        raise fault(
            path,
            "this is a schedule of several days: open it with read_schedule(path), "
            'and store one day\'s plan with .plans[date].write("day.json")',
        )
    if str(plan.get("format", FORMAT)) not in map(str, range(1, NEWEST_FORMAT + 1)):
        raise fault(path, f"format {plan['format']!r} needs a newer version of scvrpsd")


def is_replanned(plan: dict[str, Any]) -> bool:
    """Tells whether a plan's JSON is the rest of a day, as `Plan.is_replanned` does."""
    return any(plan.get(name) for name in ("starts", "served", "cancelled", "out"))


def read_stored(path: PathLike) -> Stored:
    """Reads a plan's JSON, and warns of fields that contradict each other."""
    text = open_document(path, "the plan").text
    return parse_stored(path, parse_json(path, text) if text.lstrip().startswith("{") else {})


def parse_stored(path: PathLike, plan: dict[str, Any]) -> Stored:
    """Does the work of `read_stored` on a JSON object from the file `path`."""
    if not is_schedule(plan) and ("tour" not in plan or "recourse" not in plan):
        raise fault(path, "this is not a plan's JSON: give an instance's file and then a tour's")
    check_format(path, plan)
    if "instance" not in plan:
        capacity, recourse = plan.get("capacity") or "inf", plan["recourse"]
        raise fault(
            path,
            "this plan does not hold its instance, so give the "
            "customers' file too, with the options "
            f"it was solved with: scvrpsd evaluate FILE {os.fspath(path)} --capacity {capacity} "
            f"--recourse {recourse}, or in Python read_tour(path, read(FILE, ...))",
        )
    try:
        # Warnings about the data were already issued when the plan was made.
        with located(path), warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            fleet = Fleet(**plan["fleet"]) if plan.get("fleet") else None
            instance, starts = parse_instance(path, plan["instance"]), plan.get("starts")
            routes = plan["routes"] if starts or (fleet and fleet.is_listed) else []
            pairs = zip(routes, starts or [None] * len(routes), strict=True)
            day: dict[str, Any] = {
                name: tuple(checks.stops(plan.get(name, ()), instance.ids))
                for name in ("served", "cancelled")
            }
            day["out"] = tuple(map(str, plan.get("out", ())))
            day["notes"] = tuple(
                (str(subject), str(note)) for subject, note in plan.get("notes", ())
            )
            stored = Stored(
                instance,
                plan["recourse"],
                fleet,
                [_vehicle_state(route, start, bool(starts)) for route, start in pairs],
                [[*route["tour"]] for route in routes] if is_replanned(plan) else None,
                [*plan.get("unserved", ())],
                day,
            )
            conflicts = _disagreements(plan, instance)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise fault(path, f"the plan is damaged ({error!r:.80})") from None
    for conflict in conflicts:
        warn(f"{path}: {conflict}")
    return stored


def _vehicle_state(
    route: dict[str, Any], start: dict[str, Any] | None, replanned: bool
) -> VehicleState:
    time, began = (
        None if route.get(name) is None else time_of_day(route[name], name)
        for name in ("time", "began")
    )
    return VehicleState(
        checks.whole(route.get("vehicle", 0), "a route's vehicle"),
        str(route["name"]) if replanned and "name" in route else None,
        Start(start["at"], math.inf if start["load"] is None else start["load"]) if start else None,
        time,
        began,
        tuple(route.get("done", ())),
    )


def _disagreements(plan: dict[str, Any], instance: Instance) -> list[str]:
    """Messages for values that the file stores twice, where only one copy has been edited."""
    joined = [node for route in plan.get("routes", ()) for node in (0, *route["tour"])][1:]
    ids = dict(enumerate(instance.ids))
    tours = {
        "tour_ids": [*map(str, plan.get("tour_ids", ()))],
        "tour": [*map(ids.get, plan["tour"])],
        "routes": [*map(ids.get, joined)],
    }
    tours = {name: stops for name, stops in tours.items() if name in plan}
    counts = "routes" if plan.get("starts") else next(iter(tours))
    conflicts = [
        f'"{name}" disagrees with "{counts}", which counts'
        for name in tours
        if tours[name] != tours[counts]
    ]
    for name in "capacity", "distribution", "deliveries", "day_cv":
        if name in plan and plan[name] != (own := plain(getattr(instance, name))):
            conflicts.append(
                f'"{name}" is {plan[name]!r}, but {own!r} under "instance", which counts: '
                f"edit it there, or give --{name.replace('_', '-')}"
            )
    return conflicts


def parse_instance(path: PathLike, stored: dict[str, Any]) -> Instance:
    """Rebuilds the instance from the JSON's "instance" object."""
    names, mean, sd, ids = stored["distributions"], stored["mean"], stored["sd"], stored["ids"]
    arguments = {name: stored[name] for name in ["ids", "name", "deliveries", "service_time"]}
    arguments["capacity"] = math.inf if stored["capacity"] is None else stored["capacity"]
    if "points" in stored:
        arguments["demands"] = [*map(Given, names, mean, sd, stored["points"])]
    else:
        spread = not stored["cv_assumed"] and {*names[1:]} != {"poisson"}
        arguments |= {"distribution": names, "mean": mean, "sd": sd if spread else None}
    arguments["day_cv"] = stored.get("day_cv", 0)
    arguments |= {name: stored.get(name) for name in ("depots", *CONSTRAINT_NAMES)}
    arguments["windows"] = stored.get("all_windows", arguments["windows"])
    arguments["durations"] = _matrix(path, stored.get("durations"), "duration", ids)
    if stored["metric"]:
        instance = Instance.from_coords(stored["coords"], metric=stored["metric"], **arguments)
    else:
        places = {"coords": stored["coords"], "geographic": bool(stored["geographic"])}
        instance = Instance.from_matrix(
            _matrix(path, stored["distances"], "distance", ids), **places, **arguments
        )
    details = {
        str(name): tuple(str(cells[k]) for k in range(len(ids)))
        for name, cells in stored["details"].items()
    }
    matrices = {field: stored.get(f"{field}s") for field in ("distance", "duration")}
    numbers, limit = stored["file_numbers"], stored["max_duration"]
    dialect = stored["dialect"]
    return instance.annotated(
        details=details,
        fleet=Fleet(**stored["fleet"]) if stored.get("fleet") else None,
        closed={str(name): str(reason) for name, reason in stored.get("closed", {}).items()},
        next_day={name: read_windows(own) for name, own in stored.get("next_day", {}).items()},
        unread_hours=tuple(map(str, stored.get("unread_hours", ()))),
        collect=bool(stored.get("collect")),
        amount_unit=stored.get("amount_unit") and str(stored["amount_unit"]),
        day_cv_estimated=bool(stored.get("day_cv_estimated")),
        date=stored.get("date") and datetime.date.fromisoformat(stored["date"]),
        notes=tuple((str(subject), str(note)) for subject, note in stored["notes"]),
        file_numbers=numbers and tuple(int(numbers[k]) for k in range(len(ids))),
        max_duration=limit and float(limit),
        vehicles=stored.get("vehicles") and int(stored["vehicles"]),
        dialect=dialect if dialect[1:] in (".", ",") and dialect[0] not in '"\r\n' else ",.",
        distance_unit=stored["distance_unit"] and str(stored["distance_unit"]),
        matrix_files={
            field: file | {"path": _locate(path, file)}
            for field, file in matrices.items()
            if isinstance(file, dict)
        },
    )


def _locate(path: PathLike, file: dict[str, Any]) -> str:
    """The path of a matrix file: relative to the plan if it exists there, else as stored."""
    beside = os.path.abspath(Path(path).parent / file.get("relative_path", file["path"]))
    exists = os.path.isfile(beside) or os.path.isfile(beside.rpartition("#")[0])
    return beside if exists else str(file["path"])


def _matrix(path: PathLike, stored: Any, field: str, ids: list[str]) -> Any:
    """Returns an inline matrix, or loads one from its own file and verifies its checksum."""
    if not isinstance(stored, dict):
        return stored
    place = _locate(path, stored)
    try:
        if "ids" in stored:
            source = Source("", stored["ids"])
            document = open_document(place, field, stored["encoding"])
            values = read_roads(document, source, field)[field]
            row_of = stored.get("nodes") or {name: row for row, name in enumerate(source.ids)}
            order = [row_of[name] for name in ids]
            values = roads.matrix(values[np.ix_(order, order)], ids, field)
        else:
            values = np.load(place)
    except (OSError, EOFError, InputError) as error:
        raise fault(path, f"the plan's {field}s are in another file: {error}") from None
    if digest(values) != stored["sha256"]:
        raise fault(path, f"the {field}s in {place} have changed since the plan was made")
    return values
