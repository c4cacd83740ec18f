"""The day factor, the dated forecast, and driving on given days."""

import json
import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import plain
import pytest
from conftest import scattered
from samples import MONDAY, OIL, history
from scipy import stats
from scvrpsd import (
    Fleet,
    InputError,
    InputWarning,
    Instance,
    evaluate,
    read,
    read_plan,
    replan,
    simulate,
    solve,
    sweep,
    write_model,
)

MEANS = np.linspace(1, 3, 8)
KINDS = {
    "normal": ({"mean": MEANS, "cv": 0.2}, lambda rng, m, n: rng.normal(m, 0.2 * m, n)),
    "certain": ({"mean": MEANS, "cv": 0}, lambda rng, m, n: np.full(n, m)),
    "poisson": ({"mean": MEANS, "distribution": "poisson"}, lambda rng, m, n: rng.poisson(m, n)),
    "gamma": (
        {"mean": MEANS, "cv": 0.5, "distribution": "gamma"},
        lambda rng, m, n: rng.gamma(4, m / 4, n),
    ),
    "listed": (
        {"demands": [{m / 2: 0.7, 2 * m: 0.3} for m in MEANS]},
        lambda rng, m, n: rng.choice([m / 2, 2 * m], n, p=[0.7, 0.3]),
    ),
    "scipy": (
        {"demands": [stats.uniform(0, 2 * m) for m in MEANS]},
        lambda rng, m, n: rng.uniform(0, 2 * m, n),
    ),
}


@pytest.mark.filterwarnings("ignore:.*clipped at the capacity")
@pytest.mark.parametrize(
    ("deliveries", "recourse"), [("whole", "detour"), ("split", "restock"), ("whole", "restock")]
)
@pytest.mark.parametrize("kind", KINDS)
def test_a_day_factor_is_priced_as_plain_days_cost(kind, deliveries, recourse):
    arguments, draw = KINDS[kind]
    instance = scattered(8, capacity=7, deliveries=deliveries, day_cv=0.25, **arguments)
    tour, rng, days = [*range(1, 9)], np.random.default_rng(0), 600_000
    alone = evaluate(instance, tour, recourse=recourse)
    draws = np.array([draw(rng, mean, days) for mean in MEANS]) * rng.gamma(16, 1 / 16, days)
    thresholds = np.zeros(8) if alone.thresholds is None else alone.thresholds
    costs, _ = plain.drive(instance.distance_matrix(), draws, tour, thresholds, 7, deliveries)
    limit = float(np.quantile(costs, 0.8)) + 1e-6
    plan = evaluate(instance, [tour], recourse=recourse, fleet=Fleet(max_duration=limit))
    noise = 3.5 * costs.std() / days**0.5
    for cost in alone.expected_cost, plan.expected_cost:
        assert cost == pytest.approx(costs.mean(), abs=noise + 2e-4 * cost)
    assert plan.routes[0].on_time_probability == pytest.approx((costs <= limit).mean(), abs=0.0025)
    assert simulate(plan, days=days).mean == pytest.approx(costs.mean(), abs=1.5 * noise)


def test_a_long_tour_is_priced_without_lists():
    instance = scattered(1200, capacity=40, distribution="gamma", day_cv=0.03)
    plan = evaluate(instance, range(1, 1201), recourse="detour")
    days = simulate(plan, days=20_000)
    assert plan.expected_cost == pytest.approx(
        days.mean, abs=4 * days.standard_error + 1e-4 * days.mean
    )


def test_the_search_and_the_thresholds_see_the_factor():
    blind = scattered(40, capacity=8, mean=np.linspace(0.5, 1.5, 40), cv=0.05, deliveries="split")
    instance, options = blind.replace(day_cv=0.2), {"iterations": 600, "threads": 1}
    naive, aware = solve(blind, **options), solve(instance, **options)
    assert aware.expected_cost < 0.997 * evaluate(instance, naive.tour).expected_cost
    rng = np.random.default_rng(0)
    days = rng.normal(blind.mean[1:], blind.sd[1:], (20_000, 40)) * rng.gamma(25, 0.04, (20_000, 1))
    costs = [simulate(evaluate(each, aware.tour), amounts=days).mean for each in (instance, blind)]
    assert costs[0] < costs[1]


