"""A schedule's rows, summary, files and plot, on a synthetic week whose visits are given."""

import csv
import json
import pickle
import shutil
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm
from scvrpsd import Fleet, InputError, Instance, read, read_plan, solve
from scvrpsd.io.stored_schedules import read_schedule
from scvrpsd.model.display import wrapped_row
from scvrpsd.model.schedule import Schedule
from scvrpsd.model.tanks import TankForecast, Tanks
from scvrpsd.plotting import plot_tank

MONDAY = date(2026, 1, 5)
# Each tank holds 1,000, has a reserve of 100 and uses 50 a day. These are its level, the days of
# its visits, and the reason that it should be given.
CASES = {
    "low": (80, [0], "may already be low"),
    "due": (330, [1], "would not last"),
    "near": (700, [1], "cheap to add now"),
    "asked": (900, [3], "customer asked"),
    "late": (200, [3], "cannot be served in time"),
    "missed": (300, [], "cannot be served in time"),
    "full": (975, [], "not due"),
    "twice": (400, [0, 3], "would not last"),
    "drums": (np.nan, [1], "order without a tank"),
}


def day(number):
    return MONDAY + timedelta(number)


def week(cases=CASES, matrix=False):
    ids, level = ["depot", *cases], np.array([np.nan, *(case[0] for case in cases.values())])
    coords = np.random.default_rng(0).uniform(0, 40, (len(ids), 2))
    options = {"capacity": 2500, "mean": 300, "ids": ids, "name": "Hill Oil", "service_time": 15}
    instance = Instance.from_coords(coords, **options)
    if matrix:
        distances = instance.distance_matrix() + np.tri(len(ids), k=-1)
        instance = Instance.from_matrix(distances, durations=2 * distances, **options)
    names = ("", *(f"{name.title()} Farm" for name in cases))
    instance = instance.annotated(details={"Name": names}, amount_unit="litres")
    has, days = ~np.isnan(level)[:, None], np.arange(14)
    room, sd = np.nan_to_num(1000 - level[:, None] + 50 * days), has * 12 * np.sqrt(1 + days)
    asked = np.array([day(3).toordinal() * (name == "asked") for name in ids])
    forecast = TankForecast(
        tanks=Tanks(
            size=0 * level + 1000,
            reserve=0 * level + 100,
            level=level,
            level_day=has[:, 0] * MONDAY.toordinal(),
            asked_day=asked,
        ),
        first_day=MONDAY.toordinal(),
        use=has * np.full(14, 50.0),
        room=room,
        room_sd=sd,
        amount=room.clip(0, 1000),
        amount_sd=sd,
        risk=has * norm.sf(900, room, sd + 1e-9),
        findings="from meters",
    )
    plans, fleet = {}, Fleet(max_duration=480, start="7:00")
    for number in range(5):
        if nodes := [node for node, case in enumerate(cases.values(), 1) if number in case[1]]:
            mean = [forecast.amount[node, number] or 300 for node in nodes]
            own = instance.take([0, *nodes]).replace(mean=mean, cv=0.1).annotated(date=day(number))
            plans[day(number)] = solve(own, fleet=fleet, iterations=5, threads=1)
    dates = tuple(map(day, range(5)))
    return Schedule(
        instance=instance,
        forecast=forecast,
        dates=dates,
        plans=plans,
        run_out=0.02,
        next_date=day(7),
        notes=(("search", "by hand"),),
    )


@pytest.fixture(scope="module")
def schedule():
    return week()


def test_each_tank_has_its_figures_and_its_reason(schedule):
    frame = pd.DataFrame(schedule.tanks).set_index("id")
    assert frame.reason.to_dict() == {name: case[2] for name, case in CASES.items()}
    due = frame.loc["due"]
    assert (due["name"], due.level, due.amount, due.visit_date) == ("Due Farm", 330, 720, day(1))
    assert due.run_out_date == day(5)
    assert frame.run_out_date["full"] == day(18)  # beyond the forecast
    assert frame.risk["late"] == pytest.approx(norm.sf(900, 950, 24))
    assert frame.risk["missed"] == pytest.approx(norm.sf(900, 1050, 12 * 8**0.5))
    assert frame.later_visits["twice"] == (day(3),)
    assert [row.id for row in schedule.at_risk] == ["missed", "late", "low"]
    assert not schedule.feasible
    costs = [plan.expected_cost for plan in schedule.plans.values()]
    assert schedule.expected_cost == pytest.approx(sum(costs))


