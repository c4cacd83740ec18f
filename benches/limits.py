"""Whether every call keeps its time limit: it must end within 1.3 times the limit plus 0.5 s.

The instances are synthetic, and half of their stops have a window. The time includes building the
plan's routes. The exit status is 1 if a call is late.

    python benches/limits.py [--stops 2000] [--limit 3] [--threads 1] [--cpu] [NAME ...]
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scvrpsd import Fleet, Instance, Plan, Vehicle, solve

REPLAN_LIMIT = 0.5
#: A name, the time limit if there is one, and the call.
Call = tuple[str, float | None, Callable[[], Plan]]


def instance(stops: int, **options: Any) -> Instance:
    """Stops in a square around the depot, of which a truck serves about 30 in a shift."""
    rng = np.random.default_rng(0)
    coords = np.vstack([[30, 30], rng.uniform(0, 60, (stops, 2))])
    opens = rng.integers(30, 330, stops + 1).tolist()
    given = {
        "capacity": 100,
        "mean": rng.integers(1, 10, stops).astype(float),
        "service_time": 8,
        "windows": {stop: (opens[stop], opens[stop] + 120) for stop in range(1, stops + 1, 2)},
    }
    return Instance.from_coords(coords, **given | options)


def problems(stops: int) -> dict[str, tuple[dict[str, Any], Fleet | None]]:
    """The options of the instance, and the fleet, for each feature."""
    few, enough, shift = stops // 30, stops // 18, partial(Fleet, max_duration=480)
    mixed = [Vehicle("truck", few, 100, fixed_cost=50), Vehicle("van", None, 40, hourly_cost=20)]
    day, always = {"day_cv": 0.15}, {"windows": None}
    return {
        "windows": ({}, shift()),
        "certain": ({"cv": 0}, shift(max_load=100)),
        "on_time": ({}, shift(on_time=0.95, driving_cv=0.1, break_at=240, break_time=30)),
        "too few": ({}, shift(few // 2)),
        "postpone": ({}, shift(few, postpone=True)),
        "postpone on_time": ({}, shift(few, postpone=True, on_time=0.95)),
        "postpone half": ({}, shift(few // 2, postpone=True)),
        "balance": ({}, shift(enough, balance=True)),
        "balance on_time": ({}, shift(enough, balance=True, on_time=0.95)),
        "mixed": ({"depots": [2], "penalties": {3: 20, 9: 15}}, shift(mixed, max_stops=25)),
        "no windows": (always, shift(on_time=0.95)),
        "long routes": (always, Fleet(4, max_stops=stops // 4 + 1)),
        "day factor": (day, shift(on_time=0.95)),
        "day factor postpone": (day, shift(few, postpone=True)),
        "day factor balance": (day, shift(enough, balance=True)),
        "day factor, one vehicle": (day | always, None),
    }


def calls(stops: int, limit: float, threads: int) -> Iterator[Call]:
    """A search for each problem, re-plans of some, and searches without a limit."""
    order = pd.DataFrame([{"id": "new", "x": 31, "y": 33, "mean": 5}])

    @cache
    def planned(name: str, seconds: float | None) -> Plan:
        options, fleet = problems(stops)[name]
        return solve(instance(stops, **options), fleet=fleet, time_limit=seconds, threads=threads)

    for name in problems(stops):
        yield name, limit, partial(planned, name, limit)
    for name in ("windows", "on_time", "postpone", "day factor"):

        def replan(news: str, seconds: float | None, name: str = name) -> Plan:
            plan = planned(name, limit)
            first = plan.routes[0]
            options: dict[str, Any] = {
                "all": {"at": int(first.tour[0]), "load": 20, "all": True},
                "out": {"out": [first.name], "postpone": True},
                "add": {"add": order, "postpone": True},
            }[news]
            return plan.replan(**options, time_limit=seconds, threads=threads)

        for news in ("all", "out", "add"):
            yield f"{name}: replan {news}", REPLAN_LIMIT, partial(replan, news, REPLAN_LIMIT)
        yield f"{name}: replan all, no limit", None, partial(replan, "all", None)
    for name in ("windows", "postpone", "postpone on_time", "postpone half", "balance"):
        yield f"{name}, no limit", None, partial(planned, name, None)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the rows to run; the default is all")
    parser.add_argument("--stops", type=int, default=2000)
    parser.add_argument("--limit", type=float, default=3)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--cpu", action="store_true", help="judge CPU time, on a busy machine")
    args, late = parser.parse_args(), 0
    warnings.simplefilter("ignore")
    print("| Call | Limit | Seconds | CPU | Routes | Unserved | Feasible | Cost | |")
    print("|---" * 9 + "|")
    for name, limit, call in calls(args.stops, args.limit, args.threads):
        if args.names and name not in args.names:
            continue
        started, used = time.perf_counter(), time.process_time()
        plan = call()
        routes, feasible = len(plan.routes), plan.feasible
        seconds, cpu = time.perf_counter() - started, time.process_time() - used
        is_late = limit is not None and (cpu if args.cpu else seconds) > 1.3 * limit + 0.5
        late += is_late
        print(
            f"| {name} | {limit or ''} | {seconds:.2f} | {cpu:.2f} | {routes} | "
            f"{len(plan.unserved)} | {feasible} | {plan.expected_cost:.0f} | {'late' * is_late} |",
            flush=True,
        )
    return int(late > 0)


if __name__ == "__main__":
    sys.exit(main())
