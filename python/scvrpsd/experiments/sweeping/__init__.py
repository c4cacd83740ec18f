"""Experiments: every instance at every capacity with several seeds, resumable and parallel."""

import math
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product
from typing import Any, cast

from scvrpsd.experiments.sweeping import keys
from scvrpsd.experiments.sweeping.executors import make_all
from scvrpsd.experiments.sweeping.file import SweepFile
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.readers.instances import read
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet as Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.settings import choose_recourse, complete_fleet
from scvrpsd.model.sweep import Run, Sweep
from scvrpsd.solvers.solving import check_options as check_options
from scvrpsd.solvers.solving import solve as solve


def sweep(
    instances: Iterable[Instance | PathLike],
    *,
    capacities: Iterable[float] | None = None,
    runs: int = 5,
    executor: Executor | None = None,
    output: PathLike | None = None,
    **solve_options: Any,
) -> Sweep:
    """Solves each instance, or file, at each capacity with `runs` seeds that count from `seed`.

    Each run takes one thread unless `threads` says otherwise, and without an `executor` as many
    run at once as the cores allow. Each finished run is added to the CSV file `output`, and a
    run that the file already holds, with the same data and settings, is not made again. A run
    that fails is reported in the result, and the rest go on.
    """
    options = keys.job_options(solve_options)
    progress, first_seed = options.pop("progress"), options.pop("seed")
    seeds = range(first_seed, first_seed + checks.whole(runs, "runs", 1, 10**6))
    file = None if output is None else SweepFile(output)
    planned = list(_plan(instances, capacities, seeds, options))
    done = make_all(planned, options, executor, file, bool(progress), "run")
    return Sweep(tuple(replace(done[run.key], instance=run.instance) for run, _ in planned), runs)


def _plan(
    instances: Iterable[Instance | PathLike],
    capacities: Iterable[float] | None,
    seeds: range,
    options: dict[str, Any],
) -> Iterator[tuple[Run, Instance]]:
    """Each run, as failed until it is made, with its instance."""
    if isinstance(instances, Instance | str | os.PathLike) or hasattr(instances, "iloc"):
        instances = cast(Any, [instances])
    listed = capacities if isinstance(capacities, Iterable) else [capacities]
    sizes = [] if capacities is None else [checks.capacity(size) for size in listed]
    if capacities is not None and not sizes:
        raise InputError("the list of capacities is empty")
    tour = options["initial_tour"]
    for number, given in enumerate(instances, 1):
        instance = (
            given
            if isinstance(given, Instance)
            else read(given, capacity=math.inf if sizes else None)
        )
        fleet = complete_fleet(instance, options["fleet"])
        if sizes and fleet and all(vehicle.capacity for vehicle in fleet.kinds):
            raise InputError("capacities have no effect, because every vehicle has its own")
        data, recourse = (
            keys.digest_of(instance, fleet),
            choose_recourse(instance, options["recourse"], fleet),
        )
        settings = [(options | {"recourse": recourse})[name] for name in keys.SETTINGS]
        settings.append(tour if tour is None else _numbers(getattr(tour, "tour", tour)))
        for capacity, seed in product(sizes or [instance.capacity], seeds):
            run = Run(
                instance=instance.name or f"instance {number}",
                capacity=capacity,
                seed=seed,
                method=options["method"],
                recourse=recourse,
                status="failed",
                key=keys.key(data, capacity, seed, settings),
            )
            yield run, instance


def _numbers(tour: Iterable[Any]) -> list[Any]:
    return [_numbers(stop) if isinstance(stop, Iterable) else int(stop) for stop in tour]
