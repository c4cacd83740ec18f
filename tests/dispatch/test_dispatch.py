"""The dispatcher's day, and the sheets that drivers get."""

import json
import re
import shutil
import subprocess
import warnings
from dataclasses import replace

import numpy as np
import openpyxl
import plain_days
import pytest
from conftest import convert, scattered
from scvrpsd import (
    Fleet,
    InputError,
    InputWarning,
    evaluate,
    read,
    read_plan,
    replan,
    simulate,
    solve,
)

CASE, INSTANCE, FLEET = plain_days.working_day(36)
TABLE = """id,lat,lon,Mean (litres),sd
depot,52,-2,,
A,52.1,-2,4000,200
B,52.1,-2.1,4000,200
C,52,-2.1,4000,200
D,52.01,-2.1,900,200
"""


@pytest.fixture(scope="module")
def plan():
    return solve(INSTANCE, fleet=FLEET, iterations=600)


@pytest.fixture
def ask(plan, run, tmp_path):
    plan.write(tmp_path / "plan.json")

    def ask(*arguments):
        answer = run(
            "replan", tmp_path / "plan.json", *arguments, "--output", tmp_path / "new.json"
        )
        return *answer, answer[0] != 2 and read_plan(tmp_path / "new.json")

    return ask


def longest(plan):
    return max(plan.routes, key=lambda route: route.expected_duration)


def drivers(plan):
    return {node: route.name for route in plan.routes for node in route.tour.tolist()}


def test_a_late_truck(plan, ask):
    route = longest(plan)
    report = ["--at", route.tour[1], "--load", 9000 - INSTANCE.mean[route.tour[:2]].sum()]
    status, out, _, new = ask(*report)
    assert (status, "as planned (--time" in out, route.name in out.split("\n\n")[0]) == (
        0,
        True,
        True,
    )
    late = ["--time", round(new.routes[plan.routes.index(route)].departure + 150)]
    status, out, err, new = ask(*report, *late)
    assert (status, route.name in err) == (3, True)
    assert (
        simulate(new, days=2000).on_time_rates.min() < 0.9 or new.window_probabilities.min() < 0.9
    )
    stops = re.search(r"hand over \(--all\) or postpone \(--postpone\) (.*)", out)[1].split(", ")
    assert ask(*report, *late, *(word for stop in stops for word in ("--skip", stop)))[0] == 0
    status, _, _, new = ask(*report, *late, "--postpone")
    assert (status, len(new.unserved)) == (0, len(stops))
    status, out, _, new = ask(*report, *late, "--all")
    assert (new.unserved, " takes " in out, "change in cost" in out) == ((), True, True)
    assert min(route.on_time_probability for route in new.routes) >= 0.95


def test_the_past_of_other_vehicles_is_not_planned_again(plan):
    route = longest(plan)
    new = replan(plan, at=int(route.tour[1]), load=3000, time=720, all=True)
    for old in (each for each in plan.routes if each is not route):
        past = old.tour[old.departure + plan.arrival_times[old.stops] < 720].tolist()
        for now in (each for each in new.routes if each.name == old.name):
            assert now.tour.tolist()[: len(past)] == past
            assert now.departure == old.departure if old.departure <= 720 else now.departure >= 720


def test_a_stop_out_of_order(plan, ask):
    stops = longest(plan).tour.tolist()
    report = ["--at", stops[5], "--load", 5000]
    _, out, _, new = ask(*report)
    assert (", ".join(map(str, stops[:6])) in out, [*new.served]) == (True, stops[:6])
    assert [*ask(*report, "--done", stops[0])[3].served] == [stops[0], stops[5]]


def test_the_depot_needs_a_vehicle(ask):
    status, _, err, _ = ask("--at", 0, "--load", 9000)
    assert (status, "--vehicle" in err) == (2, True)
    new = ask("--at", 0, "--load", 9000, "--vehicle", 2)[3]
    assert [route.name for route in new.routes if route.start] == ["vehicle 2"]
    with pytest.raises(InputError, match="--vehicle"):
        replan(new, at=0, load=1)


def test_a_rush_order_leaves_the_others_with_their_drivers(plan, ask, save):
    status, out, _, new = ask("--add", save("rush.csv", "id,x,y,mean\nrush,31,33,500\n"))
    assert (status, new.instance.ids[-1], "takes rush" in out) == (0, "rush", True)
    assert drivers(new).items() > drivers(plan).items()
    again = replan(plan, add=save("again.csv", "id,mean\n5,300\n"))
    assert (again.instance.ids[-1], again.instance.distance(5, 37)) == ("5 (2)", 0)


def test_a_rush_order_on_a_road_matrix(save):
    flat = scattered(6)
    roads = flat.from_matrix(1.3 * flat.distance_matrix(), coords=flat.coords, capacity=5)
    with pytest.warns(InputWarning, match="estimated"):
        new = replan(solve(roads), add=save("a.csv", "id,x,y,mean\nnew,50,50,1\n"))
    assert new.instance.distance(0, 7) >= 1.3 * np.hypot(*(flat.coords[0] - 50)) - 1e-9
    assert len(new.tour) == 7


