"""Stored plans, drivers' sheets and the map."""

import csv
import json
import shutil

import numpy as np
import openpyxl
import pytest
from conftest import INPUTS, ROOT, convert, scattered
from matplotlib.figure import Figure
from scipy import stats
from scvrpsd import Fleet, InputError, evaluate, plotting, read, read_plan, read_tour, simulate

HOSTILE = ["</script><img src=x onerror=alert(1)>", "=1+1"]
TABLE = f"""id;lat;lon;mean;Name;Phone
depot;52,0;-2,7;;Yard;
{HOSTILE[0]};52,1;-2,7;1500,5;<b>Mill</b>;+44 1632 960001
{HOSTILE[1]};52,1;-2,5;1400;=2+2;01632 960002
007;51,9;-2,5;1300;Zoë;
x;51,9;-2,8;900;;
"""
FLEET = Fleet(max_duration=120, on_time=0.5, speed=40, reload_time=9, fixed_cost=5)


@pytest.fixture
def plan(save):
    return evaluate(
        read(save("a.csv", TABLE), capacity=3000, service_time=5), [[1, 2, 3], [4]], fleet=FLEET
    )


def same(plan, other):
    assert other.to_dict() == plan.to_dict()
    days, again = (simulate(each, days=500) for each in (plan, other))
    assert np.array_equal(days.costs, again.costs)
    assert np.array_equal(days.durations, again.durations)


@pytest.mark.filterwarnings("ignore:.*no road")
def test_a_plan_read_back_is_the_same(plan, tmp_path):
    listed = [{1: 0.5, 4: 0.5}, stats.weibull_min(2), stats.poisson(2)]
    roads = read(
        INPUTS / "four_sites.csv", matrix=INPUTS / "four_sites_no_road.csv", capacity=np.inf
    )
    for each in [
        plan,
        evaluate(
            scattered(3, demands=listed, deliveries="split", durations=1 - np.eye(4)), [3, 1, 2]
        ),
        evaluate(
            scattered(3, distribution=["poisson", "gamma", "normal"], capacity=9),
            [3, 1, 2],
            recourse="detour",
        ),
        evaluate(roads, [1, 2, 3, 4]),
    ]:
        each.write(tmp_path / "plan.json")
        same(each, read_plan(tmp_path / "plan.json"))


def test_a_large_matrix_is_named_by_its_path_and_digest(tmp_path, monkeypatch):
    monkeypatch.setattr("scvrpsd.io.writers.plan_json.MOST_NODES", 3)
    (first := tmp_path / "first").mkdir()
    roads = shutil.copy(INPUTS / "three_sites_pairs.csv", first)
    instance = read(
        INPUTS / "three_sites.csv", matrix=roads, capacity=4, mean=2, sd=0, depot="Site 2"
    )
    plan = evaluate(instance.replace(durations=1 - np.eye(4)), [1, 2, 3])
    plan.write(first / "plan.json")
    moved = first.rename(tmp_path / "moved")
    same(plan, read_plan(moved / "plan.json"))
    roads = moved / "three_sites_pairs.csv"
    roads.write_text(roads.read_text().replace("4.5", "4.6"))
    with pytest.raises(InputError, match="have changed"):
        read_plan(moved / "plan.json")
    roads.unlink()
    with pytest.raises(InputError, match=r"three_sites_pairs\.csv: cannot be read"):
        read_plan(moved / "plan.json")


def test_an_older_plan_says_what_else_to_pass():
    with pytest.raises(
        InputError, match=r"evaluate FILE .*plan\.json --capacity 3\.0 --recourse restock"
    ):
        read_plan(ROOT / "tests/format1/plan.json")


