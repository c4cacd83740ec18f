"""Kinds of vehicle, several depots, and stops that can wait."""

import json
import math

import numpy as np
import openpyxl
import plain_days
import pytest
from conftest import INPUTS, scattered
from scvrpsd import (
    Fleet,
    InputError,
    Instance,
    Vehicle,
    evaluate,
    read,
    read_plan,
    simulate,
    solve,
    sweep,
)

SITES = """id,type,lat,lon,mean,sd,needs,priority
yard,depot,52.0,-2.0,,,,
A,,52.1,-2.0,3000,300,Narrow,2
B,,52.1,-2.1,4000,400,,1
T,terminal,52.2,-2.1,,,,
C,,52.2,-2.2,5000,500,,
D,,52.3,-2.1,5000,500,,1
"""
TRUCKS = """Truck,Capacity (litres),Start,Shift,Loads at,Cost per km,Equipment,Colour
"Big/Volvo: 1","9,000",7:00,8,T,£1.40,,red
Baby,4000,7:30,6,,1,narrow,blue
"""


def random_case(seed):
    """Every feature at once. Where a later departure could pay, no window makes a vehicle wait."""
    rng = np.random.default_rng(seed)

    def maybe(**values):
        return values if rng.random() < 0.5 else {}

    waits = rng.random() < 0.5
    vehicles = [
        {"name": name, "count": int(rng.integers(1, 3)), "capacity": int(rng.integers(8, 18))}
        | {"depot": int(rng.choice([0, 5])), "fixed_cost": rng.uniform(0, 30)}
        | maybe(distance_cost=rng.uniform(1, 2))
        | maybe(refill_at=[int(rng.choice([0, 5, 6]))])
        | (maybe(end_depot=6) or maybe(returns=False))
        | maybe(start=rng.uniform(400, 480), end=rng.uniform(750, 900))
        | maybe(max_load=rng.uniform(10, 20))
        | ({} if waits else maybe(hourly_cost=20) | maybe(max_duration=rng.uniform(250, 400)))
        | ({"skills": ["crane"]} if name == "b" else {})
        for name in "ab"
    ]
    fleet = {"vehicles": vehicles, "speed": 45, "reload_time": 10, "on_time": 0.85, "start": 420}
    fleet |= maybe(pump_rate=0.5) | maybe(break_at=540, break_time=30) | maybe(max_stops=3)
    tables = [
        dict(zip(rng.choice(8, 2, False).astype(str), (0.7, 0.3), strict=True)) for _ in range(4)
    ]
    opens = rng.uniform(420, 620, 4)
    return {
        "coords": rng.uniform(0, 50, (7, 2)),
        "capacity": 12,
        "deliveries": str(rng.choice(["whole", "split"])),
        "recourse": str(rng.choice(["detour", "restock"])),
        "demands": [None, *tables, None, None],
        "service_time": rng.integers(0, 15, 7).tolist(),
        "depots": [0, 5, 6],
        "windows": [(400, 950), *((at * waits, at + 150) for at in opens), (430, 1000), (0, 900)],
        "needs": [[], ["crane"], *[[]] * 5],
        "penalties": [None, None, rng.uniform(10, 80), None, rng.uniform(10, 80), None, None],
        "fleet": fleet,
    }


@pytest.mark.parametrize("seed", range(60))
def test_every_feature_against_brute_force(seed):
    case = random_case(seed)
    (instance, fleet), best = plain_days.build(case), plain_days.best_cost(case)
    try:
        plan = solve(instance, fleet=fleet, recourse=case["recourse"], iterations=600, threads=1)
    except InputError:
        assert best == math.inf
        return
    assert (plan.expected_cost if plan.feasible else math.inf) == pytest.approx(best, 1e-6)
    for route in plan.routes:
        truck = plain_days.Truck(case, route.vehicle)
        cost, on_time, windows = truck.price(route.tour.tolist(), route.departure)
        assert (route.total_cost, route.on_time_probability or on_time) == pytest.approx(
            (cost, on_time)
        )
        assert plan.window_probabilities[route.stops] == pytest.approx(windows)


@pytest.fixture
def firm(save):
    return read(save("sites.csv", SITES), vehicles=save("trucks.csv", TRUCKS))


def test_tables_are_found_by_their_headings(firm):
    assert (firm.depots, firm.capacity, firm.needs[1]) == ((0, 3), 9000, ("narrow",))
    big, baby = firm.fleet.vehicles
    assert big == Vehicle(
        "Big/Volvo: 1", 1, 9000, refill_at=["T"], start=420, max_duration=480, distance_cost=1.4
    )
    assert (baby.skills, baby.max_duration) == (("narrow",), 360)
    assert "of the vehicles 'Colour'" in dict(firm.origin.notes)["not used"]


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.xlsx", "a.sol"])
def test_every_file_knows_the_vehicles(firm, tmp_path, name):
    plan = solve(firm, iterations=100)
    plan.write(tmp_path / name)
    again = read_plan(tmp_path / name, firm)
    assert [route.name for route in again.routes] == ["Big/Volvo: 1", "Baby"]
    assert again.expected_cost == pytest.approx(plan.expected_cost)


