"""Schedules from tickets and readings at the edge of what is possible."""

import datetime

import pytest
from scvrpsd import InputWarning, schedule

DAY = datetime.date(2026, 4, 20)


@pytest.fixture
def rows(save):
    """Schedules two tanks that take 900 every 30 days, with more columns for A or more tickets."""

    def rows(heading="level", cell="", ticket=""):
        table = f"id,x,y,tank size,{heading}\ndepot,0,0,,\nA,9,0,1000,{cell}\nB,0,9,1000,\n"
        dates = [DAY - datetime.timedelta(ago) for ago in (117, 87, 57, 27)]
        lines = [f"{date},{name},900" for date in dates for name in "AB"]
        history = save("history.csv", "\n".join(["date,id,litres", *lines, ticket]))
        found = schedule(
            save("tanks.csv", table), history=history, date=DAY, capacity=9000, iterations=20
        )
        return {row.id: row for row in found.tanks}

    return rows


def test_a_ticket_of_the_first_day_is_named_as_unused(rows):
    with pytest.warns(InputWarning, match="deliveries to A on or after 2026-04-20 are not used"):
        rows(ticket="2026-04-20,A,850")


def test_an_impossible_ticket_counts_as_a_full_tank(rows):
    with pytest.warns(InputWarning):
        mistyped = rows(ticket="2026-04-19,A,9000")
    assert mistyped["B"].level == pytest.approx(rows(ticket="2026-04-19,A,1000")["B"].level)


def test_an_empty_tank_is_at_risk(rows):
    empty = rows("level", "0")["A"]
    assert (empty.risk, empty.visit_date, empty.reason) == (1, DAY, "may already be low")


def test_a_tank_that_will_not_last_until_its_order_is_not_called_not_due(rows):
    assert rows("asked for", "2026-05-20")["A"].reason == "cannot be served in time"
