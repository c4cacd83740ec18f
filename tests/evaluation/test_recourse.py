"""The real process: the prices of detour and restock, the simulator, and the search for both."""

import itertools
import math
import pickle
import warnings

import numpy as np
import pytest
from conftest import distances, golden_instance, reference, scattered
from scvrpsd import InputError, InputWarning, Instance, evaluate, read, read_tour, simulate, solve

pytestmark = pytest.mark.filterwarnings("ignore:.*fits badly")
RULES = ["detour", "restock"]
MEANS = np.random.default_rng(0).integers(1, 30, 40)
with warnings.catch_warnings():
    warnings.simplefilter("ignore", InputWarning)
    CLIPPED = scattered(40, capacity=2, cv=1)
HARD = {
    "equal": scattered(40),
    "tiny deviations that tie with the capacity": scattered(40, cv=1e-7),
    "clipped at both ends": CLIPPED,
    "unequal": scattered(40, capacity=100, mean=MEANS),
    "unequal and tiny": scattered(40, capacity=60, mean=MEANS, cv=1e-4),
    "a hundredfold apart": scattered(40, capacity=100, mean=MEANS, cv=[0, 0.002, 0.2, 0.002] * 10),
    "thousands of stops a load": scattered(3000, capacity=1400),
    **{
        f"roads {seed}": Instance.from_matrix(
            np.random.default_rng(seed).integers(1, 100, (41, 41)), capacity=70, mean=MEANS - seed
        )
        for seed in range(2)
    },
}


def in_order(instance):
    return range(1, instance.num_customers + 1)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("case", reference("golden"), ids=lambda case: case["name"])
def test_golden_values(case, rule):
    plan = evaluate(golden_instance(case), case["tour"], recourse=rule)
    assert plan.expected_cost == pytest.approx(case[rule], 1e-4)


