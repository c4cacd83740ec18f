"""Several windows at a stop, the break, and the hours of the depots."""

import math

import numpy as np
import plain_days
import pytest
from conftest import INPUTS
from scvrpsd import Fleet, Instance, Vehicle, evaluate, read, simulate, solve

LUNCH = [("8:00", "12:00"), ("13:00", "17:00")]


def day(windows, **fleet):
    """The plan for two stops, 30 and 60 minutes from the depot."""
    instance = Instance.from_coords(
        [[0, 0], [30, 0], [60, 0]], capacity=9, cv=0, windows=[None, *windows]
    )
    return evaluate(instance, [1, 2], fleet=Fleet(**fleet))


def test_a_truck_waits_for_the_end_of_lunch():
    instance = read(INPUTS / "reported/lunch.csv", capacity=9000, cv=0)
    plan = solve(instance, fleet=Fleet(start="12:00", speed=40), iterations=10)
    there, back = plan.routes[0].departure + plan.arrival_times
    assert (round(there), round(back), plan.feasible) == (12 * 60 + 17, 13 * 60 + 17, True)


@pytest.mark.parametrize(
    ("start", "second", "kept"),
    [(420, 510, 1), (690, 750, 1), (691, 810, 1), (990, 1050, 1), (991, 1051, 0)],
)
def test_service_starts_in_the_first_window_that_has_not_closed(start, second, kept):
    plan = day([LUNCH, None], start=start)
    assert start + plan.arrival_times[1] == second
    assert (plan.window_probabilities[0], simulate(plan, days=8).window_rates[0]) == (kept, kept)
    assert plan.feasible == kept


@pytest.mark.parametrize(
    ("opens", "fleet", "back", "taken"),
    [
        ("14:00", {"start": "8:00"}, 930, True),  # in the wait
        ("12:45", {"start": "8:00"}, 855, True),  # it just fits
        ("12:44", {"start": "8:00"}, 899, True),  # after the service
        ("13:00", {"start": "11:59"}, 915, True),  # the wait is too short
        ("0:01", {"start": "14:00"}, 960, False),
        ("0:01", {"start": "12:00"}, 840, False),
        ("0:01", {"start": "14:00", "break_after": 30}, 1005, True),
        ("0:01", {"start": "8:00", "break_after": 60}, 645, False),  # after the second stop
        ("0:01", {"start": "8:00", "break_after": 61}, 600, False),
    ],
)
def test_the_break(opens, fleet, back, taken):
    plan = day([(opens, None), None], break_at="12:00", break_time=45, **fleet)
    assert plan.routes[0].departure + plan.arrival_times[-1] == back
    assert plan.schedules[0].state_after(1)[1] == taken


def tip_day(hours, recourse="detour", refill_at=(3,), **fleet):
    """The plan for two stops that need a load each, with a tip 10 minutes beyond the second."""
    instance = Instance.from_coords(
        [[0, 0], [30, 0], [60, 0], [70, 0]],
        mean=[9, 9],
        capacity=9,
        cv=0,
        depots=[0, 3],
        windows=[None, None, None, hours],
    )
    truck = Vehicle(count=1, refill_at=refill_at)
    return evaluate(instance, [1, 2], recourse=recourse, fleet=Fleet([truck], start=480, **fleet))


def test_a_tip_that_has_closed_is_not_used():
    assert tip_day(None, refill_at=(0, 3)).expected_cost == 140
    plan = tip_day(("4:00", "6:00"), refill_at=(0, 3))
    assert (plan.expected_cost, plan.feasible) == (240, True)


@pytest.mark.parametrize("hours", [("10:00", None), [("7:00", "9:00"), ("10:00", "11:00")]])
def test_a_refill_waits_for_its_depot(hours):
    plan = tip_day(hours)
    assert (480 + plan.arrival_times[-1], plan.feasible) == (670, True)
    assert plan.schedules[0].state_after(1, 3) == (600, False)
    rested = tip_day(hours, break_at="9:20", break_time=40)
    assert 480 + rested.arrival_times[-1] == 670
    assert rested.schedules[0].state_after(1, 3) == (600, True)
    later = tip_day(hours, max_duration=150)
    assert (later.arrival_times[-1], later.feasible) == (140, True)


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ({}, "10 min after its depot closes"),
        ({"on_time": 0.9}, "0.00% to refill before"),
        ({"on_time": 0.9, "max_duration": 600}, "0.00%"),
    ],
)
def test_a_refill_after_closing_makes_the_route_late(fleet, words):
    assert tip_day(("7:00", "9:10"), **fleet).feasible
    plan = tip_day(("7:00", "9:00"), **fleet)
    (violation,) = plan.violations
    assert words in violation
    assert plan.routes[0].on_time_probability == simulate(plan, days=8).on_time_rates[0] == 0


