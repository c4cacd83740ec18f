"""Input that is easily read wrongly in silence. Each case has its right answer, or its message."""

import json
import os
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pytest
from conftest import INPUTS, convert
from scvrpsd import Fleet, InputError, InputWarning, Instance, evaluate, read, read_plan, simulate

SILENT = INPUTS / "silent"
SLOW = "slow_sites.csv --capacity 20 --matrix slow_km.csv --durations slow_min.csv"


@pytest.fixture
def solve(run, monkeypatch):
    monkeypatch.chdir(SILENT)

    def solve(arguments):
        usual = [] if "--capacity" in arguments or ".vrp" in arguments else ["--capacity", 9000]
        return run("solve", *shlex.split(arguments), *usual)

    return solve


@pytest.mark.parametrize(
    ("arguments", "cost"),
    [
        ("clock_computed.xlsx --max-duration 200", "104.86"),
        ("hidden_rows.xlsx --recourse restock --visible-only", "63.75"),
        ("hidden_rows.xlsx --recourse restock --where day=mon --visible-only", "63.75"),
        ("sites.csv --matrix graphhopper.json --max-duration 150", "136400.00"),
        ("sites.csv --matrix google.json --max-duration 150", "136400.00"),
        ("sites.csv --matrix google_routes.json --max-duration 150", "136400.00"),
        ("sites.csv --matrix osrm.json --max-duration 150", "136400.00"),
        ("depot_loading.csv --speed 40 --max-duration 4h", "104.45"),
        ("duration_column.csv --speed 40 --max-duration 4h", "104.86"),
        ("mmss.csv --speed 40 --max-duration 8h", "90.38"),
        (
            f"{SLOW} --max-duration 90",
            "65.00",
        ),
        ("fleet_keys.vrp --vehicles 4", "249.00"),
    ],
)
def test_the_right_cost(solve, arguments, cost):
    status, out, err = solve(arguments)
    assert (status, err, re.search(r"expected cost +(\S+)", out)[1]) == (0, "", cost)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("times_typo.xlsx", 2, "sheet 'Times', line 3, column 4 .*'12 min'"),
        ("formula_zero.xlsx --capacity 2000 --recourse restock", 2, "D3 .*never been calculated"),
        ("error_row.xlsx", 2, "A4 holds the error #REF!"),
        ("error_mean.xlsx", 2, "D4 holds the error #N/A"),
        ("sites.csv --matrix error_matrix.xlsx", 2, "D3 holds the error #"),
        ("hidden_rows.xlsx --recourse restock", 0, "3 hidden rows .*--visible-only"),
        ("sites.csv --matrix zero_legs.json", 0, r"4 of the legs .* A to D \(0\), B to E \(0\)"),
        ("town.csv --matrix town_order.json", 0, "place 2 is not where A is"),
        ("town.csv --matrix town_fallback.json", 0, "2 pairs have no road"),
        ("sites.csv --matrix km.csv --durations hours.csv", 0, "speed of about 1,.* km/h"),
        ("sites.csv --matrix osrm.json --speed 40", 0, r"--speed\) has no effect"),
        ("sites.csv --capacity 5000 --capacity 9000", 0, "--capacity is given 2 times"),
        ("sites.csv --tiles here", 0, "--tiles has no effect"),
        ("sites.csv --visible-only", 0, "--visible-only has no effect"),
        ("sites.csv --history-column id=x", 0, "--history-column has no effect"),
        ("sites.csv --memory-limit 1", 0, "memory limit has no effect"),
        ("clock_computed.xlsx --encoding gbk", 0, "--encoding has no effect"),
        ("places.csv --history history_money.csv --mean 5", 0, r"--mean\) has no effect"),
        (
            f"{SLOW} --max-duration 80",
            2,
            "farm cannot be served",
        ),
    ],
)
def test_one_message(solve, arguments, status, message):
    ended, _, err = solve(arguments)
    assert (ended, err.count("\n")) == (status, 1)
    assert re.search(message, err)


@pytest.mark.filterwarnings("ignore:.*skipped here and below. 6 subtotal rows$")
@pytest.mark.parametrize(
    ("name", "load"),
    [("subtotals", 5100), ("two_tickets", 5100), ("money", 5100), ("return", 5075)],
)
def test_the_right_load(name, load):
    instance = read(SILENT / "places.csv", history=SILENT / f"history_{name}.csv", capacity=9000)
    assert instance.mean.sum() == pytest.approx(load, 0.015)


def test_loading_is_the_first_minutes_of_each_route(tmp_path):
    instance, fleet = read(SILENT / "depot_loading.csv", capacity=9000), Fleet(speed=60)
    plan = evaluate(instance.replace(service_time=10), [[1, 2, 3], [4, 5, 6]], fleet=fleet)
    durations = [route.length + 45 + 30 for route in plan.routes]
    assert plan.arrival_times[0] == pytest.approx(45 + instance.distance(0, 1))
    assert simulate(plan, days=1).durations[0] == pytest.approx(durations)
    plan.write(tmp_path / "a.json")
    assert [
        route.expected_duration for route in read_plan(tmp_path / "a.json").routes
    ] == pytest.approx(durations)


def test_a_files_vehicles_bind_a_fleet():
    with pytest.warns(InputWarning, match="only a fleet keeps to"):
        plan = evaluate(read(SILENT / "fleet_keys.vrp"), [[1], [2], [3], [4, 5]], fleet=Fleet())
    assert (plan.fleet.vehicles, plan.fleet.max_duration, len(plan.violations)) == (3, 100, 2)


