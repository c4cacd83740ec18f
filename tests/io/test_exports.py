"""Tables as firms export them. The synthetic ones have the shapes of the real histories."""

import csv
import re
from collections import defaultdict
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import INPUTS
from scvrpsd import InputError, InputWarning, evaluate, read, read_plan, read_tour
from scvrpsd.io.readers.text import dates

PLACES = "id,x,y\ndepot,0,0\nA,1,0\nB,0,1\n"
ROUND = """Acct #,Name,Site Latitude,Site Longitude,Avg drop (litres),Time on site,Due today,Notes
1,Depot,52.4,-1.9,,,,
17,Mill,52.48,-1.82,900,10,Y,dog
23,Forge,52.52,-1.98,,12,N,
31,Dairy,52.43,-2.1,1100,14,y,
"""


def summary(instance):
    text = str(evaluate(instance, range(1, len(instance.ids))))
    return {line[2:21].strip(): line[21:] for line in text.splitlines()[1:]}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.fixture
def means(save):
    def means(history, table=PLACES, **options):
        history = save("h.csv", history) if isinstance(history, str) else history
        return (
            read(save("a.csv", table), history=history, capacity=1e6, **options).mean[1:].tolist()
        )

    return means


def test_the_summary_accounts_for_every_column(save):
    instance = read(save("a.csv", ROUND), capacity=9000, where={"due today": "Y"}, cv=0.1)
    assert (instance.ids, list(instance.service_time)) == (("1", "17", "31"), [0, 10, 14])
    rows = summary(instance)
    assert rows["columns"] == (
        "id: 'Acct #', lat: 'Site Latitude', lon: 'Site Longitude', mean: 'Avg drop (litres)', "
        "service_time: 'Time on site'"
    )
    assert rows["carried along"] == "'Name', 'Due today', 'Notes'"
    assert rows["rows left out"] == "1 of 4 (--where)"
    overruled = read(INPUTS / "silent/sites.csv", capacity=9000, cv=0.1)
    assert summary(overruled)["not used"] == "'sd'"


@pytest.mark.parametrize(
    ("heading", "option"),
    [
        ("Opening hours", '--column "window=Opening hours"'),
        ("Due today", '--where "Due today=5"'),
        ("Urgent order", '--column "priority=Urgent order"'),
        ("Tank size", '--column "mean=Tank size"'),
        ("Ordered", '--column "mean=Ordered"'),
        ("Vehicle", '--column "needs=Vehicle"'),
    ],
)
def test_a_column_that_looks_like_a_limit_names_its_option(save, heading, option):
    path = save("a.csv", f"id,x,y,mean,{heading}\ndepot,0,0,,\nA,1,0,2,5\n")
    with pytest.warns(InputWarning, match=f"{heading}.*{re.escape(option)}") as caught:
        read(path, capacity=9)
    assert len(caught) == 1
    assert read(path, capacity=9, columns={"mean": heading}).mean[1] == 5


def test_every_sheet_is_accounted_for(tmp_path):
    table = [["id", "x", "y", "mean"], ["depot", 0, 0], ["A", 1, 0, 2]]
    path = workbook(
        tmp_path / "a.xlsx", Sites=table, Vehicles=[["truck", "size"]], Notes=[["Hello"]]
    )
    with pytest.warns(InputWarning, match="sheet 'Vehicles'.*--vehicles") as caught:
        assert summary(read(path, capacity=9))["not used"] == "sheet 'Vehicles'; sheet 'Notes'"
    assert len(caught) == 1


def test_a_refusal_lists_the_headings_and_the_flag(save, means):
    table = save("a.csv", "Kunde,Breite,Länge,Menge\nHof,52,9,\nA,52.1,9.1,3\n")
    with pytest.raises(InputError, match=r"'Kunde', 'Breite', 'Länge', 'Menge'.*--column FIELD="):
        read(table, capacity=9)
    named = {"id": "Kunde", "lat": "breite", "longitude": "Länge", "mean": "Menge"}
    assert read(table, capacity=9, columns=named).mean[1] == 3
    with pytest.raises(InputError, match=r"--column names 'Mange', but the headings are 'Kunde'"):
        read(table, capacity=9, columns=named | {"mean": "Mange"})
    with pytest.raises(InputError, match="no field 'colour'"):
        read(table, capacity=9, columns={"colour": "Menge"})
    with pytest.raises(InputError, match=r"'Stoff'.*--history-column amount=HEADING"):
        means("id,Stoff\nA,1\nB,2\n")
    with pytest.raises(InputError, match=r"no row has 'Z'; the values are '', 'Y', 'N', 'y'"):
        read(save("a.csv", ROUND), capacity=9000, where={"Due today": "Z"})


