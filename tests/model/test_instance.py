"""Building instances, and refusing bad ones."""

import math
import pickle

import numpy as np
import pytest
from conftest import ROOT, distances, scattered
from scvrpsd import InputError, InputWarning, Instance, evaluate, solve

POINTS = [[0, 0], [3, 4], [6, 8]]
MATRIX = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    ("metric", "point", "expected"),
    [
        ("euclidean", [1, 1], math.sqrt(2)),
        ("EUC_2D", [2.5, 0], 3),  # Rounding to even would give 2.
        ("euc_2d", [0.5, 0], 1),
        ("EUC_3D", [1, 2, 2], 3),
        ("MAN_2D", [1.25, -1.25], 3),
        ("MAN_3D", [1, 2, -3], 6),
        ("MAX_2D", [1, -4.5], 5),
        ("MAX_3D", [1, 2, 7], 7),
        ("CEIL_2D", [3, 4], 5),
        ("CEIL_2D", [3, 4.01], 6),
        ("ATT", [10, 0], 4),
        ("GEO", [1.30, 0], 167),  # A degree and a half of TSPLIB's Earth is 166.98 km.
        ("haversine", [0, 90], 6371.0088 * math.pi / 2),
    ],
)
def test_metrics(metric, point, expected):
    instance = Instance.from_coords([[0] * len(point), point], capacity=5, metric=metric)
    assert instance.distance(0, 1) == instance.distance(1, 0) == pytest.approx(expected)
    assert instance.distance(1, 1) == 0


def test_computed_distances_equal_tabulated_ones():
    large = scattered(3000)
    assert distances(large.head(20))[7, 13] == large.distance(7, 13)


def test_demands_come_as_a_number_or_for_each_customer_or_node():
    for mean in (2, [2, 2], [math.nan, 2, 2]):
        instance = Instance.from_coords(POINTS, capacity=9, mean=mean)
        assert list(instance.mean) == [0, 2, 2]
        assert list(instance.sd) == [0, 0.4, 0.4]


def test_replace_keeps_deviations_in_the_form_they_were_given():
    relative = Instance.from_coords(POINTS, capacity=9, cv=0.1)
    absolute = Instance.from_coords(POINTS, capacity=9, sd=0.1)
    assert relative.replace(mean=2).sd[1] == 0.2
    assert absolute.replace(mean=2).sd[1] == 0.1
    assert (absolute.replace(capacity=4).capacity, absolute.capacity) == (4, 9)


def test_the_diagonal_is_ignored():
    instance = Instance.from_matrix([[math.inf, 1], [2, -1]], capacity=5)
    assert evaluate(instance, [1]).expected_cost == 3


@pytest.mark.parametrize(
    "instance", [scattered(5), Instance.from_matrix(MATRIX, capacity=2, ids="abc")]
)
def test_instances_and_results_pickle_and_stay_immutable(instance):
    result = solve(instance, iterations=5)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert np.array_equal(distances(copy.instance), distances(instance))
    assert evaluate(copy.instance, copy.tour).expected_cost == result.expected_cost
    for plan in (result, copy):
        for array in (plan.tour, plan.history, plan.failure_probabilities, plan.instance.mean):
            assert not array.flags.writeable
        with pytest.raises(AttributeError):
            plan.length = 0
        with pytest.raises(AttributeError):
            plan.instance.capacity = 1


def test_an_instance_does_not_follow_the_callers_arrays():
    coords, mean = np.array(POINTS, float), np.ones(3)
    instance = Instance.from_coords(coords, capacity=5, mean=mean)
    coords[1], mean[1] = 50, 2
    assert (instance.coords[1, 0], instance.mean[1]) == (3, 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"capacity": None}, "no capacity"),
        ({"capacity": 0}, "capacity must be a positive"),
        ({"capacity": math.nan}, "capacity must be a positive"),
        ({"mean": [1, 6]}, r"customer 2 \(6\) is above the capacity"),
        ({"mean": [1, -1]}, "mean of customer 2 is negative"),
        ({"mean": math.nan}, "mean is NaN"),
        ({"sd": [math.inf, 1]}, "sd of customer 1 is infinite"),
        ({"mean": [1] * 5}, "one for each of the 2 customers"),
        ({"mean": "lots"}, "real numbers"),
        ({"sd": 1, "cv": 1}, "not both"),
        ({"ids": "aab"}, "'a' is repeated"),
        ({"ids": "ab"}, "2 ids for 3 nodes"),
        ({"metric": "crow"}, "unknown distance type"),
        ({"metric": "EUC_3D"}, "needs 3 coordinates"),
        ({"coords": [[0, 0]]}, "at least one customer"),
        ({"coords": [[0, 0], [1, math.nan]]}, "node 1 is NaN"),
        ({"coords": [[0, 0], [1, 1e200]]}, "too large"),
        ({"coords": [[0, 0], [1]]}, "equal length"),
        ({"coords": [[0, 0], [91, 0]], "metric": "haversine"}, "latitude of node 1"),
        ({"coords": np.broadcast_to(0.0, (200_001, 2))}, "limit is 200,000"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_coords(**{"coords": POINTS, "capacity": 5} | arguments)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0, -1], [1, 0]], "from 0 to 1 is negative"),
        ([[0, 1], [math.nan, 0]], "no roads lead from 1 to the depot"),
        ([[0, math.inf], [1, 0]], "no roads lead from the depot to 1"),
        ([[0, 1, 2], [1, 0, 2]], "square"),
        (np.broadcast_to(np.int8(1), (10**6, 10**6)), "limit is 10,000"),
    ],
)
def test_bad_matrices(matrix, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_matrix(matrix, capacity=5)


@pytest.mark.parametrize(
    ("demands", "cause"),
    [({"mean": 4, "sd": 0.5}, "exceeds the capacity"), ({"cv": 0.5}, "negative")],
)
def test_a_demand_that_is_far_from_normal_warns(demands, cause):
    with pytest.warns(InputWarning, match=cause) as caught:
        Instance.from_coords(POINTS, capacity=5, **demands)
    assert caught[0].filename == __file__


def test_pickles_of_the_first_release_still_load():
    """The file names scvrpsd.instance.Instance, scvrpsd.results.Result and the other old homes."""
    result, days, runs = pickle.loads((ROOT / "tests/format1/objects.pickle").read_bytes())
    again = evaluate(result.instance.replace(capacity=3), result.tour, recourse="restock")
    assert again.expected_cost == pytest.approx(result.expected_cost, 1e-4)
    assert result.to_dict()["tour_ids"] == days.to_dict()["tour_ids"]
    assert all("3 customers" in str(stored) for stored in (result, days))
    assert (days.days, len(runs), runs[0].status) == (10, 1, "iteration_limit")
