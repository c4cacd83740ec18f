"""VRPLIB's reloads and distance limits, with the meaning that PyVRP gives them."""

import pytest
from conftest import INPUTS
from scvrpsd import InputWarning, evaluate, read, read_plan, solve

TEXT = (INPUTS / "reported" / "reload.vrp").read_text()


@pytest.fixture
def having(save):
    return lambda more: read(save("a.vrp", TEXT.replace("\nDEPOT_", f"\n{more}\nDEPOT_")), cv=0)


def best(instance):
    return solve(instance, iterations=100, threads=1)


@pytest.mark.parametrize("spelling", [str, str.lower])
def test_vehicles_with_reload_depots_reload(save, spelling):
    plan = best(read(save("a.vrp", spelling(TEXT)), cv=0))
    assert (plan.expected_cost, plan.feasible) == (80, True)


def test_a_sol_file_marks_the_reloads_and_reads_back(having, tmp_path):
    instance = having("")
    evaluate(instance, [[1, 2, 3], [4]]).write(path := tmp_path / "a.sol")
    assert path.read_text() == "Route #1: 1 0 2 0 3\nRoute #2: 4\nCost 80.0\n"
    again = read_plan(path, instance)
    assert (again.tour.tolist(), again.expected_cost) == ([1, 2, 3, 0, 4], 80)


def test_a_reload_at_another_depot_does_not_end_the_route(save, tmp_path):
    text = TEXT.replace("\n2 8", "\n2 0").replace("1 1\n2 1\n", "1 2\n2 2\n")
    instance = read(save("a.vrp", text.replace("1\nEOF", "1\n2\nEOF")), cv=0)
    evaluate(instance, [[2, 4], [3]]).write(path := tmp_path / "a.sol")
    assert path.read_text() == "Route #1: 2 1 4\nRoute #2: 3\nCost 68.0\n"
    assert read_plan(path, instance).tour.tolist() == [2, 4, 0, 3]


def test_a_limit_on_reloads(having):
    kinds = having("VEHICLES_MAX_RELOADS_SECTION\n1 0\n2 3").fleet.kinds
    assert [each.max_load for each in kinds] == [10, None]
    with pytest.warns(InputWarning, match="VEHICLES_MAX_RELOADS above 0 is not modelled"):
        having("VEHICLES_MAX_RELOADS: 1")


@pytest.mark.parametrize(
    ("limit", "lengths"), [(": 40", [40, 40]), ("_SECTION\n1 20\n2 60", [20, 60])]
)
def test_a_limit_on_distance(having, limit, lengths):
    plan = best(having(f"VEHICLES_MAX_DISTANCE{limit}"))
    assert sorted(route.expected_distance for route in plan.routes) == lengths
