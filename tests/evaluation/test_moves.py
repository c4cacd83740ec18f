"""The engine: the recurrence alone, batches of tours, and moves, against plain references."""

import copy
import itertools
import math
import pickle
import signal

import numpy as np
import pytest
from conftest import scattered
from plain import table_cost
from scvrpsd import (
    InputError,
    Instance,
    MoveEvaluator,
    evaluate,
    evaluate_many,
    failure_probabilities,
)

pytestmark = pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
KINDS = ["exchange", "reverse", "relocate", "double_bridge"]
N = 14
IN_ORDER = [*range(1, N + 1)]
MEANS = np.random.default_rng(0).integers(1, 8, N)
NORMAL = {
    "equal": {"capacity": 4},
    "unequal": {"capacity": 15, "mean": MEANS},
    "certain, with exact fits": {"capacity": 1.2, "mean": MEANS / 10, "cv": 0},
    "certain and wild": {"capacity": 1.2, "mean": MEANS / 10, "cv": [0, 0, 0, 3, 0, 0, 0.01] * 2},
    "never short": {"capacity": math.inf, "mean": MEANS},
}


def plain_recurrence(mean, sd, capacity):
    starts = [1.0] + [0.0] * (len(mean) - 1)
    for j in range(len(mean)):
        fitted = 1.0
        for i in range(j + 1, len(mean)):
            over, spread = sum(mean[j : i + 1]) - capacity, math.hypot(*sd[j : i + 1])
            fits = math.erfc(over / spread / math.sqrt(2)) / 2 if spread else float(over < 1e-9)
            starts[i] += starts[j] * max(fitted - fits, 0)
            fitted = min(fitted, fits)
    return [0.0, *starts[1:]]


def plain_paper_cost(instance, d, t):
    chances = plain_recurrence([*instance.mean[t]], [*instance.sd[t]], instance.capacity)
    return d[[0, *t], [*t, 0]].sum() + (d[0, t] + d[t, 0]) @ chances


def moved(t, kind, i, j, k=1):
    if kind == "exchange":
        return [t[j] if at == i else t[i] if at == j else stop for at, stop in enumerate(t)]
    if kind == "reverse":
        return t[:i] + t[i : j + 1][::-1] + t[j + 1 :]
    if kind == "relocate":
        rest = t[:i] + t[i + k :]
        return rest[:j] + t[i : i + k] + rest[j:]
    return t[:i] + t[j:k] + t[i:j] + t[k:]


def random_move(rng, kind, n=N):
    if kind == "double_bridge":
        return sorted(rng.choice(n + 1, 3, replace=False))
    if kind == "relocate":
        length = rng.integers(1, n)
        return [*rng.integers(0, n - length + 1, 2), length]
    return (sorted if kind == "reverse" else list)(rng.integers(0, n, 2))


def matrix(symmetric):
    """Synthetic distances that keep the triangle inequality."""
    rng = np.random.default_rng(1)
    d = scattered(N).distance_matrix() + (0 if symmetric else rng.uniform(0, 40, (N + 1, N + 1)))
    np.fill_diagonal(d, 0)
    for via in range(N + 1):
        d = np.minimum(d, d[:, [via]] + d[via])
    return np.minimum(d, d.T) if symmetric else d


def errors(moves, cost_of, samples=15):
    """The relative errors of random deltas, before and after a thousand applied moves."""
    rng, t, found = np.random.default_rng(2), moves.tour.tolist(), []
    for applied in (0, 1000):
        for kind in rng.choice(KINDS, applied).tolist():
            positions = random_move(rng, kind)
            moves.delta(kind, *positions)
            moves.apply(kind, *positions)
            t = moved(t, kind, *positions)
        assert moves.tour.tolist() == t
        cost = cost_of(t)
        assert moves.cost == pytest.approx(cost, 1e-9)
        for kind in KINDS * samples:
            positions = random_move(rng, kind)
            true = cost_of(moved(t, kind, *positions)) - cost
            found.append((moves.delta(kind, *positions) - true) / cost)
    return np.array(found)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("name", NORMAL)
