"""Several windows, closed stops, night shifts and breaks, on days worked out by hand."""

import datetime
import json
import math
import pickle

import pytest
import scvrpsd
from scvrpsd import Fleet, InputError, InputWarning, Instance, Vehicle
from scvrpsd.evaluation.tours import evaluate_routes
from scvrpsd.experiments.sweeping.keys import digest_of
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import Start, VehicleState
from scvrpsd.model.times import clock, hours_and_minutes, time_of_day

LUNCH = [("8:00", "12:00"), ("14:00", "17:00")]
SATURDAY = datetime.date(2026, 4, 25)


def line(windows=None, **options):
    """A depot and stops that are 30 and 45 minutes from it, with certain demands of 1."""
    options = {"capacity": 10, "sd": 0, "ids": ["yard", "a", "b"]} | options
    return Instance.from_coords([(0, 0), (30, 0), (45, 0)], windows=windows, **options)


def solve(instance, **fleet):
    return scvrpsd.solve(instance, fleet=Fleet(**fleet), iterations=50, threads=1)


def drive(instance, **fleet):
    return scvrpsd.evaluate(instance, [[1, 2]], fleet=Fleet(**fleet))


def back(plan):
    return clock(plan.routes[0].departure + plan.routes[0].expected_duration)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (("8:00", "12:00"), ((480, 720),)),
        (LUNCH[::-1], ((480, 720), (840, 1020))),
        ([(480, 720), (600, 780), (780, 800)], ((480, 800),)),
        ([(None, "9:00"), ("15:00", None)], ((0, 540), (900, math.inf))),
        (("22:00", "2:00"), ((1320, 1560),)),
        (("18:00", "00:00"), ((1080, 1440),)),
        ((None, datetime.time(0)), ((0, 1440),)),
        (("23:00", "04:13 (+1)"), ((1380, 1693),)),
        ([], ()),
    ],
)
def test_forms_of_windows(given, expected):
    instance = line({"a": given})
    assert instance.all_windows == (((0, math.inf),), expected, ((0, math.inf),))
    hull = [expected[0][0], expected[-1][1]] if expected else [0, 0]
    assert instance.windows[1].tolist() == hull
    assert instance.head(2).all_windows[1] == expected
    assert instance.replace(windows=instance.all_windows).all_windows == instance.all_windows
    assert instance.replace(windows={}).all_windows == line().all_windows


@pytest.mark.parametrize("given", ["8-12", [(1, 2), 3], [(1, 2, 3)], (3000, 5), [(1, math.nan)]])
def test_malformed_windows_are_refused(given):
    with pytest.raises(InputError, match=r"windows? of a"):
        line({"a": given})


def test_times_past_midnight():
    shown = {425: "7:05", 1440: "24:00", 1693: "04:13 (+1)", 2880: "00:00 (+2)"}
    assert {value: clock(value) for value in shown} == shown
    assert [*map(time_of_day, shown.values())] == [*shown]
    assert hours_and_minutes(1693) == "28:13"


def test_a_truck_waits_out_a_lunch_closure():
    assert back(drive(line({"a": LUNCH}), start="12:00")) == "15:00"
    assert back(drive(line({"a": LUNCH}), start="11:00")) == "12:30"


def test_a_violation_names_the_last_window():
    (late,) = drive(line({"a": LUNCH}), start="16:45").violations
    assert "at a of 17:15, 15 min after its last window closes (17:00)" in late
    (late,) = drive(line({"a": ("0:00", "0:10")}), start="23:50").violations
    assert "at a of 00:20 (+1), 10 min after its window closes (00:10 (+1))" in late


def test_a_closed_stop_is_unserved_with_its_reason():
    instance = line({"a": []}).annotated(date=SATURDAY)
    with pytest.warns(InputWarning, match="closed, and so left unserved: a"):
        given = drive(instance)
    searched = scvrpsd.solve(instance, initial_tour=[1, 2], iterations=20)
    for plan in solve(instance), scvrpsd.evaluate(instance, [2]), given, searched:
        assert plan.tour.tolist() == [2]
        assert plan.feasible
        assert plan.unserved_reasons == {1: "closed on Saturday 2026-04-25"}
        assert plan.to_dict()["unserved_reasons"] == ["closed on Saturday 2026-04-25"]
        assert "1: a (closed on Saturday 2026-04-25)" in str(plan)


