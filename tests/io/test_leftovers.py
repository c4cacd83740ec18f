"""Yesterday's drivers' sheets add to the history, and their unserved stops come first."""

import csv

import openpyxl
import pytest
from scvrpsd import Fleet, backtest, read, solve

TABLE = """id,x,y,priority,Go
depot,0,0,,
A,1,0,high,Y
B,2,0,high,Y
C,3,0,normal,N
D,90,0,low,N
"""
PAST = "date,id,litres\n" + "".join(
    f"2026-04-{day},{name},100\n" for day in (15, 16, 17) for name in "ABCD"
)


def fill_in(path, amounts):
    if path.suffix == ".csv":
        rows = [*csv.DictReader(path.read_text().splitlines())]
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(row | {"delivered": amounts.get(row["id"])} for row in rows)
        return
    book = openpyxl.load_workbook(path)
    for sheet in book:
        for box in (c for row in sheet for c in row if str(c.value).startswith("Delivered")):
            for row in sheet.iter_rows(min_row=box.row + 1):
                if row[1].value in amounts:
                    row[box.column - 1].value = amounts[row[1].value]
    book.save(path)


@pytest.fixture(params=["xlsx", "csv"])
def tuesday(request, save, tmp_path):
    """Reads a day after a Monday on which D was postponed, and the `amounts` were filled in."""
    table, sheets = save("a.csv", TABLE), tmp_path / f"monday.{request.param}"

    def day(amounts, later="", date="2026-04-21", reader=read, **options):
        past = save("past.csv", PAST + later)
        monday = read(table, history=past, capacity=1000, date="2026-04-20")
        plan = solve(monday, fleet=Fleet(1, max_stops=3, postpone=True), iterations=20)
        assert [monday.ids[node] for node in plan.unserved] == ["D"]
        plan.write(sheets)
        fill_in(sheets, amounts)
        return reader(table, history=[past, sheets], capacity=1000, date=date, **options)

    return day


def test_unserved_stops_come_first_and_pass_the_filter(tuesday):
    instance = tuesday({"A": 400, "B": 100}, where={"Go": "Y"})
    assert instance.mean[1] > instance.mean[2]
    plan = solve(instance, fleet=Fleet(1, max_stops=2, postpone=True), iterations=50)
    assert [instance.ids[node] for node in plan.unserved] == ["A", "B"]
    assert "C (no amount on 2026-04-20); D (unserved on 2026-04-20)" in str(plan)


@pytest.mark.parametrize("box", [0, "cancelled"])
def test_anything_in_the_box_settles_a_stop(tuesday, box):
    instance = tuesday({"A": 100, "B": 100, "C": box}, where={"Go": "Y"})
    assert instance.ids == ("depot", "A", "B", "D")


def test_a_delivery_in_another_history_settles_a_stop(tuesday):
    instance = tuesday({"A": 100, "B": 100}, "2026-04-20,D,90\n", where={"Go": "Y"})
    assert instance.ids == ("depot", "A", "B", "C")


def test_nothing_is_carried_back_in_time(tuesday):
    assert "carried over" not in dict(tuesday({"A": 100}, date="2026-04-20").origin.notes)
    days = tuesday({"A": 100}, date=None, reader=backtest, iterations=5)
    assert "carried over" not in dict(days.notes)
