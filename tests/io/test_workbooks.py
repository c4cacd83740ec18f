"""Workbooks, frames, other encodings, angles and services' matrices as input."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import INPUTS, ROOT, convert
from scvrpsd import Fleet, InputError, InputWarning, evaluate, read, solve

EXAMPLES = ROOT / "examples"
ROWS = [["id", "x", "y", "mean", "sd"], [100, 0, 0], [7, 3, 4.125, 1200, 10], [8, -6, 8, 700.5, 20]]
PLACES = [row[:3] for row in ROWS]
PAST = [["date", "customer", "litres"], ["May", 7, 10], ["May", 8, 20], ["June", 7, 30]]
ROADS = [["km", 8, 7, 100], [100, 2.125, 1, 0], [7, 4, 0, 3], [8, 0, 6, 5]]


@pytest.fixture
def book(tmp_path):
    def book(merged=(), **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
        workbook.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return book


def figures(instance):
    return instance.ids, *(
        each.tolist() for each in (instance.distance_matrix(), instance.mean, instance.sd)
    )


FORMS = {
    "plain": (ROWS, []),
    "title": ([["Week 3"], [], *ROWS], ["A1:E1"]),
    "margin": ([[None, None, *row] for row in ROWS], []),
    "units": ([ROWS[0], [None, "km", "km", "litres", "[l]"], *ROWS[1:]], []),
    "totals": ([*ROWS, ["Total", None, None, 1900.5, "=SUM(E2:E4)"]], []),
    "two rows of headings": (
        [["id", "x", "y", "Demand"], [None] * 3 + ["mean", "sd"], *ROWS[1:]],
        ["A1:A2", "B1:B2", "C1:C2", "D1:E1"],
    ),
    "tall headings": ([ROWS[0], [], *ROWS[1:]], [f"{column}1:{column}2" for column in "ABCDE"]),
    "text": ([[f" {cell}" for cell in row] for row in ROWS], []),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_workbook_gives_the_instance_of_its_csv(book, save, form):
    text = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
    path = book(FORMS[form][1], Notes=[["Ring first"]], Customers=FORMS[form][0])
    assert figures(read(path, capacity=9000)) == figures(read(save("a.csv", text), capacity=9000))


@pytest.mark.parametrize("kind", [None, "xlsx", "xls", "ods"])
def test_the_example_workbook_is_its_csv_files(tmp_path, kind):
    path = EXAMPLES.parent / "tests/inputs/heating_oil.xlsx"
    clean = read(
        EXAMPLES / "heating_oil.csv", history=EXAMPLES / "heating_oil_history.csv", capacity=9000
    )
    instance = read(convert(path, kind, tmp_path) if kind else path, capacity=9000)
    assert figures(instance) == figures(clean)
    assert instance.details["Phone"][1] == "01632 960001"


def test_one_workbook_holds_every_table(book):
    minutes = [ROADS[0], *([row[0], *(2 * cell for cell in row[1:])] for row in ROADS[1:])]
    path = book(
        Past=PAST, Times=minutes, Roads=ROADS, Sites=[["id", "note"], [100], [7, "dog"], [8]]
    )
    instance = read(path, capacity=9000)
    assert (list(instance.mean), instance.distance(0, 2), instance.durations[0, 2]) == (
        [0, 20, 20],
        2.125,
        4.25,
    )
    with pytest.warns(InputWarning, match="'Roads': this looks like road distances"):
        assert read(path, capacity=9000, matrix=f"{path}#times").distance(0, 2) == 4.25


def test_a_history_that_is_not_needed_is_mentioned(book):
    path = book(Past=PAST, Customers=ROWS)
    assert "sheet 'Past'" in str(evaluate(read(path, capacity=9000), [1, 2]))
    assert read(path, capacity=9000, history=path).mean[1] == 20


def test_a_history_without_dates_is_found(book):
    assert read(book(A=PLACES, B=[row[1:] for row in PAST]), capacity=9000).mean[1] == 20


@pytest.mark.parametrize(
    "text",
    [
        "seconds,a,b\na,0,90\nb,90,0",
        ",a,b\na,0,0:01:30\nb,0:01:30,0",
        "from,to,duration (ms)\na,b,90000\nb,a,90000",
    ],
)
def test_times_in_other_units(save, text):
    table = save("a.csv", "id,x,y,service_time_sec\na,0,0,\nb,1,1,30\n")
    instance = read(table, capacity=9, durations=save("t.csv", text))
    assert (instance.durations[0, 1], instance.service_time[1]) == pytest.approx((1.5, 0.5))


def test_a_bad_service_time_stops_only_a_fleet(save):
    instance = read(save("a.csv", "id,x,y,service time\na,0,0,\nb,1,1,10-15\n"), capacity=9)
    assert "does not hold times" in str(evaluate(instance, [1]))
    with pytest.raises(InputError, match=r"line 3, column 4.*--service-time"):
        evaluate(instance, [1], fleet=Fleet())


def test_sheets_that_both_fit_are_named(book):
    path = book(Monday=ROWS, Tuesday=ROWS[:3])
    with pytest.raises(InputError, match=r"'Monday', 'Tuesday'.*--sheet"):
        read(path, capacity=9000)
    assert read(path, capacity=9000, sheet="tuesday").num_customers == 1
    with pytest.raises(InputError, match="no sheet 'Friday'"):
        read(path, capacity=9000, sheet="Friday")


def test_a_bad_cell_is_located(book):
    with pytest.raises(InputError, match=r"sheet 'A', line 5, column 4 \(mean\): 'lots'"):
        read(book(A=[*ROWS, [9, 1, 1, "lots", 1]]), capacity=9000)


def test_a_workbook_that_is_too_large_is_refused(save, tmp_path, monkeypatch):
    far = openpyxl.Workbook()
    far.active["A1"], far.active["XFD1000000"] = "id", 1
    far.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cell XFD1000000"):
        read(tmp_path / "far.xlsx")
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2**21)
    monkeypatch.setattr("scvrpsd.io.readers.text.files.MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more"):
        read(save("a.xlsx", data.getvalue()))


def test_frames_stand_in_for_files(book):
    frames = [pd.DataFrame(rows[1:], columns=rows[0]) for rows in (PLACES, PAST, ROADS)]
    path = book(Places=PLACES, Past=PAST, Roads=ROADS)
    expected = figures(read(path, matrix=path, capacity=9000))
    for customers, roads in (
        (frames[0], frames[2]),
        (frames[0].set_index("id"), frames[2].set_index("km")),
    ):
        assert figures(read(customers, history=frames[1], matrix=roads, capacity=9000)) == expected


NAMES = {
    "cp1251": ["Склад", "Новая ферма", "Школа"],
    "gbk": ["仓库", "北京市第一中学", "人民医院"],
    "shift_jis": ["倉庫", "さくら小学校", "東京タワー"],
    "cp949": ["창고", "서울 초등학교", "한국 병원"],
    "cp1250": ["Łódź", "Wrocław", "Częstochowa"],
}


@pytest.mark.parametrize("encoding", NAMES)
def test_a_code_page_is_never_guessed_in_silence(save, encoding):
    text = "id,x,y\n" + "".join(f"{name},{k},0\n" for k, name in enumerate(NAMES[encoding]))
    path = save("a.csv", text.encode(encoding))
    with pytest.warns(InputWarning, match="guessed to be .*--encoding"):
        read(path, capacity=9)
    assert list(read(path, capacity=9, encoding=encoding).ids) == NAMES[encoding]


def test_a_stray_byte_leaves_the_rest_of_utf8_alone(save):
    path = save("a.csv", "id,x,y\nZoë,0,0\nŁódź,1,1\nCaf".encode() + b"\xe9,2,2\n")
    with pytest.warns(InputWarning, match="line 4.*stray byte"):
        assert read(path, capacity=9).ids == ("Zoë", "Łódź", "Café")


def test_a_quoted_thousand_follows_the_files_decimal_points(save):
    assert read(save("a.csv", 'x,y,mean\n0,0,\n1.5,2,"1,200"\n'), capacity=9000).mean[1] == 1200


@pytest.mark.parametrize(
    "text",
    [
        "lat;lon\n52°03'36\"N;2°43'48\"W",
        "lat;lon\nN 52 3.6;W 2 43.8",
        "lat;lon\n52,06 N;2,73° w",
        "lat;lon\n52:03:36;-2:43:48",
        'id,"lat, lon"\na,"52.06, -2.73"',
        "id;Coordinates\na;(52.06,-2.73)",
        "id;lon/lat\na;-2,73 52,06",
        "id;GPS\na;2°43'48\"W 52°03'36\"N",
        "id;Location\na;N52 03.6, W2 43.8",
    ],
)
def test_angles(save, text):
    path = save("a.csv", f"{text}\n{text.splitlines()[1].replace('a', 'b')}\n")
    assert read(path, capacity=9).coords[1] == pytest.approx([52.06, -2.73])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat;lon\n52°N;2°N\n1;1", "line 2, column 2.*not a longitude"),
        ("lat;lon\n52°70'N;2°E\n1;1", "minutes or seconds"),
        ("C101\n\nVEHICLE\nNUMBER  CAPACITY\n 25 200\n", "Solomon"),
        ("<?xml version='1.0'?><instance/>", "XML"),
        ("%PDF-1.4", "PDF"),
        ("Route #1: 1 2\n", "a solution"),
    ],
)
def test_what_is_not_read_is_refused_as_what_it_is(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read(save("a.txt", text), capacity=9)


@pytest.mark.parametrize("name", ["three_sites_service.json", "three_sites_pairs.csv"])
def test_a_services_answer_and_a_table_of_pairs(name):
    assert (
        solve(read(INPUTS / "three_sites.csv", matrix=INPUTS / name, capacity=100)).expected_cost
        == 18.5
    )


DISTANCES = [[0, 3, None], [4, 0, 5], [6, 7, 0]]
SECONDS = [[None if cell is None else 120 * cell for cell in row] for row in DISTANCES]
BOTH = {"distances": DISTANCES, "durations": SECONDS}
CELLS = [
    [
        {"from_index": i, "to_index": j, "distance": DISTANCES[i][j], "time": SECONDS[i][j]}
        for j in range(3)
    ]
    for i in range(3)
]
PAIRS = (
    "Origin,Destination,Distance (km),Time "
    "(s)\n0,1,3,360\n1,0,4,480\n1,2,5,600\n2,0,6,720\n2,1,7,840\n"
)


@pytest.mark.parametrize(
    ("answer", "note"),
    [
        (json.dumps({"code": "Ok", **BOTH}), "from OSRM, in metres"),
        (
            json.dumps({"metadata": {"query": {"units": "km"}}, **BOTH}),
            "openrouteservice, in kilometres",
        ),
        (json.dumps({"sources_to_targets": CELLS, "units": "miles"}), "Valhalla, in miles"),
        (json.dumps({"sources_to_targets": BOTH}), "Valhalla, in kilometres"),
        (PAIRS, "by pair, in kilometres"),
    ],
)
def test_units_are_read_and_reported(save, answer, note):
    with pytest.warns(InputWarning, match="1 pair has no road"):
        instance = read(
            save("a.csv", "id,mean\n0,\n1,1\n2,1\n"), matrix=save("m", answer), capacity=9
        )
    assert np.array_equal(instance.durations, 2 * instance.distance_matrix())
    plan = evaluate(instance, [1, 2])
    assert (plan.length, note in str(plan), "read as seconds" in str(plan)) == (14, True, True)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ('{"code": "TooBig", "message": "Too many"}', "error: Too many"),
        ('{"code": "Ok", "distances": [[0]]}', "the table has 3 rows"),
        (json.dumps({"durations": SECONDS}), "give it as --durations"),
        ('{"rows": []}', "not a matrix from OSRM"),
        (PAIRS + "0,1,9,360\n", "given again"),
    ],
)
def test_bad_answers(save, answer, cause):
    with pytest.raises(InputError, match=cause):
        read(save("a.csv", "id,mean\n0,\n1,1\n2,1\n"), matrix=save("m", answer), capacity=9)
