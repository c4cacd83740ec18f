"""Writes a schedule as an Excel workbook: who is due and why, and each day's drivers' sheets."""

import datetime
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

from scvrpsd.io.readers.plans.route_sheet import SCHEDULE_TITLE
from scvrpsd.io.writers import wording
from scvrpsd.io.writers.workbook import (
    chance_column,
    detail_columns,
    driver_sheet,
    note_lines,
    rounded_column,
    route_columns,
)
from scvrpsd.io.writers.workbook.layout import Column
from scvrpsd.io.writers.workbook.pages import Book
from scvrpsd.model.schedule import Schedule
from scvrpsd.model.schedule_summary import (
    day_figures,
    headline,
    needing_attention,
    reason_counts,
    risk_rule,
)
from scvrpsd.model.summary import listing
from scvrpsd.model.tank_rows import NOT_DUE, TankRow, by_urgency

_EXCEL_EPOCH = datetime.date(1899, 12, 30)


def write_schedule_workbook(schedule: Schedule, path: Path) -> None:
    """Writes the tanks that are due, the days' totals, the drivers' sheets and the other tanks."""
    book, rows = Book(content := BytesIO()), by_urgency(schedule.tanks)
    due, days, others = map(book.name, ("Due", "Days", "Not due"))
    sheets = [
        (book.name(f"{date:%a} {date.day} {wording.title(route.name)}"), plan, route)
        for date, plan in sorted(schedule.plans.items())
        for route in plan.routes
    ]
    name, risk = schedule.instance.name, f"The risk is {risk_rule(schedule)}."
    lines = [f"{headline(schedule)} ({reason_counts(schedule)}).", risk]
    if urgent := [row.label for row in needing_attention(schedule)]:
        lines.append(f"AT RISK: {listing(urgent)}")
    lines += [f"LIMIT NOT KEPT: {cause}" for cause in schedule.violations]
    columns = _tank_columns(schedule, [row for row in rows if row.reason != NOT_DUE], due=True)
    book.sheet(due, SCHEDULE_TITLE + f": {name}" * bool(name), lines, columns)

    lines = [f"{day:%A %Y-%m-%d}: {day_figures(schedule.plans.get(day))}" for day in schedule.dates]
    lines.append(f"Expected cost of all days: {schedule.expected_cost:,.1f}")
    use = [("daily use", schedule.forecast.findings)] * bool(schedule.forecast.findings)
    lines += note_lines(schedule.instance, [*use, *schedule.notes])
    plans = [plan for _, plan in sorted(schedule.plans.items())]
    columns = route_columns(schedule.instance, plans, [sheet for sheet, _, _ in sheets])
    book.sheet(days, "The routes of each day", lines, columns)

    for sheet in sheets:
        driver_sheet(book, *sheet)
    if rest := [row for row in rows if row.reason == NOT_DUE]:
        book.sheet(others, "Not due", [risk], _tank_columns(schedule, rest, due=False))
    book.book.close()
    path.write_bytes(content.getvalue())


def _dates(heading: str, dates: Sequence[datetime.date | None], shown: str) -> Column:
    return Column(heading, [date and (date - _EXCEL_EPOCH).days for date in dates], shown, width=11)


def _tank_columns(schedule: Schedule, rows: Sequence[TankRow], due: bool) -> list[Column]:
    """Returns the table of some tanks, which has their visits and reasons if they are `due`."""
    instance, unit = schedule.instance, schedule.instance.origin.amount_unit
    node_of = {name: node for node, name in enumerate(instance.ids)}
    # "ID" would make this a driver's sheet to the reader of filled-in sheets.
    columns = [
        Column("Customer", [row.id for row in rows]),
        *detail_columns(instance, [node_of[row.id] for row in rows], overflow="aside"),
        rounded_column("Tank size", unit, [row.size for row in rows]),
        rounded_column("Level now", unit, [row.level for row in rows]),
        _dates("Reaches reserve", [row.run_out_date for row in rows], "d mmm yyyy"),
    ]
    risks = chance_column("Risk", [row.risk for row in rows])
    if not due:
        return [*columns, risks]
    columns += [
        _dates("Visit", [row.visit_date for row in rows], "ddd d mmm"),
        rounded_column("Expected amount", unit, [row.amount for row in rows]),
        risks,
        Column("Why", [row.reason for row in rows]),
    ]
    if any((row.risk_after or 0) > schedule.run_out for row in rows):
        columns.append(chance_column("Risk after the fill", [row.risk_after for row in rows]))
    if any(again := [", ".join(f"{day:%a} {day.day}" for day in row.later_visits) for row in rows]):
        columns.append(Column("Again on", again))
    return columns