@pytest.mark.parametrize("name", ["osrm.json", "km.csv"])
def test_a_matrix_for_all_rows_serves_some_of_them(tmp_path, monkeypatch, name):
    monkeypatch.setattr("scvrpsd.io.writers.plan_json.MOST_NODES", 1)
    files = {
        "path": INPUTS / "silent/sites.csv",
        "matrix": INPUTS / "silent" / name,
        "capacity": 9000,
    }
    some, everyone = read(**files, where={"id": ["B", "e"]}, mean=range(7)), read(**files)
    assert np.array_equal(
        some.distance_matrix(), everyone.distance_matrix()[[0, 2, 5]][:, [0, 2, 5]]
    )
    assert list(some.mean) == [0, 2, 5]
    evaluate(some, [1, 2]).write(tmp_path / "a.json")
    assert read_plan(tmp_path / "a.json").instance.distance(1, 2) == some.distance(1, 2)


def test_names_still_serve_as_ids_beside_an_account_number(save):
    roads = save("m.csv", ",Depot,Dairy,Mill\nDepot,0,30,20\nDairy,30,0,25\nMill,20,25,0\n")
    instance = read(
        save("a.csv", ROUND), capacity=9000, where={"Due today": "Y"}, matrix=roads, depot="Depot"
    )
    assert instance.distance(0, 2) == 30
    assert list(read_tour(save("r.csv", "stop,id\n0,Depot\n1,Dairy\n2,Mill\n"), instance)) == [2, 1]


def test_ids_are_found_by_their_values(save):
    table = ",SPID,Latitude,Longitude\n0,900,39.9,32.8\n1,901,39.92,32.9\n2,902,39.93,32.7\n"
    past = ",SPID,VisitDate,# Paper,% Paper\n"
    visits = [(901, 1, 2), (902, 1, 1), (901, 1, 1), (902, 2, 2), (900, 2, 1)]
    past += "".join(
        f"{k},{who},2019-01-0{day} 08:0{k}:50,{bins},0.5\n"
        for k, (who, day, bins) in enumerate(visits)
    )
    with pytest.warns(InputWarning, match=r"first row \(900\) .* has 1 past deliveries"):
        instance = read(
            save("a.csv", table),
            history=save("h.csv", past),
            capacity=99,
            history_columns={"amount": "# Paper"},
        )
    assert instance.ids == ("900", "901", "902")
    assert instance.mean[1:] == pytest.approx([3, 1.5], 0.1)
    assert (
        summary(instance)["history columns"] == "id: 'SPID', amount: '# Paper', date: 'VisitDate'"
    )


def test_a_column_of_numbers_is_preferred_to_the_rows_numbers(means):
    table = "Station,x,y\n1,0,0\n2,1,0\n3,0,1\n"
    assert means("id,amount\n2,20\n3,30\n", table) == [20, 30]
    assert means("id,amount\n1,10\n2,20\n", table) == [10, 20]


def test_tickets_credits_and_rows_that_are_no_records(means):
    past = """Invoice Date,Invoice ID,Site Location,Gross Cost,Amount Purchased
1/2/2017,1,A,9,600
1/2/2017,2,A,9,500
1/2/2017,3,A,-9,(100)
1/3/2017,4,A,,
1/4/2017,5,A,-9,-50
1/13/2017,6,A,9,1000
Subtotal,,A,,1950
1/5/2017,7,B,9,70
1/5/2017,8,B,-9,-70
1/6/2017,9,B,9,200
1/6/2017,10,Gone,9,999
"""
    with pytest.warns(
        InputWarning, match="line 5: .*1 subtotal row, 1 blank amount, 1 stray credit"
    ) as caught:
        assert means(past) == pytest.approx([1000, 200])
    assert len(caught) == 1


def test_a_record_ten_times_the_usual_is_doubted(means):
    with pytest.warns(InputWarning, match="line 4: A took 9,000, at least 10 times its usual 900"):
        means("id,litres\nA,900\nA,800\nA,9000\nA,1000\nB,5\n")


def test_a_column_for_each_site(means, tmp_path):
    days = [[date(1996, 3, 18 + k), 10, None if k == 1 else 4, 7] for k in range(4)]
    top = [["A competition"], [], ["Series #ID", "A", "B", "Z"], ["Start Year", 1996, 1996, 1996]]
    assert means(workbook(tmp_path / "h.xlsx", Data=top + days)) == pytest.approx([10, 4])
    assert means("Customer,6 Jan 2025,7 Jan 2025\nA,3,3\nB,,5\n") == pytest.approx([3, 5])


