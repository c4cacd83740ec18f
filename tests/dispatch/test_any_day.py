"""Seeded days that mix every feature of a fleet with chains of every kind of re-plan.

`SCVRPSD_SEEDS` sets the number of days, for a longer run.
"""

import json
import os
import pickle
import random

import numpy as np
import pandas as pd
import pytest
import scvrpsd
from scvrpsd import Fleet, InputError, Instance, Vehicle

pytestmark = pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
NAMES = [None, None, "unserved", "Summary", "Record", "van", "van 1", "vehicle 2", "=1", "2"]
SEARCH = {"iterations": 15, "threads": 1}


def some(rng, chance, **options):
    return {name: value for name, value in options.items() if rng.random() < chance}


def synthetic_instance(rng):
    size = rng.randint(4, 8)
    depots = [size - 1] * (rng.random() < 0.5)
    ids = [f"n{node}" for node in range(size)]
    coords = np.array([[50 + rng.random() / 9, 8 + rng.random() / 9] for _ in ids])
    # Random distances break the triangle inequality often.
    matrix = [[rng.randint(2, 25) * (a != b) for b in ids] for a in ids]
    customers = ids[1 : size - len(depots)]

    def by_id(draw):
        return {name: draw() for name in customers if rng.random() < 0.6} or None

    options = some(
        rng,
        0.3,
        deliveries="split",
        distribution="gamma",
        day_cv=0.2,
        service_time=5,
        durations=np.array(matrix) * 1.5,
        windows=by_id(lambda: (rng.choice([0, 500]), rng.choice([620, 900]))),
        needs=by_id(lambda: ["crane"]),
        penalties=by_id(lambda: rng.choice([1, 60])),
        priorities=by_id(lambda: rng.randint(1, 3)),
    )
    options |= {"mean": [rng.randint(10, 55) for _ in customers], "cv": rng.choice([0, 0.2])}
    return Instance.from_matrix(
        matrix, capacity=100, coords=coords, geographic=True, ids=ids, depots=depots, **options
    )


def synthetic_fleet(rng, instance):
    limits = {"max_load": 170, "max_duration": 240, "max_distance": rng.choice([45, 120])}
    options = some(rng, 0.3, **limits, reload_time=10, fixed_cost=7, start="8:00", pump_rate=9)
    options |= some(rng, 0.2, driving_cv=0.1, max_stops=3, balance=True, speed=40)
    options |= some(rng, 0.4, postpone=True)
    options |= some(rng, 0.4 * ("max_duration" in options), on_time=0.9)
    if rests := rng.random() < 0.3:
        options |= {"break_at": "8:30", "break_time": 20}

    def vehicle(name):
        depot, other = (rng.choice(instance.depots) for _ in range(2))
        own = some(rng, 0.25, **limits, capacity=60, depot=depot, refill_at=[other], count=2)
        own |= some(rng, 0.2, start="8:10", end="16:00", distance_cost=2, hourly_cost=30)
        own |= some(rng, 0.2, fixed_cost=3) | some(rng, 0.2 * rests, break_at="9:00")
        own |= rng.choice([{}, {}, {"returns": False}, {"end_depot": other}])
        return Vehicle(name, skills=["crane"] * (rng.random() < 0.8), **own)

    if instance.needs or rng.random() < 0.6:
        return Fleet([*map(vehicle, rng.sample(NAMES, rng.randint(1, 3)))], **options)
    return Fleet(rng.choice([None, 2, 3]), **options)


def synthetic_news(rng, plan, step):
    left = [int(node) for node in plan.tour if node]
    news = some(rng, 0.25, all=True, postpone=True)
    if plan.routes and rng.random() < 0.6:
        route = rng.choice(plan.routes)
        done = route.tour[: rng.randint(0, len(route.tour))].tolist()
        left = [node for node in left if node not in done]
        at = done[-1] if done and rng.random() < 0.8 else rng.choice(plan.instance.depots)
        news |= {"vehicle": route.name, "at": at, "load": rng.choice([0, 0.4, 1]) * route.capacity}
        factor = rng.choice([0.5, 1.1, 3])
        amounts = {node: factor * plan.instance.mean[node] for node in done}
        news["done"] = rng.choice([done, amounts])
    if left and rng.random() < 0.35:
        news["skip"] = rng.choice([left, left[:1]])
    if len(plan.routes) > 1 and rng.random() < 0.25:
        news["out"] = [rng.choice(plan.routes).name]
    if rng.random() < 0.2:
        news["add"] = pd.DataFrame(
            [{"id": f"new{step}", "lat": 50.05, "lon": 8 + step / 50, "demand": 20}]
        )
    elif rng.random() < 0.2:
        news["add"] = {rng.choice(plan.instance.customers): 20}
    return (news or {"all": True}) | some(rng, 0.6, time=520 + 40 * step)