def test_deltas_under_paper_are_exact(name, symmetric):
    instance = Instance.from_matrix(d := matrix(symmetric), **NORMAL[name])
    found = errors(MoveEvaluator(instance, IN_ORDER), lambda t: plain_paper_cost(instance, d, t))
    assert abs(found).max() < 1e-11


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("deliveries", ["whole", "split"])
@pytest.mark.parametrize("rule", ["detour", "restock"])
@pytest.mark.parametrize("means", [MEANS, [4] * N], ids=["unequal", "equal"])
def test_deltas_of_listed_demands(means, rule, deliveries, symmetric):
    d, tables = matrix(symmetric), [{m - 1: 0.3, m: 0.4, m + 3: 0.3} for m in map(int, means)]
    instance = Instance.from_matrix(d, capacity=15, demands=tables, deliveries=deliveries)
    found = errors(
        MoveEvaluator(instance, IN_ORDER, rule),
        lambda t: table_cost(d, tables, t, 15, deliveries, rule == "restock"),
    )
    assert abs(found).max() < 1e-6


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("rule", ["detour", "restock"])
@pytest.mark.parametrize(
    "demands",
    [
        {},
        {"cv": 0},
        {"distribution": "gamma"},
        {"distribution": "poisson", "deliveries": "split"},
        {"day_cv": 0.1},
    ],
    ids=str,
)
def test_deltas_of_other_demands_follow_evaluate(demands, rule, symmetric):
    instance = Instance.from_matrix(matrix(symmetric), capacity=15.5, mean=MEANS, **demands)
    found = errors(
        MoveEvaluator(instance, IN_ORDER, rule),
        lambda t: evaluate(instance, t, recourse=rule).expected_cost,
        samples=1 if "day_cv" in demands else 5,
    )
    # The tables replace a day factor by wider independent demands.
    assert abs(found).mean() < (0.01 if "day_cv" in demands else 0.005)
    assert abs(found).max() < 0.03


@pytest.mark.parametrize("kind", KINDS)
def test_a_neighbourhood_is_complete_and_a_batch_equals_its_moves(kind):
    moves = MoveEvaluator(scattered(N, **NORMAL["unequal"]), IN_ORDER)
    positions = moves.neighbourhood(kind)
    expected = {
        "relocate": itertools.permutations(range(N), 2),
        "double_bridge": itertools.combinations(range(N + 1), 3),
    }.get(kind, itertools.combinations(range(N), 2))
    assert [*zip(*positions, strict=True)] == (expected := [*expected])
    assert moves.delta(kind, *positions).tolist() == [moves.delta(kind, *at) for at in expected]
    assert moves.evaluations == 2 * len(expected)


def test_positions_and_lengths_broadcast():
    moves = MoveEvaluator(scattered(N), IN_ORDER)
    table = moves.delta("relocate", [[0], [5]], 2, length=[1, 2, 3])
    assert table.shape == (2, 3)
    assert table[1, 2] == moves.delta("relocate", 5, 2, length=3)
    assert moves.delta("relocate", *moves.neighbourhood("relocate", length=N - 1)).shape == (2,)
    assert moves.delta("exchange", [], []).shape == (0,)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("rule", ["paper", "detour", "restock"])
@pytest.mark.parametrize("name", ["equal", "unequal"])
def test_descend_ends_at_a_local_optimum(name, rule, symmetric):
    moves = MoveEvaluator(Instance.from_matrix(matrix(symmetric), **NORMAL[name]), IN_ORDER, rule)
    for kinds in (["exchange"], ["reverse", "exchange"], KINDS):
        before, counted = moves.cost, moves.evaluations
        moves.descend(kinds)
        assert moves.cost <= before
        assert moves.evaluations > counted
        for kind in kinds:
            assert moves.delta(kind, *moves.neighbourhood(kind)).min() > -1e-5 * before


@pytest.mark.parametrize("customers", [1, 2, 3])
@pytest.mark.parametrize("rule", ["paper", "detour", "restock"])
def test_tiny_tours(rule, customers):
    instance, t = scattered(customers, mean=[2, 4, 3][:customers]), IN_ORDER[:customers]
    moves = MoveEvaluator(instance, t, rule)
    moves.descend(KINDS)
    best = evaluate_many(instance, itertools.permutations(t), rule).min()
    assert moves.cost == pytest.approx(best)
    assert all(moves.delta("reverse", *moves.neighbourhood("reverse")) > -1e-6)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_a_signal_stops_a_long_descent():
    moves = MoveEvaluator(scattered(3000), range(1, 3001))
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    with pytest.raises(KeyboardInterrupt):
        moves.descend("double_bridge")
    signal.signal(signal.SIGVTALRM, previous)
    assert moves.cost == evaluate(moves.instance, moves.tour).expected_cost
    with pytest.raises(InputError, match="too many"):
        moves.neighbourhood("double_bridge")


