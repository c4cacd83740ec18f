"""The route sheet: a CSV row for each stop, from the depot to the depot."""

import csv
import io

from scvrpsd.files.spelling import SHEET_COLUMNS, as_text, marked
from scvrpsd.model.plan import Plan


def stop_records(plan: Plan) -> list[dict[str, str | float | None]]:
    """The values of `SHEET_COLUMNS` for each stop, with the depot at both ends."""
    instance, nodes = plan.instance, [0, *plan.tour.tolist(), 0]
    by_stop = [plan.failure_probabilities, plan.thresholds, plan.refill_probabilities]
    records, so_far = [], 0.0
    for stop, (node, leg) in enumerate(zip(nodes, [0.0, *plan.legs.tolist()], strict=True)):
        so_far += leg
        values: list[str | float | None] = [stop, instance.ids[node], leg, so_far]
        values.append(float(instance.mean[node]) if node else None)
        values += [
            float(array[stop - 1]) if node and array is not None else None for array in by_stop
        ]
        records.append(dict(zip(SHEET_COLUMNS, values, strict=True)))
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
    writer.writerow(SHEET_COLUMNS)
    writer.writerows([_cell(*item) for item in record.items()] for record in stop_records(plan))
    return marked(text.getvalue())
