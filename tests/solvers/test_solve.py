"""The searches and their controls."""

import math
import os
import signal
import threading

import numpy as np
import pytest
from conftest import POSIX, golden_instance, reference, scattered
from scvrpsd import InputError, Instance, Interrupted, evaluate, read, solve

SEARCHES = ["ils", "classic"]


def best_cost(instance, method):
    seeds = range(5 if method == "classic" else 1)
    return min(solve(instance, method=method, seed=seed).expected_cost for seed in seeds)


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("case", reference("golden"), ids=lambda case: case["name"])
def test_golden_optima(case, method):
    assert best_cost(golden_instance(case), method) == pytest.approx(case["paper_optimum"], 1e-7)


@pytest.mark.parametrize("method", SEARCHES)
def test_eil_prefix_optima(data, method):
    for case in reference("eil_prefixes"):
        instance = read(data / case["file"], capacity=case["capacity"]).head(case["nodes"])
        assert best_cost(instance, method) == pytest.approx(case["cost"], abs=1e-6), case


def test_the_defaults_find_the_optimum_of_eil51(data):
    result = solve(read(data / "tsplib/eil51.tsp", capacity=5))
    assert result.expected_cost == pytest.approx(961.709989)


@pytest.mark.parametrize(("customers", "threads"), [(60, 1), (60, 3), (4000, 3)])
@pytest.mark.parametrize("unequal", [False, True])
def test_a_seed_fixes_the_tour(customers, threads, unequal):
    instance = scattered(customers, mean=1 + unequal * (np.arange(customers) % 3) / 2)
    first, again = (solve(instance, iterations=200, seed=7, threads=threads) for _ in range(2))
    assert np.array_equal(first.tour, again.tour)
    assert (first.status, first.iterations, first.threads) == ("iteration_limit", 200, threads)


def test_a_seed_fixes_the_classic_tour_and_seeds_differ():
    instance = scattered(60)
    tours = [list(solve(instance, method="classic", iterations=3, seed=s).tour) for s in (1, 1, 2)]
    assert tours[0] == tours[1] != tours[2]


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("limit", [{"iterations": 0}, {"iterations": 3}, {"time_limit": 0}])
def test_a_warm_start_is_never_returned_worse(method, limit):
    instance = scattered(40)
    good = solve(instance, iterations=3000)
    again = solve(instance, method=method, initial_tour=good.tour, **limit)
    assert again.expected_cost <= good.expected_cost


@pytest.mark.parametrize("method", SEARCHES)
def test_the_first_limit_reached_ends_the_search(method):
    result = solve(scattered(50), method=method, time_limit=0.05, iterations=10**12)
    assert result.status == "time_limit"
    assert result.expected_cost == evaluate(result.instance, result.tour).expected_cost
    seconds, iterations, costs = result.history.T
    assert all(np.diff(seconds) >= 0)
    assert all(np.diff(iterations) >= 0)
    assert all(np.diff(costs) < 0)
    assert costs[-1] == result.expected_cost


@pytest.mark.parametrize("method", SEARCHES)
@POSIX
def test_ctrl_c_keeps_the_best_tour(method):
    instance = scattered(200)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(Interrupted) as caught:
        solve(instance, method=method, time_limit=60)
    result = caught.value.result
    assert result.status == "interrupted"
    assert result.expected_cost < evaluate(instance, range(1, 201)).expected_cost


def test_progress_goes_to_standard_error(capsys):
    solve(scattered(30), time_limit=0.3, progress=True)
    out, err = capsys.readouterr()
    assert (out, "%" in err) == ("", True)


AWKWARD = {
    "one customer": scattered(1),
    "two customers": scattered(2, capacity=1.5),
    "three customers": scattered(3, capacity=1.5),
    "identical points": Instance.from_coords(np.ones((30, 2)), capacity=5),
    "zero demands": scattered(20, mean=0),
    "some zero demands": scattered(20, mean=[0, 2] * 10),
    "certain demands": scattered(20, cv=0),
    "no failures": scattered(20, capacity=math.inf, mean=range(20)),
}


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_instances_solve(name, method):
    instance = AWKWARD[name]
    in_order = list(range(1, instance.num_customers + 1))
    result = solve(instance, method=method, iterations=100)
    assert sorted(result.tour) == in_order
    assert 0 <= result.expected_cost <= evaluate(instance, in_order).expected_cost


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("scale", [1e-8, 1e7])
def test_the_unit_of_distance_does_not_matter(method, scale):
    instance = scattered(15)
    scaled = Instance.from_coords(instance.coords * scale, capacity=5)
    assert best_cost(scaled, method) / scale == pytest.approx(best_cost(instance, method))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "genetic"},
        {"recourse": "hope"},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"iterations": 1.5},
        {"seed": -1},
        {"threads": 0},
        {"initial_tour": [1, 1, 2]},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        solve(scattered(3), **options)
