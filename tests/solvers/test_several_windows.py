"""The fleet search with lunch closures, breaks and depot hours."""

from itertools import combinations, permutations

import numpy as np
import pytest
from lunch_closures import least_chance, lunch_day
from scvrpsd import Fleet, Instance, Vehicle, evaluate, solve

RULES = {
    "closures alone": {},
    "a break at noon": {"break_at": 720, "break_time": 45},
    "a break after two hours": {"break_after": 120, "break_time": 30},
    "a late departure": {"max_duration": 240},
    "a late departure and a break": {"max_duration": 270, "break_at": 720, "break_time": 30},
}


def least_cost(instance, fleet):
    """The best plan's cost, from the exact evaluation of every order of every set of customers."""
    best = {}
    for size in range(1, instance.num_customers + 1):
        for stops in map(frozenset, combinations(instance.customers, size)):
            others = [[node] for node in instance.customers if node not in stops]
            plans = (
                evaluate(instance, [[*at], *others], fleet=fleet) for at in permutations(stops)
            )
            parts = [best[part] + best[stops - part] for part in best if part < stops]
            costs = [plan.routes[0].expected_cost for plan in plans if not plan.route_violations[0]]
            best[stops] = min([*parts, *costs], default=np.inf)
    return best[frozenset(instance.customers)]


def short_windows(seed, customers=5):
    """Certain demands, and two or three windows of 40 minutes at each customer."""
    rng = np.random.default_rng(seed)
    openings = [np.sort(rng.choice(7, rng.integers(2, 4), replace=False)) for _ in range(customers)]
    windows = {
        node: [(600 + 60 * hour, 640 + 60 * hour) for hour in hours.tolist()]
        for node, hours in enumerate(openings, 1)
    }
    points = rng.uniform(0, 50, (customers + 1, 2))
    return Instance.from_coords(points, capacity=10, cv=0, service_time=15, windows=windows)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rule", RULES)
def test_the_search_matches_brute_force(rule, seed):
    instance, fleet = short_windows(seed), Fleet(start=540, **RULES[rule])
    plan = solve(instance, fleet=fleet, iterations=100, threads=1)
    assert plan.feasible
    assert plan.expected_cost == pytest.approx(least_cost(instance, fleet))


def test_the_first_plan_pushes_a_stop_past_its_closure():
    # The far customer is routed first, for the morning. The near one must be served before it.
    windows = {1: [(540, 560), (700, 720)], 2: (510, 520)}
    instance = Instance.from_coords(
        [(0, 0), (60, 0), (30, 0)], capacity=10, cv=0, service_time=30, windows=windows
    )
    plan = solve(instance, fleet=Fleet(start=480), iterations=1, threads=1)
    assert plan.feasible
    assert [route.tour.tolist() for route in plan.routes] == [[2, 1]]


@pytest.mark.parametrize("on_time", [None, 0.95])
@pytest.mark.parametrize("cv", [0, 0.05])
def test_no_route_refills_at_a_depot_that_has_closed(cv, on_time):
    # One route with a refill at the tip would be shortest, but would get there after 9:00.
    points = [(0, 0), (100, 0), (100, 2), (100, 1)]
    terms = {"capacity": 1.5, "mean": 1, "cv": cv, "depots": [3]}
    fleet = Fleet(start=480, on_time=on_time)
    plans = [
        solve(Instance.from_coords(points, windows=hours, **terms), fleet=fleet, iterations=50)
        for hours in ({3: (0, 900)}, {3: (0, 540)})
    ]
    assert [(plan.feasible, len(plan.routes)) for plan in plans] == [(True, 1), (True, 2)]


def test_wages_count_the_wait_for_a_window_after_lunch():
    # Either direction is as long, and only one reaches customer 1 before it closes for lunch.
    windows = {1: [(0, 530), (800, 900)]}
    instance = Instance.from_coords(
        [(0, 0), (30, 0), (0, 40)], capacity=10, cv=0, windows=windows | {2: (0, 570)}
    )
    fleet = Fleet([Vehicle("van", 1, hourly_cost=60)], start=480)
    plan = solve(instance, fleet=fleet, iterations=50, threads=1)
    assert plan.tour.tolist() == [1, 2]
    assert plan.expected_cost == pytest.approx(120 + 120)


def test_both_spans_beat_the_longer_one_and_keep_their_chances():
    case, both, longer, fleet = lunch_day(60, seed=0)
    plan, other = (solve(each, fleet=fleet, iterations=300, threads=1) for each in (both, longer))
    assert plan.feasible
    assert plan.expected_cost < other.expected_cost
    assert least_chance(case, plan, 50_000) > 0.95 - 0.003
