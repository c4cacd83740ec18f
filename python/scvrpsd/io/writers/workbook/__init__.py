"""Writes a plan as an Excel workbook, with a summary and a sheet for each driver."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any, Literal

from scvrpsd.io.files import day_record
from scvrpsd.io.writers import wording
from scvrpsd.io.writers.stops import Refill, Stop, link, stops_of
from scvrpsd.io.writers.workbook.layout import Column
from scvrpsd.io.writers.workbook.pages import Book
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route
from scvrpsd.model.summary import listing
from scvrpsd.model.times import DAY, clock, hours_and_minutes

_CLOCK, _PERCENT = "[h]:mm", "0.0%"
# The subjects of the notes on how the input's columns were read, which the summary leaves out.
_DIAGNOSTICS = re.compile(r"(.* )?columns|carried along|not used|encoding")
# The headings that say who and where a customer is. Such columns never move below the row.
_WHO, _WHERE = re.compile("(?i)name|customer|client|company"), re.compile("(?i)addr|street")


def rounded_column(heading: str, unit: str | None, values: Sequence[Any]) -> Column:
    """Returns a column of numbers, with the decimals that give the largest three digits."""
    places = wording.decimals(max((value or 0 for value in values), default=0))
    cells = [None if value is None else round(value, places) for value in values]
    return Column(
        _headed(heading, unit), cells, "#,##0" + ("." + "0" * places) * (places > 0) + "_)"
    )


def _headed(heading: str, unit: str | None) -> str:
    return f"{heading} ({unit})" if unit else heading


def _times(heading: str, minutes: Sequence[Any], of_day: bool) -> Column:
    """Returns a column of durations, or of times of day, where those past midnight are text."""

    def cell(value: int) -> str | float:
        return clock(value) if of_day and value > DAY else value / DAY

    return Column(
        heading, [None if each is None else cell(round(each)) for each in minutes], _CLOCK
    )


def chance_column(heading: str, chances: Sequence[float | None]) -> Column:
    """Returns a column of percentages."""
    return Column(heading, [chance and round(chance, 4) for chance in chances], _PERCENT, width=7)


def detail_columns(
    instance: Instance, nodes: Sequence[int | None], overflow: Literal["below", "aside"] = "below"
) -> list[Column]:
    """Returns the customer table's other columns for `nodes`. `None` gives a blank row.

    `overflow` is where all but the name and the address go if the page is too narrow.
    """
    kept = {next(filter(pattern.search, instance.details), None) for pattern in (_WHO, _WHERE)}
    return [
        Column(
            heading,
            [None if node is None else cells[node] for node in nodes],
            overflow="" if heading in kept else overflow,
        )
        for heading, cells in instance.details.items()
    ]


def write_workbook(plan: Plan, path: Path) -> None:
    """Writes the summary, the drivers' sheets and, if there are any, the unserved customers."""
    book = Book(content := BytesIO())
    summary, unserved = book.name("Summary"), book.name("Unserved")
    names = [book.name(wording.title(route.name)) for route in plan.routes]
    _summary(book, summary, plan, names)
    for name, route in zip(names, plan.routes, strict=True):
        driver_sheet(book, name, plan, route)
    if plan.unserved:
        _unserved(book, unserved, plan)
    if cells := day_record.to_cells(plan, (route.name for route in plan.routes)):
        purpose = "This lets scvrpsd read the sheets back. It need not be printed."
        columns = [Column("ID", [None] * len(cells)), Column(day_record.COLUMN, cells)]
        book.sheet(book.name("Record"), "Record of the day", [purpose], columns)
    book.book.close()
    path.write_bytes(content.getvalue())