@pytest.mark.parametrize(
    "duplicate",
    [MoveEvaluator.copy, copy.copy, copy.deepcopy, lambda moves: pickle.loads(pickle.dumps(moves))],
)
def test_a_copy_is_independent_and_outlives_the_original(duplicate):
    moves = MoveEvaluator(scattered(N, **NORMAL["unequal"]), IN_ORDER, "restock")
    delta, cost = moves.delta("reverse", 2, 9), moves.cost
    twin = duplicate(moves)
    moves.descend()
    del moves
    assert (twin.tour.tolist(), twin.cost, twin.evaluations) == (IN_ORDER, cost, 1)
    assert twin.delta("reverse", 2, 9) == pytest.approx(delta)
    twin.reset(IN_ORDER[::-1])
    assert twin.cost == evaluate(twin.instance, IN_ORDER[::-1], recourse="restock").expected_cost


@pytest.mark.parametrize(
    "move",
    [
        ("swap", 0, 1),
        (None, 0, 1),
        ("exchange",),
        ("exchange", 0),
        ("exchange", 0, 1, 2, 3),
        ("exchange", 0, N),
        ("exchange", -1, 2),
        ("exchange", 0, 10**30),
        ("exchange", 0.0, 1),
        ("exchange", "0", None),
        ("exchange", [0, 1], [1, 2, 3]),
        ("exchange", [0, 1], [1, N]),
        ("reverse", 3, 2),
        ("relocate", 0, 1, 0),
        ("relocate", 0, 1, N),
        ("relocate", 1, 1, 2**64 - 1),
        ("double_bridge", 1, 1, 2),
        ("double_bridge", 0, 1, N + 1),
    ],
    ids=str,
)
def test_a_bad_move_is_refused(move):
    moves = MoveEvaluator(scattered(N), IN_ORDER)
    for method in moves.delta, moves.apply:
        with pytest.raises(InputError):
            method(*move)
    assert moves.tour.tolist() == IN_ORDER


@pytest.mark.parametrize("tour", [[], [1, 1, 2], [1, 2, 4], [1.5, 2, 3], "123", None], ids=str)
def test_a_bad_tour_is_refused(tour):
    with pytest.raises(InputError, match="tour"):
        MoveEvaluator(scattered(3), tour)
    with pytest.raises(InputError, match="tour"):
        MoveEvaluator(scattered(3), [1, 2, 3]).reset(tour)
    with pytest.raises(InputError, match="row 1"):
        evaluate_many(scattered(3), [[1, 2, 3], tour])


def test_what_needs_a_fleet_is_refused():
    instance = scattered(2, windows={1: ("8:00", "12:00")})
    with pytest.raises(InputError, match="windows"):
        MoveEvaluator(instance, [1, 2])
    with pytest.raises(InputError, match="windows"):
        evaluate_many(instance, [[1, 2]])


def test_a_descent_leaves_a_missing_road():
    d = matrix(symmetric=False)
    d[1, 2] = math.inf
    moves = MoveEvaluator(instance := Instance.from_matrix(d, capacity=4), IN_ORDER)
    assert moves.cost == evaluate_many(instance, [IN_ORDER])[0] == math.inf
    moves.descend()
    assert moves.cost == evaluate(instance, moves.tour).expected_cost


@pytest.mark.parametrize("rule", [None, "detour", "restock"])
def test_evaluate_many_equals_evaluate(rule):
    instance = scattered(N, **NORMAL["unequal"])
    tours = np.random.default_rng(0).permuted([IN_ORDER] * 5, axis=1)
    costs = [evaluate(instance, tour, recourse=rule).expected_cost for tour in tours]
    assert evaluate_many(instance, tours, rule).tolist() == costs
    assert evaluate_many(instance, tours.astype(np.int32), rule, threads=1).tolist() == costs
    assert evaluate_many(instance, [], rule).shape == (0,)


def test_the_recurrence_alone():
    expected = plain_recurrence(MEANS, [0.8] * N, 15)
    assert failure_probabilities(MEANS, 0.8, 15) == pytest.approx(expected, abs=1e-13)
    assert failure_probabilities([], [], 1).shape == (0,)
    for bad in [([1, -1], 1, 5), ([1], [1, 1], 5), ([1], math.nan, 5), (1, 1, 5), ([1], 1, 0)]:
        with pytest.raises(InputError):
            failure_probabilities(*bad)