def test_a_day_on_which_all_are_closed(tmp_path):
    plan = solve(line({"a": [], "b": []}).annotated(closed={"b": "on holiday"}))
    plan.write(tmp_path / "plan.json")
    for each in plan, scvrpsd.read_plan(tmp_path / "plan.json"):
        assert each.unserved_reasons == {1: "closed all day", 2: "on holiday"}
        assert (each.routes, each.expected_cost) == ((), 0)
        assert "-0" not in str(each)


@pytest.mark.parametrize("fleet", [{}, {"max_duration": 480}, {"postpone": True}])
def test_a_window_for_tomorrow_is_not_waited_for(fleet):
    instance = line({"a": ("33:00", "35:00")}).annotated(date=SATURDAY)
    plan = solve(instance, start="7:00", **fleet)
    assert plan.unserved_reasons == {1: "not open until Sunday 2026-04-26"}
    assert not solve(instance, start="22:00").unserved


def test_without_a_date_only_the_end_of_the_shift_rules_out_a_later_day():
    instance = line({"a": (2000, 2100)})
    assert not solve(instance).unserved
    plan = solve(instance, vehicles=[Vehicle(end="17:00")])
    assert plan.unserved_reasons == {1: "not open until 09:20 (+1)"}


def test_other_reasons():
    assert solve(line(penalties={"b": 1})).unserved_reasons == {2: "its penalty is cheaper"}
    assert solve(line(), max_duration=70, postpone=True).unserved_reasons == {2: "does not fit"}
    too_far = solve(line(penalties={"b": 1000}), max_duration=70)
    assert too_far.unserved_reasons == {2: "does not fit"}
    assert "skills" in solve(line(needs={"b": "crane"}), postpone=True).unserved_reasons[2]


def test_a_night_shift_sees_the_next_morning():
    assert back(solve(line({"a": ("22:00", "2:00")}), start="22:00")) == "23:30"
    early = line({"a": ("2:00", "4:00")})
    for fleet in {"start": "22:00"}, {"vehicles": [Vehicle(start="22:00", end="6:00")]}:
        plan = drive(early, **fleet)
        assert plan.feasible
        assert plan.to_dict()["clock_arrivals"][1] == 26 * 60 + 15
        assert plan.to_dict()["format"] == 3
        assert "22:00 to 03:00 (+1)" in str(plan)


def test_a_missed_window_is_not_put_off_until_tomorrow():
    assert not drive(line({"a": ("8:00", "12:00")}), start="14:00").feasible
    assert not drive(line({"a": (None, "22:10")}), start="22:00").feasible
    vehicles = [Vehicle("day", start="9:00"), Vehicle("night", start="22:00", fixed_cost=50)]
    plan = solve(line({"a": ("2:00", "4:00")}), vehicles=vehicles)
    assert [route.name for route in plan.routes] == ["night"]


def test_breaks():
    assert back(drive(line(), start="8:00", break_after=40, break_time=45)) == "10:15"
    assert back(drive(line(), start="8:00", break_after=240, break_time=45)) == "9:30"
    own = [Vehicle(break_after=datetime.timedelta(minutes=40))]
    assert back(drive(line(), vehicles=own, start="8:00", break_time=45)) == "10:15"
    assert back(drive(line(), start="23:30", break_at="0:10", break_time=45)) == "01:45 (+1)"
    with pytest.raises(InputError, match="a break needs"):
        drive(line(), break_after=40)


