"""Opening hours as people write them, resolved for the day planned."""

import datetime
import math
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from scvrpsd import Fleet, InputWarning, read, replan, solve
from scvrpsd.io.readers.text import weekly

REPORTED = Path(__file__).parents[1] / "inputs" / "reported"
MONDAY, FRIDAY, SATURDAY, SUNDAY = (f"2026-04-{day}" for day in (20, 24, 25, 26))
ALL = "0-inf"


def spans(text):
    """Windows from hours such as "8-12,13-17", or none from "x"."""
    pairs = [each.split("-") for each in text.split(",") if each != "x"]
    return tuple((60 * float(opens), 60 * float(closes)) for opens, closes in pairs)


def table(save, headings, cells, **options):
    text = f"id;x;y;mean;{headings}\ndepot;0;0;\nA;30;0;10;{cells}\n"
    return read(save("a.csv", text), capacity=99, cv=0, **options)


def plan_of(instance, **fleet):
    return solve(instance, fleet=Fleet(1, **fleet), iterations=5)


WEEKS = {
    "8:00-12:00, 13:00-17:00": "8-12,13-17 " * 7,
    "8:00-12:00 / 1:00-5:00": "8-12,13-17 " * 7,
    "8,30-12,00, 13,00-17,00": "8.5-12,13-17 " * 7,
    "8-5 closed 12-1": "8-12,13-17 " * 7,
    "8-5 closed 1:00-2:00": "8-13,14-17 " * 7,
    "before 10 or after 2pm": "0-10,14-inf " * 7,
    "24/7": f"{ALL} " * 7,
    "closed": "x " * 7,
    "10pm-6am": "22-30 " * 7,
    "10-6am": "22-30 " * 7,
    "17:00-8:00": "17-32 " * 7,
    "00:00-00:00": "0-24 " * 7,
    "closed Wed": f"{ALL} {ALL} x" + f" {ALL}" * 4,
    "Mon-Fri 8-5, Sat 9-12": "8-17 " * 5 + "9-12 x",
    "8-5 Mon-Fri, 9-12 Sat": "8-17 " * 5 + "9-12 x",
    "Mon-Fri 8-5 Sat 9-12 Sun closed": "8-17 " * 5 + "9-12 x",
    "Monday to Friday: 9 a.m. to 5 p.m.": "9-17 " * 5 + "x x",
    "M-F 8am - 5pm (closed for lunch 12:30-1:30)": "8-12.5,13.5-17 " * 5 + "x x",
    "Mon-Fri 8-5, Sat 9-3, closed 12-1": "8-12,13-17 " * 5 + "9-12,13-15 x",
    "Mon-Fri 8-5, Wed 8-12": "8-17 8-17 8-12 8-17 8-17 x x",
    "Mon-Sat except Wed 8-5": "8-17 8-17 x 8-17 8-17 8-17 x",
    "8-5, closed Wed pm": "8-17 8-17 8-12" + " 8-17" * 4,
    "Tues & Thurs only": f"x {ALL} x {ALL} x x x",
    "Fri-Mon 9-5": "9-17 x x x 9-17 9-17 9-17",
    "weekdays 8-5, weekends closed": "8-17 " * 5 + "x x",
}
OPENSTREETMAP = {
    "Mo-Fr 08:00-12:00,13:00-17:30; Sa 08:00-12:00; PH off": "8-12,13-17.5 " * 5 + "8-12 x",
    "Mo-Sa 10:00-20:00; Tu off": "10-20 x" + " 10-20" * 4 + " x",
    "Mo,We 08:00-12:00": "8-12 x 8-12 x x x x",
    "Mo-Fr 08:00-12:00; We 14:00-18:00": "8-12 8-12 14-18 8-12 8-12 x x",
    "Mo-Fr 08:00-12:00, We 14:00-18:00": "8-12 8-12 8-12,14-18 8-12 8-12 x x",
}


@pytest.mark.parametrize(("text", "week"), (WEEKS | OPENSTREETMAP).items())
def test_a_week_in_words(text, week):
    for written in text, text.upper(), text.lower():
        assert weekly.parse(written) == tuple(map(spans, week.split()))


