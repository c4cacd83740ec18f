"""Re-planning on the road."""

import time
from statistics import fmean

import numpy as np
import scvrpsd
from common import THREADS, gap, label, load, main, reference, scattered

CASES = reference("restock")[:32]


def _saving(instance: scvrpsd.Instance, days: int) -> tuple[float, str]:
    """The policy's cost, as the best tour's exact one less the paired saving, and a line on it."""
    best = scvrpsd.solve(instance, recourse="restock", time_limit=1, threads=THREADS)
    started = time.perf_counter()
    run = scvrpsd.simulate(best, recourse="replan", days=days, threads=THREADS)
    saving, error = (
        100 * value / best.expected_cost for value in (run.saving, run.saving_standard_error)
    )
    line = (
        f"{label(instance)} saves {saving:5.2f}% ± {error:.2f} in "
        f"{time.perf_counter() - started:5.1f} s"
    )
    return best.expected_cost - run.saving, line


def eil51(_: int) -> None:
    """1,000 days at capacity 5, and at 10 with a cv of 0.4"""
    for instance in load(CASES[1]), load(CASES[2]).replace(cv=0.4):
        print(_saving(instance, 1000)[1])


def paper(_: int) -> None:
    """100 days of each case up to 105 nodes, against restock and against PyVRP's best margin"""
    savings = []
    for case in CASES:
        cost, line = _saving(load(case), 100)
        savings.append(-gap(cost, case["pyvrp_with_margin"]))
        print(f"{line}; {savings[-1]:5.2f}% under PyVRP", flush=True)
    print(f"{fmean(savings):.2f}% under PyVRP on average")


def one_call(seeds: int) -> None:
    """100 stops left of a plan of 110, with a random load: the default call against one of 5 s"""
    gaps, seconds, rng = [], [], np.random.default_rng(0)
    for capacity, unequal in (5, False), (10, True), (20, False), (20, True):
        instance = scattered(110, capacity, unequal)
        tour = scvrpsd.solve(instance, recourse="restock", time_limit=1, threads=THREADS).tour
        for _ in range(seeds):
            here = {"at": tour[9], "load": rng.uniform(0, capacity), "remaining": tour[10:]}
            quick, slow = (
                scvrpsd.replan(instance, **here, time_limit=limit, threads=THREADS)
                for limit in (None, 5)
            )
            gaps.append(gap(quick.expected_cost, slow.expected_cost))
            seconds.append(quick.runtime)
            print(
                f"capacity {capacity:2}: {gaps[-1]:6.3f}% in {1000 * seconds[-1]:.0f} ms",
                flush=True,
            )
    print(
        f"mean gap {fmean(gaps):.3f}%; mean {1000 * fmean(seconds):.0f} "
        f"ms, most {1000 * max(seconds):.0f} ms"
    )


if __name__ == "__main__":
    main(eil51, paper, one_call, seeds=2)
