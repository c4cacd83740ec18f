"""Unequal demands, plain TSP instances, and sizes up to 100,000 stops."""

import csv
import math
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import scvrpsd
from common import REFERENCE, THREADS, data, fastest, gap, gaps, main, reference, scattered


def unequal(seeds: int) -> None:
    """unequal demands, 5 s"""
    gaps(reference("unequal_demands"), 5, seeds)


def large(seeds: int) -> None:
    """442 to 2,392 nodes, 10 s"""
    gaps(reference("large"), 10, seeds)


def _alone(make: partial[scvrpsd.Instance], **options: float) -> tuple[float, float, float]:
    """The cost, seconds and peak megabytes of a solve in a new process."""
    with get_context("forkserver").Pool(1) as pool:
        return pool.apply(_measured, (make, options))


def _measured(
    make: partial[scvrpsd.Instance], options: dict[str, float]
) -> tuple[float, float, float]:
    result = scvrpsd.solve(make(), threads=THREADS, **options)
    return (
        result.expected_cost,
        result.runtime,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
    )


def tsp(seeds: int) -> None:
    """infinite capacity against the optimal length, with one run of LKH up to 1,002 nodes"""
    from peers import lkh

    with (REFERENCE / "tsplib_lengths.csv").open() as file:
        optima = {row["file"]: row["optimal_length"] for row in csv.DictReader(file)}
    limits = dict.fromkeys(["ft53.atsp", "ftv70.atsp", "kro124p.atsp", "ftv170.atsp"], 5)
    limits |= {"pr1002.tsp": 10, "pr2392.tsp": 10, "usa13509.tsp": 30, "pla85900.tsp": 60}
    for name, limit in limits.items():
        make, best = (
            partial(scvrpsd.read, data(f"tsplib/{name}"), capacity=math.inf),
            float(optima[name]),
        )
        for seed in range(seeds):
            cost, seconds, megabytes = _alone(make, time_limit=limit, seed=seed)
            print(f"{name:14} {gap(cost, best):.2f}% in {seconds:.2f} s, {megabytes:.0f} MB")
        if (instance := make()).num_customers < 1002:
            distances, started = instance.distance_matrix(), time.perf_counter()
            length = scvrpsd.evaluate(instance, lkh(instance, distances)).length
            print(f"{'  LKH':14} {gap(length, best):.2f}% in {time.perf_counter() - started:.2f} s")


def huge(seeds: int) -> None:
    """100,000 random points, 20 stops a load, 30 s, against the starting tour"""
    for differ in False, True:
        make = partial(scattered, 100_000, 20, differ)
        start = _alone(make, iterations=0)[0]
        for seed in range(seeds):
            cost, seconds, megabytes = _alone(make, time_limit=30, seed=seed)
            print(
                f"unequal {differ}: {gap(cost, start):.3f}% in {seconds:.2f} s, {megabytes:.0f} MB"
            )


def evaluate(_: int) -> None:
    """milliseconds to evaluate 1,000, 10,000 and 100,000 unequal customers, and 100 equal ones"""
    for capacity in 20, 1000, math.inf:
        instances = [scattered(customers, capacity, True) for customers in (1000, 10_000, 100_000)]
        tasks = [partial(scvrpsd.evaluate, each, np.arange(1, len(each.ids))) for each in instances]
        print(f"capacity {capacity:<5}", *(f"{1000 * fastest(task):8.2f}" for task in tasks))
    for tour in np.arange(1, 101), list(range(1, 101)):
        seconds = fastest(partial(scvrpsd.evaluate, scattered(100, 5), tour), 10_000)
        print(f"100 equal, as {type(tour).__name__}: {1e6 * seconds:.1f} µs")


def reading(_: int) -> None:
    """seconds to load a table with decimal commas, and to print the help"""
    with tempfile.TemporaryDirectory() as folder:
        for rows in 10_000, 100_000:
            values = np.random.default_rng(0).uniform([50, 0, 500, 10], [52, 2, 900, 90], (rows, 4))
            lines = (
                f"c{k};{a:.5f};{b:.5f};{mean:.1f};{sd:.1f}"
                for k, (a, b, mean, sd) in enumerate(values)
            )
            path = Path(folder) / "customers.csv"
            path.write_text("\n".join(["id;lat;lon;mean;sd", *lines]).replace(".", ","))
            print(f"{rows:7} rows: {fastest(partial(scvrpsd.read, path, capacity=9000), 3):.3f}")
    command = [sys.executable, "-m", "scvrpsd", "--help"]
    print(f"--help: {fastest(partial(subprocess.run, command, capture_output=True)):.3f}")


if __name__ == "__main__":
    main(unequal, large, tsp, huge, evaluate, reading, seeds=3)
