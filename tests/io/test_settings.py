"""Settings in a workbook's sheet or a TOML file."""

import datetime
import inspect
import json
from dataclasses import fields

import openpyxl
import pytest
from scvrpsd import Fleet, InputError, InputWarning, backtest, read, solve
from scvrpsd.io.readers.setting_values import OF_SCHEDULE, PARSERS

CUSTOMERS = [
    ["id", "lat", "lon", "Go"],
    ["depot", 52.0, -2.7, None],
    ["A", 52.1, -2.7, "Y"],
    ["B", 52.0, -2.5, "N"],
    ["C", 52.1, -2.5, "Y"],
]
HISTORY = [["date", "id", "litres"]] + [
    [datetime.date(2026, 4, day), name, 500 + 10 * day] for day in range(1, 9) for name in "ABC"
]
USUAL = [["Capacity", "9,000"], ["Speed", 40], ["On time", 0.95], ["Max duration", "8h"]]
FLAGS = ["--capacity", 9000, "--speed", 40, "--on-time", "95%", "--max-duration", "8h"]


@pytest.fixture
def book(tmp_path):
    def write(settings, name="book.xlsx"):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        sheets = {"Settings": settings, "Customers": CUSTOMERS, "Deliveries": HISTORY}
        for title, rows in sheets.items():
            if rows:
                sheet = workbook.create_sheet(title)
                for row in rows:
                    sheet.append(row)
        workbook.save(tmp_path / name)
        return tmp_path / name

    return write


def note(instance):
    return dict(instance.origin.notes)["settings"]


def test_every_lasting_option_is_a_setting():
    names = {*inspect.signature(read).parameters, *(each.name for each in fields(Fleet))}
    assert names - {"path", "settings", "date", "busier"} == {*PARSERS} - {*OF_SCHEDULE}


@pytest.mark.parametrize(
    ("label", "cell", "name", "value"),
    [
        ("On time", "95 %", "on_time", 0.95),
        ("on-time (%)", 95, "on_time", 0.95),
        ("--driving-cv", "0,1", "driving_cv", 0.1),
        ("Reload time:", datetime.time(0, 20), "reload_time", 20),
        ("MAX_DURATION", datetime.timedelta(hours=26), "max_duration", 1560),
        ("Max duration (hours)", 7.5, "max_duration", 450),
        ("Start", datetime.time(7, 30), "start", 450),
        ("Start", 7, "start", 420),
        ("Start", "7.30", "start", 450),
        ("Speed", "40 km/h", "speed", 40),
        ("Speed (mph)", 25, "speed", 40.2336),
        ("Postpone", True, "postpone", True),
        ("Vehicles", 2, "vehicles", 2),
    ],
)
def test_values_are_read_as_people_write_them(book, label, cell, name, value):
    rows = [["Our rules"], [], ["Setting", "Value"], [label, cell, "a remark"], ["Balance", None]]
    assert read(book(rows), capacity=9000).fleet.given == {name: pytest.approx(value)}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["On time", 95], "probability"),
        (["Speed", "fast"], "not a number"),
        (["Start", 7.5], "not a time of day"),
        (["Deliveries", "half"], "whole, split"),
        (["Postpone", "maybe"], "neither yes nor no"),
        (["Capacity", 8000], "given twice"),
        (["Column", "id"], "not a pair"),
    ],
)
def test_a_bad_value_is_named_with_its_cell(book, row, cause):
    with pytest.raises(InputError, match=f"sheet 'Settings', cell D2: setting .*{cause}"):
        read(book([[None, None, "Capacity", 9000], [None, None, *row]]))


def test_the_values_are_under_their_heading(book):
    assert read(book([["Value", "Remark", "Setting"], [900, "l", "Capacity"]])).capacity == 900


def test_an_unknown_name_is_named_with_its_cell(book, save):
    with pytest.warns(InputWarning, match="cell A5: 'Sevice time' .* mean 'service time'"):
        assert "not used: 'Sevice time'" in note(read(book([*USUAL, ["Sevice time", 5]])))
    with pytest.raises(InputError, match=r"a.toml, line 2: 'date' .* give --date"):
        read(book(USUAL), settings=save("a.toml", "speed = 3\ndate = 2026-04-20\n"))
    with pytest.raises(InputError, match=r"not valid TOML.*line 1"):
        read(book(USUAL), settings=save("a.toml", "on_time = 95%\n"))


def test_arguments_override_the_file_and_that_the_sheet(book, save):
    path = book([*USUAL, ["cv", "10%"], ["Deliveries", "split"], ["Collect", "yes"]])
    file = save("a.toml", '[fleet]\nspeed = 50\nstart = 07:30:00\n[where]\nGo = ["Y"]\n')
    instance = read(path, settings=file, sd=7, deliveries="whole", collect=False)
    assert (instance.ids, instance.capacity) == (("depot", "A", "C"), 9000)
    assert (instance.deliveries, instance.origin.collect) == ("whole", False)
    assert "overridden: cv, deliveries, collect (from sheet 'Settings' and a.toml)" in note(
        instance
    )
    assert "not used" not in dict(instance.origin.notes)
    fleet = solve(instance, fleet=Fleet(on_time=0.9), iterations=5).fleet
    assert fleet == Fleet(speed=50, start=450, on_time=0.9, max_duration=480)


def test_files_are_relative_to_the_settings_and_are_not_overwritten(save, run):
    table = save("a.csv", "Konto,x,y\ndepot,0,0\nA,3,4\n")
    past = save("past.csv", "id,amount\nA,5\nA,7\n")
    file = save("a.toml", 'capacity = 20\nhistory = "past.csv"\ncolumns.id = "Konto"\n')
    assert read(table, settings=file).mean[1] == pytest.approx(6)
    assert run("solve", table, "--settings", file, "--output", past)[0] == 2
    assert past.read_text() == "id,amount\nA,5\nA,7\n"


@pytest.mark.parametrize("command", ["solve", "evaluate", "simulate", "backtest", "sweep"])
def test_every_command_does_as_with_the_flags(book, run, save, command):
    tour = [save("a.sol", "Route #1: 1 3 2\n")]
    more = {"evaluate": tour, "simulate": tour}.get(command, ["--iterations", 5])
    slow = [USUAL[0], ["Speed", 4], *USUAL[2:], ["Balance", "yes"]]
    outputs = [
        run(command, book(None), *more, *FLAGS),
        run(command, book(slow), *more, "--speed", 40, "--no-balance"),
    ]
    assert [status for status, *_ in outputs] == [0, 0]
    if command != "simulate":
        assert "on time 95%, max duration 8h; overridden: speed, balance" in "".join(outputs[1][1:])
    if command != "sweep":
        plain, configured = (
            json.loads(run(command, path, *more, *flags, "--json")[1])
            for path, flags in [(book(None, "plain.xlsx"), FLAGS), (book(USUAL), [])]
        )
        same = plain.keys() - {"runtime", "notes", "name", "history", "days"}
        assert {name: plain[name] for name in same} == {name: configured[name] for name in same}


def test_a_backtest_keeps_the_settings_promise(book):
    assert "95.0%" in str(backtest(book(USUAL), iterations=5))
