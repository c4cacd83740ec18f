"""Choosing the day of each visit, in a closed loop on real daily use.

The withdrawals of nn5's 111 cash machines are the use of tanks that hold 10 to 24 days. The sizes,
the places, the trucks and the shifts are synthetic. Trucks run on every day of the week.
"""

import argparse
import datetime
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from multiprocessing import get_context

import numpy as np
import scvrpsd
from common import THREADS
from forecast import records
from scvrpsd.experiments.closed_loop.loop import ClosedLoop, Morning
from scvrpsd.experiments.closed_loop.policies import Scheduled, WhenDue
from scvrpsd.forecast.records import Records
from scvrpsd.forecast.tanks import predict
from scvrpsd.model.tank_backtest import PolicyRun
from scvrpsd.model.tanks import Tanks
from scvrpsd.solvers.scheduling import horizon_for, plan_days

FLEET = scvrpsd.Fleet(
    [scvrpsd.Vehicle(count=None, hourly_cost=30)], max_duration=480, speed=45, reload_time=20
)
# The days of use before the first one that is driven.
EARLIER_DAYS = 365
# The simple rule considers a tank that is emptier than this.
OPTIONAL_FROM = 0.45


@dataclass(frozen=True, kw_only=True)
class SimpleRule(WhenDue):
    """Also offers tanks that are not due, at a penalty by their distance and their emptiness."""

    weight: float

    def penalties(self, morning: Morning) -> np.ndarray:
        empty = np.nan_to_num(morning.forecast.amount[:, 0] / morning.forecast.tanks.size)
        beyond = np.maximum(empty - OPTIONAL_FROM, 0) / (1 - OPTIONAL_FROM)
        distance = morning.instance.distance_matrix()[0]
        return super().penalties(morning) + self.weight * distance * beyond**2


def _layout(daily: np.ndarray, seed: int) -> tuple[scvrpsd.Instance, Tanks]:
    """Tanks with this mean daily use in a square of 60 km, with the depot at its centre."""
    rng, nodes = np.random.default_rng(seed), len(daily) + 1
    places = np.r_[[[30, 30]], rng.uniform(0, 60, (len(daily), 2))]
    size = np.r_[np.nan, daily * rng.uniform(10, 24, len(daily))]
    never = np.zeros(nodes, int)
    tanks = Tanks(
        size=size, reserve=0 * size, level=np.full(nodes, np.nan), level_day=never, asked_day=never
    )
    return scvrpsd.Instance.from_coords(places, capacity=1400, service_time=15), tanks


@cache
def _nn5() -> Records:
    past = records("nn5")[1]
    return Records(past.customers + 1, past.who + 1, past.amounts, past.days)


def _run(options: argparse.Namespace, job: tuple[str, str, float, int]) -> tuple[PolicyRun, float]:
    """One policy on one layout over nn5's last days, and the seconds that it took."""
    warnings.simplefilter("ignore", scvrpsd.InputWarning)
    (name, known, run_out, layout), usage, started = job, _nn5(), time.perf_counter()
    last = int(usage.days[-1])
    first = last + 1 - options.days
    usage = usage.only(usage.days >= first - EARLIER_DAYS)
    before = usage.before(first)
    daily = np.bincount(before.who, before.amounts)[1:] / before.counts()[1:]
    instance, tanks = _layout(daily, layout)
    limit = {"time_limit": None if options.iterations else options.seconds}
    search = limit | {"iterations": options.iterations, "recourse": "restock", "threads": 1}
    if name != "schedule" and options.rule_iterations:
        search |= {"time_limit": None, "iterations": options.rule_iterations}
    shared = {"fleet": FLEET, "run_out": run_out, "search": search}
    if name == "schedule":
        policy = Scheduled(days=options.horizon, **shared)
    elif name == "due":
        policy = WhenDue(**shared)
    else:
        policy = SimpleRule(weight=float(name.removeprefix("rule:")), **shared)
    loop = ClosedLoop(
        instance=instance,
        tanks=tanks,
        usage=usage,
        first=datetime.date.fromordinal(first),
        last=datetime.date.fromordinal(last),
        is_working=lambda _: True,
        known=known,
    )
    return loop.run(policy), time.perf_counter() - started


def _show(label: str, run: PolicyRun, more: str) -> None:
    print(
        f"{label:38} cost {run.cost:8.0f}, {run.visits:4} visits, delivered {run.delivered:7.0f}, "
        f"stock {run.stock_change:+6.0f}, dry {run.run_out_rate:5.1%} "
        f"(forecast {run.expected_run_outs / (run.visits or 1):.1%}), late {run.late_routes}{more}",
        flush=True,
    )


