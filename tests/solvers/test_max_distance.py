"""The limit on a route's expected distance."""

from itertools import combinations, permutations

import pytest
from conftest import scattered
from scvrpsd import Fleet, InputError, Instance, Vehicle, evaluate, read, read_plan, solve


def least_cost(instance, limit):
    """The best plan's cost, from every order of every set of customers."""
    best = {}
    for size in range(1, instance.num_customers + 1):
        for stops in map(frozenset, combinations(instance.customers, size)):
            others = [[node] for node in instance.customers if node not in stops]
            plans = (
                evaluate(instance, [[*order], *others], fleet=Fleet())
                for order in permutations(stops)
            )
            costs = [plan.routes[0].expected_distance for plan in plans]
            parts = [best[part] + best[stops - part] for part in best if part < stops]
            best[stops] = min([*parts, *(cost for cost in costs if cost <= limit)])
    return best[frozenset(instance.customers)]


@pytest.mark.parametrize("seed", range(4))
def test_the_search_matches_brute_force(seed):
    instance = scattered(5, seed, capacity=2.5)
    limit = 2.1 * max(instance.distance(0, node) for node in instance.customers)
    plan = solve(instance, fleet=Fleet(max_distance=limit), iterations=300, threads=1)
    assert max(route.expected_distance for route in plan.routes) <= limit
    assert plan.expected_cost == pytest.approx(least_cost(instance, limit), 1e-4)


def test_a_large_plan_keeps_the_limit_with_its_refills():
    plan = solve(scattered(200), fleet=Fleet(max_distance=300), iterations=300, threads=1)
    assert plan.feasible
    assert any(route.expected_distance > route.length + 1 for route in plan.routes)
    assert 280 < max(route.expected_distance for route in plan.routes) <= 300


LINE = Instance.from_coords([[0, 0], [60, 0], [120, 0]], capacity=10, cv=0)


def test_a_violation_and_an_unreachable_customer_are_named():
    (violation,) = evaluate(LINE, [1, 2], fleet=Fleet(max_distance=200)).violations
    assert "a mean distance of 240, 40 over max_distance (200)" in violation
    with pytest.raises(InputError, match="max_distance"):
        solve(LINE, fleet=Fleet(max_distance=200), iterations=10)
    with pytest.raises(InputError, match="does not support max_distance"):
        solve(LINE, fleet=Fleet(max_load=5, max_distance=300), method="exact")


@pytest.mark.parametrize(("limit", "kept"), [(240, True), (239, False)])
def test_a_replan_counts_what_has_been_driven(limit, kept):
    plan = evaluate(LINE, [1, 2], fleet=Fleet([Vehicle("van", max_distance=limit)]))
    violations = plan.replan(at=1, load=9).violations
    assert ["(179), which is what is left" in each for each in violations] == [True] * (not kept)


def test_the_column_and_the_flag(save, run, tmp_path):
    sites = save("sites.csv", "id,x,y,mean,sd\ndepot,0,0,,\nA,10,0,1,0\nB,-40,0,1,0\n")
    trucks = save("trucks.csv", "truck,capacity,max km,cost per km\nVan,5,50,1\nBig,5,500,2\n")
    plan = solve(read(sites, vehicles=trucks), iterations=50)
    assert {route.name: [*route.tour] for route in plan.routes} == {"Van": [1], "Big": [2]}
    plan.write(tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json").fleet == plan.fleet
    assert plan.to_dict()["format"] == 3
    status, _, error = run("solve", sites, "--capacity", 5, "--max-distance", 70)
    assert status == 2
    assert "max_distance (70)" in error
