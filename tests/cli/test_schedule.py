"""`schedule` from Python and from the command line, on synthetic tanks."""

from datetime import date, timedelta

import pytest
from scvrpsd import InputError, InputWarning, read_schedule, schedule
from scvrpsd.cli import main

MONDAY = date(2026, 1, 12)
TABLE = """id,lat,lon,tank size,level,asked for,ordered
depot,52.0,-2.7
low,52.1,-2.7,1200,70,,
full,52.0,-2.2,1200,100%,,
caller,52.1,-2.6,1200,50%,2026-01-15,400
farm,52.05,-2.6,,,{},250
quiet,52.05,-2.65
"""


@pytest.fixture
def files(save):
    tickets = "date,id,litres\n" + "".join(
        f"{MONDAY - timedelta(30 * k - 5)},{name},900\n"
        for k in (4, 3, 2, 1)
        for name in ("low", "full", "caller", "quiet")
    )
    return lambda day="Wed": (save("t.csv", TABLE.format(day)), save("h.csv", tickets))


def run(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments)])
    return stopped.value.code


def test_orders_keep_their_day_and_amount(files):
    table, history = files("2026-01-17")
    options = {"capacity": 9000, "iterations": 200, "threads": 1, "holidays": ["2026-01-13"]}
    with pytest.warns(InputWarning, match="line 6.*Saturday 2026-01-17, so Friday"):
        week = schedule(table, date=MONDAY, history=history, **options)
    assert [each.day for each in week.dates] == [12, 14, 15, 16, 19]
    rows = {row.id: row for row in week.tanks}
    assert (rows["caller"].visit_date.day, rows["caller"].amount) == (15, 400)
    assert (rows["farm"].visit_date.day, rows["farm"].amount) == (16, 250)
    assert rows["low"].visit_date.day <= 14
    assert rows["full"].visit_date is rows["quiet"].visit_date is None
    assert "quiet" in dict(week.notes)["not scheduled"]


@pytest.mark.parametrize(
    "option",
    [{"method": "exact"}, {"target": 5}, {"busier": 0.2}, {"run_out": 2}, {"days": 0}, {"dys": 1}],
)
def test_an_option_that_does_not_apply_is_named(files, option):
    table, history = files()
    with pytest.raises(InputError, match=next(iter(option))):
        schedule(table, date=MONDAY, history=history, capacity=9000, **option)


def test_the_command_writes_a_schedule_that_opens_again(files, tmp_path, capsys):
    table, history = files()
    stored, plot, book = (tmp_path / name for name in ("week.json", "tank.png", "week.xlsx"))
    given = [table, "--history", history, "--date", MONDAY, "--capacity", 9000, "--iterations", 200]
    assert run("schedule", *given, "--run-out", "5%", "--output", stored, "--plot", plot) == 0
    assert read_schedule(stored).run_out == 0.05
    printed = capsys.readouterr().out
    assert run("evaluate", stored, "--output", book) == 0
    assert capsys.readouterr().out == printed
    assert plot.exists()
    assert book.exists()
    assert run("evaluate", stored, "--capacity", 5) == 2
    assert run("schedule", *given, "--output", history) == 2
    assert run("schedule", *given, "--vehicles", 1, "--max-duration", "5min") == 3


def test_a_backtest_on_daily_use_runs_the_closed_loop(save, capsys):
    table = save("t.csv", "id,x,y,tank size\ndepot,0,0,\nA,9,0,300\nB,9,1,400\n")
    days = "".join(f"{MONDAY + timedelta(k)},{20 + k % 3},{30 - k % 4}\n" for k in range(60))
    given = [table, "--usage", save("u.csv", "date,A,B\n" + days), "--capacity", 900]
    assert run("backtest", *given, "--run-out", "5%", "--iterations", 20) == 0
    assert "when due" in capsys.readouterr().out
    assert run("backtest", *given, "--plot", table.with_suffix(".png")) == 2
