"""Several windows, times past midnight, breaks and why stops are unserved, in each output."""

import csv
import json
import shutil

import openpyxl
import pytest
from matplotlib.figure import Figure
from scvrpsd import Fleet, Instance, evaluate, plotting, read_tour, solve

LUNCH, NIGHT = "8:00\u201312:00, 13:00\u201317:00", "02:00 (+1)\u201305:00 (+1)"
CLOSED = "closed all day"


def planned(windows, **fleet):
    places = [[52, -2.7], [52.1, -2.7], [52.1, -2.5]]
    instance = Instance.from_coords(
        places, capacity=9, metric="haversine", ids=["yard", "open", "shut"]
    ).replace(windows={"open": windows, "shut": []})
    return solve(instance, fleet=Fleet(speed=40, break_time=45, **fleet), iterations=10)


@pytest.fixture(params=["lunch", "night"])
def case(request):
    """A plan, and the windows, the arrival and the break that its outputs must show."""
    if request.param == "lunch":
        plan = planned([("8:00", "12:00"), ("13:00", "17:00")], start="7:50", break_at="12:00")
        return plan, LUNCH, "8:07", "45 min, due at 12:00"
    plan = planned(("2:00", "5:00"), start="23:50", break_after=270)
    return plan, NIGHT, "00:07 (+1)", "45 min, due at 04:20 (+1)"


def cells(sheet):
    return [cell for row in sheet.values for cell in row if isinstance(cell, str)]


def test_the_workbook(case, tmp_path):
    plan, windows, arrival, due = case
    plan.write(path := tmp_path / "drivers.xlsx")
    summary, sheet, unserved = map(cells, openpyxl.load_workbook(path).worksheets[:3])
    assert windows in sheet
    assert f"{arrival}\u2013{arrival}" in sheet
    assert (arrival in sheet) == ("+1" in arrival)
    assert f"Break of {due}." in sheet[2]
    assert f"UNSERVED: shut ({CLOSED})" in summary
    assert unserved[-1] == CLOSED
    assert list(read_tour(path, plan.instance)) == [1]


@pytest.mark.parametrize("suffix", [".csv", ".geojson"])
def test_the_records(case, tmp_path, suffix):
    plan, windows, arrival, due = case
    plan.write(path := tmp_path / f"plan{suffix}")
    text = path.read_text("utf-8-sig")
    if suffix == ".csv":
        rows = [*csv.DictReader(text.splitlines())]
    else:
        rows = [feature["properties"] for feature in json.loads(text)["features"]]
    by_id = {row.get("id"): row for row in rows}
    assert (by_id["open"]["windows"], by_id["open"]["arrival"]) == (windows, arrival)
    assert (rows[0]["break"], by_id["shut"]["unserved_reason"]) == (due, CLOSED)


def test_the_plot(case):
    plan, windows, _, due = case
    ax = plotting.plot_tour(plan, Figure().add_subplot())
    assert f"open, {windows}".replace(", ", "\n") in [text.get_text() for text in ax.texts]
    legend = ax.get_legend_handles_labels()[1]
    assert {f"vehicle 1 (break of {due})", f"unserved: {CLOSED}"} <= {*legend}


def test_the_map(case, tmp_path):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    plan, windows, arrival, due = case
    plan.write(tmp_path / "map.html")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.goto((tmp_path / "map.html").as_uri())
        page.locator("button.visit").click()
        assert f"Open {windows}" in page.locator(".leaflet-tooltip").inner_text()
        assert page.locator(".window").count() == windows.count("\u2013")
        panel = page.locator("#panel").inner_text()
        assert all(text in panel for text in (arrival, due, f"shut ({CLOSED})"))


@pytest.mark.parametrize(
    ("fleet", "due"),
    [
        ({"start": "14:00", "break_at": "12:00"}, None),
        ({"start": "14:00", "break_at": "12:00", "break_after": 60}, "45 min, due at 15:00"),
        ({"start": "7:00", "break_at": "12:00", "break_after": 60}, "45 min, due at 8:00"),
        ({"break_after": 1500}, "45 min, due after 25:00 hours"),
    ],
)
def test_when_the_break_is_due(tmp_path, fleet, due):
    instance = Instance.from_coords([[0, 0], [0, 10]], capacity=9)
    evaluate(instance, [[1]], fleet=Fleet(break_time=45, **fleet)).write(path := tmp_path / "a.csv")
    assert next(csv.DictReader(path.read_text().splitlines())).get("break") == due
