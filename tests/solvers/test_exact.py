"""Proofs, bounds, and the paper's exact models."""

import itertools
import json
import math
import os
import signal
import threading

import numpy as np
import pyscipopt
import pytest
from conftest import POSIX, ROOT, reference, scattered
from scvrpsd import InputError, Instance, Interrupted, evaluate, read, solve, write_model


def roads(customers, seed=0, **demands):
    """One-way distances that break the triangle inequality."""
    matrix = np.random.default_rng(seed).integers(1, 100, (customers + 1,) * 2)
    return Instance.from_matrix(matrix, capacity=2.5, **demands)


@pytest.mark.parametrize("method", ["exact", "milp"])
@pytest.mark.parametrize(
    ("customers", "cv", "rule"),
    [(1, 0.2, "paper"), (2, 0.2, "paper"), (6, 0, "paper"), (6, 0.2, "detour")],
)
def test_proofs_equal_brute_force(customers, cv, rule, method):
    instance = roads(customers, cv=cv)
    tours = itertools.permutations(range(1, customers + 1))
    best = min(evaluate(instance, tour, recourse=rule).expected_cost for tour in tours)
    result = solve(instance, method=method, recourse=rule)
    assert result.status == "optimal"
    assert (result.expected_cost, result.lower_bound) == pytest.approx((best, best))


def test_the_eil_prefixes_are_proved(data):
    for case in reference("eil_prefixes"):
        instance = read(data / case["file"], capacity=case["capacity"]).head(case["nodes"])
        result = solve(instance, method="exact", iterations=0)
        assert (result.status, result.gap) == ("optimal", 0)
        assert result.expected_cost == pytest.approx(case["cost"], abs=1e-6)


@pytest.mark.parametrize("nodes", [8, 10])
def test_the_linear_model_equals_the_exact_solver(data, nodes):
    instance = read(data / "tsplib/eil51.tsp", capacity=5).head(nodes)
    linear, exact = (solve(instance, method=method) for method in ["milp", "exact"])
    assert linear.expected_cost == pytest.approx(exact.expected_cost)


@pytest.mark.parametrize("method", ["exact", "milp"])
@pytest.mark.parametrize("scale", [0, 1e-8, 1e7])
def test_the_unit_of_distance_does_not_matter(method, scale):
    instance = scattered(25 if method == "exact" else 6, capacity=2.5)
    scaled = solve(Instance.from_coords(instance.coords * scale, capacity=2.5), method=method)
    assert scaled.status == "optimal"
    assert scaled.expected_cost == pytest.approx(scale * solve(instance).expected_cost, 1e-7, 0)


@pytest.mark.parametrize("capacity", [5, math.inf])
def test_many_customers_at_few_addresses_are_proved(capacity):
    corners = np.tile([[0, 0], [0, 1], [1, 0], [1, 1]], (6, 1))
    instance = Instance.from_coords(corners, capacity=capacity)
    result = solve(instance, method="exact", iterations=0, initial_tour=range(1, 24), time_limit=60)
    assert result.status == "optimal"
    assert result.expected_cost == pytest.approx(solve(instance).expected_cost)


def test_the_linear_model_takes_points_that_nearly_coincide():
    points = [[0, 0], [0.3, 0.3], [0.1 + 0.2, 0.3], [0.3, 0.1 + 0.2], [50000, 1], [2, 70000]]
    instance = Instance.from_coords(points, capacity=2.5)
    linear, exact = (solve(instance, method=method) for method in ["milp", "exact"])
    assert linear.expected_cost == pytest.approx(exact.expected_cost)


@pytest.mark.parametrize("formulation", ["linear", "assignment"])
def test_scip_reads_the_models_and_finds_the_same_optimum(tmp_path, formulation):
    instance = roads(5)
    write_model(instance, tmp_path / "model.lp", formulation=formulation)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "model.lp"))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(solve(instance, method="exact").expected_cost)


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_a_time_limit_keeps_the_warm_start_and_gives_a_bound(method):
    instance = scattered(50 if method == "milp" else 150, capacity=20)
    good = solve(instance, iterations=3000)
    result = solve(instance, method=method, time_limit=0.5, initial_tour=good.tour)
    assert result.status == "time_limit"
    assert 0 <= result.lower_bound < result.expected_cost <= good.expected_cost


@pytest.mark.parametrize("method", ["exact", "milp"])
@POSIX
def test_ctrl_c_keeps_a_tour_and_a_bound(method):
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(Interrupted) as caught:
        solve(scattered(40 if method == "milp" else 200, capacity=20), method=method)
    assert 0 < caught.value.result.gap <= 1


def test_a_memory_limit_ends_the_proof():
    result = solve(scattered(120, capacity=20), method="exact", iterations=500, memory_limit=0.005)
    assert result.status == "memory_limit"
    assert 0 < result.lower_bound < result.expected_cost


@pytest.mark.parametrize("metric", ["euclidean", "MAN_2D", "MAX_2D", "CEIL_2D"])
def test_a_large_instance_gets_a_cheap_bound(metric):
    """The shortest tour of a grid with steps of 10 has 900 of them under each metric."""
    grid = Instance.from_coords(
        10 * np.argwhere(np.ones((30, 30))), capacity=math.inf, metric=metric
    )
    assert 5000 < solve(grid, method="exact", iterations=100).lower_bound <= 9000


@pytest.mark.parametrize(
    ("instance", "options", "pointer"),
    [
        (scattered(3, mean=[1, 2, 3]), {"method": "exact"}, "ils"),
        (scattered(3, mean=[1, 2, 3]), {"method": "milp"}, "ils"),
        (scattered(3, mean=[1, 2, 3]), {"method": "classic", "recourse": "detour"}, "ils"),
        (scattered(3), {"method": "exact", "recourse": "restock"}, "ils"),
        (scattered(500), {"method": "milp"}, "exact"),
    ],
)
def test_a_refusal_points_to_a_method_that_serves(instance, options, pointer):
    with pytest.raises(InputError, match=f'use.* "{pointer}"'):
        solve(instance, **options)


def test_the_table_of_best_tours_is_priced_right(data):
    cases = json.loads((ROOT / "benches" / "best_known.json").read_text())
    assert len(cases) == 36
    for case, known in zip(cases, reference("paper_cases"), strict=True):
        instance = read(data / case["file"], capacity=case["capacity"], cv=case["cv"])
        assert evaluate(instance, case["tour"]).expected_cost == pytest.approx(case["cost"], 1e-12)
        assert case["lower_bound"] <= min(case["cost"], known["cost"] + 1e-6)
