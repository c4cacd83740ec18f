"""The record in route sheets of what their rows do not say, so that they read back whole.

It holds each route's vehicle and, in a re-planned day, how far the day has got. It is JSON that
names the stops by id, cut into cells of the column `COLUMN`.
"""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from scvrpsd.io.files.spelling import as_text, from_text
from scvrpsd.model.choices import Recourse
from scvrpsd.model.display import plain
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Start, VehicleState

COLUMN = "day_record"
# Excel holds 32,767 characters in a cell, and escaping adds some.
_CELL = 20_000


class DayRecord(NamedTuple):
    """The contents of a record."""

    recourse: Recourse
    #: Each route's state, by the name that the sheets give its vehicle.
    states: dict[str, VehicleState]
    #: The `Plan`'s fields `served`, `cancelled` and `out`, or `None` unless it is re-planned.
    day: dict[str, Any] | None


def to_cells(plan: Plan, labels: Iterable[object]) -> list[str]:
    """Returns the record's cells, or none if the rows say it all.

    `labels` are what the sheets call each route's vehicle.
    """
    types = plan.fleet.kinds if plan.fleet else ()
    nameless = sum((each.name or "vehicle").casefold() == "vehicle" for each in types)
    if not plan.is_replanned and nameless < 2:
        return []

    def ids(nodes: Iterable[int]) -> list[str]:
        return [plan.instance.ids[node] for node in nodes]

    routes = {
        str(label): state._asdict()
        | {
            "start": state.start and [*ids([state.start.at]), plain(state.start.load)],
            "done": ids(state.done),
        }
        for label, state in zip(labels, plan.duties, strict=True)
    }
    day = {"served": ids(plan.served), "cancelled": ids(plan.cancelled), "out": plan.out}
    record = {
        "recourse": plan.recourse,
        "routes": routes,
        "day": day if plan.is_replanned else None,
    }
    # Readers trim a cell's spaces.
    text = json.dumps(record, separators=(",", ":")).replace(" ", "\\u0020")
    return [as_text(text[at : at + _CELL]) for at in range(0, len(text), _CELL)]


def from_cells(cells: Iterable[str], node: Callable[[str], int]) -> DayRecord:
    """Undoes `to_cells`. `node` finds the node that has an id."""
    record, states = json.loads("".join(from_text(cell)[0] for cell in cells)), {}
    for label, fields in record["routes"].items():
        state = VehicleState(**fields)
        at, load = state.start[:2] if state.start else (None, None)
        start = None if at is None else Start(node(str(at)), math.inf if load is None else load)
        states[label] = state._replace(start=start, done=tuple(map(node, fields["done"])))
    if day := record["day"]:
        nodes = {name: tuple(map(node, day[name])) for name in ("served", "cancelled")}
        day = nodes | {"out": tuple(map(str, day["out"]))}
    return DayRecord(record["recourse"], states, day)
