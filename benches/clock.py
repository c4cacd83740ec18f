"""Windows and mixed fleets with random demands and traffic, and the dispatcher's commands."""

import math
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from itertools import product
from multiprocessing import Pool
from statistics import fmean

import numpy as np
import scvrpsd
from common import HERE, THREADS, alone, data, fastest, gap, main, reference
from peers import pyvrp_windows

sys.path.append(str(HERE.parent / "tests"))
import plain_days
from lunch_closures import least_chance, lunch_day


def _instance(*arguments: int) -> scvrpsd.Instance:
    return plain_days.working_day(*arguments)[1]


def everything(seeds: int) -> None:
    """every source of chance at once; each chance against 400,000 plain NumPy days"""
    for (customers, seconds, mixed), seed in product(
        [(100, 2, False), (1000, 10, False), (1000, 10, True)], range(seeds)
    ):
        case, _, fleet = plain_days.working_day(customers, seed, mixed)
        make = partial(_instance, customers, seed, mixed)
        plan, megabytes = alone(make, fleet=fleet, time_limit=seconds, seed=seed)
        worst, rng = 0.0, np.random.default_rng(seed)
        for route in plan.routes[:12]:
            _, on_time, windows = plain_days.sampled(case, plan, route, 400_000, rng)
            errors = np.abs(windows - plan.window_probabilities[route.stops])
            worst = max(worst, *errors, abs(on_time - route.on_time_probability))
        print(
            f"{customers} customers{', mixed' * mixed}: {plan.expected_cost:.0f}, "
            f"feasible {plan.feasible}, {plan.runtime:.2f} s, {megabytes:.0f} MB, "
            f"worst error {worst:.4f}",
            flush=True,
        )


def margins(seeds: int) -> None:
    """every fifth Solomon case with gamma demands of cv 0.3, each window kept on 95% of days:
    2 s, against PyVRP at the best of 12 margins, 2 s each"""
    savings = []
    for case, seed in product(reference("certain")["solomon"][::5], range(seeds)):
        demands = {"cv": 0.3, "distribution": "gamma", "deliveries": "split"}
        instance = scvrpsd.read(data(case["file"]), metric=case["metric"], **demands)
        instance, fleet = instance.annotated(fleet=None, vehicles=None), scvrpsd.Fleet(on_time=0.95)
        ours = scvrpsd.solve(instance, fleet=fleet, time_limit=2, seed=seed, threads=THREADS)
        tasks = [
            (instance, each, 2, seed) for each in product([1, 0.93, 0.87, 0.8], [1, 1.03, 1.1])
        ]
        with Pool(THREADS) as pool:
            plans = [
                scvrpsd.evaluate(instance, each, fleet=fleet)
                for each in pool.starmap(pyvrp_windows, tasks, 1)
            ]
        theirs = min((plan.expected_cost for plan in plans if plan.feasible), default=math.inf)
        savings.append(-gap(ours.expected_cost, theirs))
        print(
            f"{case['file']:22}{ours.expected_cost:9.1f}{theirs:9.1f}  {ours.feasible}", flush=True
        )
    kept = [saving for saving in savings if saving < 100]
    print(f"saving: mean {fmean(kept):.2f}%, least {min(kept):.2f}%")
    print(f"no margin kept the chances in {len(savings) - len(kept)} runs")


def lunch(seeds: int) -> None:
    """200 customers of whom a third close for lunch, 2 s, against the same with only each one's
    longer span; the least chance of a window or a shift in 200,000 plain NumPy days"""
    savings = []
    for seed in range(seeds):
        case, both, longer, fleet = lunch_day(200, seed)
        plan, other = (
            scvrpsd.solve(each, fleet=fleet, time_limit=2, seed=seed, threads=THREADS)
            for each in (both, longer)
        )
        savings.append(-gap(plan.expected_cost, other.expected_cost))
        print(
            f"{plan.expected_cost:9.1f}{other.expected_cost:9.1f}  feasible {plan.feasible}, "
            f"{plan.runtime:.2f} s, least chance {least_chance(case, plan, 200_000):.4f}",
            flush=True,
        )
    print(f"saving: mean {fmean(savings):.2f}%, least {min(savings):.2f}%")


def balance(seeds: int) -> None:
    """100 evenly spread customers, 1 s: the longest mean day over the average"""
    for vehicles, seed in product([6, 9, 12], range(seeds)):
        _, instance, _ = plain_days.working_day(100, seed)
        fleet = scvrpsd.Fleet(vehicles, speed=45, reload_time=20, balance=True)
        instance = instance.replace(windows={}, day_cv=0)
        plan = scvrpsd.solve(instance, fleet=fleet, time_limit=1, seed=seed, threads=THREADS)
        print(f"{len(plan.routes)} of {vehicles}: {plan.notes[0][1]}")


def commands(seeds: int) -> None:
    """whole `replan` commands, with every source of chance"""
    for customers, seed in product([30, 200], range(seeds)):
        _, instance, fleet = plain_days.working_day(customers, seed)
        if customers == 30:
            instance = instance.replace(windows={0: (420, 1400), 5: (420, 900)})
            fleet = replace(fleet, vehicles=1, max_duration=960)
        plan = scvrpsd.solve(instance, fleet=fleet, time_limit=1)
        with tempfile.TemporaryDirectory() as folder:
            plan.write(path := f"{folder}/plan.json")
            command = [sys.executable, "-m", "scvrpsd", "replan", path, "--at", str(plan.tour[0])]
            for more in [], ["--time", "11:00"]:
                line = [*command, "--load", "7000", *more, *["--all"] * (customers > 30)]
                seconds = fastest(partial(subprocess.run, line, capture_output=True), 2)
                print(f"{customers} stops {' '.join(line[7:])}: {seconds:.2f} s", flush=True)


if __name__ == "__main__":
    main(everything, margins, lunch, balance, commands)
