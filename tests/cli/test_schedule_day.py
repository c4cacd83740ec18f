"""A stored schedule's first day is re-planned as a plan is."""

import datetime
import warnings

from conftest import ROOT
from scvrpsd import read_plan, read_schedule, schedule


def test_replan_takes_the_first_day_of_a_schedule(run, tmp_path):
    week, rush = tmp_path / "week.json", tmp_path / "rush.json"
    oil = ROOT / "examples/heating_oil.xlsx"
    schedule(oil, date="2026-04-20", iterations=100, threads=1).write(week)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        monday = read_schedule(week).plans[datetime.date(2026, 4, 20)]
    status, _, _ = run("replan", week, "--add", "048=700", "--postpone", "--output", rush)
    assert status == 0
    assert read_plan(rush).instance.ids == (*monday.instance.ids, "048 (2)")