def test_the_commands_need_only_the_plan(run, plan, tmp_path):
    plan.write(path := tmp_path / "plan.json")
    assert json.loads(run("evaluate", path, "--json")[1]) == plan.to_dict()
    assert json.loads(run("simulate", path, "--json")[1]) == simulate(plan).to_dict()
    status, out, _ = run("evaluate", path, "--json", "--capacity", 9000, "--max-duration", 10)
    assert (status, json.loads(out)["capacity"], json.loads(out)["fleet"]["speed"]) == (3, 9000, 40)
    assert "needs the customers' file" in run("evaluate", path, "--depot", "x")[2]


def test_a_csv_sheet_follows_the_table(plan, tmp_path):
    plan.write(tmp_path / "route.csv")
    rows = [
        *csv.reader((tmp_path / "route.csv").read_text("utf-8-sig").splitlines(), delimiter=";")
    ]
    assert rows[0][7:-3] == [
        "refill_probability",
        "vehicle",
        "arrival_minutes",
        "afterwards",
        "Name",
        "Phone",
    ]
    assert (rows[2][4], rows[2][-4], rows[3][-5]) == ("1500,5", "'+44 1632 960001", "'=2+2")
    assert list(read_tour(tmp_path / "route.csv", plan.instance)) == list(plan.tour)


@pytest.mark.parametrize("saved_again", [False, True])
def test_the_drivers_workbook(plan, tmp_path, saved_again):
    plan.write(path := tmp_path / "drivers.xlsx")
    path = convert(path, "xlsx", tmp_path / "again") if saved_again else path
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Summary", "Vehicle 1", "Vehicle 2"]
    sheet = book["Vehicle 1"]
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
    assert all(cell.data_type != "f" for row in sheet for cell in row)
    rows = [*sheet.iter_rows(min_row=5, values_only=True)]
    header, _, first, second, third, _ = (row for row in rows if row[0] is not None)
    assert header[:5] == ("Stop", "ID", "Name", "Phone", "Expected amount")
    assert (first[1], second[1:5], third[1]) == (
        HOSTILE[0],
        ("=1+1", "=2+2", "01632 960002", 1400),
        "007",
    )
    rule = f"Refill first if under {round(plan.thresholds[1], -1):,.0f}: at the depot, at about"
    assert rows[rows.index(second) + 1][2].startswith(rule)
    assert second[5].total_seconds() == pytest.approx(60 * round(plan.arrival_times[1]))
    assert list(read_tour(path, plan.instance)) == list(plan.tour)


@pytest.mark.parametrize("width", [1100, 380])
def test_the_map_works_offline_in_a_browser(plan, tmp_path, width):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    plan.write(tmp_path / "map.html")
    with sync_playwright() as driver:
        browser, events = driver.chromium.launch(executable_path=chromium), []
        page = browser.new_page(offline=True, viewport={"width": width, "height": 700})
        for kind in "console", "pageerror", "dialog", "requestfailed":
            page.on(kind, lambda event: events.append(event))
        page.goto((tmp_path / "map.html").as_uri())
        place = page.evaluate("map.latLngToContainerPoint(at(1))")
        page.mouse.move(place["x"], place["y"])
        assert (
            page.locator(".leaflet-tooltip")
            .inner_text()
            .startswith(f"{HOSTILE[0]}\nName: <b>Mill</b>")
        )
        picture = "document.querySelector('canvas').toDataURL()"
        before = page.evaluate(picture)
        page.get_by_label("Vehicle 1").uncheck()
        page.wait_for_function(f"before => {picture} !== before", arg=before)
        assert page.evaluate("routes.map(route => map.hasLayer(route.line))") == [False, True]
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert (events, page.locator("img").count()) == ([], 0)


def test_the_picture_has_refill_trips_and_no_overlapping_labels():
    figure = Figure(figsize=(5, 4))
    ax = plotting.plot_tour(
        evaluate(scattered(120), range(1, 121), recourse="restock"), figure.add_subplot()
    )
    figure.draw_without_rendering()
    boxes = [
        text.get_window_extent() for text in ax.texts if text.get_text() and text.get_visible()
    ]
    assert 20 < len(boxes) < 120
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert len(ax.collections[0].get_segments()) > 20