def test_a_fleet_keeps_its_chance_with_the_factor():
    instance = scattered(40, capacity=6, distribution="gamma", deliveries="split", day_cv=0.2)
    fleet = Fleet(max_duration=420, on_time=0.95)
    plan, naive = (
        solve(each, fleet=fleet, iterations=400) for each in (instance, instance.replace(day_cv=0))
    )
    assert plan.feasible
    assert simulate(plan).on_time_rates.min() > 0.947
    assert not evaluate(instance, naive.tour, fleet=fleet).feasible


def test_re_planning_draws_the_factor():
    instance = scattered(8, capacity=3, cv=0, day_cv=0.3)
    days = simulate(instance, range(1, 9), recourse="replan", days=200)
    assert len(set(days.restock_costs.round(6))) > 2
    assert days.saving > 0
    rest = replan(instance, at=1, load=1.5, remaining=[2, 3, 4, 5])
    assert simulate(rest).mean == pytest.approx(rest.expected_cost, 3e-3)


@pytest.mark.parametrize(
    "call",
    [
        lambda each, _: evaluate(each, range(1, 7), recourse="paper"),
        lambda each, _: solve(each, recourse="paper", iterations=1),
        lambda each, _: solve(each, method="exact", recourse="detour"),
        lambda each, _: replan(each, at=1, load=2, remaining=[2, 3], method="exact"),
        lambda each, folder: write_model(each, folder / "a.lp"),
    ],
)
def test_what_knows_no_factor_refuses_a_given_one_and_warns_of_an_estimated_one(call, tmp_path):
    instance = scattered(6, day_cv=0.1)
    with pytest.raises(InputError, match=r"takes no day_cv.*: use"):
        call(instance, tmp_path)
    with pytest.warns(InputWarning, match="leaves out the history's day factor of ±10%"):
        call(instance.annotated(day_cv_estimated=True), tmp_path)


