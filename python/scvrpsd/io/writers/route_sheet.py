"""Writes a plan as a CSV route sheet, with a row for each stop and each route's start and end."""

import csv
import io
from itertools import accumulate, chain, zip_longest

from scvrpsd.io.files import day_record
from scvrpsd.io.files.spelling import SHEET_COLUMNS, UNSERVED, as_text, marked
from scvrpsd.io.readers.text.cells import key
from scvrpsd.io.writers import wording
from scvrpsd.io.writers.stops import link, stops_of
from scvrpsd.model.plan import Plan
from scvrpsd.model.times import clock

Record = dict[str, str | float | None]


def stop_records(plan: Plan) -> list[list[Record]]:
    """Returns a record for each node of each route. Its first keys are `SHEET_COLUMNS`."""
    instance, routes, listed = plan.instance, [], plan.fleet and plan.fleet.is_listed
    breaks = [wording.break_due(plan, route) for route in plan.routes]
    for place, route in enumerate(plan.routes, 1):
        stops, records = stops_of(plan, route), []
        number = route.name.removeprefix("vehicle ")
        vehicle = route.name if listed else int(number) if number.isdecimal() else place
        for stop, so_far in zip(stops, accumulate(stop.leg for stop in stops), strict=True):
            elapsed = stop.arrival - route.departure
            values = (
                *(stop.number, instance.ids[stop.node], stop.leg, so_far, stop.demand, stop.short),
                *(stop.threshold, stop.refill, vehicle, elapsed, stop.afterwards),
            )
            record: Record = dict(zip(SHEET_COLUMNS, values, strict=True))
            if plan.has_clock:
                record["arrival"] = clock(stop.arrival)
                record["arrival_from"] = clock(stop.earliest)
                record["arrival_to"] = clock(stop.latest)
            if instance.windows is not None:
                record["opens"] = stop.opens and clock(stop.opens)
                record["closes"] = stop.closes and clock(stop.closes)
                record["window_probability"] = stop.in_window
                record["windows"] = wording.hours(stop.windows)
            if any(breaks):
                record["break"] = "" if stop.number else breaks[place - 1]
            records.append(record)
        routes.append(records)
    return routes


def unserved_records(plan: Plan) -> dict[int, Record]:
    """Returns a record for each unserved node, with the reason and any windows."""
    instance, records = plan.instance, dict[int, Record]()
    for node, reason in plan.unserved_reasons.items():
        records[node] = {"id": instance.ids[node], "vehicle": UNSERVED, "afterwards": ""}
        if instance.windows is not None:
            records[node]["windows"] = wording.hours(instance.all_windows[node])
        records[node]["unserved_reason"] = reason
    return records


def _cell(column: str, value: str | float | None, mark: str) -> str:
    """Formats one cell, with `mark` as the decimal mark."""
    if column == "afterwards" and mark == ",":
        value = str(value).replace(",", " ").replace(".", ",")
    if value is None or isinstance(value, str):
        return as_text(value or "")
    if places := 6 * column.endswith("probability") or column.endswith("minutes"):
        return f"{value:.{places:d}f}".rstrip("0").rstrip(".").replace(".", mark)
    return f"{value:.10g}".replace(".", mark)


def to_sheet(plan: Plan) -> str:
    """Returns the CSV text, with the customer table's separator, decimal mark and other columns."""
    (separator, mark), details = tuple(plan.instance.origin.dialect), plan.instance.details
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    instance, routes = plan.instance, stop_records(plan)
    unserved = unserved_records(plan)
    ours = [*dict.fromkeys(chain(routes[0][0] if routes else SHEET_COLUMNS, *unserved.values()))]
    to_fill = ["date", "collected" if instance.origin.collect else "delivered", "navigate"]
    day = day_record.to_cells(plan, (records[0]["vehicle"] for records in routes))
    to_fill += [day_record.COLUMN] * bool(day)
    taken = {*ours, *to_fill, key(day_record.COLUMN)}
    theirs = [
        as_text(name + " (table)" * (key(name) in taken or name in taken)) for name in details
    ]
    writer.writerow([*ours, *theirs, *to_fill])
    degrees, rows = instance.degrees, list[list[object]]()

    def write(node: int, record: Record) -> None:
        cells = [_cell(column, record.get(column), mark) for column in ours]
        cells += [as_text(values[node]) for values in details.values()]
        rows.append([*cells, instance.date or "", "", link(degrees, node)])

    for route, records in zip(plan.routes, routes, strict=True):
        for node, record in zip(route.nodes, records, strict=True):
            write(node, record)
    for node, record in unserved.items():
        write(node, record)
    blank = [""] * (len(ours) + len(theirs) + len(to_fill) - 1)
    writer.writerows(
        [*(row or blank), *[cell or ""] * bool(day)] for row, cell in zip_longest(rows, day)
    )
    return marked(text.getvalue())
