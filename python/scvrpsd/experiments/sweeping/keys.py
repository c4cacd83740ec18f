"""The options of a job, and the hash keys that identify it in an output file."""

import hashlib
import inspect
import json
from typing import Any

import numpy as np

from scvrpsd.model.display import plain
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.solvers.solving import check_options, solve

#: The options that a key covers. Stored keys depend on this list, so a new option may join a key
#: only when it is given.
SETTINGS = ("method", "recourse", "time_limit", "iterations", "threads", "memory_limit")


def job_options(given: dict[str, Any]) -> dict[str, Any]:
    """Validates the options of `solve` and fills in the defaults, with one thread for each job."""
    bound = inspect.signature(solve).bind(None, **given)
    bound.apply_defaults()
    options = {name: value for name, value in bound.arguments.items() if name != "instance"}
    unchecked = {name: options.pop(name) for name in ["progress", "initial_tour", "fleet"]}
    options["threads"] = 1 if options["threads"] is None else options["threads"]
    return {**check_options(**options), **unchecked}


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
