"""The same work in plain Python, NumPy, Rust from Python and Rust alone; and a race of solvers."""

import math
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
from rust_alone import CUTS, EQUAL, IN_ORDER, UNEQUAL, K, criterion

Tasks = dict[str, Callable[[], float]]


def _classic(start: np.ndarray, cuts: list[list[int]]) -> scvrpsd.MoveEvaluator:
    """The paper's search with these double bridges, whose cuts count the depot as position 0."""
    moves = scvrpsd.MoveEvaluator(EQUAL, start)
    moves.descend("exchange")
    moves.descend("reverse")
    for i, j, k in cuts:
        best, least = moves.tour, moves.cost
        moves.apply("double_bridge", i - 1, j - 1, k - 1)
        moves.descend("exchange")
        moves.descend("reverse")
        if moves.cost >= least:
            moves.reset(best)
    return moves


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
    """microseconds on 100 customers; a scan evaluates every exchange and reversal once"""
    answers, alone = criterion("recurrence|scan|classic|vector|scalar")
    settled = _classic(IN_ORDER, [])
    settled.descend()

    def scan() -> float:
        settled.descend()
        return settled.cost

    versions = [_python_tasks(each, settled.tour, CUTS) for each in (classic_plain, classic_numpy)]
    versions.append(
        {
            "recurrence": lambda: scvrpsd.evaluate(UNEQUAL, IN_ORDER).expected_cost,
            "scan": scan,
            "classic": lambda: _classic(IN_ORDER, CUTS).cost,
        }
    )
    print(" " * 10, *(f"{name:>13}" for name in ["Python", "NumPy", "Rust, called", "Rust alone"]))
    for name in versions[0]:
        answer = answers[name]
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
