"""Sweeps: solve every combination of instances and settings with several seeds, resumably."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from scvrpsd.experiments.sweeping import keys
from scvrpsd.experiments.sweeping.executors import run_all
from scvrpsd.experiments.sweeping.grid import Grid
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.journals.sweep_file import SweepFile
from scvrpsd.model import checks
from scvrpsd.model.choices import Distribution, Method, Recourse
from scvrpsd.model.fleet import Fleet as Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.params import Params
from scvrpsd.model.sweep import Run as Run
from scvrpsd.model.sweep import Sweep
from scvrpsd.solvers.solving import check_options as check_options
from scvrpsd.solvers.solving import solve as solve


def sweep(
    instances: Instance | PathLike | Iterable[Instance | PathLike],
    *,
    capacities: float | Iterable[float] | None = None,
    distribution: Distribution | Iterable[Distribution | None] | None = None,
    cv: float | Iterable[float | None] | None = None,
    recourse: Recourse | Iterable[Recourse | None] | None = None,
    method: Method | Iterable[Method] = "ils",
    params: Params | Iterable[Params | None] | None = None,
    target: float | None = None,
    runs: int = 5,
    executor: Executor | None = None,
    output: PathLike | None = None,
    **solve_options: Any,
) -> Sweep:
    """Solves every combination of the instances and the settings, each with several seeds.

    Each setting from `capacities` to `params` is one value or a list. In the lists of
    `distribution`, `cv`, `recourse` and `params`, `None` stands for the default.

    Parameters
    ----------
    instances
        Instances, or paths of files to read.
    capacities
        The vehicle capacities to try. The default is each instance's own.
    distribution, cv
        The distribution and the coefficient of variation of every demand, as in
        `Instance.replace`. The default is each instance's own. "poisson" has its own spread, so it
        is tried once whatever the list of `cv`.
    recourse
        The rules. The default depends on the demands, as in `evaluate`, so name a rule to compare
        distributions.
    method
        The methods. A combination that one does not support gives failed runs, with the cause.
    params
        `ClassicParams`, `IlsParams` or `FleetParams`. Each goes with the methods that take it, and
        a method with none of its own runs with its defaults.
    target
        Each run stops on reaching this cost, and the table counts those that did.
    runs
        The number of seeds for each combination. They count up from the option `seed`.
    executor
        Any `concurrent.futures.Executor`. By default the runs use threads, as many at once as the
        cores allow. A process pool that loses a worker is replaced. A Dask cluster receives each
        instance once, and its workers stop on Ctrl-C.
    output
        A CSV file to which each finished run is appended. Runs that it already holds with the same
        data and settings are not repeated, so the same call resumes a sweep that was killed. Failed
        runs are tried again.
    **solve_options
        Other options of `solve`. Each run uses one thread unless `threads` says otherwise, and
        `progress` shows one bar for the whole sweep.

    Returns
    -------
    Sweep
        The runs. One that fails is listed in `failures` and does not stop the others.
    """
    grid = Grid(capacities, distribution, cv, recourse, method, params)
    # Check the options for the method that uses most of them, so that only unused ones are named.
    widest = next(each for each in ("exact", "ils", "milp", "classic") if each in grid.methods)
    options = keys.job_options(solve_options | {"method": widest, "target": target})
    progress, first_seed = options.pop("progress"), options.pop("seed")
    seeds = range(first_seed, first_seed + checks.whole(runs, "runs", 1, 10**6))
    file = None if output is None else SweepFile(output)
    planned = grid.tasks(instances, seeds, options)
    done = run_all(planned, options, executor, file, bool(progress), "run")
    return Sweep(tuple(replace(done[run.key], instance=run.instance) for run, _ in planned), runs)
