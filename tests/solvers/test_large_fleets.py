"""Postponing and balancing when a search is too short to make up for a poor start."""

import numpy as np
import pytest
from scvrpsd import Fleet, Instance, Vehicle, evaluate, solve
from scvrpsd.solvers import fleet_planning


def windowed(stops, seed=0):
    rng = np.random.default_rng(seed)
    coords = np.vstack([[30, 30], rng.uniform(0, 60, (stops, 2))])
    opens = rng.integers(30, 330, stops + 1).tolist()
    return Instance.from_coords(
        coords,
        capacity=100,
        mean=rng.integers(1, 10, stops).astype(float),
        service_time=8,
        windows={stop: (opens[stop], opens[stop] + 120) for stop in range(1, stops + 1, 2)},
    )


@pytest.mark.parametrize("iterations", [0, 30])
@pytest.mark.parametrize("on_time", [None, 0.95])
@pytest.mark.parametrize("trucks", [10, 14, 40])
def test_no_truck_is_idle_while_a_stop_that_fits_is_postponed(trucks, on_time, iterations):
    instance, fleet = windowed(320), Fleet(trucks, max_duration=480, on_time=on_time, postpone=True)
    plan = solve(instance, fleet=fleet, iterations=iterations, threads=2)
    # Every stop fits alone: it is at most 43 minutes away, and its window closes after 150.
    assert plan.feasible
    assert len(plan.routes) == trucks or not plan.unserved


def test_a_truck_stays_idle_if_no_postponed_stop_fits_it():
    vehicles = [Vehicle("truck", 1, 100), Vehicle("cart", 2, 100, max_duration=5)]
    fleet = Fleet(vehicles, max_duration=480, postpone=True)
    plan = solve(windowed(60), fleet=fleet, iterations=20, threads=1)
    assert plan.feasible
    assert plan.unserved
    assert len(plan.routes) == 1


def test_balance_keeps_a_feasible_plan_if_it_finds_no_balanced_one(monkeypatch):
    def search(resolved, types, budget, initial, most=None):
        found, plan = original(resolved, types, budget, initial, most)
        overlong = evaluate(resolved.instance, [[*range(1, 61)]], fleet=resolved.fleet)
        return found, overlong if initial else plan

    original = fleet_planning._search
    monkeypatch.setattr(fleet_planning, "_search", search)
    plan = solve(windowed(60), fleet=Fleet(5, max_duration=480, balance=True), iterations=40)
    assert plan.feasible
    assert "uneven" in dict(plan.notes)["balance"]


def test_a_replan_without_time_to_verify_serves_each_stop_once():
    plan = solve(windowed(600), fleet=Fleet(max_duration=480), iterations=0, threads=1)
    rest = plan.replan(out=[plan.routes[0].name], time_limit=0, threads=1)
    assert sorted(rest.tour[rest.tour > 0]) == [*range(1, 601)]
