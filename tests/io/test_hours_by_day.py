"""Each day's own hours in night shifts and backtests, and windows in another time zone."""

import pytest
from scvrpsd import Fleet, backtest, read, read_plan, solve

TABLE = "id;x;y;mean;hours\ndepot;0;0;\nA;30;0;10;{}\nB;0;5;10;\n"


@pytest.mark.parametrize(
    ("hours", "date", "windows"),
    [
        ("Mon-Fri 6:00-17:00, Sat 7-12", "2026-04-24", ((360, 1020), (1860, 2160))),
        ("Mon-Fri 6:00-23:00", "2026-04-24", ((360, 1380),)),
        ("Mon-Fri 6:00-17:00", "2026-04-26", ((1800, 2460),)),
        ("closed Sat", "2026-04-24", ((0, 1440),)),
        ("2026-04-21 02:00-04:00", "2026-04-20", ((1560, 1680),)),
    ],
)
def test_a_night_shift_sees_the_next_days_own_hours(save, tmp_path, hours, date, windows):
    instance = read(save("a.csv", TABLE.format(hours)), capacity=99, cv=0, date=date)
    plan = solve(instance, fleet=Fleet(1, start="22:00"), iterations=5)
    plan.write(tmp_path / "plan.json")
    for each in plan, read_plan(tmp_path / "plan.json"):
        assert (each.roster.day.windows[1], each.unserved) == (windows, ())


def test_a_backtest_uses_each_days_hours(save):
    rows = "".join(f"{name},2026-04-{day},10\n" for day in range(13, 26) for name in "AB")
    files = save("a.csv", TABLE.format("Mon-Fri 8-5")), save("h.csv", f"id,date,amount\n{rows}")
    result = backtest(files[0], history=files[1], capacity=99, start="2026-04-24", iterations=5)
    assert [day.unserved for day in result.days] == [0, 1]


def test_windows_are_converted_to_the_time_zone(save):
    text = TABLE.format("2026-04-20T15:00:00Z/2026-04-21T01:00:00Z")
    instance = read(save("a.csv", text), capacity=99, timezone="America/Chicago")
    assert instance.all_windows[1] == ((600, 1200),)
