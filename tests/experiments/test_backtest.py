"""Backtests: past days planned from earlier records, and simulated on their real amounts."""

import re
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta

import pandas as pd
import pytest
from matplotlib.figure import Figure
from samples import MONDAY, OIL, history
from scvrpsd import (
    Fleet,
    FleetParams,
    IlsParams,
    InputError,
    Vehicle,
    backtest,
    read,
    simulate,
    solve,
)
from scvrpsd.io.plotting.charts import plot_backtest

OPTIONS = {"capacity": 700, "deliveries": "split", "service_time": 1}
SEARCH = {"iterations": 30, "fleet": Fleet(max_duration=9, on_time=0.95, reload_time=4)}


def test_a_day_is_what_read_solve_and_simulate_give():
    table, past = history(60, customers=12, weekday=0.4, day_cv=0.1)
    day = MONDAY + timedelta(52)
    past = past[(past["date"] != day) | (past["id"] != "c3")]
    rows = backtest(table, history=past, start=day, end=day, **OPTIONS, **SEARCH)
    today = past[past["date"] == day]
    instance = read(table, history=past, date=day, **OPTIONS).take([0, 1, 2, 3, *range(5, 13)])
    plan = solve(instance, threads=1, **SEARCH)
    real = simulate(plan, amounts=dict(zip(today["id"], today["amount"], strict=True)))
    assert rows.cost[:2] == pytest.approx((plan.expected_cost, real.mean))
    assert [row.real_duration for row in rows] == pytest.approx(real.durations[0])


def test_it_says_whether_the_promise_held():
    table, past = history(90, customers=12, day_cv=0.1)
    honest = backtest(table, history=past, every=2, **OPTIONS, **SEARCH)
    assert (honest.held, len(honest.days)) == (True, 23)
    assert "The promise held: routes were on time on" in str(honest)


def test_an_understated_spread_breaks_the_promise():
    table, past = history(90, customers=7, day_cv=0.2)
    fleet = Fleet(max_duration=10, on_time=0.95, reload_time=4)
    rash = backtest(
        table, history=past, cv=0, fleet=fleet, iterations=30, **OPTIONS | {"capacity": 740}
    )
    assert (rash.held, rash.on_time().promised) == (False, 1)
    assert "The promise did not hold" in str(rash)


def test_it_resumes_and_runs_elsewhere(tmp_path, monkeypatch):
    table, past = history(30, customers=12)
    options = {"history": past, "every": 4, "output": tmp_path / "rows.csv", **OPTIONS, **SEARCH}
    with ProcessPoolExecutor(2) as pool:
        first = backtest(table, executor=pool, **options)
    text = options["output"].read_text()
    options["output"].write_text(text[:-30])
    solved = []
    monkeypatch.setattr(
        "scvrpsd.experiments.sweeping.task.solve",
        lambda *a, **k: solved.append(1) or solve(*a, **k),
    )
    assert (backtest(table, **options).rows, solved) == (first.rows, [1])


def test_new_customers_and_failed_days_are_named():
    table, past = history(30, customers=5)
    late = past[(past["id"] != "c0") | (past["date"] >= MONDAY + timedelta(28))]
    assert "1 left out" in str(
        backtest(table, history=late, start="2024-01-28", **OPTIONS, **SEARCH)
    )
    failed = backtest(table, history=past, every=9, fleet=Fleet(max_duration=0.5), **OPTIONS)
    assert ["cannot be served" in day.error for day in failed.failures] == [True, True]
    assert failed.held is None
    with pytest.raises(InputError, match="needs a history with dates"):
        backtest(table, history=past[["id", "amount"]], **OPTIONS)
    with pytest.raises(InputError, match="runs from 2024-01-01 to 2024-01-30"):
        backtest(table, history=past, start="2025-01-01", **OPTIONS)


def test_the_command(run, tmp_path):
    outputs = ["--output", tmp_path / "rows.csv", "--plot", tmp_path / "days.svg"]
    status, out, _ = run(
        "backtest", OIL, "--capacity", 9000, "--every", 12, "--iterations", 9, *outputs
    )
    assert (status, "standard error" in out) == (0, True)
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 5
    assert "promised cost" in (tmp_path / "days.svg").read_text()


def test_params_are_part_of_a_day_and_must_suit_the_search():
    table, past = history(30, customers=5)
    options = {"history": past, "every": 20, **OPTIONS, **SEARCH}
    usual, tuned = (backtest(table, params=FleetParams(removed=n), **options) for n in (10, 3))
    assert backtest(table, **options).days[0].key == usual.days[0].key != tuned.days[0].key
    with pytest.raises(InputError, match="takes FleetParams"):
        backtest(table, params=IlsParams(), **options)


def test_the_distance_is_given_apart_from_other_costs():
    table, past = history(30, customers=6, day_cv=0.2)
    day = MONDAY + timedelta(25)
    options = {"history": past, "start": day, "end": day, "iterations": 30, **OPTIONS}
    truck = Vehicle(count=1, fixed_cost=500, distance_cost=3, hourly_cost=40)
    plain, costly = (
        backtest(table, **options | {"capacity": 250, "recourse": "detour"}, fleet=fleet)
        for fleet in (None, Fleet([truck], reload_time=4))
    )
    assert plain.distance == plain.cost
    assert costly.distance[:2] == pytest.approx(plain.cost[:2])
    assert costly.cost.real > 500
    assert "distance a day" in str(costly)


def test_the_worst_days_are_named():
    table, past = history(40, customers=12)
    for day, factor in (33, 3), (36, 6):
        past.loc[past["date"] == MONDAY + timedelta(day), "amount"] *= factor
    found = backtest(table, history=past, start=MONDAY + timedelta(31), **OPTIONS, **SEARCH)
    assert found.to_dict()["worst_days"][:2] == ["2024-02-06", "2024-02-03"]
    assert re.search(r"worst days +Tue 2024-02-06: distance \+.*routes late", str(found))
    assert "2024-02-06" in [text.get_text() for text in plot_backtest(found, Figure().gca()).texts]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_without_distances_is_continued(tmp_path, newline):
    table, past = history(30, customers=5)
    path, options = tmp_path / "rows.csv", {"history": past, "every": 5, **OPTIONS, **SEARCH}
    first = backtest(table, output=path, **options)
    earlier = pd.read_csv(path, dtype=str).drop(columns=["promised_distance", "real_distance"])
    # Days are appended as they finish, and it is the last one that must be cut short.
    earlier = earlier.sort_values("date", kind="stable")
    path.write_bytes(earlier.to_csv(index=False, lineterminator=newline).encode()[:-30])
    for _ in range(2):
        again = backtest(table, output=path, **options)
        assert again.cost == first.cost
        assert [day.rows[0].real_distance is None for day in again.days] == [True, True, False]
    assert pd.read_csv(path)["key"].str.startswith("k").all()