def test_merged_cells_in_ods():
    assert read(SILENT / "merged.ods", capacity=900).mean[1] == 22


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls"])
def test_every_kind_of_workbook_shows_its_marks(tmp_path, kind):
    book = openpyxl.Workbook()
    for row in (
        ["id", "x", "y", "mean", "zip"],
        ["depot", 0, 0, "=1/0"],
        ["a", 1, 1, "=1+1", 2134],
        ["b", 2, 2, "=1/0"],
    ):
        book.active.append(row)
    book.active["E3"].number_format, book.active.row_dimensions[4].hidden = "00000", True
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"D3 .*never been calculated"):
        read(tmp_path / "a.xlsx", capacity=9, visible_only=True)
    path = convert(tmp_path / "a.xlsx", kind, tmp_path / "saved")
    with (
        pytest.warns(InputWarning, match="1 hidden row"),
        pytest.raises(InputError, match="D4 holds the error #DIV/0!"),
    ):
        read(path, capacity=9)
    instance = read(path, capacity=9, visible_only=True)
    assert (list(instance.mean), instance.details["zip"]) == ([0, 2], ("", "02134"))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp950", (SILENT / "cp950.csv").read_text("cp950").split()),
        ("cp874", ["id,x,y", "คลังสินค้ากรุงเทพ,0,0", "โรงเรียนบ้านหนองบัว,1,1", "โรงพยาบาลเชียงใหม่,1,2"]),
        ("cp1250", ["id,x,y", "Łódź,0,0", "Gdańsk Świętokrzyska,1,1", "Częstochowa,1,2"]),
        (
            "cp1257",
            [
                "id,x,y",
                "Rīgas noliktava,0,0",
                "Liepājas ķieģeļu rūpnīca,1,1",
                "Jēkabpils skola,1,2",
            ],
        ),
    ],
)
def test_the_code_pages_of_windows(save, encoding, names):
    with pytest.warns(InputWarning, match=f"guessed to be {encoding}"):
        instance = read(save("a.csv", "\n".join(names).encode(encoding)), capacity=9)
    assert list(instance.ids) == [row.split(",")[0] for row in names[1:]]


def test_a_vrplib_file_without_a_dimension(save):
    text = (INPUTS / "square.vrp").read_text()
    short, whole = (read(save("a.vrp", each)) for each in (re.sub("DIMENSION.*\n", "", text), text))
    assert np.array_equal(short.distance_matrix(), whole.distance_matrix())


def test_legs_that_are_rounded_away(save):
    text = "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 5.4 3\n3 9 9\n4 5.6 3.1\n"
    with pytest.warns(InputWarning, match="from 2 to 4 .* rounded to 0.*--metric euclidean"):
        read(save("a.tsp", text), capacity=9)
    assert read(save("a.tsp", text), capacity=9, metric="euclidean").distance(1, 3) > 0.2


def test_text_that_looks_like_a_workbooks_markup(tmp_path):
    name = "<r>gate & yard</r>"
    evaluate(Instance.from_coords(np.eye(2), capacity=9, ids=["a", name]), [1]).write(
        tmp_path / "a.xlsx"
    )
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["Vehicle 1"]["B7"].value == name


@pytest.mark.parametrize(
    ("sheet", "cell", "text"),
    [
        ("A", "A1048576", " "),
        ("A", "XFD1048576", " "),
        ("B", "XFD1048576", " "),
        ("B", "XFD1048576", "x"),
    ],
)
def test_a_stray_far_cell_does_no_harm(tmp_path, monkeypatch, sheet, cell, text):
    import xlsxwriter
    from python_calamine import CalamineWorkbook

    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        table, _ = book.add_worksheet("A"), book.add_worksheet("B")
        for line, row in enumerate([["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]]):
            table.write_row(line, 0, row)
        book.get_worksheet_by_name(sheet).write(cell, text)
    handed = []

    class Spy:
        def from_filelike(file):
            handed.append(zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml"))
            return CalamineWorkbook.from_filelike(file.seek(0) or file)

    monkeypatch.setattr("python_calamine.CalamineWorkbook", Spy)
    assert read(tmp_path / "a.xlsx", capacity=9).distance(0, 1) == 5
    assert f'<c r="{cell}"'.encode() not in handed[0]


@pytest.mark.parametrize(
    "output",
    ["x" * 300 + ".csv", "missing/a.csv", "/proc/a.csv" if os.path.isdir("/proc") else "?/a.csv"],
)
def test_an_output_is_tried_before_the_search(run, monkeypatch, tmp_path, output):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("scvrpsd.solve", lambda *_, **__: pytest.fail("the search began"))
    assert run("solve", SILENT / "sites.csv", "--capacity", 9000, "--output", output)[0] == 2
    assert not os.listdir()


def test_google_leaves_out_zeros_and_missing_roads(save):
    cells = json.loads((SILENT / "google_routes.json").read_text())
    cells = [{name: value for name, value in cell.items() if value} for cell in cells]
    cells[9] = {"originIndex": 1, "destinationIndex": 2, "condition": "ROUTE_NOT_FOUND"}
    with pytest.warns(InputWarning, match="no road.* A to B"):
        instance = read(
            SILENT / "sites.csv", matrix=save("m.json", json.dumps(cells[::-1])), capacity=9000
        )
    assert (instance.distance(0, 1), instance.durations[0, 1]) == (13500, 20.25)