def test_simulations_and_sweeps_know_the_vehicles(firm, tmp_path):
    plan = solve(firm, iterations=100)
    days = simulate(plan)
    assert days.mean == pytest.approx(plan.expected_cost, 2e-3)
    assert "Baby" in str(days)
    first, again = (sweep([firm], runs=1, iterations=50, output=tmp_path / "a.csv") for _ in "12")
    assert (first[0], first[0].vehicles) == (again[0], ("Big/Volvo: 1", "Baby"))


def test_postponing_goes_by_priority_and_shows_everywhere(firm, tmp_path):
    fleet = Fleet([Vehicle(skills="narrow")], max_stops=2)
    nearest = solve(firm, fleet=fleet, iterations=100)
    assert (nearest.feasible, nearest.unserved, "--postpone" in str(nearest)) == (False, (), True)
    plan = solve(firm, fleet=Fleet(fleet.vehicles, max_stops=2, postpone=True), iterations=100)
    assert (plan.feasible, [firm.ids[node] for node in plan.unserved]) == (True, ["A", "C"])
    assert plan.expected_cost == pytest.approx(plan.routes[0].expected_cost)
    for name in "a.json", "a.csv", "a.sol", "a.geojson", "a.html":
        plan.write(tmp_path / name)
        assert "unserved" in (tmp_path / name).read_text("utf-8").lower()
    plan.write(tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Unserved"]["A4"].value == "A"
    assert read_plan(tmp_path / "a.json").unserved == plan.unserved


def test_a_plan_may_serve_no_one(tmp_path):
    plan = solve(scattered(4, penalties=0.5), iterations=50)
    assert (plan.routes, plan.expected_cost, simulate(plan, days=5).mean) == ((), 2, 2)
    for name in "a.json", "a.csv", "a.sol", "a.xlsx", "a.html":
        plan.write(tmp_path / name)
    assert str(read_plan(tmp_path / "a.json")) in str(plan)


@pytest.mark.parametrize("seed", range(3))
def test_balance_uses_every_vehicle_for_about_as_long(seed):
    instance = scattered(60, seed, capacity=25, service_time=10)
    plan = solve(instance, fleet=Fleet(5, balance=True), iterations=3000)
    days = [route.expected_duration for route in plan.routes]
    assert (len(days), max(days) < 1.1 * np.mean(days), "that costs" in str(plan)) == (
        5,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("terms", "vehicle", "reason"),
    [
        ({"needs": {2: ["crane"]}}, {}, "no skill 'crane'"),
        ({}, {"capacity": 3}, "capacity of 3, under the mean demand of 2"),
        ({}, {"start": "8:00", "end": "8:30"}, "after its day ends"),
    ],
)
def test_a_customer_whom_no_vehicle_can_serve(terms, vehicle, reason):
    instance = Instance.from_coords(
        [[0, 0], [1, 0], [20, 0]], capacity=9, mean=[1, 5], cv=0, **terms
    )
    with pytest.raises(InputError, match=f"customer 2 cannot be served.*{reason}"):
        solve(instance, fleet=Fleet([Vehicle(**vehicle)]))


def test_values_for_the_customers_or_for_all_nodes():
    make = lambda **values: Instance.from_coords(np.eye(4, 2), capacity=9, depots=[2], **values)  # noqa: E731
    for instance in (
        make(mean=[3, 4], service_time=5),
        make(mean=[9, 3, 9, 4], service_time=[0, 5, 0, 5]),
    ):
        assert ([*instance.mean], [*instance.service_time]) == ([0, 3, 0, 4], [0, 5, 0, 5])
    with pytest.raises(InputError, match="several kinds"):
        evaluate(make(), [[1, 3]], fleet=Fleet([Vehicle(), Vehicle(depot=2)]))


@pytest.mark.parametrize(
    ("name", "last"), [("one_address", "A-3"), ("one_address_same_id", "A (3)")]
)
def test_several_orders_at_one_address(run, name, last):
    status, out, err = run("solve", INPUTS / f"silent/{name}.csv", "--capacity", 9000, "--json")
    plan = json.loads(out)
    assert (status, err, len(plan["tour"]), last in plan["tour_ids"]) == (0, "", 8, True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("houses", "pays"), [(45, True), (25, False)])
def test_a_far_village_is_served_if_it_pays_as_a_whole(houses, pays, seed):
    # The way there and back is 1,000, and each house is worth 30. The town makes the plan large.
    rng = np.random.default_rng(seed)
    town, village = rng.uniform(-9, 9, (300, 2)), rng.uniform(-3, 3, (houses, 2)) + np.r_[500, 0]
    instance = Instance.from_coords(np.r_[[[0, 0]], town, village], capacity=50, cv=0, penalties=30)
    plan = solve(instance, fleet=Fleet(max_load=50), iterations=6000, seed=seed, threads=2)
    assert np.count_nonzero(plan.tour > 300) == houses * pays
