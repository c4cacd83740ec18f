"""Yearly peaks, strong weekly patterns, and a spread that follows recent errors."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scvrpsd import Fleet, backtest
from scvrpsd.forecast.dated import predict
from scvrpsd.forecast.records import Records

START = date(2021, 1, 4).toordinal()
FAIR = [(6, day) for day in range(10, 15)]


def synthetic(factor, until, customers=20, cv=0.1, day_cv=0.03):
    """Daily records of mean 100 times `factor(date)`, up to the day before `until`."""
    rng, days = np.random.default_rng(0), np.arange(START, until.toordinal())
    means = np.array([100 * factor(date.fromordinal(day)) * np.ones(customers) for day in days])
    means *= rng.normal(1, day_cv, (len(days), 1))
    amounts = (means * rng.gamma(cv**-2, cv**2, means.shape)).ravel()
    who = np.tile(np.arange(customers), len(days))
    return Records(customers, who, amounts, days.repeat(customers))


def forecast(factor, day, **options):
    return predict(synthetic(factor, day, **options), day.toordinal())


def fair(day, rise=2):
    return rise if (day.month, day.day) in FAIR else 1


@pytest.mark.parametrize("rise", [2, 0.5])
def test_a_yearly_event_is_foreseen_from_its_first_day_to_its_last(rise):
    before, first, after = (
        forecast(lambda day: fair(day, rise), date(2023, 6, day)) for day in (9, 10, 15)
    )
    assert [each.mean.mean() for each in (before, first, after)] == pytest.approx(
        [100, 100 * rise, 100], 0.06
    )
    assert "10 June runs" in first.findings
    assert "ordinary day" not in before.findings + after.findings
    assert first.day_cv > before.day_cv


def test_customers_differ_in_their_peaks():
    rises = np.repeat([1, 3], 10)
    found = forecast(lambda day: fair(day, rises), date(2024, 6, 10))
    assert found.mean[:10].mean() < 130
    assert found.mean[10:].mean() > 260


def test_an_event_of_one_year_is_not_expected_again():
    def once(day):
        return fair(day) if day.year == 2021 else 1

    second, third = (forecast(once, date(year, 6, 10)) for year in (2022, 2023))
    assert [second.mean.mean(), third.mean.mean()] == pytest.approx([100, 100], 0.06)
    assert "does not show that such days recur" in second.findings
    assert "ordinary day" not in third.findings


def test_noise_has_no_special_days():
    past = synthetic(lambda _: 1, date(2024, 1, 1), day_cv=0.1)
    for day in range(date(2023, 1, 1).toordinal(), date(2024, 1, 1).toordinal(), 19):
        assert predict(past.before(day), day).mean.mean() == pytest.approx(100, 0.05)


@pytest.mark.parametrize("level", [0, 1])
def test_a_constant_history_is_forecast_exactly(level):
    days = np.arange(START, START + 800)
    found = predict(Records(1, days * 0, np.full(800, 5.0 * level), days), START + 800)
    assert found.mean == pytest.approx(5 * level)
    assert np.isfinite(found.cv).all()


def test_a_day_that_is_closed_each_year_stays_finite():
    found = forecast(lambda day: fair(day, 0), date(2023, 6, 10))
    assert found.mean.max() < 15
    assert np.isfinite(found.cv).all()


def test_the_spread_widens_while_errors_are_large_and_then_recovers():
    def unsettled(day):
        return 1 + 0.3 * (-1) ** day.day * (date(2021, 9, 1) <= day < date(2021, 9, 7))

    calm, during, later = (
        forecast(unsettled, date(2021, *day)) for day in [(9, 1), (9, 7), (11, 1)]
    )
    assert during.cv.mean() > 1.8 * calm.cv.mean() > 1.3 * later.cv.mean()
    assert during.day_cv > 0.15
    assert ["recent errors" in each.findings for each in (calm, during, later)] == [0, 1, 0]


@pytest.mark.parametrize("customers", [1, 20])
@pytest.mark.parametrize("peak", [0.3, 2, 4])
@pytest.mark.parametrize(("day", "friday"), [(date(2021, 3, 1), 0), (date(2021, 3, 5), 1)])
def test_a_strong_weekly_pattern_is_not_taken_for_spread(customers, peak, day, friday):
    options = {"customers": customers, "cv": 0.05, "day_cv": 0}
    found = forecast(lambda day: peak if day.weekday() == 4 else 1, day, **options)
    assert found.mean == pytest.approx(100 * peak**friday, 0.08)
    assert 0.03 < found.cv.min() <= found.cv.max() < 0.1


def test_the_promise_holds_in_a_real_busiest_week(data):
    if not (path := data / "histories/favorita/history.csv").exists():
        pytest.skip("the data folder has no favorita history")
    past = pd.read_csv(path)
    # The shops' places, the trucks and the shift are synthetic.
    places = np.r_[[[20, 20]], np.random.default_rng(1).uniform(0, 50, (54, 2))]
    table = pd.DataFrame({"id": range(55), "x": places[:, 0], "y": places[:, 1]})
    options = {"history": past, "capacity": 15_000, "deliveries": "split", "service_time": 10}
    options["fleet"] = Fleet(max_duration=300, on_time=0.95, speed=40, reload_time=20)
    weeks = [
        backtest(table, start=date(year, 12, 18), end=date(year, 12, 24), iterations=30, **options)
        for year in (2014, 2015, 2016)
    ]
    rows = [row for week in weeks for row in week]
    assert np.mean([row.promised_on_time < 0.99 for row in rows]) > 0.1, "the shift must bind"
    assert np.mean([row.on_time for row in rows]) >= 0.95
    promised, real = np.sum([week.distance[:2] for week in weeks], axis=0)
    assert real == pytest.approx(promised, 0.05)
