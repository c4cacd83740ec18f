"""A re-plan knows the time: trucks go out again, the past stays, and promises come first."""

from pathlib import Path

import pytest
from scvrpsd import Fleet, InputError, InputWarning, Instance, evaluate, read, read_plan, solve

REPORTED = Path(__file__).parents[1] / "inputs" / "reported"
RUSH = REPORTED / "rush.csv"
NAMED = """id,name,x,y,mean,service_time
depot,Yard,0,0,,
047,Mill Farm,30,0,500,0
048,Rose Cottage,30,40,400,12
"""


def planned(path, tours, **fleet):
    instance = read(path, capacity=1000, cv=0)
    return evaluate(instance, tours, fleet=Fleet(**{"vehicles": 1, "start": "7:00"} | fleet))


def arrivals(plan):
    return {
        plan.instance.ids[node]: route.departure + minutes
        for route in plan.routes
        for node, minutes in zip(route.tour, plan.arrival_times[route.stops], strict=True)
    }


@pytest.fixture
def replan(tmp_path):
    """Re-plans, and returns the plan as it reads back from its JSON."""

    def replan(plan, **news):
        new = plan.replan(**news, threads=1)
        new.write(tmp_path / "new.json")
        back = read_plan(tmp_path / "new.json")
        assert arrivals(back) == pytest.approx(arrivals(new))
        assert (back.notes, back.served, back.unserved) == (new.notes, new.served, new.unserved)
        return back

    return replan


def test_an_idle_truck_does_not_take_the_stops_that_another_has_made(replan, save):
    table = "id,x,y,mean\ndepot,0,0,\nA,30,0,10\nB,32,0,10\nC,34,0,10\nD,36,0,10\nE,0,90,10\n"
    trucks = save(
        "trucks.csv", "name,capacity,cost per km\ndear,1000,9\nbroken,1000,1\nidle,1000,1\n"
    )
    instance = read(save("day.csv", table), vehicles=trucks, cv=0)
    plan = evaluate(instance, [[1, 2, 3, 4], [5]], fleet=Fleet(start="7:00"), vehicles=[0, 1])
    new = replan(plan, vehicle="broken", at="depot", load=0, time="7:31", out="broken")
    assert {route.name: route.tour.tolist()[:2] for route in new.routes}.get("dear") == [1, 2]


@pytest.mark.parametrize(
    ("time", "fleet", "arrival"),
    [
        ("14:00", {}, 14 * 60 + 50),
        ("14:00", {"reload_time": 20}, 15 * 60 + 10),
        ("7:45", {}, 8 * 60 + 50),
        ("7:15", {}, 8 * 60 + 10),
    ],
)
def test_a_truck_takes_a_rush_order_from_where_it_is(replan, time, fleet, arrival):
    new = replan(planned(REPORTED / "one.csv", [[1]], **fleet), add=RUSH, time=time)
    assert arrivals(new)["R"] == pytest.approx(arrival)
    assert (new.served, new.feasible) == (() if time == "7:15" else (1,), True)


def test_a_truck_goes_out_a_third_time(replan):
    second = replan(planned(REPORTED / "one.csv", [[1]]), add=RUSH, time="14:00")
    assert (
        second.notes[0][1] == "refills and goes out again at 14:00; takes R first, at about 14:50"
    )
    third = replan(second, add={"A": 5}, time="17:00")
    assert arrivals(third) == {"A (2)": 17 * 60 + 30}


def test_no_truck_goes_out_after_its_shift(replan):
    plan = planned(REPORTED / "one.csv", [[1]], max_duration=400)
    with pytest.raises(InputError, match="every shift is over"):
        replan(plan, add=RUSH, time="14:00")
    assert replan(plan, add=RUSH, time="14:00", postpone=True).unserved == (2,)
    assert replan(plan, add=RUSH, time="13:00", postpone=True).unserved == (2,)


def test_a_truck_that_is_back_takes_over_after_a_breakdown(replan):
    plan = planned(REPORTED / "two.csv", [[1], [2]], vehicles=2)
    new = replan(plan, out=[2], time="9:00")
    assert arrivals(new) == pytest.approx({"B": 9 * 60 + plan.instance.distance(0, 2)})


def test_a_finished_truck_that_is_not_needed_can_still_report(replan):
    plan = planned(REPORTED / "two.csv", [[1], [2]], vehicles=2)
    new = replan(plan, add={"B": 5}, time="11:00")
    assert (new.served, new.routes[0].tour.tolist()) == ((), [1])
    assert replan(new, at="A", load=0, time="11:05").served == (1,)


@pytest.mark.parametrize("tour", [[1, 2], [2, 1]])
def test_nothing_new_happens_in_the_past(replan, tour):
    plan = planned(REPORTED / "two.csv", [tour])
    new = replan(plan, add=RUSH, time="11:30")
    assert arrivals(new)["B"] == arrivals(plan)["B"]
    assert arrivals(new)["R"] == pytest.approx(arrivals(plan)["B"] + 260)


def test_a_cancelled_stop_that_a_truck_is_driving_to_is_named(replan):
    new = replan(planned(REPORTED / "two.csv", [[1, 2]]), skip=["B"], add=RUSH, time="11:30")
    assert "already set out for B" in dict(new.notes)["vehicle 1 unsure"]
    assert arrivals(new)["R"] >= 11 * 60 + 30