def _summary(book: Book, name: str, plan: Plan, sheets: list[str]) -> None:
    """Adds the summary sheet, with a row for each route. `sheets` names the drivers' sheets."""
    instance, routes = plan.instance, plan.routes
    distance = plan.length + plan.recourse_cost
    sizes = " and ".join(f"{size:,g}" for size in sorted({route.capacity for route in routes}))
    stops, verb = sum(len(route.tour) for route in routes), wording.verb(instance)
    lines = [
        f"{stops:,} stops, vehicles of {sizes}, rule: {plan.recourse}",
        f"{_headed('Expected distance', instance.unit)}: "
        f"{distance:,.{wording.decimals(distance, 4)}f}, trips to {verb} included",
    ]
    if abs(plan.expected_cost - distance) > 1e-9 * distance:
        lines.append(f"Expected cost with the vehicles' own: {plan.expected_cost:,.1f}")
    lines += note_lines(instance, plan.notes)
    lines += [f"LIMIT NOT KEPT: {cause}" for cause in plan.violations]
    groups = defaultdict[str, list[str]](list)
    for node, reason in plan.unserved_reasons.items():
        groups[reason].append(instance.ids[node])
    lines += [f"UNSERVED: {listing(names)} ({reason})" for reason, names in groups.items()]
    day = f", {instance.date:%A %Y-%m-%d}" if instance.date else ""
    columns = route_columns(instance, [plan], sheets)
    book.sheet(name, (instance.name or "Plan") + day, lines, columns)


def note_lines(instance: Instance, further: Sequence[tuple[str, str]]) -> list[str]:
    """Returns a summary sheet's lines for the reader's notes and for `further` ones."""
    notes = [note for note in instance.origin.notes if not _DIAGNOSTICS.fullmatch(note[0])]
    lines = [f"{subject[:1].upper()}{subject[1:]}: {note}" for subject, note in (*notes, *further)]
    if unread := instance.origin.unread_hours:
        lines.append(f"HOURS NOT CHECKED, because they could not be read: {listing(unread)}")
    return lines


def route_columns(instance: Instance, plans: Sequence[Plan], sheets: list[str]) -> list[Column]:
    """Returns a table of the routes of `plans`, which share a fleet. `sheets` names each route."""
    routes, amounts = (
        [route for plan in plans for route in plan.routes],
        instance.origin.amount_unit,
    )
    has_clock = any(plan.has_clock for plan in plans)
    columns = [
        Column("Sheet", sheets),
        Column("Stops", [len(route.tour) for route in routes], "0"),
        rounded_column(
            "Expected distance", instance.unit, [route.expected_cost for route in routes]
        ),
        rounded_column("Expected amount", amounts, [route.expected_load for route in routes]),
        _times("Expected duration", [route.expected_duration for route in routes], of_day=False),
    ]
    if any(route.on_time_probability is not None for route in routes):
        fleet = plans[0].fleet
        plain = fleet and fleet.max_duration and not fleet.is_listed and not has_clock
        limit = hours_and_minutes(fleet.max_duration or 0) if fleet else ""
        heading = f"Back within {limit}" if plain else "On time"
        columns.append(chance_column(heading, [route.on_time_probability for route in routes]))
    if has_clock:
        back = [route.departure + route.expected_duration for route in routes]
        columns.append(_times("Leaves", [route.departure for route in routes], of_day=True))
        columns.append(_times("Back", back, of_day=True))
    return columns


def _banner(plan: Plan, refill: Refill) -> str:
    """Returns the text of the highlighted row for a likely trip to a depot."""
    instance, often = plan.instance, f"{refill.chance:.0%} of days"
    verb, depot = wording.verb(instance), wording.depot_name(instance, refill.depot)
    if refill.time is None:
        cause = "fill up" if instance.origin.collect else "run short"
        return f"You may {cause} here ({often}): {verb} at {depot}, and come back."
    rule, when = refill.rule.removesuffix(f", at {depot}"), wording.time_format(plan)(refill.time)
    return f"{rule[:1].upper()}{rule[1:]}: at {depot}, at about {when} ({often})."


