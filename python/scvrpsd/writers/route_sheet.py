"""The route sheet: a CSV row for each stop, from the depot to the depot."""

import csv
import io
from typing import Any

import numpy as np

from scvrpsd.files.spelling import SHEET_COLUMNS, as_text, marked
from scvrpsd.model.plan import Plan

Record = dict[str, str | float | None]


def stop_records(plan: Plan) -> list[list[Record]]:
    """For each route, the values of `SHEET_COLUMNS` at each stop, with the depot at both ends."""
    instance, routes = plan.instance, []
    arrays = [
        instance.mean[plan.tour],
        plan.failure_probabilities,
        plan.thresholds,
        plan.refill_probabilities,
    ]
    for vehicle, route in enumerate(plan.routes, 1):
        nodes, span = [0, *route.tour.tolist(), 0], route.stops
        legs = np.r_[0, plan.legs[span.start : span.stop + 1]]
        columns: list[Any] = [range(len(nodes)), [instance.ids[node] for node in nodes]]
        columns += [legs.tolist(), legs.cumsum().tolist()]
        columns += [
            [None] * len(nodes) if array is None else [None, *array[span].tolist(), None]
            for array in arrays
        ]
        columns.append([vehicle] * len(nodes))
        routes.append(
            [dict(zip(SHEET_COLUMNS, row, strict=True)) for row in zip(*columns, strict=True)]
        )
    return routes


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
    writer.writerows(
        [_cell(*item) for item in record.items()]
        for route in stop_records(plan)
        for record in route
    )
    return marked(text.getvalue())
