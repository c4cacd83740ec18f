"""Plans made from real histories, and driven on the days that followed.

The depots, trucks and shifts are made up, and so are the places of the cash machines and shops.
"""

import csv
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
import scvrpsd
from common import THREADS, data, main
from forecast import records
from peers import pyvrp_shifts
from scvrpsd.forecast import dated, undated

SECONDS, DAYS, EARLIER_DAYS, SPACING = 0.5, 60, 12, 3
# What PyVRP gets for each margin on each of the earlier days.
TRIAL_SECONDS = 0.1
MARGINS = [*product([1, 0.9, 0.8, 0.7], [1, 0.92, 0.84])]


class Setting(NamedTuple):
    series: str
    capacity: float
    hours: float


SETTINGS = [
    *(Setting("evreka", capacity, hours) for capacity, hours in [(30, 4), (60, 4), (45, 6)]),
    *(Setting("nn5", capacity, hours) for capacity, hours in [(200, 5), (400, 5), (300, 8)]),
]
PEAK_SETTINGS = [Setting("favorita", *each) for each in [(12_000, 5), (20_000, 4), (15_000, 8)]]
PEAK_ITERATIONS = 200
Planner = Callable[[Setting, int, int], tuple[scvrpsd.Plan, np.ndarray]]


@cache
def _series(name: str) -> tuple[np.ndarray, str, object]:
    """The depot and the sites, the metric, and the records."""
    ids, past = records(name)
    if name in ("nn5", "favorita"):
        return (
            np.r_[[[20, 20]], np.random.default_rng(0).uniform(0, 50, (len(ids), 2))],
            "euclidean",
            past,
        )
    with data(f"histories/{name}/sites.csv").open() as file:
        places = {row["id"]: [float(row["lat"]), float(row["lon"])] for row in csv.DictReader(file)}
    sites = np.array([places[site] for site in ids])
    return np.r_[[np.median(sites, axis=0) + 0.04], sites], "haversine", past


def _day(setting: Setting, day: int, knowledge: str) -> tuple[scvrpsd.Instance, np.ndarray]:
    """The day's instance from the earlier records, and its real amounts."""
    places, metric, past = _series(setting.series)
    before, today = past.before(day), past.only(past.days == day)
    if knowledge == "undated":
        forecast = undated.predict(before)
    else:
        forecast = dated.predict(before, day if knowledge == "date" else None)
    today = today.only((forecast.mean > 0)[today.who])
    instance = scvrpsd.Instance.from_coords(
        places[np.r_[0, today.who + 1]],
        metric=metric,
        capacity=setting.capacity,
        mean=forecast.mean[today.who],
        cv=forecast.own_cv(forecast.day_cv)[today.who],
        day_cv=forecast.day_cv,
        distribution="gamma",
        deliveries="split",
        service_time=10,
    )
    return instance, today.amounts


def _fleet(setting: Setting) -> scvrpsd.Fleet:
    return scvrpsd.Fleet(max_duration=60 * setting.hours, on_time=0.95, speed=40, reload_time=20)


def _ours(knowledge: str, setting: Setting, day: int, seed: int) -> tuple[scvrpsd.Plan, np.ndarray]:
    instance, amounts = _day(setting, day, knowledge)
    options = {"time_limit": SECONDS, "seed": seed, "threads": 1}
    return scvrpsd.solve(instance, fleet=_fleet(setting), **options), amounts


def _counted(setting: Setting, day: int, seed: int) -> tuple[scvrpsd.Plan, np.ndarray]:
    """Our plan for the date after a number of iterations, which any machine reproduces."""
    instance, amounts = _day(setting, day, "date")
    options = {"iterations": PEAK_ITERATIONS, "seed": seed, "threads": 1}
    return scvrpsd.solve(instance, fleet=_fleet(setting), **options), amounts


def _theirs(
    margins: tuple[float, float], seconds: float, setting: Setting, day: int, seed: int
) -> tuple[scvrpsd.Plan, np.ndarray]:
    """PyVRP gets our forecast's means, and its routes get our thresholds."""
    (instance, amounts), fleet = _day(setting, day, "date"), _fleet(setting)
    routes = pyvrp_shifts(instance, fleet, margins, seconds, seed)
    return scvrpsd.evaluate(instance, routes, fleet=fleet), amounts


def _drive(planner: Planner, setting: Setting, seed: int, day: int) -> list[tuple[float, ...]]:
    """For each route: the promised and the real distance, and chance of being on time."""
    warnings.simplefilter("ignore", scvrpsd.InputWarning)
    plan, amounts = planner(setting, day, seed)
    real = scvrpsd.simulate(plan, amounts=[amounts], threads=1)
    return [
        (route.expected_cost, cost, route.on_time_probability, kept)
        for route, cost, kept in zip(
            plan.routes, real.route_costs[0], real.on_time_rates, strict=True
        )
    ]


def _rows(planner: Planner, setting: Setting, days: np.ndarray, seeds: int) -> np.ndarray:
    with ProcessPoolExecutor(THREADS) as pool:
        runs = (
            pool.map(partial(_drive, planner, setting, seed), days.tolist())
            for seed in range(seeds)
        )
        return np.array([row for run in runs for rows in run for row in rows])


def _show(name: str, rows: np.ndarray, days: int) -> None:
    promised, real, chance, kept = rows.T
    print(
        f"  {name:22} {len(rows) / days:5.2f} routes, distance {real.sum() / days:6.1f} "
        f"({real.sum() / promised.sum() - 1:+.1%} on the promise), on time {kept.mean():.1%} "
        f"(promised {chance.mean():.1%}; {kept[chance < 0.99].mean():.1%} of those under 99%)",
        flush=True,
    )


def _settings() -> Iterator[tuple[Setting, np.ndarray, np.ndarray]]:
    """Each with some earlier days, and the days to drive: one in three of the last half year."""
    for setting in SETTINGS:
        print(setting)
        days = np.unique(_series(setting.series)[2].days)[::-SPACING][::-1]
        yield setting, days[-DAYS - EARLIER_DAYS : -DAYS], days[-DAYS:]


def _best_margins(setting: Setting, days: np.ndarray) -> tuple[float, float]:
    """The margins on load and time with the least real distance, of those that were on time."""

    def rank(margins: tuple[float, float]) -> tuple[float, float]:
        _, real, _, kept = _rows(partial(_theirs, margins, TRIAL_SECONDS), setting, days, 1).T
        return -min(kept.mean(), 0.95), real.sum()

    return min(MARGINS, key=rank)


def promise(seeds: int) -> None:
    """for the date, for an unknown day, from the same records without their dates, and by PyVRP
    with the margins that were best on the earlier days"""
    for setting, earlier, days in _settings():
        planners = {each: partial(_ours, each) for each in ["date", "no date", "undated"]}
        best = _best_margins(setting, earlier)
        planners[f"PyVRP {best}"] = partial(_theirs, best, SECONDS)
        for name, planner in planners.items():
            _show(name, _rows(planner, setting, days, seeds), seeds * DAYS)


def december(seeds: int) -> None:
    """the busiest week of favorita's year, 18 to 24 December, in 2014 to 2016"""
    for setting in PEAK_SETTINGS:
        print(setting)
        weeks = []
        for year in (2014, 2015, 2016):
            days = date(year, 12, 18).toordinal() + np.arange(7)
            weeks.append(_rows(_counted, setting, days, seeds))
            _show(str(year), weeks[-1], 7 * seeds)
        _show("all", np.concatenate(weeks), 21 * seeds)


if __name__ == "__main__":
    main(promise, december)