@pytest.mark.parametrize(("rule", "mixed"), [("restock", True), ("detour", False)])
def test_chances_against_plain_days(rule, mixed):
    case, instance, fleet = plain_days.working_day(30, mixed=mixed, lunch=True)
    # Long routes in an arbitrary order refill often, and have chances far from 0 and 1.
    routes, rng = np.arange(1, 31).reshape(3, 10).tolist(), np.random.default_rng(1)
    arbitrary = evaluate(
        instance, routes, recourse=rule, fleet=fleet, vehicles=[0, 1, 2] if mixed else None
    )
    solved = solve(instance, fleet=fleet, recourse=rule, iterations=200)
    assert solved.feasible
    for plan in arbitrary, solved:
        assert simulate(plan).window_rates == pytest.approx(plan.window_probabilities, abs=0.006)
        for route in plan.routes:
            _, on_time, windows = plain_days.sampled(case, plan, route, 400_000, rng)
            assert on_time == pytest.approx(route.on_time_probability, abs=0.003)
            assert windows == pytest.approx(plan.window_probabilities[route.stops], abs=0.003)


def random_case(seed, certain=False):
    """Four stops and two tips, each with up to three windows."""
    rng = np.random.default_rng(seed)

    def hours():
        times = 400 + np.cumsum(rng.uniform(20, 130, 2 * rng.integers(1, 4)))
        return times.reshape(-1, 2).tolist()

    def table():
        amounts = rng.choice(np.arange(1, 12), 2, False).astype(str).tolist()
        return {amounts[0]: 1} if certain else dict(zip(amounts, (0.7, 0.3), strict=True))

    fleet = {"speed": 60, "reload_time": 10, "on_time": 0.8, "start": 420, "pump_rate": 0.5}
    fleet["vehicles"] = [
        {"name": name, "count": 1, "refill_at": [tip], "fixed_cost": 30}
        for name, tip in (("a", 5), ("b", 6))
    ]
    breaks = [{}, {"break_at": 540}, {"break_after": 150}, {"break_at": 600, "break_after": 200}]
    if rule := breaks[0 if certain else seed % 4]:
        fleet |= rule | {"break_time": 30}
    return {
        "coords": rng.uniform(0, 40, (7, 2)),
        "capacity": 12,
        "deliveries": str(rng.choice(["whole", "split"])),
        "recourse": str(rng.choice(["detour", "restock"])),
        "demands": [None, *(table() for _ in range(4)), None, None],
        "service_time": rng.integers(0, 15, 7).tolist(),
        "depots": [0, 5, 6],
        "windows": [(400, 1100), *(hours() for _ in range(6))],
        "needs": [[]] * 7,
        "penalties": [None, *[200] * 4, None, None],
        "fleet": fleet,
    }


def evaluated(case, stops):
    instance, fleet = plain_days.build(case)
    return evaluate(instance, [stops], recourse=case["recourse"], fleet=fleet, vehicles=[0])


@pytest.mark.parametrize("seed", range(60))
def test_every_day_of_a_route_against_plain_days(seed):
    case = random_case(seed)
    case["fleet"]["vehicles"][0] |= {"hourly_cost": 60, "capacity": 12 if seed % 3 else 5}
    case["deliveries"] = case["deliveries"] if seed % 3 else "split"
    plan = evaluated(case, [1, 2, 3, 4])
    (route,) = plan.routes
    cost, on_time, windows = plain_days.Truck(case, 0).price([1, 2, 3, 4], route.departure)
    assert (route.total_cost, route.on_time_probability) == pytest.approx((cost, on_time))
    assert plan.window_probabilities == pytest.approx(windows)


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_is_better_by_brute_force(seed):
    case = random_case(seed)
    instance, fleet = plain_days.build(case)
    plan = solve(instance, fleet=fleet, recourse=case["recourse"], iterations=600, threads=1)
    assert (plan.feasible, plan.expected_cost) == (True, pytest.approx(plain_days.best_cost(case)))


def test_no_departure_gives_a_shorter_day():
    compared = 0
    for seed in range(60):
        case = random_case(seed, certain=True)
        case["fleet"]["vehicles"][0]["hourly_cost"] = 60
        truck, plan = plain_days.Truck(case, 0), evaluated(case, [1, 2])
        prices = [truck.price([1, 2], departure) for departure in range(420, 900, 6)]
        best = min((cost for cost, end, each in prices if min(end, *each) == 1), default=math.inf)
        if best < math.inf:
            compared += 1
            assert plan.feasible
            assert plan.routes[0].total_cost <= best + 0.01
    assert compared > 20