def test_a_plan_with_a_factor_has_the_next_format(tmp_path):
    plan = evaluate(read(OIL, capacity=9000, date="20 April 2026").head(12), range(1, 12))
    plan.write(tmp_path / "a.json")
    again = read_plan(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format"] == 2
    assert (again.expected_cost, again.instance.date) == (plan.expected_cost, date(2026, 4, 20))
    assert evaluate(plan.instance.replace(cv=0.1), plan.tour).to_dict()["format"] == 1
    runs = sweep([plan.instance, plan.instance.replace(day_cv=0)], runs=1, iterations=1)
    assert runs[0].key != runs[1].key


def test_the_forecast_finds_the_weekday_the_level_and_the_factor():
    table, past = history(280, weekday=0.5, day_cv=0.12, growth=1)
    thursday, friday, unknown = (
        read(table, history=past, capacity=1e4, date=day)
        for day in (MONDAY + timedelta(283), "2024-10-11", None)
    )
    assert (thursday.mean[1:].mean(), friday.mean[1:].mean()) == pytest.approx((300, 200), 0.09)
    assert (thursday.day_cv, np.median(thursday.sd[1:] / thursday.mean[1:])) == pytest.approx(
        (0.125, 0.2), abs=0.025
    )
    assert unknown.day_cv > 0.18
    assert 200 < unknown.mean[1:].mean() < 230
    assert re.match("Thursdays run (3[5-9]|4[0-5])% above", dict(thursday.notes)["forecast"])
    without = read(table, history=past, capacity=1e4, day_cv=0)
    assert without.sd == pytest.approx(
        np.hypot(unknown.sd * np.hypot(1, unknown.day_cv), unknown.day_cv * unknown.mean)
    )


def test_the_forecast_finds_a_season():
    table, past = history(3 * 365, customers=10)
    past["amount"] *= np.where(pd.to_datetime(past["date"]).dt.month == 1, 2, 1)
    instance = read(table, history=past[::7], capacity=1e4, date="2027-01-02")
    assert instance.mean[1:].mean() > 140
    assert "January runs" in dict(instance.notes)["forecast"]


def test_nothing_is_found_in_noise():
    table, past = history(200)
    instance = read(table, history=past, capacity=1e4, date="2024-07-19")
    assert instance.day_cv == 0
    assert instance.mean[1:] == pytest.approx(past.groupby("id", sort=False)["amount"].mean(), 0.01)


def test_four_dated_records_a_customer_stay_calibrated():
    rng, count = np.random.default_rng(0), 3000
    mean, shape = rng.uniform(300, 1500, count), rng.uniform(0.15, 0.4, count) ** -2
    amounts = rng.gamma(shape, mean / shape, (5, count))
    days = [
        MONDAY + timedelta(int(day))
        for day in (rng.integers(0, 90, (4, count)) + 90 * np.c_[:4]).ravel()
    ]
    past = pd.DataFrame(
        {"date": days, "id": [*range(1, count + 1)] * 4, "amount": amounts[:4].ravel()}
    )
    table = pd.DataFrame({"id": range(count + 1), "x": rng.random(count + 1), "y": 0.0})
    instance = read(table, history=past, capacity=1e5, date="2024-12-30")
    mean, sd = instance.mean[1:], instance.sd[1:]
    assert (
        0.035
        < (stats.gamma.cdf(amounts[4], (mean / sd) ** 2, scale=sd**2 / mean) > 0.95).mean()
        < 0.07
    )


def test_no_record_on_or_after_the_date_counts():
    table, past = history(120, weekday=0.4, day_cv=0.1)
    day = MONDAY + timedelta(100)
    changed = past.assign(amount=past["amount"].where(past["date"] < day, past["amount"] * 3))
    first, *others = (
        read(table, history=each, capacity=1e4, date=day)
        for each in (past, changed, past[past["date"] < day])
    )
    for other in others:
        assert (list(other.mean), list(other.sd), other.day_cv) == (
            list(first.mean),
            list(first.sd),
            first.day_cv,
        )
    with pytest.raises(InputError, match="no record before 2024-01-01"):
        read(table, history=past, capacity=1e4, date=MONDAY)
    with pytest.raises(InputError, match="several orders"):
        read(table, history=past, capacity=1e4, date="03/04/2024")
    with pytest.warns(InputWarning, match="has no dates"):
        read(table, history=past[["id", "amount"]], capacity=1e4, date=day)


def test_given_days_are_driven():
    instance = Instance.from_coords(
        [[0, 0], [3, 4], [6, 8]], capacity=10, ids=["d", "a", "b"], day_cv=0.3
    )
    for amounts in (
        [[4, 6], [4, 7]],
        {"b": [6, 7], "a": [4, 4]},
        pd.DataFrame({"b": [6, 7], "a": 4}),
    ):
        assert list(simulate(instance, [1, 2], amounts=amounts).costs) == [20, 40]
    assert simulate(instance, [1, 2], amounts=[4, 6], recourse="replan").days == 1
    for amounts, cause in (
        ({"a": [1]}, "customer b on day 1 is missing"),
        ([[1]], "a column for each"),
    ):
        with pytest.raises(InputError, match=cause):
            simulate(instance, [1, 2], amounts=amounts)


@pytest.mark.parametrize("fleet", [None, Fleet(max_duration=400, on_time=0.95)])
def test_a_limit_that_the_last_price_would_fill_still_leaves_a_search(fleet):
    instance = scattered(60, capacity=8, cv=0.4, day_cv=0.2)
    options = {"recourse": "restock", "fleet": fleet, "threads": 1}
    limit = 1.2 * solve(instance, iterations=0, **options).runtime
    # Several tries, because a busy machine may spend one on the set-up.
    assert any(solve(instance, time_limit=limit, **options).iterations for _ in range(20))
