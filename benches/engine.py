"""The engine from Python: the speed and error of a move's delta, and a search written on it."""

import runpy
import time
import timeit
from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np
import scvrpsd
from common import HERE, main, scattered
from rust_alone import EQUAL, IN_ORDER, UNEQUAL, criterion
from scvrpsd import MoveEvaluator, evaluate, evaluate_many
from scvrpsd.evaluation.moves import MOVE_KINDS
from scvrpsd.model.choices import Recourse

RULES: tuple[Recourse, ...] = ("paper", "restock")


def _seconds(task: Callable[[], object], calls: int) -> float:
    """The least CPU time of one call, over several rounds."""
    return min(timeit.repeat(task, timer=time.process_time, number=calls, repeat=7)) / calls


def delta(_: int) -> None:
    """microseconds to exchange stops three places apart, and to evaluate; 100 unequal customers"""

    def measure(rule: Recourse) -> None:
        moves = MoveEvaluator(UNEQUAL, IN_ORDER, rule)
        move = _seconds(lambda: [moves.delta("exchange", i, i + 3) for i in range(97)], 50) / 97
        calls = 1000 if rule == "paper" else 10
        whole = _seconds(lambda: evaluate(UNEQUAL, IN_ORDER, recourse=rule), calls)
        print(f"{rule:8} delta {1e6 * move:.2f}, evaluate {1e6 * whole:.1f}: 1/{whole / move:.1f}")

    for rule in RULES:
        measure(rule)


def batch(_: int) -> None:
    """milliseconds for all 4,950 exchanges, from Python and in Rust alone"""
    answers, alone = criterion("exchanges")

    def measure(rule: Recourse) -> None:
        moves, name = MoveEvaluator(UNEQUAL, IN_ORDER, rule), f"exchanges/{rule}"
        pairs = moves.neighbourhood("exchange")
        assert np.isclose(moves.delta("exchange", *pairs).sum(), answers[name])
        called, rust = _seconds(lambda: moves.delta("exchange", *pairs), 3), alone[name]
        print(f"{rule:8} {1e3 * called:.2f} against {1e3 * rust:.2f}: {called / rust:.2f} times")

    for rule in RULES:
        measure(rule)


def example(seeds: int) -> None:
    """CPU seconds and mean cost of examples/paper_ils.py and of method="classic", 100 customers"""
    paper_ils = runpy.run_path(str(HERE.parent / "examples/paper_ils.py"))["paper_ils"]
    for name, instance, iterations in ("equal", EQUAL, 1000), ("unequal", UNEQUAL, 10):
        marks = [time.process_time()]
        ours = fmean(paper_ils(instance, iterations, seed).cost for seed in range(seeds))
        marks.append(time.process_time())
        classic = fmean(
            scvrpsd.solve(
                instance, method="classic", iterations=iterations, seed=seed, threads=1
            ).expected_cost
            for seed in range(seeds)
        )
        python, rust = np.diff([*marks, time.process_time()]) / seeds
        print(
            f"{name:8} {iterations:4} iterations: {ours:.0f} in {python:.3f} against "
            f"{classic:.0f} in {rust:.3f}, {python / rust:.2f} times"
        )


def error(seeds: int) -> None:
    """a delta's error in percent of the cost, for random moves of every kind on 100 customers"""
    base = scattered(100, 10, unequal=True)
    whole: dict[str, Any] = {"mean": np.round(4 * base.mean[1:]), "capacity": 40}
    cases = {
        "normal": base,
        "equal": scattered(100, 10),
        "gamma": base.replace(distribution="gamma"),
        "split": base.replace(deliveries="split"),
        "poisson": scvrpsd.Instance.from_coords(base.coords, distribution="poisson", **whole),
        "cv 0.001": base.replace(cv=0.001),
        "day_cv 0.1": base.replace(day_cv=0.1),
    }
    for name, instance in cases.items():
        rules: list[Recourse] = ["detour", "restock"]
        for rule in ["paper", *rules] if name == "normal" else rules:
            rng, errors = np.random.default_rng(0), []
            moves = MoveEvaluator(instance, IN_ORDER, rule)
            moves.descend()
            for kind in MOVE_KINDS:
                count = seeds * (1 if instance.day_cv else 5)
                sample = rng.choice(np.transpose(moves.neighbourhood(kind)), count)
                trials = [moves.copy() for _ in sample]
                for trial, positions in zip(trials, sample, strict=True):
                    trial.apply(kind, *positions)
                true = evaluate_many(instance, [trial.tour for trial in trials], rule) - moves.cost
                errors += [*100 * abs(moves.delta(kind, *sample.T) - true) / moves.cost]
            print(f"{name:10} {rule:8} mean {fmean(errors):.2g}, worst {max(errors):.2g}")


if __name__ == "__main__":
    main(delta, batch, example, error, seeds=10)