def test_a_tank_that_is_already_low_leaves_the_schedule_feasible():
    schedule = week({name: CASES[name] for name in ("low", "full")})
    assert schedule.feasible
    assert [row.id for row in schedule.at_risk] == ["low"]


def test_a_tank_that_would_not_last_after_its_fill_is_at_risk():
    schedule = week({"small": (900, [0], "")})
    tanks = replace(schedule.forecast.tanks, reserve=np.array([np.nan, 650]))
    schedule = replace(schedule, forecast=replace(schedule.forecast, tanks=tanks))
    (row,) = schedule.at_risk
    assert row.risk_after == pytest.approx(0.5)  # A week's use is exactly what it can spare.
    assert "50% after its visit on Mon" in str(schedule)
    assert not schedule.feasible


def test_a_day_that_leaves_a_customer_out_opens_again(tmp_path):
    schedule = week({name: (300, [0], "") for name in "abcdef"})
    own, fleet = schedule.plans[MONDAY].instance, Fleet(vehicles=1, max_duration=120)
    plan = solve(own, fleet=replace(fleet, postpone=True), iterations=5, threads=1)
    schedule = replace(schedule, plans={MONDAY: replace(plan, fleet=fleet)})
    assert 0 < len(plan.unserved) == len(schedule.at_risk)
    schedule.write(tmp_path / "week.json")
    assert read_schedule(tmp_path / "week.json").tanks == schedule.tanks


def test_an_order_without_a_tank_that_is_left_out_is_named():
    schedule = week({"drums": (np.nan, [], "")})
    assert not schedule.feasible
    assert "Drums Farm (drums) ordered and has no visit" in str(schedule)


def test_the_summary_leads_with_who_is_due(schedule):
    lines = str(schedule).splitlines()
    assert lines[0] == "Hill Oil: 8 of 9 customers due from Monday 2026-01-05 to Friday 2026-01-09"
    assert "2 stops, 1,520 litres" in lines[1]
    assert lines[2].strip() == "Low Farm (low), Twice Farm (twice)"
    assert "Missed Farm (missed) 100% and no visit" in str(schedule)
    assert max(map(len, lines)) <= 100


def test_a_long_row_wraps_between_its_items():
    text = "new order " + " > ".join(f"Hill Top Farm ({k})" for k in range(30))
    lines = wrapped_row("vehicle 1", text).splitlines()
    assert " ".join(line[21:] for line in lines) == text
    assert all(len(line) <= 100 and line.endswith(">") for line in lines[:-1])


@pytest.mark.parametrize("matrix", [False, True])
def test_json_and_pickles_open_whole(tmp_path, matrix):
    schedule, path = week(matrix=matrix), tmp_path / "week.json"
    schedule.write(path)
    assert path.read_text().count('"distances"') == matrix
    for again in read_schedule(path), pickle.loads(pickle.dumps(schedule)):
        assert again.tanks == schedule.tanks
        assert str(again) == str(schedule)
        assert again.forecast.room_sd == pytest.approx(schedule.forecast.room_sd, rel=1e-4)
        for when, plan in schedule.plans.items():
            assert again.plans[when].instance.date == when
            assert again.plans[when].arrival_times == pytest.approx(plan.arrival_times)


