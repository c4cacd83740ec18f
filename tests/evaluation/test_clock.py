"""Windows, breaks, pumping and traffic."""

import json
import math
import pickle

import numpy as np
import plain_days
import pytest
from conftest import INPUTS, reference, scattered
from scvrpsd import (
    Fleet,
    InputError,
    InputWarning,
    Instance,
    evaluate,
    read,
    read_plan,
    simulate,
    solve,
)

GOLDEN = reference("golden_days")
INF = math.inf
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  3         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0        200          0
    1      3         4         12         50         60         10
    2      6         8          9          0         20         10
"""


@pytest.mark.parametrize("case", GOLDEN["windows"] + GOLDEN["mixed"])
def test_golden_days(case, tmp_path):
    (instance, fleet), rule = plain_days.build(case), case["recourse"]
    plan = evaluate(
        instance, case["routes"], recourse=rule, fleet=fleet, vehicles=case.get("vehicles")
    )
    assert plan.expected_cost == pytest.approx(case["cost"], 1e-6)
    chances = [route.on_time_probability for route in plan.routes]
    assert chances == pytest.approx(case["on_time_probabilities"], abs=1e-6)
    for route, windows in zip(plan.routes, case.get("window_probabilities", ()), strict=False):
        assert plan.window_probabilities[route.stops] == pytest.approx(windows, abs=1e-6)
    plan.write(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == 2
    for copy in read_plan(tmp_path / "a.json"), pickle.loads(pickle.dumps(plan)):
        assert (str(copy), copy.violations) == (str(plan), plan.violations)
    for seed in range(3):
        best = solve(instance, recourse=rule, fleet=fleet, seed=seed, iterations=400)
        assert (best.feasible, best.expected_cost) == (True, pytest.approx(case["optimum"], 1e-6))


@pytest.mark.parametrize(
    ("rule", "mixed"), [("restock", False), ("detour", False), ("restock", True)]
)
def test_every_source_of_chance_against_plain_days(rule, mixed):
    case, instance, fleet = plain_days.working_day(40, mixed=mixed)
    plan, rng = (
        solve(instance, fleet=fleet, recourse=rule, iterations=400),
        np.random.default_rng(1),
    )
    days = simulate(plan)
    assert plan.feasible
    assert days.mean == pytest.approx(plan.expected_cost, abs=4 * days.standard_error + 0.05)
    assert days.window_rates == pytest.approx(plan.window_probabilities, abs=0.004)
    for route in plan.routes:
        distance, on_time, windows = plain_days.sampled(case, plan, route, 200_000, rng)
        assert distance == pytest.approx(route.expected_cost, 2e-3)
        assert on_time == pytest.approx(route.on_time_probability, abs=0.003)
        assert windows == pytest.approx(plan.window_probabilities[route.stops], abs=0.003)


def line(**terms):
    return Instance.from_coords([[0, 0], [10, 0], [20, 0]], capacity=9, cv=0, **terms)


def test_a_later_departure_only_where_duration_matters():
    instance = line(windows=[("7:00", None), ("9:00", "1:15 pm"), None])
    assert evaluate(instance, [1, 2]).routes[0].departure == 420
    plan = evaluate(instance, [1, 2], fleet=Fleet(max_duration=60))
    assert (plan.routes[0].departure, [*plan.arrival_times], plan.feasible) == (
        530,
        [10, 20, 40],
        True,
    )


def test_the_range_holds_nine_arrivals_in_ten():
    from scipy.stats import gamma

    plan = evaluate(line(), [1, 2], fleet=Fleet(start="8:00", driving_cv=0.2))
    ends = gamma.ppf([0.05, 0.95], 25, scale=20 / 25)
    assert plan.arrival_ranges[1] == pytest.approx(ends, 0.02)
    assert simulate(plan).clock_ranges[1] == pytest.approx(480 + ends, abs=0.3)


def test_a_window_that_no_plan_keeps_is_refused(run):
    with pytest.raises(InputError, match=r"customer 2 cannot .* 0:20, 5 min after its window"):
        solve(line(windows=[None, (0, 15)]))
    status, out, _ = run("solve", INPUTS / "silent/windows.csv", "--capacity", 9000, "--speed", 40)
    assert (status, "least safe C (100.0%)" in out) == (0, True)


def test_a_broken_window_names_its_stop(run, save):
    table = save(
        "a.csv", "id,x,y,mean,sd,hours\ndepot,0,0,,,8-18\nA,50,0,1,0,before 9\nB,0,50,1,0,by 9am\n"
    )
    status, _, err = run("solve", table, "--capacity", 9, "--vehicles", 1)
    assert (status, "after its window closes (9:00)" in err, "--postpone" in err) == (3, True, True)
    assert run("solve", table, "--capacity", 9)[0] == 0


def test_certain_traffic_is_said():
    fleet = {"max_duration": 500, "on_time": 0.9}
    assert "taken as certain" in str(evaluate(line(), [1, 2], fleet=Fleet(**fleet)))
    assert "certain" not in str(evaluate(line(), [1, 2], fleet=Fleet(**fleet, driving_cv=0.1)))


@pytest.mark.parametrize(
    ("text", "window"),
    [
        *[("08:00-12:00", (480, 720)), ("9 to 5", (540, 1020)), ("8am \u2013 2pm", (480, 840))],
        *[("before 10", (0, 600)), ("after 2pm", (840, INF)), ("AM", (0, 720)), ("pm", (720, INF))],
        *[("", (0, INF)), ("any", (0, INF)), ("0830-1200", (510, 720)), ("2-4pm", (840, 960))],
        *[
            ("11-1pm", (660, 780)),
            ("by 10.30", (0, 630)),
            ("from 14:00", (840, INF)),
            ("2-4", (840, 960)),
        ],
        *[("not before 9", (540, INF)), ("9:00-5:00", (540, 1020)), ("18:00-00:00", (1080, 1440))],
    ],
)
def test_windows_as_people_type_them(save, text, window):
    table = f"id,x,y,mean,Opening hours\ndepot,0,0,,\nA,1,0,1,{text}\nB,2,0,1,7-9\n"
    assert tuple(read(save("a.csv", table), capacity=9).windows[1]) == window


@pytest.mark.parametrize(
    "text",
    ["ring first", "before 6", "after 7", "10:00", "25:61-9"],
)
def test_what_is_not_understood_is_named(save, text):
    table = f"id,x,y,mean,Time window\ndepot,0,0,,\nA,1,0,1,{text}\nB,2,0,1,7-9\n"
    with pytest.warns(InputWarning, match=f"line 3.*not understood.*{text}"):
        instance = read(save("a.csv", table), capacity=9)
    assert (tuple(instance.windows[1]), instance.details["Time window"][1]) == ((0, INF), text)


@pytest.mark.parametrize(
    "cells",
    [
        "8:30,12:00",
        "8.5,12",
        "8.30,12.00",
        "510,720",
        "0830,1200",
        "830,1200",
        "8:30 am,noon",
        "0.354166667,0.5",
    ],
)
def test_windows_in_two_columns(save, cells):
    table = f"id,x,y,mean,opens,closes\ndepot,0,0,,,\nA,1,0,1,{cells}\n"
    assert read(save("a.csv", table), capacity=9).windows[1] == pytest.approx([510, 720], abs=1e-3)


def test_solomons_files(save):
    instance = read(save("a.txt", SOLOMON), cv=0)
    assert (instance.fleet, instance.windows[1].tolist()) == (Fleet(3, 20), [50, 60])
    assert solve(instance, iterations=50).expected_cost == 30
    with pytest.raises(InputError, match="line 12"):
        read(save("a.txt", SOLOMON[:-8]))


@pytest.mark.parametrize("group", ["solomon", "mixed_fleet", "depots", "skills", "optional"])
def test_published_solutions_cost_what_is_published(data, group, tmp_path):
    for case in reference("certain")[group][1:4]:
        instance = read(data / case["file"], cv=0, metric=case["metric"])
        plan = read_plan((data / case["file"]).with_suffix(".sol"), instance)
        assert (plan.expected_cost, plan.violations) == (pytest.approx(case["cost"], 2e-5), [])
        plan.write(tmp_path / "a.sol")
        assert read_plan(tmp_path / "a.sol", instance).expected_cost == pytest.approx(
            plan.expected_cost
        )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: line(windows=[None, ("40:00", "9:00")]), "of 2: it closes at 9:00"),
        (lambda: line(windows=[(0, 1)]), "each of the 2 customers"),
        (lambda: Fleet(start="soon"), "start must be a time"),
        (lambda: solve(scattered(3), fleet=Fleet(break_at=60)), "--break-time"),
        (lambda: solve(line(windows=[None, (0, 99)]), method="classic"), "without windows"),
        (lambda: simulate(line(windows=[None, (0, 99)]), [1, 2], recourse="replan"), "windows"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()
