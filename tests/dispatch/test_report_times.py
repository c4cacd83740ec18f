"""A report without a time continues from the time that the plan expects."""

import pandas as pd
import pytest
from scvrpsd import Fleet, InputWarning, Instance, evaluate, replan

# The stops lie on a line, so that no order is shorter than the planned one.
LINE = Instance.from_coords([(60 * k, 0) for k in range(5)], capacity=10, cv=0, service_time=10)
DAYS = {
    "plain": ({}, {}),
    "waits": ({"windows": {1: (540, 600), 2: (0, 700), 3: (780, 850)}}, {}),
    "pumping": ({}, {"pump_rate": 0.1}),
    "loading": ({"service_time": [25, 10, 10, 10, 10]}, {}),
    "refills": ({"capacity": 2}, {"reload_time": 20, "pump_rate": 0.2}),
    "split": ({"capacity": 0.5, "deliveries": "split"}, {"reload_time": 20}),
}


def planned(instance=LINE, tour=(1, 2, 3, 4), **options):
    fleet = Fleet(**{"start": "7:00", "max_duration": 9000, "break_time": 45} | options)
    return evaluate(instance, [[*tour]], fleet=fleet)


def back(plan):
    return plan.routes[0].departure + plan.routes[0].expected_duration


def test_a_break_that_falls_due_on_the_road():
    instance = Instance.from_coords([(0, 0), (60, 0), (120, 0)], capacity=10, cv=0, service_time=10)
    plan = planned(instance, [1, 2], break_at="7:30", max_duration=600)
    rest = replan(plan, at=1, load=9)
    assert back(plan) == back(rest) == 12 * 60 + 5
    assert "at 8:55, after its break," in dict(rest.notes)["report"]


@pytest.mark.parametrize("break_at", [400, 450, 485, 530, 600, 750, 8000])
@pytest.mark.parametrize("day", DAYS)
def test_a_replan_from_every_stop_returns_when_the_plan_does(day, break_at):
    instance, options = LINE.replace(**DAYS[day][0]), DAYS[day][1]
    plan = chained = planned(instance, break_at=break_at, **options)
    assert back(replan(plan, at=0, load=instance.capacity, iterations=0)) == pytest.approx(
        back(plan)
    )
    for stop in 1, 2, 3, 4:
        report = {"at": stop, "load": -stop % instance.capacity, "iterations": 0}
        chained = replan(chained, **report)
        assert [back(replan(plan, **report)), back(chained)] == pytest.approx([back(plan)] * 2)
    assert back(replan(chained, at=0, load=0)) == pytest.approx(back(plan))


@pytest.mark.parametrize("break_at", [450, 600, 690, 8000])
def test_a_report_from_a_planned_refill(break_at):
    plan = planned(LINE.replace(capacity=2), break_at=break_at, reload_time=20)
    rest = replan(plan, at=0, load=2, done=[1, 2], iterations=0)
    assert back(rest) == pytest.approx(back(plan))


def test_a_wait_absorbs_a_late_start():
    plan = planned(LINE.replace(**DAYS["waits"][0]), break_at=8000, max_duration=None)
    assert back(replan(plan, at=1, load=9, start="7:30", iterations=0)) == back(plan)


def test_a_series_of_amounts_is_read_by_its_labels():
    plan = planned(LINE.replace(cv=0.1, day_cv=0.1), break_at=8000)
    rest = replan(plan, done=pd.Series({1: 2.0, 2: 1.0, 4: 1.0}), load=6, iterations=0)
    assert sorted(rest.served) == [1, 2, 4]


def test_news_from_before_the_last_report_is_warned_of():
    rest = replan(planned(break_at=8000), at=2, load=8, time="14:00", iterations=0)
    with pytest.warns(InputWarning, match="9:00 is before 14:00"):
        replan(rest, skip=[4], time="9:00", iterations=0)
