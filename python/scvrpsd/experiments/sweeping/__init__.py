"""Sweeps: solve every instance at every capacity with several seeds, in parallel and resumably."""

import math
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product
from typing import Any, cast

from scvrpsd.experiments.sweeping import keys
from scvrpsd.experiments.sweeping.executors import run_all
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.journals.sweep_file import SweepFile
from scvrpsd.io.readers.instances import read
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet as Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.problem import choose_recourse, complete_fleet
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
    """Solves each instance at each capacity with several seeds.

    Parameters
    ----------
    instances
        Instances, or paths of files to read.
    capacities
        The vehicle capacities to try. The default is each instance's own.
    runs
        The number of seeds for each instance and capacity. They count up from the option `seed`.
    executor
        Any `concurrent.futures.Executor`. By default the runs use threads, as many at once as the
        cores allow. A process pool that loses a worker is replaced. A Dask cluster receives each
        instance once, and its workers stop on Ctrl-C.
    output
        A CSV file to which each finished run is appended. Runs that it already holds with the same
        data and settings are not repeated, so the same call resumes a sweep that was killed. Failed
        runs are tried again.
    **solve_options
        Options of `solve`. Each run uses one thread unless `threads` says otherwise, and `progress`
        shows one bar for the whole sweep.

    Returns
    -------
    Sweep
        The runs. One that fails is listed in `failures` and does not stop the others.
    """
    options = keys.job_options(solve_options)
    progress, first_seed = options.pop("progress"), options.pop("seed")
    seeds = range(first_seed, first_seed + checks.whole(runs, "runs", 1, 10**6))
    file = None if output is None else SweepFile(output)
    planned = list(_plan(instances, capacities, seeds, options))
    done = run_all(planned, options, executor, file, bool(progress), "run")
    return Sweep(tuple(replace(done[run.key], instance=run.instance) for run, _ in planned), runs)


def _plan(
    instances: Iterable[Instance | PathLike],
    capacities: Iterable[float] | None,
    seeds: range,
    options: dict[str, Any],
) -> Iterator[tuple[Run, Instance]]:
    """Yields each run with its instance. A run's status is "failed" until it has finished."""
    if isinstance(instances, Instance | str | os.PathLike) or hasattr(instances, "iloc"):
        instances = cast(Any, [instances])
    listed = capacities if isinstance(capacities, Iterable) else [capacities]
    sizes = [] if capacities is None else [checks.capacity(size) for size in listed]
    if capacities is not None and not sizes:
        raise InputError("the list of capacities is empty")
    tour = options["initial_tour"]
    for number, given in enumerate(instances, 1):
        override = math.inf if sizes else None
        instance = given if isinstance(given, Instance) else read(given, capacity=override)
        fleet = complete_fleet(instance, options["fleet"])
        if sizes and fleet and all(vehicle.capacity for vehicle in fleet.kinds):
            raise InputError("capacities have no effect, because every vehicle has its own")
        data = keys.digest_of(instance, fleet)
        recourse = choose_recourse(instance, options["recourse"], fleet)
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
    """Converts a tour, or a list of routes, to plain integers for hashing."""
    return [_numbers(stop) if isinstance(stop, Iterable) else int(stop) for stop in tour]