def essence(plan):
    routes = [(route.nodes, route.vehicle, route.name, route.start) for route in plan.routes]
    return routes, sorted(plan.unserved), plan.served, plan.cancelled, plan.out, plan.feasible


def check_each_stop_once(plan):
    planned = [int(node) for route in plan.routes for node in route.tour]
    listed = [*planned, *plan.unserved, *plan.served, *plan.cancelled]
    assert sorted(listed) == plan.instance.customers


def legs_by_start(plan):
    """The mean time at which each vehicle sets out for each of its stops."""
    return {
        (route.name, *route.tour[: k + 1].tolist()): schedule.state_after(k)[0]
        for route, schedule in zip(plan.routes, plan.schedules, strict=True)
        for k in range(len(route.tour))
    }


def check_nothing_new_in_the_past(old, new, news):
    """A leg that begins before the news was planned, but for cancelled stops."""
    if "time" not in news:
        return
    orders = {
        route.name: [node for node in route.tour.tolist() if node not in news.get("skip", ())]
        for route in old.routes
    }
    for (name, *stops), time in legs_by_start(new).items():
        assert time >= news["time"] - 1e-6 or stops == orders[name][: len(stops)], (name, news)


def check_legs_as_told(plan, path):
    """The map's line has the plan's length, apart from refills that only the load calls for."""
    features = json.loads(path.read_text())["features"]
    nodes = {(x, y): node for node, (y, x) in enumerate(plan.instance.degrees.tolist())}
    if len(nodes) < len(plan.instance.ids):
        return
    for route, line in zip(plan.routes, features, strict=False):
        way = [nodes[x, y] for x, y in line["geometry"]["coordinates"]]
        length = sum(map(plan.instance.distance, way, way[1:]))
        assert route.length - 1e-6 <= length <= route.expected_distance + 1e-6
    assert plan.legs.sum() == pytest.approx(plan.length)


def check_outputs(plan, folder):
    problem = {"instance": plan.instance, "fleet": plan.fleet, "recourse": plan.recourse}
    suffixes = ["json", "csv", "xlsx"] + ["sol"] * (not plan.is_replanned)
    for suffix in [*suffixes, "geojson", "html"]:
        plan.write(folder / f"plan.{suffix}")
    copies = {
        "pickle": pickle.loads(pickle.dumps(plan)),
        "whole": scvrpsd.read_plan(folder / "plan.json"),
    }
    copies |= {each: scvrpsd.read_plan(folder / f"plan.{each}", **problem) for each in suffixes}
    for name, copy in copies.items():
        (routes, *rest), (own, *others) = essence(plan), essence(copy)
        if name == "sol":
            # It lists the routes by type of vehicle, and does not name them.
            routes, own = (sorted(route[:2] for route in each) for each in (routes, own))
        assert (own, others) == (routes, rest), name
        assert copy.expected_cost == pytest.approx(plan.expected_cost, rel=1e-6), name
    check_legs_as_told(plan, folder / "plan.geojson")
    assert str(plan)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SCVRPSD_SEEDS", "40"))))
def test_any_day_accounts_for_each_stop_and_reads_back(seed, tmp_path):
    rng, plan = random.Random(seed), None
    while plan is None:
        instance = synthetic_instance(rng)
        fleet, recourse = synthetic_fleet(rng, instance), rng.choice(["restock"] * 3 + ["detour"])
        try:
            plan = scvrpsd.solve(instance, fleet=fleet, recourse=recourse, **SEARCH)
        except InputError as error:
            check_refusal(error)
    for step in range(4):
        if step:
            old, news = plan, synthetic_news(rng, plan, step)
            try:
                plan = old.replan(**news, **SEARCH)
            except InputError as error:
                check_refusal(error)
                continue
            check_nothing_new_in_the_past(old, plan, news)
        check_each_stop_once(plan)
        check_outputs(plan, tmp_path)


def check_refusal(error):
    """Random limits and news may be impossible, but only for these reasons."""
    reasons = ("even alone", "no vehicle", "is before the start", "say which vehicle")
    assert any(reason in str(error) for reason in reasons), error
