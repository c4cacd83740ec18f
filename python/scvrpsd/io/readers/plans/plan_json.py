"""The instance, the tour, the rule and the fleet in a plan's JSON."""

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
from scvrpsd.model.display import FORMAT, LATEST_FORMAT, plain
from scvrpsd.model.errors import InputError, InputWarning, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.node_constraints import NAMES as TERM_NAMES
from scvrpsd.model.one_demand import Given
from scvrpsd.model.route import Start, VehicleState
from scvrpsd.model.times import time_of_day


@dataclass
class Stored:
    instance: Instance
    recourse: str
    fleet: Fleet | None
    duties: list[VehicleState]
    #: Only a re-planned day has these two; the tour of any other plan is read by its ids.
    routes: list[list[int]] | None
    unserved: list[int]
    #: Further fields of the `Plan`.
    day: dict[str, Any]


def read_stored(path: PathLike) -> Stored:
    text = open_document(path, "the plan").text
    plan = parse_json(path, text) if text.lstrip().startswith("{") else {}
    if "tour" not in plan or "recourse" not in plan:
        raise fault(path, "this is not a plan's JSON: give an instance's file and then a tour's")
    if str(plan.get("format", FORMAT)) not in (str(FORMAT), str(LATEST_FORMAT)):
        raise fault(path, f"format {plan['format']!r} needs a newer version of scvrpsd")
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
        # The doubts about the data were raised when the plan was made.
        with located(path), warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            fleet = Fleet(**plan["fleet"]) if plan.get("fleet") else None
            instance, starts = _instance(path, plan["instance"]), plan.get("starts")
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
                [_duty(route, start, bool(starts)) for route, start in pairs],
                [[*route["tour"]] for route in routes] if starts else None,
                [*plan.get("unserved", ())],
                day,
            )
            doubts = _disagreements(plan, instance)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise fault(path, f"the plan is damaged ({error!r:.80})") from None
    for doubt in doubts:
        warn(f"{path}: {doubt}")
    return stored


def _duty(route: dict[str, Any], start: dict[str, Any] | None, replanned: bool) -> VehicleState:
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
    """The file says some things twice. Where an edit has changed only one place, this names it."""
    joined = [node for route in plan.get("routes", ()) for node in (0, *route["tour"])][1:]
    ids = dict(enumerate(instance.ids))
    tours = {
        "tour_ids": [*map(str, plan.get("tour_ids", ()))],
        "tour": [*map(ids.get, plan["tour"])],
        "routes": [*map(ids.get, joined)],
    }
    tours = {name: stops for name, stops in tours.items() if name in plan}
    counts = "routes" if plan.get("starts") else next(iter(tours))
    doubts = [
        f'"{name}" disagrees with "{counts}", which counts'
        for name in tours
        if tours[name] != tours[counts]
    ]
    for name in "capacity", "distribution", "deliveries", "day_cv":
        if name in plan and plan[name] != (own := plain(getattr(instance, name))):
            doubts.append(
                f'"{name}" is {plan[name]!r}, but {own!r} under "instance", which counts: '
                f"edit it there, or give --{name.replace('_', '-')}"
            )
    return doubts


def _instance(path: PathLike, stored: dict[str, Any]) -> Instance:
    names, mean, sd, ids = stored["distributions"], stored["mean"], stored["sd"], stored["ids"]
    arguments = {name: stored[name] for name in ["ids", "name", "deliveries", "service_time"]}
    arguments["capacity"] = math.inf if stored["capacity"] is None else stored["capacity"]
    if "points" in stored:
        arguments["demands"] = [*map(Given, names, mean, sd, stored["points"])]
    else:
        spread = not stored["cv_assumed"] and {*names[1:]} != {"poisson"}
        arguments |= {"distribution": names, "mean": mean, "sd": sd if spread else None}
    arguments["day_cv"] = stored.get("day_cv", 0)
    arguments |= {name: stored.get(name) for name in ("depots", *TERM_NAMES)}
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
    return instance.annotated(
        details=details,
        fleet=Fleet(**stored["fleet"]) if stored.get("fleet") else None,
        collect=bool(stored.get("collect")),
        amount_unit=stored.get("amount_unit") and str(stored["amount_unit"]),
        day_cv_estimated=bool(stored.get("day_cv_estimated")),
        date=stored.get("date") and datetime.date.fromisoformat(stored["date"]),
        notes=tuple((str(subject), str(note)) for subject, note in stored["notes"]),
        file_numbers=numbers and tuple(int(numbers[k]) for k in range(len(ids))),
        max_duration=limit and float(limit),
        vehicles=stored.get("vehicles") and int(stored["vehicles"]),
        dialect=stored["dialect"]
        if stored["dialect"][1:] in (".", ",") and stored["dialect"][0] not in '"\r\n'
        else ",.",
        distance_unit=stored["distance_unit"] and str(stored["distance_unit"]),
        matrix_files={
            field: file | {"path": _locate(path, file)}
            for field, file in matrices.items()
            if isinstance(file, dict)
        },
    )


def _locate(path: PathLike, file: dict[str, Any]) -> str:
    """A matrix that has moved with the plan is preferred to one in its first place."""
    beside = os.path.abspath(Path(path).parent / file.get("relative_path", file["path"]))
    return (
        beside
        if any(map(os.path.isfile, [beside, beside.rpartition("#")[0]]))
        else str(file["path"])
    )


def _matrix(path: PathLike, stored: Any, field: str, ids: list[str]) -> Any:
    if not isinstance(stored, dict):
        return stored
    place = _locate(path, stored)
    try:
        if "ids" in stored:
            source = Source("", stored["ids"])
            values = read_roads(open_document(place, field, stored["encoding"]), source, field)[
                field
            ]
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
