"""The tank forecast, against known cases and simulated use."""

import numpy as np
import pytest
from scvrpsd.forecast import dated
from scvrpsd.forecast.records import Records
from scvrpsd.forecast.tanks import choose_amounts, predict
from scvrpsd.model.tanks import Tanks

DAY = 739_000
pytestmark = pytest.mark.filterwarnings("error")


def tanks(*sizes, reserve=0.0, level=np.nan, level_day=0):
    size, zeros = np.array(sizes, float), np.zeros(len(sizes), np.int64)
    return Tanks(
        size=size,
        reserve=zeros + reserve,
        level=zeros + np.array(level, float),
        level_day=zeros + level_day,
        asked_day=zeros,
    )


def records(nodes, rows):
    """From rows of a day relative to `DAY`, a node and an amount."""
    days, who, amounts = map(np.array, zip(*sorted(rows), strict=True))
    return Records(nodes, who, amounts.astype(float), DAY + days)


def tickets_of(use, rng, gaps=(10, 25)):
    """Fills at random gaps, for a table of use that ends before `DAY`. Also returns the room."""
    rows, room, total = [], [], np.c_[np.zeros(len(use)), use.cumsum(1)]
    for node, sums in enumerate(total):
        days = rng.integers(*gaps, use.shape[1]).cumsum()
        days = days[days < use.shape[1]]
        amounts = np.diff(sums[days], prepend=0)
        rows += zip(days - use.shape[1], [node] * len(days), amounts, strict=True)
        room.append(sums[-1] - sums[days[-1]])
    return records(len(use), rows), np.array(room)


MONTHLY = [(-1 - 30 * k, 1, 900) for k in range(4)]


def test_the_day_after_a_fill_takes_one_day_of_use():
    table, past = tanks(np.nan, 1200), records(2, MONTHLY)
    found = predict(table, past, None, DAY, 60)
    assert found.amount[1, 0] == pytest.approx(30, rel=0.03)
    assert found.room[1, 29] == pytest.approx(900, rel=0.03)
    assert found.risk[1, 10] < 1e-3 < 0.9 < found.risk[1, -1]
    assert found.amount.max() <= 1200 < found.room.max()
    assert not any(each[0].any() for each in (found.use, found.room, found.amount_sd, found.risk))
    chosen = choose_amounts(table, past, None, DAY, dated.predict(past, DAY))
    assert chosen.mean[1] == found.amount[1, 0]


def test_later_records_and_readings_do_not_count():
    later = records(2, [*MONTHLY, (0, 1, 5), (9, 1, 700)])
    found = predict(tanks(np.nan, 1200, level=5, level_day=DAY + 1), later, None, DAY, 3)
    before = predict(tanks(np.nan, 1200), records(2, MONTHLY), None, DAY, 3)
    assert np.array_equal(found.room, before.room)


@pytest.mark.parametrize(("ago", "room", "risk"), [(0, 1100, 1), (1, 30, 0), (5, 30, 0)])
def test_a_reading_counts_unless_a_fill_followed(ago, room, risk):
    table = tanks(np.nan, 1200, reserve=200.0, level=100, level_day=DAY - ago)
    found = predict(table, records(2, MONTHLY), None, DAY, 1)
    assert found.room[1, 0] == pytest.approx(room, rel=0.03)
    assert found.risk[1, 0] == pytest.approx(risk, abs=1e-6)


def test_meters_give_the_room_and_the_weekday():
    usage = records(1, [(day, 0, 70 if (DAY + day) % 7 == 3 else 10) for day in range(-140, 0)])
    past = records(1, [(-7, 0, 300)])
    found = predict(tanks(1000), past, usage, DAY, 7)
    assert (found.room[0, 0], found.room_sd[0, 0]) == pytest.approx((130, 0))
    assert found.use[0] == pytest.approx(np.where((DAY + np.arange(7)) % 7 == 3, 70, 10), rel=0.1)
    gap = predict(tanks(1000), past, usage.before(DAY - 7), DAY, 1)
    assert gap.room[0, 0] == pytest.approx(130, rel=0.05)
    assert gap.room_sd[0, 0] > 0


def test_a_new_tank_borrows_from_a_like_size_and_is_less_certain():
    rows = [(-1 - 20 * k, node, [200, 4000][node % 2]) for k in range(6) for node in range(8)]
    table = tanks(*[1000, 5000] * 5, 1000)
    found = predict(table, records(11, [*rows, (-1, 8, 500), (-1, 9, 500)]), None, DAY, 10)
    assert found.use[8:, 0] == pytest.approx([10, 200, 10], rel=0.1)
    assert found.room_sd[8, -1] > 2 * found.room_sd[0, -1]
    assert (found.room[10, 0], found.room_sd[10, 0]) == pytest.approx((500, 1000 / 12**0.5))
    assert "1 tank at an unknown level" in found.findings


