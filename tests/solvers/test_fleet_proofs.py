"""A fleet's bounds and proofs."""

import itertools
import math
import os
import signal
import warnings
from functools import cache

import numpy as np
import pytest
from conftest import POSIX, reference, scattered
from scvrpsd import Fleet, InputError, Instance, Interrupted, evaluate, read, solve


def small_case(seed):
    """Six customers, with legs that are asymmetric, no shortest ways, or missing."""
    rng, kind = np.random.default_rng(seed), seed % 6
    distances = rng.uniform(5, 60, (7, 7))
    distances[1:, 1:][rng.random((6, 6)) < 0.15 * (seed % 4 == 0)] = math.inf
    mean = rng.integers(1, 7, 6) if seed % 5 else rng.uniform(0.5, 6, 6)
    tables = [{int(a): 0.5, int(a + b): 0.5} for a, b in rng.integers(1, 5, (6, 2))]
    demands, rule = [
        ({"mean": mean, "distribution": "poisson", "deliveries": "split"}, "detour"),
        ({"mean": mean, "cv": 0.33, "deliveries": "split"}, "detour"),
        ({"mean": mean * (rng.random(6) < 0.9), "cv": 0, "deliveries": "split"}, "detour"),
        ({"mean": mean, "cv": 0}, "restock"),
        ({"demands": tables, "deliveries": "split"}, "restock"),
        ({"demands": tables}, str(rng.choice(["detour", "restock"]))),
    ][kind]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        instance = Instance.from_matrix(distances, capacity=10, **demands)
    vehicles = 3 if rng.random() < 0.4 else None
    return (
        instance,
        Fleet(vehicles, int(rng.choice([8, 10, 16])), fixed_cost=rng.choice([0, 25])),
        rule,
    )


def brute_force(instance, fleet, rule):
    free = instance.replace(penalties=0)

    def cost(stops):
        try:
            plan = evaluate(free, [stops], recourse=rule, fleet=fleet)
        except InputError:
            return math.inf
        return plan.expected_cost

    @cache
    def route(stops):
        fits = instance.mean[[*stops]].sum() <= fleet.max_load
        return min(map(cost, itertools.permutations(stops))) if fits else math.inf

    @cache
    def best(left, vehicles):
        if not left or not vehicles:
            return math.inf if left else 0
        others = (
            each for size in range(len(left)) for each in itertools.combinations(left[1:], size)
        )
        return min(
            route((left[0], *each))
            + best(tuple(k for k in left[1:] if k not in each), vehicles - 1)
            for each in others
        )

    return best(tuple(instance.customers), fleet.vehicles or 6)


@pytest.mark.parametrize("seed", range(72))
def test_proofs_against_brute_force(seed):
    """Without iterations the search is poor, so the proof must find the best plan itself."""
    instance, fleet, rule = small_case(seed)
    best = brute_force(instance, fleet, rule)
    result = solve(instance, fleet=fleet, recourse=rule, method="exact", iterations=0, threads=1)
    assert result.lower_bound <= best * (1 + 1e-6)
    assert result.feasible == (best < math.inf)
    if result.feasible:
        normal = seed % 6 == 1
        assert result.expected_cost == pytest.approx(best, 1e-3 if normal else 1e-6)
        assert result.status == "optimal" or (normal and result.gap < 1e-3)


def test_a_published_optimum_is_proved(data):
    case = reference("published")["poisson_fleet"][0]
    instance = read(data / case["file"], distribution="poisson", deliveries="split")
    result = solve(instance, fleet=Fleet(max_load=100), recourse="detour", method="exact")
    assert (result.status, result.lower_bound) == ("optimal", pytest.approx(case["cost"], abs=0.01))


def poisson(customers):
    return scattered(customers, capacity=40, mean=4, distribution="poisson", deliveries="split")


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"time_limit": 0.7}, {"memory_limit": 1e-4}])
def test_at_a_limit_there_is_a_plan_and_a_bound(limit):
    options = {"fleet": Fleet(max_load=40), "recourse": "detour"}
    result = solve(poisson(90), method="exact", iterations=50, **limit, **options)
    assert (result.status, result.feasible) == (next(iter(limit)), True)
    assert 0 <= result.lower_bound <= solve(poisson(90), iterations=1000, **options).expected_cost


@POSIX
def test_ctrl_c_keeps_the_plan_and_the_bound():
    def progress(_, iterations, __):
        if iterations > 60:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(Interrupted) as caught:
        solve(
            poisson(90), fleet=Fleet(max_load=40), method="exact", iterations=50, progress=progress
        )
    assert caught.value.result.lower_bound < caught.value.result.expected_cost


def test_a_limit_on_time_is_left_out_and_said():
    free, timed = (
        solve(
            poisson(10),
            fleet=Fleet(max_load=40, max_duration=most),
            recourse="detour",
            method="exact",
        )
        for most in (None, 240)
    )
    assert (timed.status, timed.feasible, "leaves out" in str(timed)) == ("bounded", True, True)
    assert timed.lower_bound == pytest.approx(free.expected_cost, 1e-5)


@pytest.mark.parametrize(
    ("fleet", "cause"), [(Fleet(3), "without max_load"), (Fleet(max_load=5), "these demands")]
)
def test_what_is_not_served_is_refused(fleet, cause):
    with pytest.raises(InputError, match=f"{cause}.* It serves"):
        solve(scattered(5), fleet=fleet, method="exact")
