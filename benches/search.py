"""The tuned search on the paper's 36 cases."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean, geometric_mean

import scvrpsd
from common import THREADS, data, fastest, gap, gaps, label, load, main, reference, scattered

CASES = reference("paper_cases")


def instant(seeds: int) -> None:
    """the 32 cases up to 105 nodes, 20 ms"""
    gaps(CASES[:32], 0.02, seeds)


def small(seeds: int) -> None:
    """the 32 cases up to 105 nodes, 1 s"""
    gaps(CASES[:32], 1, seeds)


def a280(seeds: int) -> None:
    """a280, 10 s"""
    gaps(CASES[32:], 10, seeds)


def classic(seeds: int) -> None:
    """five classic runs against the time that ils takes to match their best, one thread each"""
    ratios, classic_gaps = [], []
    for case in CASES:
        instance = load(case)
        runs = [scvrpsd.solve(instance, method="classic", seed=seed) for seed in range(5)]
        target, spent = min(run.expected_cost for run in runs), sum(run.runtime for run in runs)
        classic_gaps += [gap(run.expected_cost, case["cost"]) for run in runs]
        needed = [_time_to(instance, target, seed, spent) for seed in range(seeds)]
        ratios += [spent / seconds for seconds in needed]
        print(label(instance), f"{spent:7.2f} s against {geometric_mean(needed):.4f} s")
    print(f"{geometric_mean(ratios):.1f} times less; classic's gap {fmean(classic_gaps):.2f}%")


def _time_to(instance: scvrpsd.Instance, target: float, seed: int, spent: float) -> float:
    """When a run with a limit of `spent` seconds reaches `target`; ten limits if it never does."""

    def stop_there(seconds: float, iterations: int, cost: float | None) -> None:
        if cost is not None and cost <= target * (1 + 1e-9):
            raise KeyboardInterrupt

    try:
        result = scvrpsd.solve(
            instance, time_limit=spent, seed=seed, threads=1, progress=stop_there
        )
    except scvrpsd.Interrupted as interrupted:
        result = interrupted.result
    return next((row[0] for row in result.history if row[2] <= target * (1 + 1e-9)), 10 * spent)


def threads(seeds: int) -> None:
    """iterations a second on 2 threads against 1"""
    for case in CASES[17], CASES[34]:
        instance = load(case)
        one, two = (
            sum(
                scvrpsd.solve(instance, time_limit=0.5, threads=count, seed=seed).iterations
                for seed in range(seeds)
            )
            for count in (1, 2)
        )
        print(label(instance), f"{two / one:.2f} times")


def limits(_: int) -> None:
    """milliseconds past a time limit of 0.02, 0.2 and 1 s, set-up included"""
    for customers, unequal, options in [
        (100, False, {}),
        (100, False, {"method": "classic"}),
        (100, False, {"method": "exact"}),
        (30, False, {"method": "milp"}),
        (100, True, {"recourse": "restock"}),
        (1000, True, {"recourse": "restock"}),
        (2000, True, {}),
        (100_000, True, {}),
    ]:
        instance, late = scattered(customers, 20, unequal), []
        for limit in 0.02, 0.2, 1:
            started = time.perf_counter()
            scvrpsd.solve(instance, time_limit=limit, threads=THREADS, **options)
            late.append(f"{1000 * (time.perf_counter() - started - limit):7.1f}")
        print(f"{customers:7}", *late, options)


def table7(_: int) -> None:
    """the paper's Table 7: the best of 5 runs of ils at 0.5 s, against the best of 5 of classic"""
    files = dict.fromkeys(data(case["file"]) for case in CASES)
    tables = []
    for options in {"time_limit": 0.5}, {"method": "classic"}:
        started = time.perf_counter()
        tables.append(scvrpsd.sweep(files, capacities=[2.5, 5, 10, 20], **options))
        print(tables[-1], f"{options}: {time.perf_counter() - started:.0f} s", sep="\n")
    ours, theirs = (
        [min(run.expected_cost for run in table[k : k + 5]) for k in range(0, 180, 5)]
        for table in tables
    )
    print(sum(a <= b * (1 + 1e-9) for a, b in zip(ours, theirs, strict=True)), "of 36 at or below")


def sweep(seeds: int) -> None:
    """a sweep on 2 cores against 1"""
    instance, options = load(CASES[17]), {"runs": 4 * seeds, "iterations": 5000}
    with ThreadPoolExecutor(1) as single:
        one = fastest(lambda: scvrpsd.sweep([instance], executor=single, **options), 2)
    print(f"{one / fastest(lambda: scvrpsd.sweep([instance], **options), 2):.2f} times")


if __name__ == "__main__":
    main(instant, small, a280, classic, threads, limits, table7, sweep, seeds=5)
