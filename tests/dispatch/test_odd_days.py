"""Shortcuts through a depot, surprising amounts, and days on which nothing is left to do."""

import csv
import math

import pytest
import scvrpsd
from scvrpsd import Fleet, InputError, InputWarning, Instance, Vehicle

pytestmark = pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")


def sheet(plan, folder):
    plan.write(folder / "plan.csv")
    return [*csv.DictReader((folder / "plan.csv").read_text("utf-8-sig").splitlines())]


@pytest.mark.parametrize("news", [None, {"at": 0, "load": 10}])
def test_a_full_truck_does_not_pass_the_tip_on_its_way_out_or_home(tmp_path, news):
    matrix = [[0, 12, 5], [12, 0, 5], [5, 5, 0]]
    instance = Instance.from_matrix(matrix, capacity=10, mean=2, cv=0, depots=[2])
    plan = scvrpsd.solve(instance, fleet=Fleet(reload_time=30), iterations=5)
    plan = plan.replan(**news) if news else plan
    assert plan.expected_cost == plan.routes[0].expected_duration == 24
    assert scvrpsd.simulate(plan, days=10).costs.tolist() == [24] * 10
    rows = [(row["leg"], row["afterwards"]) for row in sheet(plan, tmp_path)]
    assert rows == [("0", ""), ("12", ""), ("12", "")]


@pytest.mark.parametrize("capacity", [10, math.inf])
@pytest.mark.parametrize("cv", [0, 0.1])
def test_a_shortcut_between_stops_is_on_the_sheet_even_with_a_full_load(tmp_path, capacity, cv):
    matrix = [[0, 5, 5], [5, 0, 12], [5, 12, 0]]
    instance = Instance.from_matrix(matrix, capacity=capacity, mean=2.1, cv=cv)
    plan = scvrpsd.evaluate(instance, [1, 2], recourse="restock")
    rest = plan.replan(at=1, load=capacity)
    for day, place in (plan, 1), (rest, 0):
        rows = sheet(day, tmp_path)
        assert (rows[place]["afterwards"], rows[place + 1]["leg"]) == ("refill first", "10")


def busy_plan(**demands):
    coords = [(0, 0), (1, 0), (2, 0), (3, 0)]
    instance = Instance.from_coords(coords, capacity=9000, day_cv=0.2, **demands)
    return scvrpsd.evaluate(instance, [1, 2, 3], recourse="restock")


def test_a_served_customer_need_not_fit_the_truck():
    rest = busy_plan(mean=[8000, 2000, 1000], cv=0.05).replan(done={1: 8800, 2: 2700}, load=6300)
    assert rest.tour.tolist() == [3]
    assert 1150 < rest.instance.mean[3] < 1300
    assert "too large" not in dict(rest.notes)


def test_a_demand_that_outgrows_the_truck_is_planned_as_a_full_load():
    plan = busy_plan(mean=[2000, 8000, 1000], cv=0.05)
    with pytest.warns(InputWarning, match=r"more is now expected at 2 \(1"):
        rest = plan.replan(done={1: 2800}, load=6200)
    assert rest.instance.mean[2] == pytest.approx(9000)
    assert rest.instance.mean[3] > 1300


@pytest.mark.parametrize("amount", [1e308, 10**400, math.inf, math.nan, -1, "much"])
def test_an_absurd_amount_is_refused(amount):
    with pytest.raises(InputError, match="the amount at 1"):
        busy_plan(mean=1000).replan(done={1: amount}, load=0)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("postpone", [False, True])
@pytest.mark.parametrize("news", [{"skip": [1, 2]}, {"at": 2, "load": 1}])
def test_a_day_with_no_stop_left_reads_back(tmp_path, suffix, postpone, news):
    instance = Instance.from_coords([(0, 0), (1, 0), (2, 0)], capacity=9)
    fleet = Fleet([Vehicle("unserved")], postpone=postpone)
    rest = scvrpsd.evaluate(instance, [1, 2], fleet=fleet).replan(**news)
    rest.write(path := tmp_path / f"rest.{suffix}")
    back = scvrpsd.read_plan(
        path, *[instance] * (suffix != "json"), fleet=None if suffix == "json" else fleet
    )
    assert (back.tour.tolist(), back.unserved) == ([], ())
    assert (back.served, back.cancelled, back.starts) == (rest.served, rest.cancelled, rest.starts)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "sol"])
def test_a_plan_that_serves_nobody_reads_back(tmp_path, suffix):
    instance = Instance.from_coords(
        [(0, 0), (9, 0), (0, 9)], capacity=9, penalties={"1": 1, "2": 1}
    )
    scvrpsd.solve(instance, iterations=5).write(path := tmp_path / f"plan.{suffix}")
    back = scvrpsd.read_plan(path, instance)
    assert (back.routes, back.unserved, back.expected_cost) == ((), (1, 2), 2)
