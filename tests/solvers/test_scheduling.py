"""The search over days, against brute force and on the cases that a dealer meets."""

import datetime
import itertools
import math
from statistics import NormalDist

import numpy as np
import pytest
from scvrpsd import Fleet, InputError, Instance, Vehicle, evaluate
from scvrpsd.model.problem import resolve
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.tanks import TankForecast, Tanks
from scvrpsd.solvers.scheduling import horizon_for, plan_days
from scvrpsd.solvers.visits import Needs

MONDAY = datetime.date(2026, 1, 5)
WEEK = [MONDAY + datetime.timedelta(day) for day in range(5)]
NEXT = MONDAY + datetime.timedelta(7)


def forecast_of(room, use, size=100.0, asked=None, cv=0.1, day_cv=0.0):
    """Synthetic tanks with this room on Monday, and independent normal use on each day."""
    room, use = np.r_[0, room][:, None], np.r_[0, np.broadcast_to(use, len(room))][:, None]
    size, days = np.r_[np.nan, np.broadcast_to(size, len(room) - 1)], np.arange(8)
    mean, sd = room + use * days, cv * use * np.sqrt(days)
    risk = np.vectorize(NormalDist().cdf)(np.nan_to_num(mean - size[:, None], nan=-1) / (sd + 1e-9))
    asked_day = np.zeros(len(size), np.int64)
    for node, date in (asked or {}).items():
        asked_day[node] = date.toordinal()
    blank = {"level": size * np.nan, "level_day": 0 * asked_day}
    return TankForecast(
        tanks=Tanks(size=size, reserve=0 * size, asked_day=asked_day, **blank),
        first_day=MONDAY.toordinal(),
        use=use + 0.0 * days,
        room=mean,
        room_sd=sd,
        amount=np.fmin(mean, size[:, None]),
        amount_sd=sd,
        risk=risk,
        day_cv=day_cv,
    )


def scattered(customers, seed=0, capacity=400, **options):
    coords = np.random.default_rng(seed).uniform(-30, 30, (customers + 1, 2))
    return Instance.from_coords(coords, capacity=capacity, **options)


def week(instance, forecast, **options):
    return plan_days(instance, forecast, WEEK, NEXT, iterations=300, threads=1, **options)


def days_of(schedule):
    """The weekdays on which each customer is visited."""
    found = {}
    for date, plan in schedule.plans.items():
        assert plan.feasible
        assert plan.instance.date == date
        for node in plan.tour[plan.tour > 0]:
            found.setdefault(int(plan.instance.ids[node]), []).append(date.weekday())
    return found


@pytest.mark.parametrize("seed", range(4))
def test_the_days_and_routes_are_those_of_brute_force(seed):
    rng, dates = np.random.default_rng(seed), [*WEEK[:3], WEEK[3]]
    instance, fleet = scattered(5, seed, 200), Fleet(1, max_stops=3, fixed_cost=5)
    forecast = forecast_of(rng.uniform(50, 88, 5), rng.uniform(6, 12, 5))
    resolved = ResolvedFleet(instance, resolve(instance, fleet, None).fleet)
    visits = Needs(resolved, forecast, dates, 0.02, np.ones((6, 3), bool)).visits()
    routing = {(day, ()): 0.0 for day in range(3)}
    for day, size in itertools.product(range(3), (1, 2, 3)):
        for nodes in itertools.combinations(range(1, 6), size):
            amounts = {"mean": forecast.amount[nodes, day], "sd": forecast.amount_sd[nodes, day]}
            own = instance.take([0, *nodes]).replace(**amounts)
            tours = itertools.permutations(range(1, size + 1))
            costs = (evaluate(own, tour, recourse="restock").expected_cost for tour in tours)
            routing[day, nodes] = 5 + min(costs)

    def of_days(days):
        pairs = zip(visits, days, strict=True)
        return sum(visit.penalty if day is None else visit.costs[day] for visit, day in pairs)

    def of_routes(days):
        on = [tuple(v.node for v, d in zip(visits, days, strict=True) if d == k) for k in range(3)]
        return sum(routing.get(key, math.inf) for key in enumerate(on))

    choices = itertools.product([0, 1, 2, None], repeat=len(visits))
    best = min(of_days(days) + of_routes(days) for days in choices)
    found = plan_days(instance, forecast, dates[:3], dates[3], fleet=fleet, iterations=500)
    chosen = [days_of(found).get(visit.node, [None])[0] for visit in visits]
    cost = of_days(chosen) + sum(plan.expected_cost for plan in found.plans.values())
    assert cost == pytest.approx(best, rel=1e-4)