@pytest.mark.parametrize("text", OPENSTREETMAP)
def test_weeks_agree_with_the_library(text):
    library = pytest.importorskip("opening_hours").OpeningHours(text)
    for day, windows in enumerate(weekly.parse(text)):
        for minute in range(7, 1440, 15):
            time = datetime.datetime(2026, 4, 20 + day) + datetime.timedelta(minutes=minute)
            assert library.is_open(time) == any(a < minute < b for a, b in windows)


def test_calendar_rules(save):
    pytest.importorskip("opening_hours")
    text = '"Apr-Sep Mo-Fr 08:00-18:00; Apr 24 off"'
    for date, hours in (MONDAY, "8-18"), (FRIDAY, "x"), ("2026-10-05", "x"):
        assert table(save, "hours", text, date=date).all_windows[1] == spans(hours)
    assert table(save, "hours", "Dec 25 off", date=MONDAY).all_windows[1][0][0] == 0


@pytest.mark.parametrize(
    "text",
    [
        *["Mon-Fri 8-5 ring first", "Mon-Fri 8-5, Sat", "closed for lunch", "4-12", "before 6"],
        *["8-5 closed 12-1 Wed", "closed Wed, Sat 9-12", "sunrise-sunset", "1-" * 190, "8-12 30"],
    ],
)
def test_unread_hours_are_flagged(save, text):
    with pytest.warns(InputWarning, match="line 3.*not understood"):
        instance = table(save, "hours", f"{text}\nB;1;0;1;7-9")
    assert (instance.origin.unread_hours, instance.all_windows[1]) == (("A",), spans(ALL))


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("name", "date", "hours"),
    [
        ("lunch", None, "8-12,13-17"),
        ("weekday_hours", FRIDAY, "8-17"),
        ("weekday_hours", SATURDAY, "x"),
        ("weekday_hours", SUNDAY, "x"),
        ("dated_window", MONDAY, "x"),
        ("dated_window", "2026-04-21", "8-12"),
        ("dated_window", "2026-04-22", "x"),
        ("night", None, "23-25"),
        ("offset_window", None, "10-12"),
        ("offset_window", MONDAY, "10-12"),
    ],
)
def test_reported_files(save, name, date, hours, separator, case):
    text = case((REPORTED / f"{name}.csv").read_text().replace(",", separator))
    assert read(save("a.csv", text), capacity=9999, date=date).all_windows[1] == spans(hours)


@pytest.mark.parametrize(
    ("name", "date", "reason"),
    [
        ("weekday_hours", SATURDAY, "closed on Saturday 2026-04-25"),
        ("dated_window", MONDAY, "its window is on Tuesday 2026-04-21"),
    ],
)
def test_a_closed_stop_is_unserved(name, date, reason):
    instance = read(REPORTED / f"{name}.csv", capacity=99, date=date)
    assert plan_of(instance, start="7:00").unserved_reasons == {1: reason}


def test_weekdays_without_a_date_are_not_guessed():
    with pytest.warns(InputWarning, match="depend on the day.*--date"):
        instance = read(REPORTED / "weekday_hours.csv", capacity=99)
    assert (instance.windows, instance.origin.unread_hours) == (None, ("A",))


