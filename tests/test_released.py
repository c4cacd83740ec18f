"""What earlier releases stored still opens whole, and their import paths still work."""

import json
import pickle
import shutil
from concurrent.futures import Executor
from importlib import import_module

import numpy as np
import pytest
import scvrpsd
from conftest import ROOT
from scvrpsd import Fleet, InputError, backtest, read, read_plan, read_tour, simulate, sweep

STORED = ROOT / "tests/format1"
FORMAT_2 = ROOT / "tests/format2"
OF_THE_SEARCH = {"method", "status", "lower_bound", "gap", "iterations", "runtime", "seed"}
OF_THE_SEARCH |= {"threads", "history"}


def holds(now, then):
    """Whether `now` has all that `then` has. Prices may differ within their accuracy."""
    if isinstance(then, dict):
        return all(holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, 1e-3, 1e-4) if isinstance(then, float) else then)


@pytest.mark.parametrize("name", ["fleet.json", "replanned.json"])
def test_a_stored_plan_opens_whole(name, tmp_path):
    read_plan(STORED / name).write(tmp_path / name)
    now, then = (json.loads((folder / name).read_text()) for folder in (tmp_path, STORED))
    assert holds(now, {key: then[key] for key in then.keys() - OF_THE_SEARCH})
    assert not holds(now, then | {"length": 1.01 * then["length"]})


def test_the_drivers_workbook_opens():
    tour = read_tour(STORED / "drivers.xlsx", read(STORED / "sites.csv", capacity=5000))
    assert tour.tolist() == json.loads((STORED / "fleet.json").read_text())["tour"]


def test_a_pickled_fleet_opens_whole():
    result, rest, days, figures = pickle.loads((STORED / "fleet.pickle").read_bytes())
    for plan, (legs, arrivals, fields, text) in zip([result, rest], figures, strict=True):
        for each in plan, pickle.loads(pickle.dumps(plan)):
            assert each.legs == pytest.approx(legs, 1e-12)
            assert each.arrival_times == pytest.approx(arrivals, 1e-12)
            assert holds(each.to_dict(), fields)
            assert {*text.splitlines()} <= {*str(each).splitlines()}
    instance = result.instance
    assert (instance.dialect, instance.details["Name"][1]) == (";,", "Mill")
    assert (instance.head(3).distribution, instance.head(3).sd[2]) == ("gamma", 450)
    again = simulate(rest, days=20)
    assert np.allclose(again.costs, days.costs)
    assert np.allclose(again.durations, days.durations)


@pytest.mark.parametrize("name", ["plan.json", "replanned.json"])
def test_a_plan_with_windows_and_mixed_vehicles_opens_whole(name, tmp_path):
    read_plan(FORMAT_2 / name).write(tmp_path / name)
    now, then = (json.loads((folder / name).read_text()) for folder in (tmp_path, FORMAT_2))
    assert {route["name"] for route in then["routes"]} == {"Big", "Small"}
    assert holds(now, {key: then[key] for key in then.keys() - OF_THE_SEARCH})


@pytest.mark.parametrize("name", ["drivers.xlsx", "drivers.csv", "plan.sol"])
def test_the_sheets_of_mixed_vehicles_open(name):
    plan = read_plan(FORMAT_2 / "plan.json")
    again = read_plan(FORMAT_2 / name, plan.instance.replace(fleet=plan.fleet))
    assert {route.name: route.tour.tolist() for route in again.routes} == {
        route.name: route.tour.tolist() for route in plan.routes
    }


@pytest.fixture
def objects():
    return pickle.loads((FORMAT_2 / "objects.pickle").read_bytes())


def test_pickles_of_mixed_vehicles_open_whole(objects):
    plans = objects["plan"], objects["replanned"]
    for plan, (legs, arrivals, fields) in zip(plans, objects["figures"], strict=True):
        for each in plan, pickle.loads(pickle.dumps(plan)):
            assert each.legs == pytest.approx(legs, 1e-12)
            assert each.arrival_times == pytest.approx(arrivals, 1e-9)
            assert holds(each.to_dict(), fields)
    assert objects["fleet"] == objects["plan"].fleet
    assert objects["plain_fleet"] == Fleet(3, max_duration=400)
    assert [*map(str, objects["routes"])] == [*map(str, objects["replanned"].routes)]
    assert np.allclose(simulate(objects["plan"], days=20).costs, objects["simulation"].costs)
    assert isinstance(objects["error"], InputError)
    assert objects["replanned"].replan(all=True, iterations=20).served


def test_stored_backtests_and_sweeps_resume_without_a_new_run(objects, tmp_path, monkeypatch):
    shutil.copytree(FORMAT_2, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    options = {"history": "history.csv", "capacity": 3000, "deliveries": "split"}
    options["service_time"] = 10
    search = {"fleet": objects["fleet"], "iterations": 200, "threads": 1}

    class Refusing(Executor):
        def submit(self, *_):
            pytest.fail("a stored run was made again")

    search["executor"] = Refusing()
    past = backtest("sites.csv", every=4, output="backtest.csv", **options, **search)
    assert [day.real_cost for day in past] == [day.real_cost for day in objects["backtest"]]
    runs = sweep([objects["plan"].instance], runs=2, output="sweep.csv", **search)
    assert [run.runtime for run in runs] == [run.runtime for run in objects["sweep"]]
    assert "Big" in runs[0].vehicles
    assert all(map(str, (objects["backtest"], objects["sweep"])))


def test_every_released_import_path_works():
    for module, names in json.loads((FORMAT_2 / "modules.json").read_text()).items():
        found = import_module(module)
        assert all(getattr(found, name) is getattr(scvrpsd, name) for name in names)
