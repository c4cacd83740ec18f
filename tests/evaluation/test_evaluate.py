"""The paper's recurrence, against reference values and a plain implementation."""

import math

import numpy as np
import pytest
from conftest import golden_instance, reference, scattered
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from scvrpsd import InputError, evaluate


def plain_recurrence(mean, sd, capacity):
    """Every term of the recurrence, with no band."""
    fresh = np.zeros(len(mean))
    fresh[0] = 1
    for j in range(len(mean)):
        room, spread = capacity - np.cumsum(mean[j:]), np.sqrt(np.cumsum(sd[j:] ** 2))
        fits = np.where(spread > 0, norm.cdf(room / np.maximum(spread, 1e-300)), room >= 0)
        fits[0] = 1
        fresh[j + 1 :] -= fresh[j] * np.diff(np.minimum.accumulate(fits))
    return np.r_[0, fresh[1:]]


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
@pytest.mark.parametrize("case", reference("golden"), ids=lambda case: case["name"])
def test_golden_values(case):
    plan = evaluate(golden_instance(case), case["tour"])
    assert plan.failure_probabilities == pytest.approx(case["failure_probabilities"], abs=1e-9)
    assert plan.expected_cost == pytest.approx(case["paper"], abs=1e-9)
    assert plan.length == pytest.approx(case["length"])


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
@given(st.integers(0, 10**6), st.integers(1, 60), st.sampled_from([9, 20, 150, math.inf]))
def test_the_band_leaves_nothing_out(seed, customers, capacity):
    """Zero means, zero deviations and very uncertain small demands are all in the mix."""
    rng = np.random.default_rng(seed)
    mean, sd = rng.integers(0, 10, customers), rng.choice([0, 0.01, 1, 8], customers)
    tour = rng.permutation(customers) + 1
    plan = evaluate(scattered(customers, capacity=capacity, mean=mean, sd=sd), tour)
    expected = plain_recurrence(mean[tour - 1], sd[tour - 1], min(capacity, 1e6))
    assert plan.failure_probabilities == pytest.approx(expected, abs=1e-11)


def test_a_decimal_sum_that_equals_the_capacity_fits():
    """0.1 + 0.2 rounds to just above 0.3."""
    instance = scattered(3, capacity=0.3, mean=[0.1, 0.2, 0.1], cv=0)
    assert list(evaluate(instance, [1, 2, 3]).failure_probabilities) == [0, 0, 1]


def test_exact_fits_hold_along_a_long_tour():
    plan = evaluate(scattered(30_000, capacity=0.3, mean=0.1, cv=0), range(1, 30_001))
    assert np.array_equal(np.flatnonzero(plan.failure_probabilities), np.arange(3, 30_000, 3))


@pytest.mark.parametrize("tour", [[0, 2, 1, 3], [0, 2, 1, 3, 0], np.array([2, 1, 3], np.uint8)])
def test_a_tour_may_name_the_depot(tour):
    assert list(evaluate(scattered(3), tour).tour) == [2, 1, 3]


@pytest.mark.parametrize(
    ("tour", "cause"),
    [
        ([1, 2], "skips customer 3"),
        ([1, 2, 2], "repeats customer 2"),
        ([1, 2, 4], "has node 4"),
        ([1, 0, 2, 3], "has node 0"),
        ([1, 2, -3], "has node -3"),
        ([1, 2, 3.5], "whole numbers"),
        ([1, 2, 10**30], "whole numbers"),
        ("123", "whole numbers"),
        (None, "whole numbers"),
    ],
)
def test_bad_tours(tour, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(scattered(3), tour)


def test_the_reference_tours_cost_what_they_should(data):
    import scvrpsd

    for case in reference("paper_cases"):
        instance = scvrpsd.read(data / case["file"], capacity=case["capacity"])
        assert evaluate(instance, case["tour"]).expected_cost == pytest.approx(case["cost"], 1e-8)
