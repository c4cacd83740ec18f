"""A column that constrains the plan is applied, or named in a warning."""

import math
from pathlib import Path

import pytest
import scvrpsd
from scvrpsd import Fleet, InputError, InputWarning

REPORTED = Path(__file__).parents[1] / "inputs" / "reported"
FLAT = "id,x,y,mean\ndepot,0,0,\nA,30,0,10\n"
ON_EARTH = "id,lat,lon,mean\ndepot,52,0,\nA,52.1,0,10\n"
MILE = 1.609344


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / f"{len([*tmp_path.iterdir()])}.csv"
        path.write_text(text)
        return path

    return write


@pytest.fixture(params=[(",", str), (";", str.upper), ("\t", str.title), ("|", str.lower)])
def example(request, file):
    separator, case = request.param
    return lambda name: file(case((REPORTED / name).read_text()).replace(",", separator))


def test_pickups_get_a_warning(example):
    with pytest.warns(InputWarning, match="an amount to pick up"):
        scvrpsd.read(example("pickups.csv"), capacity=50)


def test_a_required_customer_is_served_despite_its_prize(example):
    plan = scvrpsd.solve(scvrpsd.read(example("required.csv"), capacity=50), iterations=5)
    assert plan.expected_cost == pytest.approx(60)


def test_a_truck_keeps_to_its_distance(example, file):
    instance = scvrpsd.read(file(FLAT), vehicles=example("trucks.csv"))
    assert [each.max_distance for each in instance.fleet.kinds] == [50, 500]
    plan = scvrpsd.solve(instance, iterations=5)
    assert [route["vehicle"] for route in plan.to_dict()["routes"]] == [1]


@pytest.mark.parametrize(("heading", "cells"), [("must serve", "yn"), ("Optional", "01")])
def test_required_customers_come_first(file, heading, cells):
    rows = f"depot,0,0,,,,\nA,30,0,10,5,2,{cells[0]}\nB,0,30,10,5,1,{cells[1]}\n"
    instance = scvrpsd.read(file(f"id,x,y,mean,prize,priority,{heading}\n{rows}"), capacity=50)
    assert instance.penalties[1:].tolist() == [math.inf, 5]
    assert instance.priorities[1] < instance.priorities[2]


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("required", "no", "unless it has a penalty"),
        ("required", "perhaps", "who is served"),
        ("Visit after", "B", "order of stops"),
        ("TailLift", "yes", "choice of vehicles"),
        ("delivery days", "Mon", "choice of days"),
        ("max wait", "5", "a limit"),
        ("Zeitfenster", "8:00-12:00", "opening hours"),
        ("Notes", "not before 2pm", "opening hours"),
    ],
)
def test_a_customers_rule_gets_a_warning(file, heading, cell, message):
    with pytest.warns(InputWarning, match=message):
        scvrpsd.read(file(f"id,x,y,mean,{heading}\ndepot,0,0,,\nA,3,0,1,{cell}\n"), capacity=9)


@pytest.mark.parametrize("cell", ["12-14 High Street", "2024-01-05 10:30", "01432 555-1234"])
def test_other_text_gets_none(file, cell):
    instance = scvrpsd.read(file(f"id,x,y,mean,info\ndepot,0,0,,\nA,3,0,1,{cell}\n"), capacity=9)
    assert instance.details["info"][1] == cell


@pytest.mark.parametrize("heading", ["max stops", "km per hour", "Height", "pallets", "toll cost"])
def test_a_vehicles_rule_gets_a_warning(file, heading):
    with pytest.warns(InputWarning, match="is not used"):
        instance = scvrpsd.read(file(FLAT), vehicles=file(f"truck,capacity,{heading}\nV,50,3\n"))
    assert instance.fleet.kinds == (scvrpsd.Vehicle("V", capacity=50),)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("max miles", "100", "max_distance", 100 * MILE),
        ("MAXMILES", "100", "max_distance", 100 * MILE),
        ("Max distance (mi)", "100", "max_distance", 100 * MILE),
        ("max km", "100 miles", "max_distance", 100 * MILE),
        ("range [m]", "90000", "max_distance", 90),
        ("maximum distance", "100", "max_distance", 100),
        ("Cost per mile", "2", "distance_cost", 2 / MILE),
        ("cost/mile", "2", "distance_cost", 2 / MILE),
        ("CO2 per km", "200", "distance_cost", 1),
        ("max duration (s)", "3600", "max_duration", 60),
    ],
)
def test_a_vehicles_units_are_converted(file, heading, cell, field, value):
    trucks = file(f"truck,capacity,{heading}\nV,50,{cell}\n")
    vehicle = scvrpsd.read(file(ON_EARTH), vehicles=trucks).fleet.kinds[0]
    assert getattr(vehicle, field) == pytest.approx(value)


def test_miles_beside_distances_without_a_unit(file):
    with pytest.warns(InputWarning, match="taken to be miles"):
        scvrpsd.read(file(FLAT), vehicles=file("truck,capacity,max miles\nV,50,90\n"))
    with pytest.raises(InputError, match="both km and mi"):
        scvrpsd.read(file(FLAT), vehicles=file("truck,size,max miles,cost per km\nV,50,90,2\n"))


def test_a_count_that_replaces_listed_vehicles_gets_a_warning(file, tmp_path):
    instance = scvrpsd.read(file(FLAT), vehicles=REPORTED / "trucks.csv")
    scvrpsd.solve(instance, iterations=5).write(tmp_path / "plan.json")
    for each in instance, scvrpsd.read_plan(tmp_path / "plan.json").instance:
        with pytest.warns(InputWarning, match="vehicles are not used, but 5 alike"):
            scvrpsd.solve(each, fleet=Fleet(5), iterations=5)


@pytest.mark.parametrize(("unit", "miles"), [("metres", 1000 * MILE), ("km", MILE), ("miles", 1)])
def test_a_vehicles_units_follow_the_road_matrix(file, unit, miles):
    roads = file(f"from,to,{unit}\ndepot,A,30\nA,depot,30\n")
    trucks = file("truck,capacity,max miles,cost per mile\nV,50,1,1\n")
    vehicle = scvrpsd.read(file(FLAT), matrix=roads, vehicles=trucks).fleet.kinds[0]
    assert (vehicle.max_distance, vehicle.distance_cost) == pytest.approx((miles, 1 / miles))