def driver_sheet(book: Book, name: str, plan: Plan, route: Route) -> None:
    """Adds a driver's sheet, with a row for each stop and each likely trip to a depot."""
    instance, time = plan.instance, wording.time_format(plan)
    amounts, degrees = instance.origin.amount_unit, instance.degrees
    rows: list[Any] = [row for stop in stops_of(plan, route) for row in (stop, *stop.refills)]
    stops = [row if isinstance(row, Stop) else None for row in rows]

    def values(read: Any) -> list[Any]:
        return [stop and read(stop) for stop in stops]

    columns = [
        Column("Stop", values(lambda stop: stop.number), "0"),
        Column("ID", values(lambda stop: instance.ids[stop.node])),
        *detail_columns(instance, values(lambda stop: stop.node)),
        rounded_column("Expected amount", amounts, values(lambda stop: stop.demand)),
        _times("Expected arrival", values(lambda stop: stop.arrival), of_day=plan.has_clock),
    ]
    if any(windows := values(lambda stop: wording.hours(stop.windows))):
        columns.append(Column("Open", windows))
    box = _headed("Collected" if instance.origin.collect else "Delivered", amounts)
    columns.append(Column("Arrived", [None] * len(rows), "h:mm", kind="box"))
    columns.append(Column(box, [None] * len(rows), "General", kind="box"))
    rules = values(lambda stop: "" if any(each.rule for each in stop.refills) else stop.afterwards)
    if any(rules):
        columns.append(Column("Afterwards", rules))
    # A driver can do without these, so they are printed only if there is room.
    extras = [
        rounded_column("Leg", instance.unit, values(lambda stop: stop.leg if stop.number else None))
    ]
    if plan.fleet or instance.has_durations:
        spans = values(
            lambda stop: f"{time(stop.earliest)}\u2013{time(stop.latest)}" * bool(stop.number)
        )
        extras.append(Column("9 days in 10", spans))
    if any(windows):
        extras.append(chance_column("In time", values(lambda stop: stop.closes and stop.in_window)))
    columns += [replace(column, overflow="aside") for column in extras]
    if degrees is not None:
        nodes = [row.node if isinstance(row, Stop) else row.depot for row in rows]
        columns.append(Column("Go", [link(degrees, node) for node in nodes], kind="link", width=4))
    day = f"{instance.date:%A %Y-%m-%d}" if instance.date else "_" * 12
    timing = (
        f"leave at {clock(route.departure)}" if plan.has_clock else "times count from the start"
    )
    duration = hours_and_minutes(route.expected_duration)
    facts = [
        f"Vehicle: {route.name}",
        f"Date: {day}",
        f"Holds {route.capacity:,g} {amounts or ''}".rstrip(),
        f"{len(route.tour)} stops in about {duration} hours; {timing}",
    ]
    kind = plan.roster.kinds[plan.roster.places[plan.routes.index(route)]]
    rules = [wording.shortage_rule(instance, kind.refill_at), wording.break_rule(plan, route)]
    title = wording.title(route.name)
    banners = {k: _banner(plan, row) for k, row in enumerate(rows) if isinstance(row, Refill)}
    lines = [" | ".join(facts), " ".join(filter(None, rules))]
    book.sheet(
        name, f"{instance.name}: {title}" if instance.name else title, lines, columns, banners
    )


def _unserved(book: Book, name: str, plan: Plan) -> None:
    instance, nodes = plan.instance, [*plan.unserved]
    columns = [
        Column("Customer", [instance.ids[node] for node in nodes]),
        *detail_columns(instance, nodes),
        rounded_column(
            "Expected amount", instance.origin.amount_unit, instance.mean[nodes].tolist()
        ),
    ]
    if any(windows := [wording.hours(instance.all_windows[node]) for node in nodes]):
        columns.append(Column("Open", windows))
    columns.append(Column("Reason", [*plan.unserved_reasons.values()]))
    book.sheet(name, "Not served", [], columns)