@pytest.mark.parametrize("name", HARD)
def test_simulation_agrees_with_both_prices(name):
    instance, costs = HARD[name], {}
    for rule in RULES:
        plan = evaluate(instance, in_order(instance), recourse=rule)
        days = simulate(instance, plan.tour, recourse=rule, days=10**7 // len(plan.tour))
        costs[rule] = plan.expected_cost
        assert abs(days.mean - costs[rule]) <= 4 * days.standard_error + 2e-5 * days.mean
        spread = 5 * np.sqrt(plan.failure_probabilities / days.days) + 2e-3
        assert all(abs(days.failure_rates - plan.failure_probabilities) <= spread)
    assert costs["restock"] <= costs["detour"] * (1 + 1e-6)


@pytest.mark.parametrize("name", ["unequal", "roads 1"])
def test_a_driver_who_follows_the_thresholds_pays_the_reported_cost(name):
    instance = HARD[name]
    plan, d = evaluate(instance, in_order(instance), recourse="restock"), distances(instance)
    rng, days, capacity = np.random.default_rng(0), 200_000, instance.capacity
    load, cost = np.full(days, capacity), np.full(days, d[[0, *plan.tour], [*plan.tour, 0]].sum())
    for stop, following, threshold in zip(
        plan.tour, [*plan.tour[1:], 0], plan.thresholds, strict=True
    ):
        demand = rng.normal(instance.mean[stop], instance.sd[stop], days).clip(0, capacity)
        cost += (demand > load) * (d[stop, 0] + d[0, stop])
        load = np.where(demand > load, capacity, load) - demand
        cost += (load < threshold) * (d[stop, 0] + d[0, following] - d[stop, following])
        load[load < threshold] = capacity
    assert abs(cost.mean() - plan.expected_cost) < 4 * cost.std() / math.sqrt(days)
    assert plan.thresholds[-1] == plan.refill_probabilities[-1] == 0


def test_a_price_that_cannot_be_trusted_warns():
    """Tiny deviations decide ties with the capacity, on a lattice that is made for wide ones."""
    sd = np.random.default_rng(0).choice([0, 1e-6, 0.2], 100, p=[0.6, 0.3, 0.1])
    instance = scattered(100, capacity=4, sd=sd)
    with pytest.warns(InputWarning, match="may be off by"):
        evaluate(instance, in_order(instance), recourse="detour")


def test_the_recurrence_understates_the_real_cost(data):
    instance, tour = (
        read(data / "tsplib/eil51.tsp", capacity=5),
        reference("paper_cases")[1]["tour"],
    )
    costs = [evaluate(instance, tour, recourse=rule).expected_cost for rule in ["paper", "detour"]]
    assert costs == pytest.approx([961.71, 968.42], abs=0.01)


@pytest.mark.parametrize(("name", "cost"), [("A-n32-k5", 784), ("X-n101-k25", 27591)])
def test_certain_demands_give_the_capacitated_problem(data, name, cost):
    instance = read(data / f"cvrplib/{name}.vrp", cv=0)
    tour = read_tour(data / f"cvrplib/{name}.sol", instance)
    assert evaluate(instance, tour, recourse="restock").expected_cost == pytest.approx(cost)


@pytest.mark.parametrize("rule", RULES)
def test_a_decimal_sum_that_equals_the_capacity_fits(rule):
    instance = scattered(2, capacity=0.3, mean=[0.1, 0.2], cv=0)
    plan = evaluate(instance, [1, 2], recourse=rule)
    assert plan.recourse_cost == 0
    assert simulate(instance, [1, 2], recourse=rule, days=3).mean == pytest.approx(plan.length)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("cv", [0, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_matches_brute_force(seed, cv, rule):
    instance = scattered(6, seed, capacity=45, mean=MEANS[seed : seed + 6], cv=cv)
    tours = itertools.permutations(in_order(instance))
    best = min(evaluate(instance, tour, recourse=rule).expected_cost for tour in tours)
    assert solve(instance, recourse=rule).expected_cost == pytest.approx(best, 2e-4)


@pytest.mark.parametrize("customers", [60, 600])
def test_planning_for_restocking_beats_adding_thresholds_afterwards(customers):
    instance = scattered(customers, capacity=8)
    afterwards = evaluate(instance, solve(instance, iterations=2000).tour, recourse="restock")
    planned, again = (solve(instance, recourse="restock", iterations=4000) for _ in range(2))
    assert planned.expected_cost < 0.995 * afterwards.expected_cost
    assert np.array_equal(planned.tour, again.tour)


def test_a_seed_gives_the_same_days_on_any_threads():
    instance = HARD["unequal"]
    one, three, other = (
        simulate(instance, in_order(instance), days=5000, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 3)]
    )
    assert np.array_equal(one.costs, three.costs)
    assert not np.array_equal(one.costs, other.costs)
    assert not pickle.loads(pickle.dumps(one)).costs.flags.writeable
    assert one.quantile(0) == one.costs.min()


def test_a_customer_has_the_same_demands_under_any_tour():
    """Two customers cause a failure on the days when their total is too large, in either order."""
    instance = scattered(2, capacity=3, mean=[1, 2])
    there, back = (simulate(instance, tour, days=2000).costs for tour in ([1, 2], [2, 1]))
    assert np.array_equal(there > there.min(), back > back.min())
    assert 0.45 < np.mean(there > there.min()) < 0.55


@pytest.mark.parametrize("options", [{"recourse": "paper"}, {"days": 0}, {"days": 10**12}])
def test_bad_simulation_options(options):
    with pytest.raises(InputError):
        simulate(scattered(2), [1, 2], **options)


def test_small_customers_among_large_ones_are_priced_on_a_coarse_lattice():
    """No load is made of small demands alone, so their tiny deviations decide no tie."""
    mean = np.random.default_rng(1).permutation(np.r_[np.full(10, 0.01), MEANS[:30] + 10])
    instance = scattered(40, capacity=100, mean=mean)
    for rule in RULES:
        plan = evaluate(instance, in_order(instance), recourse=rule)
        days = simulate(instance, plan.tour, recourse=rule, days=500_000)
        assert abs(days.mean - plan.expected_cost) <= 4 * days.standard_error
