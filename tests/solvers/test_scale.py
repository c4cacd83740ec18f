"""Large instances, whose distances are computed and whose threads share one tour."""

import math

import numpy as np
import pytest
from conftest import scattered
from scvrpsd import Instance, evaluate, solve


def test_a_grid_is_toured_almost_perfectly():
    """The shortest tour of a 70 by 70 grid has 4,900 steps of length 1."""
    points = np.random.default_rng(0).permutation(np.argwhere(np.ones((70, 70))))
    result = solve(Instance.from_coords(points, capacity=math.inf), iterations=20_000, threads=2)
    assert result.length < 4900 * 1.02


def test_neighbours_on_the_sphere_cross_the_date_line():
    """Points on the equator are best driven once around the Earth."""
    longitudes = np.random.default_rng(0).uniform(-180, 180, 2000)
    instance = Instance.from_coords(
        np.c_[0 * longitudes, longitudes], capacity=math.inf, metric="haversine"
    )
    assert solve(instance, iterations=0).length == pytest.approx(2 * math.pi * 6371.0088)


def test_many_customers_in_few_places():
    points = np.tile([[0, 0], [0, 1], [1, 1], [1, 0]], (5000, 1))
    assert solve(Instance.from_coords(points, capacity=math.inf), iterations=100).length == 4


@pytest.mark.parametrize("unequal", [False, True])
def test_iterations_improve_on_the_starting_tour(unequal):
    instance = scattered(5000, capacity=20, mean=1 + unequal * (np.arange(5000) % 5) / 4)
    start, later = (solve(instance, iterations=count, threads=2) for count in (0, 2000))
    assert later.expected_cost < start.expected_cost


def test_no_time_at_all_still_gives_a_sensible_tour():
    instance = scattered(20_000)
    assert solve(instance, time_limit=0).length < evaluate(instance, range(1, 20_001)).length / 20


def test_a_one_way_ring_is_driven_the_right_way():
    order = np.random.default_rng(0).permutation(300)
    matrix = (order[None, :] - order[:, None]) % 300
    assert solve(Instance.from_matrix(matrix, capacity=math.inf), iterations=100).length == 300
