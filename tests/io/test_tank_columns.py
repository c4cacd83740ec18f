"""The tank columns of a customer table, daily use, and the options of a schedule. All synthetic."""

from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from scvrpsd import InputError, InputWarning, read
from scvrpsd.dispatch.tank_inputs import load_tanks
from scvrpsd.io.readers.text import working_days

DAY = date(2026, 1, 12)
TICKETS = "date,id,litres\n" + "".join(
    f"{DAY - timedelta(1 + 30 * k)},A,900\n" for k in (3, 2, 1, 0)
)
USE = [["date", "id", "used"], *([str(DAY - timedelta(k)), "A", 20] for k in range(30, 0, -1))]


@pytest.fixture
def files(save):
    def write(headings, cells, tickets=TICKETS):
        table = save("t.csv", f"id,x,y,{headings}\nA,1,0,{cells}\ndepot,0,0\n")
        return {"path": table, "history": save("h.csv", tickets), "date": DAY, "capacity": 9000}

    return write


def test_a_tank_that_was_filled_yesterday_takes_a_days_use(files):
    assert read(**files("tank size", "1200")).mean[1] == pytest.approx(30, rel=0.25)
    assert read(**files("name", "Mill")).mean[1] == pytest.approx(900)
    undated = read(**files("tank size", "1200") | {"date": None})
    assert undated.mean[1] == pytest.approx(900)
    assert "--date" in dict(undated.origin.notes)["tanks"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("tank_size,reserve,level,level_date", "1200,120,300,2026-01-12"),
        ("Tank capacity (L),Minimum level,Gauge", "1200 L,10%,25 %"),
        ("Tank (litres),Reserve %,Level (%),Read on", "1200,10,25,12 Jan 2026"),
        ("TankVolume,Safety stock,Gauge reading", "1200,0.1,1/4"),
    ],
)
def test_headings_and_shares(files, headings, cells):
    tanks = load_tanks(**files(headings, cells)).tanks
    assert np.isnan(tanks.size[0])
    found = (tanks.size[1], tanks.reserve[1], tanks.level[1], tanks.level_day[1])
    assert found == pytest.approx((1200, 120, 300, DAY.toordinal()), abs=1e-6)


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("level", "1300", "above the tank's size"),
        ("level", "110%", "above the tank's size"),
        ("level", "-5", "negative"),
        ("reserve", "1200", "leaves no room"),
        ("asked for", "soon", "no date"),
    ],
)
def test_a_bad_cell_stops_a_schedule_but_not_a_plan(files, heading, cell, cause):
    given = files(f"tank size,{heading}", f"1200,{cell}")
    with pytest.raises(InputError, match=f"line 2, column 5.*{cause}"):
        load_tanks(**given)
    with pytest.warns(InputWarning, match=f"line 2.*{cause}"):
        assert read(**given).mean[1] == pytest.approx(900)


def test_a_reading_from_the_future_and_a_ticket_above_the_size(files):
    with pytest.warns(InputWarning, match="line 2, column 6.*after 2026-01-12"):
        tanks = load_tanks(**files("tank size,level,level date", "1200,300,2026-02-01")).tanks
    assert np.isnan(tanks.level[1])
    with pytest.warns(InputWarning, match=r"h.csv, line 2: A took 900.*800 \(also on lines 3-5"):
        load_tanks(**files("tank size", "800"))


def test_an_order_gives_its_day_and_amount(files):
    given = files("tank size,requested date,ordered", "1200,Thu,500")
    assert load_tanks(**given).tanks.asked_day[1] == date(2026, 1, 15).toordinal()
    instance = read(**given | {"date": "2026-01-15"})
    assert (instance.mean[1], instance.sd[1]) == (500, 0)


def test_a_workbook_with_daily_use_and_a_schedules_settings(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in {
        "Customers": [
            ["id", "x", "y", "tank size", "level", "level date"],
            ["depot", 0, 0],
            ["A", 1, 0, 1200, 0.5, DAY - timedelta(5)],
        ],
        "Usage": USE,
        "Settings": [
            ["Capacity", 9000],
            ["Run out", "5%"],
            ["Workdays", "Mon-Sat"],
            ["Holiday", date(2026, 1, 13)],
            ["Holiday", date(2026, 1, 15)],
            ["Days", "many"],
        ],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    assert read(path, date=DAY).mean[1] == pytest.approx(600 + 5 * 20, rel=0.02)
    with pytest.raises(InputError, match="cell B6"):
        load_tanks(path, date=DAY)
    inputs = load_tanks(path, date=DAY, days=3)
    assert (inputs.tickets, len(inputs.usage.who), inputs.run_out) == (None, 30, 0.05)
    assert [each.day for each in inputs.working_dates(DAY, 5)] == [12, 14, 16, 17, 19]


def test_working_days_as_people_write_them():
    assert working_days.workdays("Mon, Wed and Fri-Sat") == {0, 2, 4, 5}
    assert working_days.workdays([0, "tue"]) == {0, 1}
    listed = working_days.holidays("2025-12-24 to 2025-12-26, Dec 31, 2025; 1 Jan 2026")
    assert [each.day for each in listed] == [24, 25, 26, 31, 1]
    with pytest.raises(InputError, match="Mon-Sat"):
        working_days.workdays("most")


def test_a_schedule_says_what_it_lacks(files):
    with pytest.raises(InputError, match="needs past deliveries with dates"):
        load_tanks(**files("tank size", "1200") | {"history": None})
    with pytest.raises(InputError, match="needs a column of tank sizes"):
        load_tanks(**files("name", "Mill"))


def test_a_new_tank_is_forecast_without_counting_as_a_record(files):
    instance = read(**files("tank size,level", "1200,\nB,2,0,1000,400"))
    assert instance.mean[instance.ids.index("B")] == pytest.approx(600, rel=0.02)
    assert "4 records of 1 customers" in dict(instance.origin.notes)["history"]
