"""Writes a plan as JSON, with all of its instance that is needed to evaluate it again."""

import json
import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from scvrpsd.io.files.output import replacing
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.files.spelling import digest
from scvrpsd.model.backtest import Backtest
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import plain
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.schedule import Schedule
from scvrpsd.model.simulation import Simulation
from scvrpsd.model.tank_backtest import TankBacktest

# A matrix with more nodes than this is stored in a separate file.
MOST_NODES = 1000
_ATTRIBUTES = (
    *("name", "ids", "coords", "metric", "geographic", "capacity", "deliveries", "mean", "sd"),
    *("cv_assumed", "service_time", "max_duration", "vehicles", "day_cv", "day_cv_estimated"),
)
_OF_ORIGIN = ("notes", "file_numbers", "dialect", "distance_unit", "amount_unit", "collect")


def to_summary(result: Plan | Schedule | Simulation | Backtest | TankBacktest) -> str:
    """Returns `result.to_dict()` as one line of JSON."""
    return json.dumps(result.to_dict(), allow_nan=False) + "\n"


def to_json(plan: Plan, path: PathLike) -> str:
    """Returns the JSON to be stored at `path`. Large matrices may be written beside it."""
    stored = stored_instance(plan.instance) | stored_matrices(plan.instance, path)
    return json.dumps(plan.to_dict() | {"instance": stored}, allow_nan=False) + "\n"


def stored_instance(instance: Instance) -> dict[str, Any]:
    """Returns an instance as strict JSON values, without its matrices."""
    stored: dict[str, Any] = {name: plain(getattr(instance, name)) for name in _ATTRIBUTES}
    stored |= {name: getattr(instance.origin, name) for name in _OF_ORIGIN}
    stored |= {"distributions": instance.distributions, "details": dict(instance.details)}
    stored["date"] = instance.date and instance.date.isoformat()
    stored |= {name: plain(values) for name, values in instance.terms.stored().items()}
    if instance.terms.window_lists:
        stored |= {"windows": plain(instance.windows), "all_windows": stored["windows"]}
    hours = {"closed": dict(instance.origin.closed), "unread_hours": instance.origin.unread_hours}
    hours["next_day"] = {
        name: [[opens, closes if closes < math.inf else None] for opens, closes in own]
        for name, own in instance.origin.next_day.items()
    }
    stored |= {name: value for name, value in hours.items() if value}
    stored["fleet"] = instance.fleet and instance.fleet.stored()
    if any(points is not None for points in instance.demand_points):
        stored["points"] = [*map(plain, instance.demand_points)]
    return stored


def stored_matrices(instance: Instance, path: PathLike) -> dict[str, object]:
    """Returns the entries for an instance's matrices, in the JSON to be stored at `path`."""
    stored = {}
    if instance.metric is None:
        stored["distances"] = _matrix(instance, "distance", instance.distance_matrix(), path)
    if (durations := instance.durations) is not None:
        stored["durations"] = _matrix(instance, "duration", durations, path)
    return stored


def _matrix(instance: Instance, field: str, values: Floats, path: PathLike) -> object:
    """Returns a small matrix's rows, or a reference to the file that holds a large one.

    That is the file it was read from, or else a new .npy file beside the plan.
    """
    if len(values) <= MOST_NODES:
        return plain(values)
    file = dict(instance.origin.matrix_files.get(field, {}))
    if not file:
        file = {"path": os.path.abspath(Path(path).with_suffix(f".{field}s.npy"))}
        with replacing(file["path"]) as scratch:
            np.save(scratch, values)
    # Windows has no relative path between two drives.
    with suppress(ValueError):
        file["relative_path"] = os.path.relpath(file["path"], Path(path).absolute().parent)
    return file | {"sha256": digest(values)}
