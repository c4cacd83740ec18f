"""Any demand, whole or split: prices, searches and refusals."""

import itertools
import math
import pickle

import numpy as np
import plain
import pytest
from conftest import discrete_instance, reference, scattered
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scvrpsd import InputError, InputWarning, evaluate, read, simulate, solve, sweep

pytestmark = pytest.mark.filterwarnings("ignore:the demand of customer")
RULES, DELIVERIES = ["detour", "restock"], ["whole", "split"]
MEANS = np.array([3, 1, 4, 1.5, 5, 2, 6, 2.5])


def gamma(mean, cv):
    return stats.gamma(cv**-2, scale=mean * cv**2)


def lognormal(mean, cv):
    return stats.lognorm(math.sqrt(math.log1p(cv**2)), scale=mean / math.sqrt(1 + cv**2))


CONTINUOUS = {
    "normal": [stats.norm(mean, 0.4 * mean) for mean in MEANS],
    "gamma": [gamma(mean, 0.3) for mean in MEANS],
    "exponential": [gamma(mean, 1) for mean in MEANS],
    "lognormal": [lognormal(mean, 0.6) for mean in MEANS],
    "uniform": [stats.uniform(0.5 * mean, mean) for mean in MEANS],
    "weibull": [stats.weibull_min(2, scale=mean) for mean in MEANS],
    "several loads": [gamma(4 * mean, 0.2) for mean in MEANS],
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("case", reference("golden_discrete"), ids=lambda case: case["name"])
def test_golden_costs_and_optima(case, rule):
    instance = discrete_instance(case)
    plan = evaluate(instance, case["tour"], recourse=rule)
    assert plan.expected_cost == pytest.approx(case[rule]["cost"], 1e-9)
    assert solve(instance, recourse=rule).expected_cost == pytest.approx(
        case[rule]["optimum"], 1e-9
    )
    days = simulate(instance, case["tour"], recourse=rule)
    assert abs(days.mean - plan.expected_cost) < 4 * days.standard_error


@given(
    st.integers(0, 10**6), st.sampled_from([1, 2, 7]), st.sampled_from(DELIVERIES), st.booleans()
)
def test_tables_match_the_plain_recursion(seed, capacity, deliveries, restock):
    """Amounts include zero, the load itself and, when split, several loads."""
    rng = np.random.default_rng(seed)
    amounts = rng.integers(0, 1 + capacity * (1 if deliveries == "whole" else 3), (6, 3))
    tables = [{amount: np.mean(row == amount) for amount in row} for row in amounts]
    arguments = {"capacity": capacity, "deliveries": deliveries}
    instance = scattered(6, seed, demands=amounts, **arguments)
    truth = plain.table_cost(
        instance.distance_matrix(), tables, range(1, 7), restock=restock, **arguments
    )
    assert evaluate(instance, range(1, 7), recourse=RULES[restock]).expected_cost == pytest.approx(
        truth, 1e-10
    )
    # Tenths take the same path. A stray amount leaves no common step, and so takes the lattice.
    for table in tables:
        table[next(iter(table))] -= 1e-12
        table[math.pi / 4] = 1e-12
    for other in (
        scattered(6, seed, demands=amounts / 10, capacity=capacity / 10, deliveries=deliveries),
        instance.replace(demands=tables),
    ):
        assert evaluate(other, range(1, 7), recourse=RULES[restock]).expected_cost == pytest.approx(
            truth, 1e-8
        )


def fine_cost(instance, demands, restock, steps):
    """Each demand is rounded to a grid, whose error falls in proportion to its step."""
    edges = (np.arange(6 * steps) + 0.5) * instance.capacity / steps
    chances = [np.diff(np.r_[0, demand.cdf(edges), 1]) for demand in demands]
    tables = [{k: p for k, p in enumerate(row) if p > 1e-12} for row in chances]
    d = instance.distance_matrix()
    return plain.table_cost(d, tables, range(1, 9), steps, instance.deliveries, restock)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("deliveries", DELIVERIES)
@pytest.mark.parametrize("name", CONTINUOUS)
def test_continuous_demands_match_a_fine_grid_and_a_plain_simulation(name, deliveries, rule):
    demands, capacity = (
        CONTINUOUS[name],
        25 if (name, deliveries) == ("several loads", "whole") else 10,
    )
    instance = scattered(8, capacity=capacity, demands=demands, deliveries=deliveries)
    plan = evaluate(instance, range(1, 9), recourse=rule)
    coarse, fine = (fine_cost(instance, demands, rule == "restock", steps) for steps in (400, 800))
    assert plan.expected_cost == pytest.approx(2 * fine - coarse, 1e-4)
    draws = np.array([demand.rvs(100_000, random_state=k) for k, demand in enumerate(demands)])
    thresholds = np.zeros(8) if plan.thresholds is None else plan.thresholds
    costs, _ = plain.drive(
        instance.distance_matrix(), draws, plan.tour, thresholds, capacity, deliveries
    )
    days = simulate(instance, plan.tour, recourse=rule)
    for mean in costs.mean(), days.mean:
        assert abs(mean - plan.expected_cost) < 4 * days.standard_error


MIXES = {
    "every kind": [
        {0: 0.2, 5: 0.8},
        [1, 2, 2.5],
        stats.poisson(3),
        stats.binom(8, 0.5),
        gamma(3, 0.3),
        stats.expon(scale=2),
    ],
    "observed": np.random.default_rng(0).gamma(9, 0.4, (6, 50)),
    "very skewed": [gamma(mean, 1.5) for mean in MEANS[:6]],
    "certain": [[amount] for amount in (3, 7, 4.5, 5.5, 10, 2)],
    "nearly certain": [gamma(amount, 1e-4) for amount in (3.1, 7.2, 4.4, 5.3, 9.1, 2.2)],
}


@pytest.mark.filterwarnings("ignore:the expected cost may be off by 0.0")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("deliveries", DELIVERIES)
@pytest.mark.parametrize("name", MIXES)
def test_the_search_matches_brute_force(name, deliveries, rule):
    instance = scattered(6, capacity=10, demands=MIXES[name], deliveries=deliveries)
    instance = pickle.loads(pickle.dumps(instance)).head(
        5 if name in ("observed", "very skewed") else 6
    )
    tours = itertools.permutations(range(1, len(instance.ids)))
    best = min(evaluate(instance, tour, recourse=rule).expected_cost for tour in tours)
    result = solve(instance, recourse=rule)
    assert result.expected_cost == pytest.approx(best, 3e-3 if name == "every kind" else 1e-3)
    days = simulate(instance, result.tour, recourse=rule, days=400_000)
    assert abs(days.mean - result.expected_cost) <= 4 * days.standard_error + 1e-6


@pytest.mark.parametrize("method", ["exact", "milp", "classic"])
@pytest.mark.parametrize(
    "demands", [{"distribution": "poisson", "mean": 7}, {"distribution": "gamma", "mean": 2}]
)
def test_equal_demands_are_proved(method, demands):
    instance = scattered(6, deliveries="split", **demands)
    tours = itertools.permutations(range(1, 7))
    best = min(evaluate(instance, tour, recourse="detour").expected_cost for tour in tours)
    assert solve(instance, method=method, recourse="detour").expected_cost == pytest.approx(best)


def test_a_certain_demand_of_several_loads():
    plan = evaluate(scattered(2, mean=[12, 3], cv=0, deliveries="split"), [1, 2], recourse="detour")
    assert (list(plan.expected_trips), list(plan.failure_probabilities)) == ([2, 0], [1, 0])


def test_the_default_rule_is_the_papers_only_where_it_applies():
    instance = scattered(3)
    others = [instance.replace(distribution="gamma"), instance.replace(deliveries="split")]
    runs = sweep([instance, *others], runs=1, iterations=1)
    assert [run.recourse for run in runs] == ["paper", "restock", "restock"]
    assert len({run.key for run in runs}) == 3
    for other in others:
        with pytest.raises(InputError, match='use "detour"'):
            solve(other, recourse="paper")


def test_moments_and_replacing():
    instance = scattered(2, demands=[{1: 0.5, 3: 0.5}, stats.poisson(1)])
    assert (instance.distribution, list(instance.mean), list(instance.sd)) == (
        "mixed",
        [0, 2, 1],
        [0, 1, 1],
    )
    assert instance.replace(capacity=9).distributions[1:] == ("table", "poisson")
    assert list(instance.replace(distribution="poisson", mean=4).sd) == [0, 2, 2]
    with pytest.raises(InputError, match="give new demands"):
        instance.replace(mean=2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"demands": [{1: 0.5, 2: 0.4}, [1]]}, "customer 1: .* add up to 0.9, not 1"),
        ({"demands": [[1], [2, -1]]}, "customer 2: an amount is negative"),
        ({"demands": [[1], []]}, "at least one amount"),
        ({"demands": [1, 2]}, "belongs in mean"),
        ({"demands": [[1]]}, "each of the 2 customers"),
        ({"demands": [[1], stats.gamma]}, "lacks its parameters"),
        ({"demands": [[1], stats.cauchy()]}, "cannot be used"),
        ({"demands": [[1], [1]], "mean": 2}, "not both"),
        ({"distribution": "poisson", "cv": 0.1}, "leave out sd and cv"),
        ({"distribution": "beta"}, "unknown distribution"),
        ({"deliveries": "half"}, "unknown deliveries"),
        ({"mean": 6}, "use split deliveries"),
    ],
)
def test_bad_demands(arguments, cause):
    with pytest.raises(InputError, match=cause):
        scattered(2, **arguments)


def test_clipping_a_noticeable_share_warns():
    with pytest.warns(InputWarning, match="customer 2 loses over 1%"):
        scattered(2, demands=[[1, 2], [1, 1, 1, 9]])


def test_a_column_sets_each_distribution(save):
    text = "id,x,y,mean,sd,distribution\ndepot,0,0,,,\n"
    text += "a,1,1,4,,Poisson\nb,2,2,5,1,log-normal\nc,3,3,6,1,\n"
    instance = read(save("a.csv", text), capacity=50)
    assert instance.distributions[1:] == ("poisson", "lognormal", "normal")
    assert list(instance.sd) == [0, 2, 1, 1]
    with pytest.raises(InputError, match=r"line 3, column 6.*unknown distribution 'Fish'"):
        read(save("a.csv", text.replace("Poisson", "Fish")), capacity=50)
