"""The options of a job, and the hash keys that identify it in an output file."""

import hashlib
import inspect
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from scvrpsd.model.display import plain
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.sweep import Run
from scvrpsd.solvers.solving import check_options, solve

#: The options that every key covers. Stored keys depend on this list, so a new option joins a key
#: only when it is given: see `later_settings`.
SETTINGS = ("method", "recourse", "time_limit", "iterations", "threads", "memory_limit")


def job_options(given: dict[str, Any]) -> dict[str, Any]:
    """Validates the options of `solve` and fills in the defaults, with one thread for each job."""
    bound = inspect.signature(solve).bind(None, **given)
    bound.apply_defaults()
    options = {name: value for name, value in bound.arguments.items() if name != "instance"}
    unchecked = {name: options.pop(name) for name in ["progress", "initial_tour", "fleet"]}
    options["threads"] = 1 if options["threads"] is None else options["threads"]
    return {**check_options(**options), **unchecked}


def run_options(run: Run, options: dict[str, Any]) -> dict[str, Any]:
    """Returns the options of `solve` for one run of a sweep, from those that all runs share."""
    own = {"method": run.method, "recourse": run.recourse, "params": run.params, "seed": run.seed}
    return options | own | ({"threads": 1} if run.method == "classic" else {})


def later_settings(options: dict[str, Any]) -> list[dict[str, Any]]:
    """Returns the parts of a key for the parameters and the target, or nothing by default."""
    changed = options["params"].changed() if options["params"] else {}
    given = changed | ({} if options["target"] is None else {"target": options["target"]})
    return [given] if given else []


def run_key(run: Run, data: str, options: dict[str, Any]) -> str:
    """Returns the key of a sweep's run on the instance whose digest is `data`."""
    options, tour = run_options(run, options), options["initial_tour"]
    settings = [options[name] for name in SETTINGS]
    settings.append(tour if tour is None else _numbers(getattr(tour, "tour", tour)))
    return key(data, run.capacity, run.seed, settings, *later_settings(options))


def _numbers(tour: Iterable[Any]) -> list[Any]:
    """Converts a tour, or a list of routes, to plain integers for hashing."""
    return [_numbers(stop) if isinstance(stop, Iterable) else int(stop) for stop in tour]


def key(*parts: object) -> str:
    """Hashes JSON values into a job's key."""
    return f"k{hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]}"


def digest_of(instance: Instance, fleet: Fleet | None) -> str:
    """Hashes all the data that affects a plan's cost, except the capacity."""
    digest = hashlib.sha256(json.dumps([instance.metric, len(instance.ids)]).encode())
    places = instance.coords if instance.metric else instance.distance_matrix()
    arrays = [places, instance.mean, instance.sd]
    # Features are hashed only when they are used, so that stored keys stay valid.
    if (instance.distribution, instance.deliveries) != ("normal", "whole"):
        digest.update(json.dumps([instance.deliveries, instance.distributions]).encode())
        arrays += [points for points in instance.demand_points if points is not None]
    arrays += [np.array([instance.day_cv])] * bool(instance.day_cv)
    if fleet:
        digest.update(json.dumps(fleet.stored()).encode())
        arrays += [instance.service_time, *([instance.durations] if instance.has_durations else [])]
    if terms := instance.terms.stored():
        digest.update(json.dumps({name: plain(values) for name, values in terms.items()}).encode())
    for array in arrays:
        digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()