def test_a_cancellation_alone(plan, ask):
    status, out, _, new = ask("--skip", 7)
    assert (status, "drops 7" in out, new.cancelled) == (0, True, (7,))
    assert drivers(new) == {node: name for node, name in drivers(plan).items() if node != 7}


def test_a_breakdown(plan, ask):
    route = plan.routes[0]
    status, out, _, new = ask("--at", route.tour[0], "--load", 8000, "--out", route.name)
    assert (status, route.name in drivers(new).values(), "taken out" in out) == (0, False, True)
    assert {*drivers(new)} == {*drivers(plan)} - {route.tour[0]}


@pytest.mark.parametrize("field", ["tour", "routes", "capacity"])
def test_edits_that_disagree_are_named(plan, tmp_path, field):
    plan.write(path := tmp_path / "a.json")
    stored = json.loads(path.read_text())
    stored[field] = 5 if field == "capacity" else stored[field][::-1]
    path.write_text(json.dumps(stored))
    with pytest.warns(InputWarning, match=f'"{field}" '):
        assert read_plan(path).expected_cost == plan.expected_cost


def test_amounts_update_the_day_factor(plan):
    stops, rng = longest(plan).tour[:4], np.random.default_rng(0)
    amounts = 1.3 * INSTANCE.mean[stops]
    new = replan(plan, done=dict(zip(stops.tolist(), amounts, strict=True)), load=3000).instance
    factors = rng.gamma(100, 0.01, 400_000)
    shape = 0.3**-2
    weights = np.exp(4 * shape * (-np.log(factors) - 1.3 / factors))
    mean = np.average(factors, weights=weights)
    cv = np.sqrt(np.average((factors / mean - 1) ** 2, weights=weights))
    assert (new.mean[1] / INSTANCE.mean[1], new.day_cv) == pytest.approx((mean, cv), 5e-3)


@pytest.mark.parametrize(("load", "delay"), [(6000, 0), (700, 25), (3000, 60)])
def test_the_rest_of_a_day_against_plain_days(plan, load, delay):
    number = plan.routes.index(route := longest(plan))
    time = route.departure + plan.arrival_times[route.stops][3] + delay
    new = replan(plan, at=int(route.tour[2]), load=load, time=time)
    rest = new.routes[number]
    distance, on_time, windows = plain_days.sampled(
        CASE, new, rest, 300_000, np.random.default_rng(0)
    )
    assert distance == pytest.approx(rest.expected_cost, 2e-3)
    assert on_time == pytest.approx(rest.on_time_probability, abs=0.003)
    assert windows == pytest.approx(new.window_probabilities[rest.stops], abs=0.003)


@pytest.mark.parametrize("seed", range(12))
def test_no_chain_of_replans_loses_or_repeats_a_customer(seed, tmp_path, save):
    rng = np.random.default_rng(seed)
    _, instance, fleet = plain_days.working_day(14, seed, mixed=seed % 3 == 0)
    if seed % 3 == 1:
        instance, fleet = scattered(14, seed, capacity=9000, mean=900), Fleet(max_stops=6)
    plan = solve(instance.replace(day_cv=0), fleet=replace(fleet, driving_cv=0), iterations=50)
    for step in range(7):
        if not (left := [*drivers(plan)]):
            break
        stop, route = int(rng.choice(left)), plan.routes[rng.integers(len(plan.routes))]
        news = [
            {"at": stop, "load": rng.uniform(0, 5000)},
            {"at": stop, "load": 100, "done": [], "vehicle": route.name},
            {"skip": [stop]},
            {"vehicle": route.name, "time": route.departure + 200},
            {"add": save("add.csv", f"id,x,y,mean\nnew{step},{rng.uniform(20, 40)},30,400\n")},
            {"out": [route.name]} if len(plan.routes) > 1 else {"all": True},
        ][rng.integers(6)]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*counts from the start")
            plan = replan(
                plan,
                iterations=20,
                **{"all": rng.random() < 0.3, "postpone": rng.random() < 0.3} | news,
            )
        plan.write(tmp_path / "a.json")
        plan = read_plan(tmp_path / "a.json")
        everyone = [*plan.tour[plan.tour > 0], *plan.served, *plan.cancelled, *plan.unserved]
        assert sorted(everyone) == plan.instance.customers
        assert len({*plan.roster.names, *plan.out}) == len(plan.routes) + len(plan.out)


def sheet_rows(plan, path):
    plan.write(path)
    return [*openpyxl.load_workbook(path)["Vehicle 1"].iter_rows(values_only=True)]


