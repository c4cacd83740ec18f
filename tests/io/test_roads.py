"""Road matrices with pairs that have no road. The files in inputs/ are synthetic."""

import itertools
import pickle
import sys

import numpy as np
import pytest
from conftest import INPUTS
from hypothesis import given, settings
from hypothesis import strategies as st
from scvrpsd import InputError, InputWarning, Instance, evaluate, read, simulate, solve

pytestmark = pytest.mark.filterwarnings("ignore:.*no road")
MARKS = [1e9, 2**31 - 1, 2**63 - 1, 1e30, 1e150, sys.float_info.max, np.inf, np.nan]
ROADS = [[0, 3, 9, 4], [3.5, 0, 5, 8], [9, 5.5, 0, 6], [4.5, 8, 6.5, 0]]


def sites(name, capacity, matrix="no_road"):
    roads = INPUTS / f"{name}_sites_{matrix}.csv"
    return read(INPUTS / f"{name}_sites.csv", matrix=roads, capacity=capacity)


@pytest.mark.parametrize("method", ["ils", "classic", "exact", "milp"])
def test_every_method_avoids_the_missing_roads(method):
    nine, four = (solve(each, method=method) for each in (sites("nine", 6), sites("four", 100)))
    assert (nine.expected_cost, four.expected_cost) == pytest.approx((442.87, 17), abs=0.005)


def test_restocking_has_no_negative_recourse_cost():
    result = solve(sites("many", 8), recourse="restock", threads=2)
    assert result.expected_cost <= 727.075
    assert result.recourse_cost >= 0


def test_an_island_is_refused_by_name():
    with pytest.raises(InputError, match=r"island\.csv, line 5.*to Site 3"):
        sites("three", 100, "island")


@pytest.mark.parametrize("mark", ["2147483647", "1e9", "null", "inf", "", "1.7e308", "NaN"])
@pytest.mark.parametrize("labelled", [False, True])
def test_each_mark_in_a_file_gives_one_warning_that_counts(save, mark, labelled):
    rows = [f"0,3,9,{mark}", f"3.5,0,{mark},8", "9,5.5,0,6", f"{mark},8,6.5,0"]
    if labelled:
        ids = ["depot", "Site 1", "Site 2", "Site 3"]
        rows = [",".join(["", *ids]), *map(",".join, zip(ids, rows, strict=True))]
    with pytest.warns(InputWarning, match="3 pairs have no road") as caught:
        instance = read(
            INPUTS / "three_sites.csv", matrix=save("m.csv", "\n".join(rows)), capacity=9
        )
    assert len(caught) == 1
    copy = pickle.loads(pickle.dumps(instance))
    assert (copy.distance(1, 2), copy.distance(2, 1)) == (np.inf, 5.5)


def test_real_distances_in_a_tiny_unit_are_no_marks():
    assert Instance.from_matrix(np.array(ROADS) * 2e8, capacity=9).has_every_road


def test_a_tour_that_needs_a_missing_road_is_refused():
    instance = sites("four", 100)
    for use in evaluate, simulate:
        with pytest.raises(InputError, match="road from Site 1 to Site 3"):
            use(instance, [1, 3, 2, 4])


def test_a_refill_needs_its_roads_too():
    roads = [[0, 1, 1, 1], [1, 0, 1, 1], [None, 1, 0, 1], [1, 1, 1, 0]]
    assert evaluate(Instance.from_matrix(roads, capacity=99), [1, 2, 3]).expected_cost == 4
    tight = Instance.from_matrix(roads, capacity=2)
    with pytest.raises(InputError, match="road from 2 to 0"):
        evaluate(tight, [1, 2, 3])
    assert solve(tight).tour[0] == 2


@pytest.mark.parametrize("leg", [50, np.inf])
def test_a_leg_by_way_of_the_depot_counts_at_that_length(leg):
    instance = Instance.from_matrix([[0, 1, 2], [3, 0, leg], [4, 9, 0]], capacity=99)
    plan = evaluate(instance, [1, 2], recourse="restock")
    assert (plan.length, plan.recourse_cost, list(plan.legs)) == (10, 0, [1, 5, 4])
    assert simulate(instance, [1, 2], recourse="restock", days=9).mean == 10


@pytest.mark.parametrize("blank", ["0", ""])
def test_a_triangle_is_mirrored(save, blank):
    text = (INPUTS / "three_sites_triangle.csv").read_text().replace(",0", f",{blank}")
    with pytest.warns(InputWarning, match="above the diagonal"):
        instance = read(INPUTS / "three_sites.csv", matrix=save("m.csv", text), capacity=100)
    assert solve(instance).expected_cost == 3.5 + 5.5 + 6.5 + 4.5


def plain_cost(d, tour, capacity, rule, weights):
    """With infinite legs. Under restock the demands are certain, and all equal to 1."""
    if rule != "restock":
        failures = sum(w * (d[0, c] + d[c, 0]) for w, c in zip(weights, tour, strict=True))
        return failures + sum(d[i, j] for i, j in itertools.pairwise([0, *tour, 0]))
    best = [0.0]
    for end in range(1, len(tour) + 1):
        trips = ((start, [0, *tour[start:end], 0]) for start in range(max(0, end - capacity), end))
        best.append(min(best[k] + d[trip[:-1], trip[1:]].sum() for k, trip in trips))
    return best[-1]


@settings(max_examples=25)
@given(
    st.integers(0, 10**6), st.sampled_from([*MARKS, 1e5, 1e7, 9e8]), st.sampled_from([1e-3, 1, 1e3])
)
def test_every_method_and_rule_matches_brute_force(seed, mark, unit):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (7, 2))
    d = np.linalg.norm(points - points[:, None], axis=2) * rng.uniform(1, 1.2, (7, 7)) * unit
    closed = rng.random((7, 7)) < 0.3
    closed[0] = closed[:, 0] = closed[range(6), range(1, 7)] = closed[range(7), range(7)] = False
    given_d, true_d = (
        np.where(closed, mark, d),
        np.where(closed, np.inf if mark != mark or mark >= 1e9 else mark, d),
    )
    for rule, methods in {
        "paper": ["ils", "classic", "exact", "milp"],
        "detour": ["ils", "exact"],
        "restock": ["ils"],
    }.items():
        instance = Instance.from_matrix(given_d, capacity=3, cv=0 if rule == "restock" else 0.2)
        weights = evaluate(instance, range(1, 7), recourse=rule).failure_probabilities
        tours = itertools.permutations(range(1, 7))
        best = min(plain_cost(true_d, tour, 3, rule, weights) for tour in tours)
        for method in methods:
            seeds = range(5 if method == "classic" else 1)
            runs = [solve(instance, method=method, recourse=rule, seed=each) for each in seeds]
            assert min(run.expected_cost for run in runs) == pytest.approx(best, 1e-8), method
    uncertain = Instance.from_matrix(given_d, capacity=3)
    tours = itertools.permutations(range(1, 7))
    best = min(evaluate(uncertain, tour, recourse="restock").expected_cost for tour in tours)
    assert solve(uncertain, recourse="restock").expected_cost == pytest.approx(best, 1e-3)
