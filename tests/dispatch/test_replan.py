"""Re-planning on the road."""

import itertools
import json

import numpy as np
import plain
import pytest
from conftest import ROOT, discrete_instance, reference, scattered
from scvrpsd import (
    Fleet,
    InputError,
    InputWarning,
    Instance,
    evaluate,
    read,
    read_plan,
    replan,
    simulate,
    solve,
)

pytestmark = pytest.mark.filterwarnings("ignore:the demand of customer")
GOLDEN = pytest.mark.parametrize(
    "case", reference("golden_discrete"), ids=lambda case: case["name"]
)
TABLES = [{1: 0.5, 4: 0.5}, {2: 0.3, 3: 0.7}, {0: 0.2, 6: 0.8}] * 2


@GOLDEN
def test_the_best_policy(case):
    instance = discrete_instance(case)
    result = replan(instance, at=0, load=instance.capacity, remaining=case["tour"], method="exact")
    assert result.lower_bound == pytest.approx(case["replan_optimum"], 1e-9)
    assert (result.status, result.refill_first) == ("optimal", False)
    assert result.expected_cost == pytest.approx(
        evaluate(instance, result.tour, recourse="restock").expected_cost
    )


@GOLDEN
def test_simulated_days_lie_between_the_best_policy_and_the_best_tour(case):
    best = solve(discrete_instance(case), recourse="restock")
    days = simulate(best, recourse="replan", days=3000)
    assert np.array_equal(days.restock_costs, simulate(best, days=3000).costs)
    error = 3 * days.saving_standard_error + 1e-9
    assert -error <= days.saving <= best.expected_cost - case["replan_optimum"] + error


@pytest.mark.parametrize("deliveries", ["whole", "split"])
@pytest.mark.parametrize("load", [0, 2, 3.5, 7])
def test_the_cost_from_here_matches_the_plain_recursion(deliveries, load):
    """The plain price takes the vehicle's place as a first stop that uses up what is gone."""
    instance = scattered(6, capacity=7, demands=TABLES, deliveries=deliveries)
    d, tables = instance.distance_matrix(), [{7 - int(load): 1}, *TABLES[1:]]
    orders = itertools.permutations(range(2, 7))
    best = (
        min(plain.table_cost(d, tables, [1, *order], 7, deliveries, True) for order in orders)
        - d[0, 1]
    )
    result = replan(instance, at=1, load=load, remaining=range(2, 7))
    assert (result.expected_cost, result.history[-1, 2]) == pytest.approx((best, best))
    assert result.routes[0].expected_cost == pytest.approx(best)
    days = simulate(result)
    assert abs(days.mean - best) <= 4 * days.standard_error
    assert (
        replan(instance, at=1, load=load, remaining=range(2, 7), method="exact").lower_bound
        <= best + 1e-9
    )


@pytest.mark.parametrize("customers", [30, 450, 3100])
@pytest.mark.parametrize("demands", [{"cv": 0}, {"distribution": "gamma", "deliveries": "split"}])
def test_the_order_given_is_never_made_worse(customers, demands):
    instance = scattered(customers, **demands)
    here = {"at": 3, "load": 1.3, "remaining": range(5, customers + 1)}
    given, found = (
        replan(instance, **here, **limit) for limit in ({"time_limit": 0}, {"iterations": 20})
    )
    assert list(given.tour) == sorted(found.tour) == list(here["remaining"])
    assert found.expected_cost < given.expected_cost


def test_ties_with_the_load_do_not_mislead_the_policy():
    roads = [
        [0, 10, 6, 6, 1],
        [2, 0, 4, 16, 13],
        [18, 10, 0, 19, 14],
        [13, 11, 11, 0, 6],
        [16, 13, 1, 8, 0],
    ]
    certain = Instance.from_matrix(roads, capacity=5, mean=[2.4, 0.6, 3.1, 3], cv=0)
    assert simulate(certain, [3, 4, 2, 1], recourse="replan", days=2).saving >= 0
    points, full = [[4, 3], [23, 14], [17, 18], [21, 0], [14, 4], [12, 27]], {0: 0.3, 5: 0.7}
    demands = [full, [0.37, 2.21, 4.13], [1, 2, 4], [1, 2, 3], full]
    listed = Instance.from_coords(points, capacity=5, demands=demands, deliveries="split")
    assert simulate(listed, [5, 2, 1, 3, 4], recourse="replan").saving >= 0