def test_the_wrong_reader_says_what_to_call(schedule, tmp_path):
    for name in "week.json", "week.xlsx":
        schedule.write(tmp_path / name)
        with pytest.raises(InputError, match="read_schedule"):
            read_plan(tmp_path / name, schedule.instance)
    with pytest.raises(InputError, match="read_schedule"):
        read_plan(tmp_path / "week.json")
    schedule.plans[MONDAY].write(tmp_path / "day.json")
    with pytest.raises(InputError, match="read_plan"):
        read_schedule(tmp_path / "day.json")
    with pytest.raises(InputError, match="extension"):
        schedule.write(tmp_path / "week.sol")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 9}, "newer version"),
        ({"dates": []}, "damaged"),
        ({"next_date": "2027-01-01"}, "does not cover"),
        ({"forecast": {"risk": [[0]]}}, "damaged"),
        ({"plans": {"2026-01-05": {}}}, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(schedule, tmp_path, change, cause):
    schedule.write(path := tmp_path / "week.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=cause):
        read_schedule(path)


def test_the_csv_follows_the_tables_dialect(schedule, tmp_path):
    european = replace(schedule, instance=schedule.instance.annotated(dialect=";,"))
    european.write(path := tmp_path / "tanks.csv")
    rows = {row["id"]: row for row in csv.DictReader(path.read_text().splitlines(), delimiter=";")}
    assert [*rows] == [*CASES]
    assert (rows["due"]["visit_date"], rows["due"]["level"]) == ("2026-01-06", "330")
    assert (rows["late"]["risk"][:4], rows["late"]["at_risk"]) == ("0,98", "yes")
    assert rows["drums"]["level"] == rows["full"]["visit_date"] == ""


def test_the_workbook_says_who_is_due_and_reads_back_as_a_history(schedule, tmp_path):
    schedule.write(path := tmp_path / "week.xlsx")
    book = openpyxl.load_workbook(path)
    drivers = ["Mon 5 Vehicle 1", "Tue 6 Vehicle 1", "Thu 8 Vehicle 1"]
    assert book.sheetnames == ["Due", "Days", *drivers, "Not due"]
    row = next(row for row in book["Due"].values if row[0] == "due")
    dates = datetime(2026, 1, 10), datetime(2026, 1, 6)
    assert row == ("due", "Due Farm", 1000, 330, *dates, 720, 0, "would not last", None)
    for name, amount in zip(drivers, (500, 600, 700), strict=True):
        box = next(c for row in book[name] for c in row if str(c.value).startswith("Delivered"))
        for cells in book[name].iter_rows(min_row=box.row + 1):
            if cells[1].value in CASES:
                cells[box.column - 1].value = amount
    book.save(path)
    table = pd.DataFrame({"id": ["depot", "low", "due", "twice"], "x": range(4), "y": 0})
    wednesday = read(table, capacity=2500, history=path, date=day(2))
    # Thursday's 700 for "twice" lies after the date.
    assert wednesday.mean[1] == pytest.approx(wednesday.mean[3])
    assert 500 <= wednesday.mean[1] <= wednesday.mean[2] <= 600


def test_a_week_without_visits_is_written(tmp_path):
    schedule = week({"full": CASES["full"]})
    for suffix in "xlsx", "html", "csv", "json":
        schedule.write(tmp_path / f"week.{suffix}")
    assert str(read_schedule(tmp_path / "week.json")).startswith("Hill Oil: 0 of 1 customer due")


def test_the_map_has_a_layer_a_day(schedule, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    schedule.write(path := tmp_path / "week.html")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.goto(path.as_uri())
        # The tank that cannot be served has a mark too.
        assert page.locator(".stop").count() == 8 + 1
        page.get_by_label("All days").uncheck()
        page.get_by_label("Monday 2026-01-05").check()
        assert page.locator(".stop").count() == 2 + 1
        ids = page.evaluate("plan.routes[1].nodes.slice(1, -1)")
    assert {schedule.instance.ids[node] for node in ids} == {"due", "near", "drums"}


def test_the_plot_shows_the_level_and_the_fill(schedule):
    from matplotlib.figure import Figure

    ax = plot_tank(schedule, "due", Figure().add_subplot())
    lines = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert [*lines["expected level"][:4]] == [330, 280, 1000, 950]
    assert [*lines["without a visit"][:2]] == [280, 230]
    assert lines["reserve"][0] == 100
    for tank, cause in ("drums", "has no tank"), (0, "has no tank"), ("nobody", "no customer"):
        with pytest.raises(InputError, match=cause):
            plot_tank(schedule, tank)