def _compare(options: argparse.Namespace, cases: list[tuple[str, str, float]]) -> None:
    """Prints each run as it ends, then each case's total and its saving on filling when due."""
    layouts = range(options.first_layout, options.first_layout + options.layouts)
    jobs = [(*case, layout) for case, layout in product(cases, layouts)]
    days = dict.fromkeys(cases, ())
    with ProcessPoolExecutor(options.processes) as pool:
        for job, (run, seconds) in zip(jobs, pool.map(partial(_run, options), jobs), strict=True):
            _show("{} {} {:.0%} layout {}".format(*job), run, f" ({seconds:.0f} s)")
            days[job[:3]] += run.days
    for case in cases:
        run, saving = PolicyRun(days[case]), ""
        if case[0] != "due" and (due := PolicyRun(days.get(("due", *case[1:]), ()))).cost:
            share = run.cost / due.cost
            saving = (
                f"; saves {1 - share:.1%}, {1 - share * due.delivered / run.delivered:.1%} a unit"
            )
        _show("all: {} {} {:.0%}".format(*case), run, saving)


def saving(options: argparse.Namespace) -> None:
    """with levels known each morning: the schedule, filling when due, and the simple rule"""
    _compare(options, [(name, "levels", 0.02) for name in options.policies or POLICIES])


def tickets(options: argparse.Namespace) -> None:
    """from tickets alone: the share of visits that find a tank dry, at a run_out of 2% and 5%"""
    _compare(
        options, [*product(options.policies or ["schedule", "due"], ["tickets"], [0.02, 0.05])]
    )


def _large(seconds: float) -> str:
    warnings.simplefilter("ignore", scvrpsd.InputWarning)
    rng, count, today = np.random.default_rng(0), 2000, datetime.date(2026, 1, 12)
    daily = rng.uniform(10, 30, count)
    instance, tanks = _layout(daily, 0)
    # A year of tickets: each tank is filled at a fixed interval, when about 70% empty.
    interval = np.round(0.7 * tanks.size[1:] / daily)
    ago, who = np.nonzero((np.arange(365)[:, None] + rng.integers(0, 99, count)) % interval == 0)
    amounts = np.minimum(
        (daily * interval)[who] * rng.gamma(100, 0.01, len(who)), tanks.size[who + 1]
    )
    past = Records(count + 1, who + 1, amounts, today.toordinal() - 365 + ago)
    dates = [today + datetime.timedelta(day) for day in range(5)]
    monday, started = today + datetime.timedelta(7), time.perf_counter()
    forecast = predict(tanks, past, None, today.toordinal(), horizon_for(dates, monday))
    left = seconds - (time.perf_counter() - started)
    schedule = plan_days(
        instance, forecast, dates, monday, fleet=FLEET, time_limit=left, threads=THREADS
    )
    elapsed, plans = time.perf_counter() - started, schedule.plans.values()
    return (
        f"{elapsed:.1f} s ({seconds - left:.1f} s to forecast), "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB; "
        f"visits {[int((plan.tour > 0).sum()) for plan in plans]}, "
        f"cost {sum(plan.expected_cost for plan in plans):.0f}, "
        f"feasible {all(plan.feasible for plan in plans)}, notes {dict(schedule.notes)}"
    )


def scale(options: argparse.Namespace) -> None:
    """2,000 synthetic tanks over 5 days, from a year of tickets: the time and the peak memory"""
    with get_context("forkserver").Pool(1) as pool:
        print(pool.apply(_large, (options.scale_seconds,)))


POLICIES = ["schedule", "rule:2", "rule:3", "rule:4", "due"]

if __name__ == "__main__":
    measures = {each.__name__: each for each in (saving, tickets, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("measures", nargs="*", help=f"any of {', '.join(measures)}")
    add("--days", type=int, default=80, help="the days to drive")
    add("--layouts", type=int, default=3)
    add("--first-layout", type=int, default=3, help="the visit costs were tuned on 0 to 2")
    add("--policies", nargs="+", help="any of schedule, due and rule:WEIGHT")
    add("--horizon", type=int, default=5, help="the days that each schedule plans")
    add("--seconds", type=float, default=1, help="for each morning's search")
    add("--iterations", type=int, help="in place of --seconds")
    add("--rule-iterations", type=int, help="the same, only for the policies that plan one day")
    add("--scale-seconds", type=float, default=9.5, help="the time limit of scale")
    add("--processes", type=int, default=THREADS)
    arguments = parser.parse_args()
    for name in arguments.measures or measures:
        print(f"\n{name}: {measures[name].__doc__}", flush=True)
        measures[name](arguments)
