"""The caller's fleet overrides the file's, and refusals name the unsupported feature."""

import copy
import json
import math
import pickle
from dataclasses import asdict, dataclass, fields, replace

import pytest
from scvrpsd import Fleet, InputError, InputWarning, Instance, Vehicle, evaluate, simulate, solve
from scvrpsd.cli.inputs import Inputs
from scvrpsd.model.features import SUPPORT, supports

LINE = Instance.from_coords([[0, 0], [10, 0], [20, 0], [30, 0]], capacity=10, mean=2, cv=0)
ROUTES = [[1], [2, 3]]
# For each field: the file's value, the argument that overrides it, and what the field then reads.
OVERRIDES = {
    "fixed_cost": (100, 0, 0),
    "reload_time": (20, 0, 0),
    "driving_cv": (0.1, 0, 0),
    "balance": (True, False, False),
    "postpone": (True, False, False),
    "max_load": (3, math.inf, None),
    "max_duration": (5, math.inf, None),
}
COPIES = [
    lambda fleet: fleet,
    lambda fleet: replace(fleet, speed=60),
    lambda fleet: replace(pickle.loads(pickle.dumps(fleet)), speed=60),
    copy.deepcopy,
]


@pytest.mark.parametrize("copied", COPIES)
@pytest.mark.parametrize("name", OVERRIDES)
def test_only_a_given_default_overrides_the_file(name, copied):
    stored, given, reads = OVERRIDES[name]
    instance = LINE.replace(fleet=Fleet(**{name: stored}))
    left_open = evaluate(instance, ROUTES, fleet=copied(Fleet()))
    assert getattr(left_open.fleet, name) == stored
    assert left_open.to_dict()["format"] < 3

    plan = evaluate(instance, ROUTES, fleet=copied(Fleet(**{name: given})))
    written = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    again = evaluate(instance, ROUTES, fleet=Fleet(**written["fleet"]))
    assert getattr(plan.fleet, name) == getattr(again.fleet, name) == reads
    assert (again.expected_cost, again.feasible, written["format"]) == (80, True, 3)


def test_a_default_that_overrides_nothing_changes_nothing():
    given = Fleet(**{name: value for name, (_, value, _) in OVERRIDES.items()})
    assert (given, hash(given), asdict(given)) == (Fleet(), hash(Fleet()), asdict(Fleet()))
    assert Fleet().fixed_cost == 0
    assert "_given" not in [each.name for each in fields(Fleet)]
    assert Fleet().balance is False
    plans = [evaluate(LINE, ROUTES, fleet=fleet).to_dict() for fleet in (given, Fleet())]
    assert json.dumps(plans[0]) == json.dumps(plans[1])


def test_replace_gives_a_default_and_reopens_a_limit():
    instance = LINE.replace(fleet=Fleet(fixed_cost=100, max_load=9))
    fleet = replace(Fleet(max_load=5), fixed_cost=0, max_load=None)
    plan = evaluate(instance, ROUTES, fleet=fleet)
    assert (plan.expected_cost, plan.fleet.max_load) == (80, 9)


@pytest.mark.parametrize(
    "stored", [Fleet(fixed_cost=100), Fleet([Vehicle(count=2, fixed_cost=100)])]
)
def test_a_fixed_cost_of_zero_overrides_a_file_and_a_stored_plan(stored, tmp_path):
    instance, path = LINE.replace(fleet=stored), str(tmp_path / "plan.json")
    assert evaluate(instance, ROUTES, fleet=Fleet(fixed_cost=0)).expected_cost == 80
    evaluate(instance, ROUTES).write(path)
    for options, cost in ({"fixed_cost": 0.0}, 80), ({"speed": 60.0}, 280):
        assert Inputs({"first": None, **options}).plan(path, None).expected_cost == cost


def test_a_limit_that_no_vehicle_takes_is_named():
    instance = LINE.replace(fleet=Fleet([Vehicle(count=2, max_load=9)]))
    with pytest.warns(InputWarning, match="--max-load.* every vehicle has its own"):
        assert evaluate(instance, ROUTES, fleet=Fleet(max_load=1)).feasible


def test_replanning_is_simulated_with_a_limit_on_stops():
    options = {"recourse": "replan", "days": 5, "threads": 1}
    assert simulate(LINE, ROUTES, fleet=Fleet(max_stops=50), **options).mean == pytest.approx(80)
    with pytest.raises(InputError, match=r'"replan" does not support pump_rate\. '):
        simulate(LINE, ROUTES, fleet=Fleet(max_stops=50, pump_rate=2), **options)


@pytest.mark.parametrize(
    ("changes", "options", "feature"),
    [
        ({"windows": {1: (0, 99)}}, {"method": "milp"}, "windows"),
        ({}, {"method": "exact", "fleet": Fleet(max_load=9, balance=True)}, "balance"),
        ({"deliveries": "split"}, {"recourse": "paper"}, "split deliveries"),
    ],
)
def test_a_refusal_names_the_feature(changes, options, feature):
    with pytest.raises(InputError, match=rf"does not support {feature}\. "):
        solve(LINE.replace(**changes), **options)


def test_a_new_field_is_stored_and_refused_only_if_it_is_set():
    @dataclass(frozen=True)
    class Later(Vehicle):
        max_height: float | None = None

    assert json.dumps(Later().stored()) == json.dumps(Vehicle().stored())
    assert supports("format 2", Fleet([Later()]).features)
    assert Later(max_height=3).stored()["max_height"] == 3
    assert not any(supports(each, Fleet([Later(max_height=3)]).features) for each in SUPPORT)
    with pytest.raises(InputError, match="max_height must be a positive number"):
        Later(max_height=-1)


def test_distance_and_cost_have_the_same_names_on_plans_and_routes():
    fleet = Fleet([Vehicle(count=2, fixed_cost=7, distance_cost=2)])
    plan = evaluate(LINE, ROUTES, fleet=fleet)
    written = plan.to_dict()
    records = zip([plan, *plan.routes], [written, *written["routes"]], strict=True)
    for (record, stored), figures in zip(records, [(80, 174), (20, 47), (60, 127)], strict=True):
        assert (record.expected_distance, record.total_cost) == figures
        assert (stored["expected_distance"], stored["total_cost"]) == figures