def test_friday_covers_the_weekend_and_a_full_tank_waits():
    found = week(scattered(2), forecast_of([45, 5], [10, 2]))
    assert days_of(found) == {1: [4]}
    assert found.plans[WEEK[4]].instance.mean[1] == 85
    assert not found.notes
    assert not week(scattered(2), forecast_of([5, 5], 2)).plans


def test_a_neighbour_is_filled_early_to_save_a_trip():
    instance = Instance.from_coords([[0, 0], [50, 0], [50, 1]], capacity=400)
    assert days_of(week(instance, forecast_of([85, 75], 6))) == {1: [2], 2: [2]}


def test_orders_keep_their_days():
    asked = {1: WEEK[1], 2: WEEK[3], 3: NEXT, 4: WEEK[4] + datetime.timedelta(1)}
    forecast = forecast_of([10, 0, 0, 0], [1, 0, 0, 0], [100, *[np.nan] * 3], asked)
    found = week(scattered(4, mean=30), forecast)
    assert days_of(found) == {1: [1], 2: [3], 4: [4]}
    assert found.plans[WEEK[3]].instance.mean[1] == 30
    assert "4 (to 2026-01-09)" in dict(found.notes)["orders"]


def test_the_most_urgent_go_first_and_the_rest_are_named():
    forecast = forecast_of([104, 130, 98, 120, 110, 93, 140], 5)
    found = week(scattered(7), forecast, fleet=Fleet(1, max_stops=1))
    assert days_of(found) == {7: [0], 2: [1], 4: [2], 5: [3], 1: [4]}
    assert dict(found.notes)["unserved"].endswith(": 3, 6")


def test_a_small_tank_is_filled_again():
    found = week(scattered(1), forecast_of([80], 30, cv=0.02))
    assert days_of(found) == {1: [0, 3, 4]}
    assert [plan.instance.mean[1] for plan in found.plans.values()] == [80, 90, 30]
    assert not found.notes


def test_each_day_has_its_own_windows_and_on_time_chance():
    instance, rng = scattered(20, service_time=15), np.random.default_rng(1)
    hours = {WEEK[1]: {"0": []}, WEEK[2]: {"1": [], "2": (0, 90)}}
    trucks = [Vehicle(hourly_cost=30), Vehicle(capacity=200)]
    found = week(
        instance,
        forecast_of([82, 82, *rng.uniform(20, 90, 18)], 7, day_cv=0.02),
        fleet=Fleet(trucks, max_duration=240, on_time=0.95, driving_cv=0.1),
        instance_on=lambda date: instance.replace(windows=hours.get(date)),
    )
    assert WEEK[1] not in found.plans
    assert days_of(found)[1] == [0]
    assert not found.notes


def test_a_tank_larger_than_the_truck_is_split_and_days_are_balanced():
    found = week(scattered(4, capacity=60), forecast_of([97] * 4, 5), fleet=Fleet(2, balance=True))
    assert len(found.plans[MONDAY].routes) == 2
    assert "deliveries" in dict(found.notes)


def test_bad_arguments_are_refused():
    instance, forecast = scattered(1), forecast_of([50], 5)
    assert horizon_for(WEEK, NEXT) == 8
    with pytest.raises(InputError, match="must cover"):
        plan_days(instance, forecast, WEEK, NEXT + datetime.timedelta(1))
    with pytest.raises(InputError, match="in order"):
        plan_days(instance, forecast, WEEK[::-1], NEXT)
    with pytest.raises(InputError, match="probability"):
        week(instance, forecast, run_out=2)


def test_two_depots_a_matrix_and_listed_demands():
    line = np.array([0, 5, 100, 95, 10])
    instance = Instance.from_matrix(
        abs(line[:, None] - line), capacity=400, depots=[2], demands=[{10: 0.5, 20: 0.5}] * 3
    )
    forecast = forecast_of([97, 0, 97, 0], [5, 0, 5, 0], [100, np.nan, 100, np.nan])
    found = week(instance, forecast, fleet=Fleet([Vehicle(), Vehicle(depot=2)]))
    assert days_of(found) == {1: [0], 3: [0], 4: [0]}
    assert found.plans[MONDAY].expected_cost == pytest.approx(30)
    assert found.plans[MONDAY].instance.distributions[-1] == "table"
