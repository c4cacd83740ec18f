"""The same work in plain Python, NumPy, Rust from Python and Rust alone; and a race of solvers."""

import math
import re
import subprocess
import time
from collections.abc import Callable
from types import ModuleType

import classic_numpy
import classic_plain
import numpy as np
import scvrpsd
from common import HERE, THREADS, fastest, load, main, reference
from matplotlib.figure import Figure
from peers import fixed_trips_cost, lkh, pyvrp_plans

# Synthetic points and means, from the same formulas as in core.rs.
K = np.arange(101)
POINTS = np.c_[(K**2 * 37 + K * 11) % 1009, (K**3 * 13 + K * 101) % 997]
EQUAL = scvrpsd.Instance.from_coords(POINTS, capacity=10)
UNEQUAL = EQUAL.replace(mean=0.5 + K * 7 % 11 / 10)

Tasks = dict[str, Callable[[], float]]


def _rust_alone() -> tuple[dict[str, float], dict[str, float], list[list[int]]]:
    """Criterion's answers and seconds by name, and the cuts that the core draws from seed 0."""
    command = ["cargo", "bench", "-q", "-p", "scvrpsd-core", "--bench", "core", "--"]
    command += ["--output-format", "bencher", "--warm-up-time", "0.3", "--measurement-time", "1"]
    out = subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.PIPE, text=True).stdout
    answers = {name: float(value) for name, value in re.findall(r"answer (\S+) (\S+)", out)}
    timed = re.findall(r"test (\S+) \.\.\. bench: +([\d,]+) ns", out)
    cuts = [[*map(int, cut)] for cut in re.findall(r"cuts \[(\d+), (\d+), (\d+)\]", out)]
    return answers, {name: float(value.replace(",", "")) / 1e9 for name, value in timed}, cuts


def _python_tasks(module: ModuleType, settled: np.ndarray, cuts: list[list[int]]) -> Tasks:
    own = np.ndarray.tolist if module is classic_plain else np.array
    d, start, settled = own(EQUAL.distance_matrix()), own(np.r_[K, 0]), own(np.r_[0, settled, 0])
    mean, sd = own(UNEQUAL.mean[1:]), own(UNEQUAL.sd[1:])
    weights = own(np.r_[0, module.recurrence(own(EQUAL.mean[1:]), own(EQUAL.sd[1:]), 10), 0])
    return {
        "recurrence": lambda: module.cost(
            start, d, own(np.r_[0, module.recurrence(mean, sd, 10), 0])
        ),
        "scan": lambda: module.search(settled, d, weights, []),
        "classic": lambda: module.search(start, d, weights, cuts),
    }


def languages(_: int) -> None:
    """microseconds on 100 customers; a scan prices every exchange and reversal once"""
    answers, alone, cuts = _rust_alone()

    def classic(start: np.ndarray, iterations: int) -> scvrpsd.Result:
        return scvrpsd.solve(EQUAL, method="classic", initial_tour=start, iterations=iterations)

    settled = K[1:]
    for _ in range(10):
        settled = classic(settled, 0).tour
    versions = [_python_tasks(module, settled, cuts) for module in (classic_plain, classic_numpy)]
    versions.append(
        {
            "recurrence": lambda: scvrpsd.evaluate(UNEQUAL, K[1:]).expected_cost,
            "scan": lambda: classic(settled, 0).expected_cost,
            "classic": lambda: classic(K[1:], len(cuts)).expected_cost,
        }
    )
    print(" " * 10, *(f"{name:>13}" for name in ["Python", "NumPy", "Rust, called", "Rust alone"]))
    for name, answer in answers.items():
        assert all(math.isclose(tasks[name](), answer, rel_tol=1e-9) for tasks in versions), name
        seconds = [
            *(fastest(tasks[name], 5 if name == "classic" else 100) for tasks in versions),
            alone[name],
        ]
        print(f"{name:10}", *(f"{1e6 * value:13.0f}" for value in seconds))
    for count in 30, 300:
        ratio = alone[f"scalar/{count}"] / alone[f"vector/{count}"]
        print(f"vector kernel, {count} stops: {ratio:.1f} times scalar")


def race(_: int) -> None:
    """draws docs/race.png: the real cost of each solver's plan against time"""
    instance = load(reference("paper_cases")[18])
    distances, limits = instance.distance_matrix(), [0.01, 0.03, 0.1, 0.3, 1, 3]

    def real(tour: np.ndarray | list[int]) -> float:
        return scvrpsd.evaluate(instance, tour, recourse="detour").expected_cost

    def ours(limit: float, **options: str) -> scvrpsd.Result:
        return scvrpsd.solve(instance, time_limit=limit, threads=THREADS, **options)

    solvers: dict[str, Callable[[float], float]] = {
        "LKH, shortest tour": lambda limit: real(lkh(instance, distances, 1 + int(30 * limit))),
        "classic": lambda limit: real(ours(limit, method="classic").tour),
        "ils, detour": lambda limit: ours(limit, recourse="detour").expected_cost,
        "PyVRP, best margin": lambda limit: min(
            fixed_trips_cost(instance, distances, plan) for plan in pyvrp_plans(instance, limit, 0)
        ),
        "ils, restock": lambda limit: ours(limit, recourse="restock").expected_cost,
    }
    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    ax = figure.add_subplot(
        xscale="log", xlabel="seconds", ylabel="expected cost of the real process"
    )
    colours = ["#777777", "#E69F00", "#56B4E9", "#D55E00", "#0072B2"]
    for (name, solver), colour, marker in zip(solvers.items(), colours, "x^vso", strict=True):
        points = []
        for limit in limits:
            started, cost = time.perf_counter(), solver(limit)
            points.append((time.perf_counter() - started, cost))
        ax.plot(*zip(*sorted(points), strict=True), color=colour, marker=marker, label=name)
        print(f"{name:20} {points[-1][1]:.0f}")
    ax.set_title("kroA100 at capacity 10")
    figure.legend(loc="outside right center")
    figure.savefig(HERE.parent / "docs" / "race.png", dpi=100)


if __name__ == "__main__":
    main(languages, race)
