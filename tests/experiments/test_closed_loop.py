"""The closed-loop backtest, on small synthetic tables of daily use."""

import json
import pickle
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scvrpsd import Fleet, InputError, backtest

MONDAY = date(2025, 1, 6)
OPTIONS = {"capacity": 3000, "iterations": 60, "fleet": Fleet(max_duration=480)}


def tables(tanks=12, days=84, cv=0.2):
    rng, ids = np.random.default_rng(1), [f"t{each}" for each in range(tanks)]
    x, y = np.r_[[[0, 0]], rng.uniform(10, 30, (tanks, 2))].T
    sizes = [None, *rng.integers(20, 40, tanks) * 10]
    sites = pd.DataFrame({"id": ["depot", *ids], "x": x, "y": y, "tank_size": sizes})
    rows = [(MONDAY + timedelta(day), name) for day in range(days) for name in ids]
    usage = pd.DataFrame(rows, columns=["date", "id"])
    return sites, usage.assign(amount=20 * rng.lognormal(0, cv, len(rows)))


def test_the_schedule_is_cheaper_and_the_stock_adds_up():
    sites, usage = tables()
    result = backtest(sites, usage=usage, **OPTIONS)
    assert result.saving > 0.05
    for run in (result.schedule, result.when_due):
        use = usage[usage["date"] >= run.days[0].date]["amount"].sum()
        assert run.delivered - run.stock_change + run.unmet == pytest.approx(use)
        assert abs(run.stock_change) < sites["tank_size"].sum()
        assert run.run_out_rate < 0.1
        assert not any(day.visits for day in run.days if day.date.weekday() > 4)
    assert "The schedule cost" in str(result)
    assert pickle.loads(pickle.dumps(result)) == result
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["when_due"]["cost"] == result.when_due.cost


def test_one_steady_tank_is_filled_on_its_last_safe_morning():
    sites, usage = tables(tanks=1, cv=0)
    sites = sites.assign(x=[0, 3], y=[0, 4], tank_size=[None, 230], reserve=[None, 20])
    run = backtest(sites, usage=usage, workdays="Mon-Sun", **OPTIONS).when_due
    fills = [day for day in run.days if day.visits][1:]
    assert {(day.cost, round(day.delivered)) for day in fills} == {(10, 200)}
    assert (run.run_outs, run.unmet, run.expected_run_outs) == (0, 0, 0)


def test_a_tank_that_is_larger_than_the_truck_costs_its_further_trips():
    sites, usage = tables(tanks=1, cv=0)
    sites = sites.assign(x=[0, 3], y=[0, 4], tank_size=[None, 210])
    result = backtest(sites, usage=usage, workdays="Mon-Sun", **OPTIONS | {"capacity": 90})
    assert [day.cost for day in result.when_due.days if day.visits][-1] == 30
    assert dict(result.notes)["deliveries"].startswith("split")


@pytest.mark.parametrize("known", ["levels", "tickets"])
def test_no_morning_knows_the_use_of_that_day_or_later(known):
    sites, usage = tables(days=56)
    surge = MONDAY + timedelta(44)
    other = usage.assign(amount=usage["amount"] * np.where(usage["date"] >= surge, 6, 1))
    options = {"known": known, "start": surge - timedelta(9), **OPTIONS}
    calm, busy = (backtest(sites, usage=each, **options) for each in (usage, other))
    for name in ("schedule", "when_due"):
        ours, theirs = (
            [(day.cost, day.delivered) for day in getattr(each, name).days] for each in (calm, busy)
        )
        assert ours[:10] == theirs[:10]
        assert ours[10:] != theirs[10:]
        assert getattr(busy, name).run_outs > getattr(calm, name).run_outs
        assert getattr(busy, name).unmet > 0


def test_tickets_alone_do_not_show_a_surge_before_the_next_fill():
    sites, usage = tables(tanks=1, cv=0)
    start = MONDAY + timedelta(60)
    options = {"start": start, "workdays": "Mon-Sun", **OPTIONS}
    calm = backtest(sites, usage=usage, known="tickets", **options).when_due
    first, second = [day.date for day in calm.days if day.visits][:2]
    usage.loc[usage["date"].between(first, first + timedelta(2)), "amount"] = 150
    blind = backtest(sites, usage=usage, known="tickets", **options).when_due
    assert [(day.date, day.run_outs) for day in blind.days if day.visits][1] == (second, 1)
    metered = backtest(sites, usage=usage, known="levels", **options).when_due
    assert any(day.visits for day in metered.days if first < day.date < second)


def test_too_few_trucks_leave_tanks_run_out():
    sites, usage = tables(tanks=20, days=56)
    result = backtest(sites, usage=usage, **OPTIONS | {"fleet": Fleet(1, max_stops=1)})
    for run in (result.schedule, result.when_due):
        assert max(day.visits for day in run.days) == 1
        assert run.left_out
    assert "still run out" in str(result)


def test_what_is_left_out_or_filled_in_is_named():
    sites, usage = tables(tanks=4, days=28)
    usage = usage[usage["id"] != "t1"].drop(index=[100, 104])
    holiday = MONDAY + timedelta(22)
    result = backtest(
        sites.assign(level=[None, *[50] * 4]), usage=usage, holidays=[holiday], **OPTIONS
    )
    notes = dict(result.notes)
    assert (result.tanks, notes["not replayed"][:3]) == (3, "t1,")
    assert notes["set aside"].startswith("the gauge readings")
    assert notes["missing use"].startswith("2 of 42 ")
    assert not any(day.visits for day in result.schedule.days if day.date == holiday)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"every": 2}, "takes no every"),
        ({"output": "days.csv"}, "takes no output"),
        ({"cv": 0.3}, "takes no cv"),
        ({"date": MONDAY}, "takes no date"),
        ({"method": "exact"}, 'needs the method "ils"'),
        ({"known": "gauges"}, "known"),
        ({"start": "2030-01-01"}, "no day in that span has use"),
    ],
)
def test_unsupported_options_are_refused(option, message):
    sites, usage = tables(tanks=2, days=10)
    with pytest.raises(InputError, match=message):
        backtest(sites, usage=usage, **OPTIONS, **option)


def test_a_history_is_no_table_of_daily_use():
    sites, usage = tables(tanks=2, days=10)
    with pytest.raises(InputError, match="needs a table of daily use"):
        backtest(sites, history=usage, run_out=0.05, **OPTIONS)