def test_the_best_policy_for_certain_demands_is_the_best_tour():
    points, mean = (
        [[26, 11], [6, 21], [26, 8], [10, 2], [28, 29], [20, 16]],
        [2.484, 2.753, 3.081, 2.517, 3.242],
    )
    instance = Instance.from_coords(points, capacity=5, mean=mean, cv=0)
    here = {"at": 0, "load": 5, "remaining": range(1, 6), "method": "exact"}
    assert replan(instance, **here).gap == pytest.approx(0, abs=1e-9)
    with pytest.warns(InputWarning, match="approximate"):
        replan(instance.replace(mean=np.sqrt(mean)), **here)


def test_an_empty_vehicle_refills_and_a_finished_one_goes_home():
    instance = scattered(3)
    assert replan(instance, at=1, load=0, remaining=[2, 3]).refill_first
    home = replan(instance, at=1, load=0, remaining=[], method="exact")
    assert (home.expected_cost, home.refill_first) == (
        pytest.approx(instance.distance(1, 0)),
        False,
    )


def test_replanning_pays_on_any_threads_and_stops_on_ctrl_c():
    plan = solve(scattered(25, cv=0.3), recourse="restock", iterations=2000, threads=2)
    one, two = (simulate(plan, recourse="replan", days=300, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.costs, two.costs)
    assert one.saving > 3 * one.saving_standard_error
    assert "over restock" in str(one)

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(plan, recourse="replan", days=10**6, progress=interrupt)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"load": 6}, "above the capacity"),
        ({"load": -1}, "not negative"),
        ({"at": 99}, "from 0 to 30"),
        ({"remaining": [2, 2]}, "named twice"),
        ({"remaining": [1, 2]}, "named twice"),
        ({"remaining": [0]}, "from 1 to 30"),
        ({"remaining": range(2, 30), "method": "exact"}, r"at most \d+ stops"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        replan(scattered(30), **{"at": 1, "load": 2, "remaining": [2]} | arguments)


@pytest.mark.parametrize("fleet", [None, Fleet(max_duration=900, reload_time=10)])
def test_a_dispatcher_replans_again_and_again(run, tmp_path, fleet):
    instance = read(ROOT / "tests/inputs/heating_oil.xlsx", capacity=4000).head(12)
    tour = [range(1, 9), range(9, 12)] if fleet else range(1, 12)
    evaluate(instance, tour, fleet=fleet).write(first := tmp_path / "a.json")
    outputs = [
        f"--output={tmp_path}/b.{suffix}" for suffix in ("json", "csv", "xlsx", "html", "geojson")
    ]
    status, out, err = run(
        "replan",
        first,
        "--at",
        "003",
        "--load",
        10,
        "--skip",
        "5",
        *outputs,
        "--plot",
        tmp_path / "b.png",
    )
    assert (status, err) == (0, "")
    assert out.startswith("Next: refill at the depot, then drive to 0")
    rest = read_plan(second := tmp_path / "b.json")
    assert sorted(filter(None, rest.tour)) == [4, *range(6, 12)]
    assert rest.expected_cost == pytest.approx(
        json.loads(second.read_text())["expected_cost"], 1e-4
    )
    days = simulate(rest)
    assert days.durations.mean(axis=0) == pytest.approx(
        [route.expected_duration for route in rest.routes], 0.01
    )
    last = instance.ids[rest.routes[0].tour[-1]]
    assert (
        "No stops are left"
        in run(
            "replan",
            second,
            "--at",
            last,
            "--load",
            9,
            "--output",
            first,
            f"--output={tmp_path}/c.xlsx",
            f"--output={tmp_path}/c.html",
        )[1]
    )
    assert (
        run("simulate", first, "--recourse", "replan", "--days", 5)[0]
        == run("evaluate", first)[0]
        == 0
    )
    for arguments, cause in [
        (["--at", "002", "--load", 9], "not on what is left"),
        (["--at", "nowhere", "--load", 9], "no stop 'nowhere'"),
        (["--at", "003", "--load", 9999], "above the capacity"),
        (["--at", "003", "--load", 9, "--skip", "4", "--skip", "004"], "named twice"),
    ]:
        assert cause in run("replan", second, *arguments)[2]
