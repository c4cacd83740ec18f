"""`evaluate` given a plan in place of a tour."""

import pytest
from conftest import scattered
from scvrpsd import Fleet, InputError, Vehicle, evaluate, solve

INSTANCE = scattered(12)
MIXED = Fleet(
    [Vehicle(name="van", capacity=3, count=2), Vehicle(name="truck", capacity=6)], max_stops=5
)


@pytest.mark.parametrize("fleet", [None, Fleet(max_load=4), MIXED])
def test_a_plan_keeps_its_rule_fleet_and_vehicles(fleet):
    result = solve(INSTANCE, recourse="detour", fleet=fleet, iterations=20)
    again = evaluate(INSTANCE, result)
    assert (again.recourse, again.fleet) == ("detour", result.fleet)
    assert again.expected_cost == pytest.approx(result.expected_cost)
    wider = INSTANCE.replace(cv=0.25)
    vehicles = [route.name for route in result.routes] if fleet is MIXED else None
    spelled = evaluate(wider, result.tour, recourse="restock", fleet=fleet, vehicles=vehicles)
    assert evaluate(wider, result, recourse="restock").expected_cost == spelled.expected_cost


def test_a_replanned_day_keeps_its_state():
    plan = solve(INSTANCE, recourse="restock", iterations=5)
    rest = plan.replan(at=int(plan.tour[2]), load=1, iterations=5)
    assert evaluate(INSTANCE, rest).expected_cost == pytest.approx(rest.expected_cost)


def test_a_plan_for_other_nodes_is_refused():
    result = solve(INSTANCE, iterations=1)
    for other in INSTANCE.head(5), INSTANCE.take([0, *range(12, 0, -1)]):
        with pytest.raises(InputError, match="plan"):
            evaluate(other, result)
