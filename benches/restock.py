"""Planning with preventive restocking, against PyVRP with a safety margin; and the simulator."""

import re
from functools import partial
from statistics import fmean

import numpy as np
import scvrpsd
from common import THREADS, Case, data, fastest, gap, gaps, label, load, main, reference
from peers import fixed_trips_cost, pyvrp_plans


def _against_pyvrp(cases: list[Case], seeds: int) -> list[float]:
    """Prints the savings on PyVRP's trips, and returns our mean cost in each case."""
    ours, fixed, joined = [], [], []
    for case in cases:
        instance, seconds, costs = load(case), 30 if "a280" in case["file"] else 5, []
        distances = instance.distance_matrix()
        for seed in range(seeds):
            options = {"time_limit": seconds, "seed": seed, "threads": THREADS}
            costs.append(scvrpsd.solve(instance, recourse="restock", **options).expected_cost)
            plans = pyvrp_plans(instance, seconds, seed)
            fixed.append(
                -gap(costs[-1], min(fixed_trips_cost(instance, distances, plan) for plan in plans))
            )
            tours = (
                scvrpsd.evaluate(instance, np.concatenate(plan), recourse="restock")
                for plan in plans
            )
            joined.append(-gap(costs[-1], min(tour.expected_cost for tour in tours)))
            print(
                label(instance),
                f"{costs[-1]:11.2f} {fixed[-1]:6.2f}% {joined[-1]:6.2f}%",
                flush=True,
            )
        ours.append(fmean(costs))
    for name, savings in {"as fixed trips": fixed, "joined, with our thresholds": joined}.items():
        print(f"saving on PyVRP {name}: mean {fmean(savings):.2f}%, least {min(savings):.2f}%")
    return ours


def paper(seeds: int) -> None:
    """the 36 cases, 5 s (a280: 30 s)"""
    cases = reference("restock")
    found = [
        gap(cost, case["cost"])
        for cost, case in zip(_against_pyvrp(cases, seeds), cases, strict=True)
    ]
    print(f"gap to the reference: mean {fmean(found):.3f}%, worst {max(found):.3f}%")


def brief(seeds: int) -> None:
    """the 32 cases up to 105 nodes, 0.1 s"""
    gaps(reference("restock")[:32], 0.1, seeds, "restock")


def unequal(seeds: int) -> None:
    """unequal demands, 5 s"""
    _against_pyvrp(reference("unequal_demands"), seeds)


def certain(seeds: int) -> None:
    """cv 0 on CVRPLIB instances of 100 to 250 nodes, 10 s, against the published best"""
    names = [
        "M-n101-k10",
        "X-n101-k25",
        "X-n106-k14",
        "X-n110-k13",
        "X-n120-k6",
        "X-n200-k36",
        "ORTEC-n242-k12",
    ]
    costs = (
        re.search(r"Cost:? *(\S+)", data(f"cvrplib/{name}.sol").read_text())[1] for name in names
    )
    cases = [
        {"file": f"cvrplib/{name}.vrp", "capacity": None, "cv": 0, "cost": float(cost)}
        for name, cost in zip(names, costs, strict=True)
    ]
    gaps(cases, 10, seeds, "restock")


def thousand(seeds: int) -> None:
    """X-n1001-k43 with cv 0.2, 30 s, against the paper tour with thresholds added"""
    instance = scvrpsd.read(data("cvrplib/X-n1001-k43.vrp"), cv=0.2)
    for seed in range(seeds):
        solve = partial(scvrpsd.solve, instance, time_limit=30, seed=seed, threads=THREADS)
        added = scvrpsd.evaluate(instance, solve().tour, recourse="restock").expected_cost
        cost = solve(recourse="restock").expected_cost
        print(f"{cost:.0f} against {added:.0f}: {gap(cost, added):.2f}%")


def _numpy_days(plan: scvrpsd.Plan, days: int) -> np.ndarray:
    instance, rng, d = plan.instance, np.random.default_rng(0), plan.instance.distance
    load, cost = np.full(days, instance.capacity), np.full(days, plan.length)
    for stop, following, threshold in zip(
        plan.tour, [*plan.tour[1:], 0], plan.thresholds, strict=True
    ):
        demand = rng.normal(instance.mean[stop], instance.sd[stop], days).clip(0, instance.capacity)
        fails = demand > load
        load = np.where(fails, instance.capacity, load) - demand
        refills = load < threshold
        load = np.where(refills, instance.capacity, load)
        cost += fails * (d(stop, 0) + d(0, stop))
        cost += refills * (d(stop, 0) + d(0, following) - d(stop, following))
    return cost


def simulation(_: int) -> None:
    """200,000 days of kroA100 at capacity 5, against NumPy"""
    case = reference("restock")[17]
    plan = scvrpsd.evaluate(load(case), case["tour"], recourse="restock")
    ours = partial(
        scvrpsd.simulate,
        plan.instance,
        plan.tour,
        recourse="restock",
        days=200_000,
        threads=THREADS,
    )
    theirs = partial(_numpy_days, plan, 200_000)
    assert abs(ours().mean - theirs().mean()) < 6 * ours().standard_error
    print(f"{fastest(ours):.3f} s, {fastest(theirs) / fastest(ours):.1f} times NumPy")


if __name__ == "__main__":
    main(paper, brief, unequal, certain, thousand, simulation)