def test_a_night_shift_runs_past_midnight(replan):
    plan = planned(REPORTED / "one.csv", [[1]], start="22:00")
    (state,) = replan(plan, at="A", load=0, time="3:30").duties
    assert state.time - state.began == 5.5 * 60
    assert arrivals(replan(plan, add=RUSH, time="3:30")) == {"R": 28 * 60 + 20}
    assert arrivals(replan(plan, add=RUSH, time="21:00"))["R"] < 24 * 60
    with pytest.warns(InputWarning, match="write the afternoon as 14:30"):
        day = replan(planned(REPORTED / "one.csv", [[1]]), at="A", load=0, time="2:30")
    assert day.duties[0].time == 150


@pytest.mark.parametrize("as_table", [False, True])
@pytest.mark.parametrize("status", ["planned", "served", "cancelled", "unserved"])
def test_a_known_account_needs_only_its_number_and_amount(replan, save, status, as_table):
    plan = planned(save("a.csv", NAMED), [[2, 1]], max_duration=900)
    news = {
        "planned": {"all": True},
        "served": {"at": "048", "load": 600},
        "cancelled": {"skip": ["048"]},
        "unserved": {"all": True},
    }
    if status == "unserved":
        fleet = Fleet(1, start="7:00", postpone=True)
        plan = evaluate(plan.instance.replace(penalties={"048": 1}), [[1]], fleet=fleet)
    order = save("b.csv", "id,amount\n48,700\n") if as_table else {"048": 700}
    new = replan(replan(plan, **news[status]), add=order)
    name = "048 (2)" if status in ("planned", "served") else "048"
    node = new.instance.ids.index(name)
    assert (node in new.tour, new.instance.mean[node]) == (True, 700)
    assert (new.instance.distance(0, node), new.cancelled, new.unserved) == (50, (), ())
    assert f"Rose Cottage ({name})" in new.notes[0][1]


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ("099=700", "099 is not in the plan"),
        ("depot=700", "is a depot"),
        ("048", "--add 048=AMOUNT"),
        ("048=0", "the amount for 048"),
        ("048=7000", "capacity"),
    ],
)
def test_an_order_that_cannot_be_placed(run, save, tmp_path, order, cause):
    planned(save("a.csv", NAMED), [[1, 2]]).write(path := tmp_path / "plan.json")
    status, _, err = run("replan", path, "--add", order)
    assert (status, cause in err) == (2, True), err


def test_the_answer_leads_with_the_drivers_tasks(run, save, tmp_path):
    planned(save("a.csv", NAMED), [[1, 2]]).write(path := tmp_path / "plan.json")
    status, out, _ = run("replan", path, "--add", "048=700", "--add", RUSH, "--time", "14:00")
    first = out.splitlines()[0]
    assert (status, "vehicle 1 now" in first, "takes Rose Cottage" in first) == (0, True, True)


@pytest.mark.parametrize("priorities", [None, {"near": 2, "far": 2, "x": 1, "y": 1}])
def test_promised_stops_go_before_postponed_ones(replan, priorities):
    coords = [(0, 0), (50, 0), (0, 90), (1, 0), (2, 0)]
    ids = ["depot", "near", "far", "x", "y"]
    instance = Instance.from_coords(coords, capacity=9, cv=0, ids=ids, priorities=priorities)
    fleet = Fleet(2, start="7:00", max_stops=2, postpone=True)
    plan = evaluate(instance, [[1], [2]], fleet=fleet)
    new = replan(plan, out=[2], postpone=True)
    assert new.unserved == plan.unserved == (3, 4)


def test_serving_fewer_is_no_saving(replan):
    instance = read(REPORTED / "two.csv", capacity=1000, cv=0)
    plan = solve(instance, fleet=Fleet(2, max_stops=1), iterations=20)
    for news in {"out": [2], "postpone": True}, {"skip": ["B"]}:
        change = dict(replan(plan, **news).notes)["change in cost"]
        assert change == "not comparable, as 1 planned stop is no longer served"


def with_hours():
    windows = {"lunch": [("8:00", "12:00"), ("14:00", "17:00")], "shut": []}
    coords, ids = [(0, 0), (30, 0), (0, 5)], ["depot", "lunch", "shut"]
    instance = Instance.from_coords(coords, capacity=9, cv=0, ids=ids, windows=windows)
    return solve(instance, fleet=Fleet(1, start="7:00"), iterations=5)


@pytest.mark.parametrize(
    "news", [{"all": True}, {"all": True, "skip": ["lunch"]}, {"add": {"shut": 1}}]
)
def test_a_closed_stop_is_never_served(replan, news):
    new = replan(with_hours(), **news)
    assert (new.unserved, 2 in new.tour, new.feasible) == ((2,), False, True)
    assert ("shut: closed" in dict(new.notes).get("cannot be served", "")) == ("add" in news)


def test_a_rush_order_keeps_its_customers_hours(replan):
    new = replan(with_hours(), add={"lunch": 1}, time="12:00")
    assert new.instance.all_windows[3] == ((480, 720), (840, 1020))


def test_a_driver_who_must_leave_earlier_is_told(replan, save):
    late = save("late.csv", "id,x,y,mean,opening hours\ndepot,0,0,,\nA,30,0,10,14-15\n")
    early = save("early.csv", "id,x,y,mean,opening hours\nR,30,40,10,9-10\n")
    plan = planned(late, [[1]], max_duration=400)
    assert plan.routes[0].departure > 10 * 60
    new = replan(plan, add=early, time="8:00")
    assert dict(new.notes)["vehicle 1 now"].startswith("leaves at ")
