"""Fleets against PyVRP, and at 1,000 customers."""

import re
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import fmean

import numpy as np
import published
import scvrpsd
from common import THREADS, alone, data, gap, label, main
from peers import pyvrp_routes

CVRPLIB = [
    *("M-n101-k10", "X-n101-k25", "X-n106-k14", "X-n110-k13", "X-n120-k6"),
    *("X-n200-k36", "ORTEC-n242-k12", "X-n502-k39", "X-n1001-k43"),
]


def certain(seeds: int) -> None:
    """CVRPLIB with cv 0, 10 s: our gap, and that of the better of two PyVRP runs side by side"""
    ours, theirs = [], []
    for name, seed in product(CVRPLIB, range(seeds)):
        instance = scvrpsd.read(data(f"cvrplib/{name}.vrp"), cv=0)
        best = float(re.search(r"Cost:? *(\S+)", data(f"cvrplib/{name}.sol").read_text())[1])
        fleet = scvrpsd.Fleet(max_load=instance.capacity)
        result = scvrpsd.solve(instance, fleet=fleet, time_limit=10, seed=seed, threads=THREADS)
        task = (
            instance.distance_matrix(),
            instance.mean[1:].astype(int).tolist(),
            int(instance.capacity),
            10,
        )
        with ProcessPoolExecutor(THREADS) as pool:
            runs = [pool.submit(pyvrp_routes, *task, THREADS * seed + k) for k in range(THREADS)]
        cost = min(
            scvrpsd.evaluate(instance, run.result(), fleet=fleet).expected_cost for run in runs
        )
        ours.append(gap(result.expected_cost, best))
        theirs.append(gap(cost, best))
        print(label(instance), f"{ours[-1]:7.3f} {theirs[-1]:7.3f}", flush=True)
    print(f"mean gap {fmean(ours):.3f}% against {fmean(theirs):.3f}%")


def margins(seeds: int) -> None:
    """every third on-time case, 1 s, against PyVRP at the best of 16 margins, 0.5 s each"""
    savings = []
    for case, seed in product(published.SETS["on_time_fleet"][::3], range(seeds)):
        instance, fleet = published.load(case), published.fleet_of(case)
        options = {"recourse": case["recourse"], "fleet": fleet}
        ours = scvrpsd.solve(instance, time_limit=1, seed=seed, threads=THREADS, **options)
        distances, demands = instance.distance_matrix(), instance.mean[1:].astype(int).tolist()
        with ProcessPoolExecutor(THREADS) as pool:
            runs = [
                pool.submit(
                    pyvrp_routes,
                    distances,
                    demands,
                    max(*demands, int(load * fleet.max_load)),
                    0.5,
                    seed,
                    int(max(time * fleet.max_duration, *(distances[0] + distances[:, 0]))),
                )
                for load, time in product([1, 0.93, 0.85, 0.77], [1, 0.9, 0.8, 0.7])
            ]
        costs = [_best_directions(instance, run.result(), options) for run in runs]
        savings.append(-gap(ours.expected_cost, min(costs)))
        print(label(instance), f"{ours.expected_cost:9.2f} {min(costs):9.2f}", flush=True)
    print(f"saving: mean {fmean(savings):.2f}%, least {min(savings):.2f}%")


def _best_directions(instance: scvrpsd.Instance, routes: list[list[int]], options: dict) -> float:
    """The cost with each route in its better direction; infinite if neither keeps the limits."""
    plans = [
        scvrpsd.evaluate(instance, [route[::way] for route in routes], **options) for way in (1, -1)
    ]

    def cost(route: scvrpsd.Route) -> float:
        broken = options["fleet"].broken(
            route.expected_load, route.expected_duration, route.on_time_probability
        )
        return np.inf if broken else route.expected_cost

    return sum(map(min, *([*map(cost, plan.routes)] for plan in plans)))


def _dealer() -> scvrpsd.Instance:
    """Synthetic: 1,000 gamma demands near 900 within 60 km, for trucks of 9,000."""
    rng = np.random.default_rng(0)
    points, mean = np.r_[[[30, 30]], rng.uniform(0, 60, (1000, 2))], rng.uniform(500, 1300, 1000)
    demands = {"mean": mean, "cv": 0.3, "distribution": "gamma", "deliveries": "split"}
    return scvrpsd.Instance.from_coords(points, capacity=9000, service_time=12, **demands)


def thousand(seeds: int) -> None:
    """1,000 customers, each route within a shift on 95% of days, 5 s"""
    for hours, seed in product([4, 8], range(seeds)):
        fleet = scvrpsd.Fleet(max_duration=60 * hours, on_time=0.95, speed=50, reload_time=20)
        result, megabytes = alone(_dealer, fleet=fleet, time_limit=5, seed=seed)
        figures = (
            f"{result.expected_cost:.0f} in {len(result.routes)} routes, {result.runtime:.2f} s"
        )
        print(f"{hours} h: {figures}, {megabytes:.0f} MB, feasible {result.feasible}")


if __name__ == "__main__":
    main(certain, margins, thousand)