def test_a_sheet_shows_only_plausible_rules_and_gives_a_refill_its_row(save, tmp_path):
    instance = read(save("a.csv", TABLE), capacity=9000)
    plan = evaluate(instance, [1, 2, 3, 4], fleet=Fleet(start="7:00", reload_time=20))
    rows = sheet_rows(plan, tmp_path / "a.xlsx")
    (banner,) = (row[2] for row in rows[5:] if row[0] is None)
    at = 420 + plan.arrival_times[2] - 20 - instance.distance(0, 3)
    assert re.fullmatch(rf"Refill first.* at the depot, at about 7:{at - 420:02.0f} .*", banner)
    assert "Delivered (litres)" in rows[4]
    assert not any("under" in str(cell) for row in rows[5:] if row[0] for cell in row)
    link = openpyxl.load_workbook(tmp_path / "a.xlsx")["Vehicle 1"].cell(7, len(rows[4])).hyperlink
    assert link.target.endswith("destination=52.100000,-2.000000")


def test_collecting_changes_only_the_words(save, tmp_path):
    plans = [
        evaluate(
            read(save("a.csv", TABLE), capacity=9000, collect=collect),
            [1, 4, 2, 3],
            recourse="restock",
        )
        for collect in (False, True)
    ]
    assert plans[0].expected_cost == plans[1].expected_cost
    text = str(sheet_rows(plans[1], tmp_path / "a.xlsx")) + str(plans[1])
    assert ("mpty first" in text, re.search("(?i)refill|deliver", text)) == (True, None)
    rests = replan(plans[0], at="A", load=1000), replan(plans[1], at="A", load=8000)
    assert rests[0].expected_cost == rests[1].expected_cost


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_a_filled_in_sheet_is_a_history(save, tmp_path, kind):
    instance = read(table := save("a.csv", TABLE), capacity=9000, date="2026-04-20")
    evaluate(instance, [[1, 2], [3, 4]], fleet=Fleet()).write(path := tmp_path / f"sheets.{kind}")
    with pytest.raises(InputError, match="no amount has been filled in"):
        read(table, capacity=9000, history=path)
    if kind == "csv":
        path.write_text(re.sub(r"(?m)^(\d,[A-D],.*2026-04-20,)", r"\g<1>700", path.read_text()))
    else:
        book = openpyxl.load_workbook(path)
        for sheet in book.worksheets[1:]:
            column = [cell.value for cell in sheet[5]].index("Delivered (litres)")
            for row in sheet.iter_rows(min_row=6):
                if row[1].value in tuple("ABCD"):
                    row[column].value = 700
        book.save(path)
    assert read(table, capacity=9000, history=path, date="2026-04-21").mean[1:] == pytest.approx(
        700
    )
    with pytest.raises(InputError, match="no record before"):
        read(table, capacity=9000, history=path, date="2026-04-20")


def test_a_wide_list_prints_at_nine_points_or_more(save, tmp_path):
    if not shutil.which("pdftohtml"):
        pytest.skip("Poppler is not installed")
    lines = TABLE.splitlines()
    wide = [lines[0] + "".join(f",Remark {k}" for k in range(12))]
    wide += [row + ",Some thirty letters of remarks" * 12 for row in lines[1:]]
    instance = read(save("a.csv", "\n".join(wide)), capacity=9000).replace(
        windows={"A": (480, 900)}
    )
    assert "Remark 11: Some" in str(
        sheet_rows(evaluate(instance, [1, 2, 3, 4]), tmp_path / "a.xlsx")
    )
    command = [
        "pdftohtml",
        "-xml",
        "-zoom",
        "10",
        "-stdout",
        convert(tmp_path / "a.xlsx", "pdf", tmp_path),
    ]
    xml = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    widest = max(map(int, re.findall(r'<page .* width="(\d+)"', xml)))
    assert min(map(int, re.findall(r'<fontspec .*size="(\d+)"', xml))) * 842 / widest >= 9


def test_a_background_has_its_credit(save, tmp_path):
    plan, path = (
        evaluate(read(save("a.csv", TABLE), capacity=9000), [1, 2, 3, 4]),
        tmp_path / "a.html",
    )
    plan.write(path, tiles="https://a.tile.openstreetmap.org/{z}/{x}/{y}.png")
    assert '"openStreetMap":true' in path.read_text("utf-8")
    with pytest.warns(InputWarning, match="--tiles-credit"):
        plan.write(path, tiles="https://tiles.example/{z}/{x}/{y}.png")
    plan.write(path, tiles="https://tiles.example/{z}/{x}/{y}.png", credit="© Example")
    assert '"openStreetMap":false,"credit":"\\u00a9 Example"' in path.read_text("utf-8")


def test_doubtful_news_is_named(plan, save):
    route = longest(plan)
    with pytest.warns(InputWarning, match="planned again"):
        replan(plan, out=route.name, time=720, postpone=True, iterations=20)
    first = replan(plan, at=int(route.tour[0]), load=8000, time=700)
    with pytest.warns(InputWarning, match="last report"):
        replan(first, at=int(route.tour[1]), load=7000, time=690)
    late = replan(first, at=int(route.tour[3]), load=7000, done={int(route.tour[0]): 900})
    assert (len(late.served), "still to serve" in dict(late.notes)) == (2, True)
    one = solve(read(save("a.csv", TABLE), capacity=9000), iterations=20)
    with pytest.warns(InputWarning, match="swapped"):
        replan(one, add=save("add.csv", "id,lat,lon,mean\nE,-2,52.05,500\n"))
