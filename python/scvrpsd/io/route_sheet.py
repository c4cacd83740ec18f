"""The route sheet: a CSV row for each stop, from the depot to the depot."""

import csv
import io
import re
from itertools import pairwise

from scvrpsd.errors import warn
from scvrpsd.io.cells import find_header, key
from scvrpsd.io.text import PathLike
from scvrpsd.results import Plan

COLUMNS = (
    *("stop", "id", "leg", "distance_so_far", "expected_demand"),
    *("failure_probability", "refill_threshold", "refill_probability"),
)
# A spreadsheet would run these as formulas. An apostrophe in front keeps them text.
_FORMULA = re.compile(r"['\s]*[-=+@]")


def as_text(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def stop_records(plan: Plan) -> list[dict[str, str | float | None]]:
    """The values of `COLUMNS` for each stop, with the depot at both ends."""
    instance, nodes = plan.instance, [0, *plan.tour.tolist(), 0]
    by_stop = [plan.failure_probabilities, plan.thresholds, plan.refill_probabilities]
    records, so_far = [], 0.0
    for stop, (last, node) in enumerate(pairwise([0, *nodes])):
        leg = instance._distances.get(last, node)
        so_far += leg
        values: list[str | float | None] = [stop, instance.ids[node], leg, so_far]
        values.append(float(instance.mean[node]) if node else None)
        values += [
            float(array[stop - 1]) if node and array is not None else None for array in by_stop
        ]
        records.append(dict(zip(COLUMNS, values, strict=True)))
    return records


def _cell(column: str, value: str | float | None) -> str:
    if value is None or isinstance(value, str):
        return as_text(value or "")
    if column.endswith("probability"):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    return f"{value:.10g}"


def to_sheet(plan: Plan) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    writer.writerows([_cell(*item) for item in record.items()] for record in stop_records(plan))
    # Excel needs a byte-order mark to see UTF-8.
    return text.getvalue() if text.getvalue().isascii() else f"\ufeff{text.getvalue()}"


def read_stops(path: PathLike, text: str) -> list[tuple[str, int | None]]:
    """The ids in the order of the rows, each with its line; none if there is no id column."""
    wanted = {key(column) for column in COLUMNS}
    found = find_header(path, text, lambda keys: ("id" in keys) * len(wanted.intersection(keys)))
    if found is None:
        return []
    sheet, (header_line, header) = found
    keys = [key(heading) for heading in header]
    rows = [
        (line, dict(zip(keys, cells, strict=False)))
        for line, cells in sheet.rows()
        if line > header_line
    ]
    order = [int(row["stop"]) for _, row in rows if re.fullmatch("[0-9]{1,9}", row.get("stop", ""))]
    if order != sorted(order):
        warn(f"{path}: the rows are not in the order of their stop numbers; the rows' order counts")
    names = [(row.get("id", ""), line) for line, row in rows]
    return [
        (name.removeprefix("'") if _FORMULA.match(name) else name, line) for name, line in names
    ]