@pytest.mark.parametrize(
    "past", [None, Records(2, np.array([1]), np.array([5.0])), records(2, [(-9, 1, 0), (-3, 1, 0)])]
)
def test_a_history_without_use_still_gives_numbers(past):
    found = predict(tanks(np.nan, 900), past, None, DAY, 4)
    assert np.isfinite([found.use, found.room_sd, found.amount, found.amount_sd, found.risk]).all()
    assert ("assumed" in found.findings) == (past is None or past.days is None)


def test_a_gauge_that_has_not_moved_in_a_day_does_not_mean_no_use():
    table = tanks(1200, 1200, level=[1200, np.nan], level_day=DAY)
    assert predict(table, records(2, [*MONTHLY, (-1, 0, 800)]), None, DAY, 1).use[0, 0] > 10


def test_tickets_count_again_after_a_meter_has_stopped():
    usage = records(2, [(-200, 1, 1), (-199, 1, 1)])
    found = predict(tanks(np.nan, 1200), records(2, MONTHLY), usage, DAY, 1)
    assert found.use[1, 0] == pytest.approx(30, rel=0.2)


def test_tickets_alone_show_the_season():
    rng, days = np.random.default_rng(0), np.arange(-1000, 90)
    season = 1 + 0.7 * np.sin(days * 2 * np.pi / 365.25)
    past, _ = tickets_of(10 * season[:1000] * rng.gamma(9, 1 / 9, (40, 1000)), rng, (20, 50))
    found = predict(tanks(*[2000] * 40), past, None, DAY, 90)
    assert found.use.mean(0) == pytest.approx(10 * season[1000:], rel=0.08)


def test_a_tank_without_the_season_is_not_given_that_of_the_others():
    rng, days = np.random.default_rng(0), np.arange(-1100, 120)
    season = 1 + np.outer(np.arange(40) >= 4, 0.7 * np.sin(days * 2 * np.pi / 365.25))
    past, _ = tickets_of(10 * season[:, :1100] * rng.gamma(9, 1 / 9, (40, 1100)), rng)
    found = predict(tanks(*[2000] * 40), past, None, DAY, 120)
    assert found.use[:, -1] == pytest.approx(10 * season[:, -1], rel=0.2)


def test_regular_fills_do_not_speak_against_the_tank_model():
    rng = np.random.default_rng(0)
    past = records(30, [(-1 - 14 * k, n, rng.gamma(16, 35)) for k in range(60) for n in range(30)])
    chosen = choose_amounts(tanks(*[1200] * 30), past, None, DAY, dated.predict(past, DAY))
    assert chosen.mean == pytest.approx(40, rel=0.2)


def test_the_spread_allows_for_correlated_days_and_tanks():
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.06, (1001, 350))
    for day in range(1, 350):
        noise[:, day] += 0.95 * noise[:, day - 1]
    use = 10 * np.exp(noise[1:]) * rng.gamma(9, 1 / 9, (1000, 350))
    past, room = tickets_of(use[:, :340], rng)
    found = predict(tanks(*[900] * 1000), past, None, DAY, 11)
    errors = (room + use[:, 340:].sum(1) - found.room[:, 10]) / found.room_sd[:, 10]
    assert errors.std() == pytest.approx(1, abs=0.15)
    assert found.day_cv < 0.02
    past, _ = tickets_of(use * np.exp(noise[0]), rng)
    assert predict(tanks(*[900] * 1000), past, None, DAY, 1).day_cv > 0.04


def test_the_history_chooses_between_the_models():
    rng, table = np.random.default_rng(0), tanks(*[900] * 20)
    filled, room = tickets_of(rng.gamma(9, 1, (20, 300)), rng)
    chosen = choose_amounts(table, filled, None, DAY, dated.predict(filled, DAY))
    assert chosen.mean == pytest.approx(room, abs=35)
    fixed = Records(20, filled.who, rng.normal(200, 5, len(filled.who)), filled.days)
    plain = dated.predict(fixed, DAY)
    assert np.array_equal(choose_amounts(table, fixed, None, DAY, plain).mean, plain.mean)
    read = tanks(*[900] * 20, level=850, level_day=DAY)
    assert choose_amounts(read, fixed, None, DAY, plain).mean == pytest.approx(50)