@pytest.mark.parametrize(("after", "minutes"), [(20, 60), (40, 105), (240, 60)])
def test_break_after_counts_from_the_start_of_the_day(after, minutes):
    state = VehicleState(start=Start(1, 9), time=510, began=480, done=(1,))
    fleet = Fleet(start="7:00", break_after=after, break_time=45)
    plan = evaluate_routes(line(), fleet, "restock", [[2]], [state])
    assert plan.routes[0].expected_duration == minutes


def with_a_tip(hours, capacity=1):
    places, ids = [(0, 0), (30, 0), (45, 0), (40, 0)], ["yard", "a", "b", "tip"]
    options = {"ids": ids, "depots": ["tip"], "windows": {"tip": hours}}
    return Instance.from_coords(places, capacity=capacity, sd=0, **options)


@pytest.mark.parametrize("hours", [("4:00", "6:00"), []])
def test_a_closed_depot_is_not_used(hours):
    assert drive(with_a_tip(None), start="9:00").expected_cost == 90
    plan = drive(with_a_tip(hours), start="9:00")
    assert (plan.expected_cost, plan.to_dict()["format"]) == (150, 3)
    only = {"vehicles": [Vehicle(refill_at=["tip"])], "start": "9:00"}
    with pytest.raises(InputError, match=r"\(tip\) are closed for all of its shift"):
        drive(with_a_tip(hours), **only)
    assert drive(with_a_tip(hours, capacity=5), **only).feasible


def test_vehicles_of_a_closed_depot_stay_in():
    vehicles = [Vehicle("near", depot="tip"), Vehicle("far")]
    assert [route.name for route in solve(with_a_tip([]), vehicles=vehicles).routes] == ["far"]
    with pytest.raises(InputError, match="near cannot work from the depot tip: closed all day"):
        ResolvedFleet(with_a_tip([]), Fleet(vehicles[:1]))


def test_unread_hours_qualify_the_verdict():
    instance = line().annotated(unread_hours=("b",))
    assert "kept; the hours of b could not be read" in str(solve(instance))
    assert "could not be read" not in str(solve(instance.head(2)))


@pytest.mark.parametrize(
    ("windows", "fleet"),
    [
        ({"a": [(0, 10), (100, None)]}, {}),
        ({"a": []}, {}),
        ({"a": ("2:00", "4:00")}, {"start": "22:00"}),
        (None, {"break_after": 40, "break_time": 45}),
        (None, {"vehicles": [Vehicle(break_after=40)], "break_time": 45}),
    ],
)
def test_round_trips(windows, fleet, tmp_path):
    plan = solve(line(windows).annotated(unread_hours=("b",)), **fleet)
    plan.write(path := tmp_path / "plan.json")
    assert json.loads(path.read_text())["format"] == 3
    for copy in scvrpsd.read_plan(path), pickle.loads(pickle.dumps(plan)):
        assert copy.instance.all_windows == plan.instance.all_windows
        assert copy.instance.unread_hours == ("b",)
        assert (copy.fleet, back(copy)) == (plan.fleet, back(plan))
        assert copy.unserved_reasons == plan.unserved_reasons


def test_one_window_is_stored_as_before():
    pair, listed = line({"a": (480, 1020)}), line({"a": [(480, 1020)]})
    assert solve(listed).to_dict()["format"] == 2
    assert digest_of(pair, None) == digest_of(listed, None) != digest_of(line({"a": LUNCH}), None)


def test_unsupported_methods_refuse():
    with pytest.raises(InputError, match="does not support closed stops"):
        scvrpsd.solve(line({"a": []}), method="exact", fleet=Fleet(max_load=5))
    with pytest.raises(InputError, match="several windows"):
        scvrpsd.solve(line({"a": LUNCH}), method="classic")
    with pytest.raises(InputError, match="break_after"):
        scvrpsd.simulate(drive(line(), break_after=40, break_time=45), recourse="replan")


def test_simulate_warns_when_it_drops_listed_vehicles():
    plan = solve(line(), vehicles=[Vehicle("van", capacity=5)])
    with pytest.warns(InputWarning, match="the plan's vehicles are not used"):
        scvrpsd.simulate(plan, fleet=Fleet(5), days=10)