def test_a_side_table_and_sheets_of_single_customers(means, tmp_path):
    day, header = datetime(2014, 1, 3), ["Delivery Date", "Tank number", "Gallons", "Unit Cost"]
    main = [
        header,
        [day, "A", 10, 3, None, "A", "Mill"],
        [day, "B", 20, 3],
        [day, "C", 30, 3],
        [*[None] * 5, "B", "Inn"],
    ]
    path = workbook(
        tmp_path / "h.xlsx", Mill=[header, [day, "A", 99, 3]], All=main, Key=[["A", "Mill"]]
    )
    assert means(path, PLACES + "C,1,1\n") == pytest.approx([10, 20, 30])
    with pytest.raises(InputError, match="several sheets could hold the past deliveries"):
        means(workbook(tmp_path / "h.xlsx", First=main, Second=main))


def test_a_typed_mean_is_used_where_it_is_typed(save):
    table, past = "id,x,y,mean\ndepot,0,0,\nA,1,0,7\nB,0,1,\n", "id,amount\nA,1\nB,2\n"
    instance = read(save("a.csv", table), history=save("h.csv", past), capacity=99)
    assert list(instance.mean) == [0, 7, 2]
    assert "the table's mean is used for the 1 that have one" in summary(instance)["history"]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d %H:%M", "%Y-%m-%dT%H:%M:%S+01:00", "%Y%m%d", "%Y年%m月%d日"),
        *("%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d.%m.%y", "%m-%d-%y", "%a %d/%m/%Y"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y at %H:%M", "%d%b%Y"),
    ],
)
def test_dates_in_every_spelling(spelling):
    moments = [datetime(2024, 12, 20, 15, 4) + timedelta(k) for k in range(40)]
    cells = [moment.strftime(spelling) for moment in moments]
    found, doubt = dates.days([*cells, "May", "12", "soon"])
    assert ([*found.values()], doubt) == ([*map(datetime.toordinal, moments), 0, 0, 0], None)


def test_days_and_months_that_cannot_be_told_apart(means):
    past = "{},id,amount\n01/02/2025,A,1\n02/02/2025,A,1\n03/02/2025,B,1\n"
    with pytest.warns(InputWarning, match="'01/02/2025' is taken for 2025-02-01"):
        means(past.format("Date"))
    assert means(past.format("Date (mm/dd/yyyy)")) == pytest.approx([1, 1])
    assert dates.days(["01/02/2025", "45659"], "mm/dd/yyyy")[0] == dict.fromkeys(
        ["01/02/2025", "45659"], date(2025, 1, 2).toordinal()
    )
    assert "another order" in dates.days(["13/01/2025", "14/01/2025", "01/15/2025"])[1]


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
@pytest.mark.parametrize(
    ("name", "table", "history"),
    [
        ("fuel", "Locations.csv", "Invoices.csv"),
        ("oil", None, "energy_use.xlsx"),
        ("nn5", None, "NN5_Daily.xls"),
    ],
)
def test_a_real_export_gives_the_means_of_its_tidy_file(data, name, table, history):
    folder, amounts = data / "histories" / name, defaultdict(list)
    for row in csv.DictReader((folder / "history.csv").read_text().splitlines()):
        amounts[row["id"]].append(float(row["amount"]))
    made_up = pd.DataFrame({"id": ["depot", *amounts], "x": 0, "y": range(len(amounts) + 1)})
    ours, tidy = (
        read(folder / "original" / table if table else made_up, history=past, capacity=1e6)
        for past in (folder / "original" / history, folder / "history.csv")
    )
    # The tidy file of oil keeps the tickets that a credit cancels.
    credited = ["Tank 14", "Tank 16", "Tank 19", "Tank 25", "Tank 35"]
    same = [name not in credited for name in ours.ids]
    assert ours.mean[same] == pytest.approx(tidy.mean[same], 3e-3)
    assert f"of {len(ours.ids) - 1} customers" in summary(ours)["history"]


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
def test_the_real_bins_load_with_one_of_their_amounts(data):
    folder = data / "histories/evreka/original"
    past = {
        "history": folder / "waste_data_timeseries.csv",
        "history_columns": {"amount": "# Paper"},
    }
    instance = read(folder / "location_data.csv", capacity=1e6, **past)
    assert (instance.ids[:2], instance.num_customers) == (("10222", "10374"), 75)