@pytest.mark.parametrize(
    ("headings", "cells", "monday", "saturday"),
    [
        ("opens;closes;opens 2;closes 2", "8:00;12:00;13:00;17:00", "8-12,13-17", "8-12,13-17"),
        ("opens;closes;opens;closes", "8;12;13;17", "8-12,13-17", "8-12,13-17"),
        ("tw_start_1;tw_end_1;tw_start_2;tw_end_2", "8:00;12:00;;", "8-12", "8-12"),
        ("window 1;window 2", "8-12;2-5", "8-12,14-17", "8-12,14-17"),
        ("opens;closes;lunch from;lunch to", "8:00;17:00;12:00;1:00", "8-12,13-17", "8-12,13-17"),
        ("hours;lunch;closed on", "8-5;12-1;Sat", "8-12,13-17", "x"),
        ("hours;Sat", "8-5;9-12", "8-17", "9-12"),
        ("Saturday hours", "9-12", ALL, "9-12"),
        ("Mon;Tue;Wed;Thu;Fri;Sat", "8-12, 1-5;8-5;8-5;8-5;8-5;", "8-12,13-17", "x"),
        ("mon_fri_open;mon_fri_close;SatOpen;SatClose", "8:00;17:00;closed;", "8-17", "x"),
        ("Mon open;Sat open", "8-5;9-12", "8-17", "9-12"),
        ("Mon;Sat", "120;0", ALL, ALL),
        ("Closed;Address 2", "no;8-12", ALL, ALL),
        ("window", "2026-04-20 08:00-12:00", "8-12", "x"),
        ("window", "2026-04-20T22:00/2026-04-21T02:00", "22-26", "x"),
        ("opens;closes", "25/04/2026 8:00;25/04/2026 12:00", "x", "8-12"),
        ("opens;closes", "2026-04-19 20:00;2026-04-20 10:00", "0-10", "x"),
        ("opens;closes", "1900-01-01 08:00:00;1900-01-01 12:00:00", "8-12", "8-12"),
        ("opens;closes", "46132.333333;46132.5", "8-12", "x"),
        ("opens;closes", "18:00;00:00", "18-24", "18-24"),
    ],
)
def test_columns_of_hours(save, headings, cells, monday, saturday):
    for date, hours in (MONDAY, monday), (SATURDAY, saturday):
        assert table(save, headings, cells, date=date).all_windows[1] == spans(hours)


def test_utc_needs_a_time_zone(save):
    cells = "2026-04-20T15:00:00Z;2026-04-21T01:00:00Z"
    with pytest.warns(InputWarning, match="read as written: give --timezone"):
        table(save, "opens;closes", cells)


def test_midnight_in_workbooks(tmp_path):
    assert read(REPORTED / "midnight.xlsx", capacity=99).all_windows[1] == spans("18-24")
    rows = [["id", "x", "y", "mean", "opens", "closes"], ["depot", 0, 0]]
    rows += [["A", 3, 4, 1, "PT18H00M00S", end] for end in ["PT24H00M00S"]]
    rows += [[end, 3, 5, 1, "PT18H", f"PT{end}"] for end in ["24H", "00H00M00S"]]

    def cell(value):
        kind = f'time" office:time-value="{value}' if str(value)[:2] == "PT" else "string"
        return f'<table:table-cell office:value-type="{kind}"><text:p>{value}</text:p></table:table-cell>'  # noqa: E501

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sites">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert read(tmp_path / "a.ods", capacity=99).all_windows[1:] == (spans("18-24"),) * 3


def test_windows_in_a_frame():
    stamps = tuple(pd.Timestamp(f"{MONDAY} {hour}:00", tz="Europe/London") for hour in (10, 12))
    windows = [None, stamps, [("8:00", "12:00"), ("13:00", "17:00")], ["8-12", "1-5"]]
    frame = pd.DataFrame({"x": range(4), "y": 0, "mean": [0, 1, 1, 1], "window": windows})
    expected = tuple(map(spans, [ALL, "10-12", "8-12,13-17", "8-12,13-17"]))
    assert read(frame, capacity=9, date=MONDAY).all_windows == expected


def test_an_added_order_has_the_hours_of_the_plans_date(save):
    plan = plan_of(table(save, "hours", "8-12, 1-5", date=SATURDAY), start="7:00")
    rush = "id;x;y;mean;hours\nB;5;5;1;Mon-Fri 8-5, Sat 9-12\nC;6;5;1;closed Sat\n"
    new = replan(plan, add=save("rush.csv", rush))
    assert new.instance.all_windows[1:] == tuple(map(spans, ["8-12,13-17", "9-12", "x"]))
    assert new.unserved_reasons == {3: "closed on Saturday 2026-04-25"}


def test_vehicles_with_a_break_after_and_a_night_shift(save):
    text = "name,capacity,shift,Break after\nA,,22:00-06:00,4.5\nB,,7-15,4h\n"
    first, second = table(save, "note", "", vehicles=save("v.csv", text)).fleet.kinds
    assert (first.break_after, first.start, first.end) == (270, 1320, 1800)
    assert math.isclose(second.break_after, 240)
