"""Tours from files: our own outputs, TSPLIB's .tour and CVRPLIB's .sol."""

import json
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scvrpsd.files.places import PathLike, fault, located, shown
from scvrpsd.files.spelling import tour_numbers
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance
from scvrpsd.model.records import FORMAT
from scvrpsd.readers import route_sheet, tsplib
from scvrpsd.readers.text import read_text

_ROUTE = re.compile(r"\s*route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)

#: What a file calls each stop, and on which line.
Stops = list[tuple[str, int | None]]


def read_tour(path: PathLike, instance: Instance) -> NDArray[np.int64]:
    """The customers of the tour in a file, as node numbers of `instance`.

    Stops are matched by id where the file carries ids. The routes of a .sol file are joined.
    """
    text = read_text(path)
    by_number = [str(node) for node in range(len(instance.ids))]
    names: Sequence[str]
    if text.lstrip().startswith(("{", "[")):
        stops, carries_ids = _from_json(path, text)
        names = instance.ids if carries_ids else by_number
    elif tsplib.recognises(text):
        stops = [(str(number), line) for number, line in tsplib.read_tour_numbers(path, text)]
        carries_ids = {name for name, _ in stops} == set(instance.ids)
        names = instance.ids if carries_ids else tour_numbers(instance)
    else:
        routes = ((_ROUTE.match(row), line) for line, row in enumerate(text.split("\n"), 1))
        stops = [(name, line) for match, line in routes if match for name in match[1].split()]
        names = by_number
        if not stops:
            stops, names = route_sheet.read_stops(path, text), instance.ids
        if not stops:
            raise fault(path, "this is not a tour: expected our JSON or CSV, a .tour or a .sol")
    with located(path):
        return checks.tour(_from_depot(path, stops, names, instance), instance.ids)


def _from_json(path: PathLike, text: str) -> tuple[Stops, bool]:
    try:
        plan = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deeply or has a huge number")
        raise fault(path, f"not valid JSON: {cause}", getattr(error, "lineno", None)) from None
    plan = plan if isinstance(plan, dict) else {"tour": plan}
    if str(plan.get("format", FORMAT)) != str(FORMAT):
        raise fault(path, f"format {plan['format']!r} needs a newer version of scvrpsd")
    stops = plan.get("tour_ids", plan.get("tour"))
    if not isinstance(stops, list):
        raise fault(path, 'there is no "tour" list')
    if "tour_ids" in plan and "depot_id" in plan:
        stops = [plan["depot_id"], *stops]
    return [(str(stop), None) for stop in stops], "tour_ids" in plan


def _from_depot(
    path: PathLike, stops: Stops, names: Sequence[str], instance: Instance
) -> list[int]:
    """The stops' node numbers, with the cycle turned to start at the depot."""
    # A table's cells lose their stray spaces.
    node_of = {name.strip(): node for node, name in enumerate(names)}
    node_of |= {name: node for node, name in enumerate(names)}
    if len(stops) > 2 and stops[0][0] == stops[-1][0] and names[0] in (name for name, _ in stops):
        stops = stops[:-1]
    nodes: dict[int, None] = {}
    for name, line in stops:
        if name not in node_of:
            raise fault(path, f"the instance has no stop {shown(name)}", line)
        if node_of[name] in nodes:
            raise fault(path, f"the tour repeats stop {instance.ids[node_of[name]]}", line)
        nodes[node_of[name]] = None
    order = list(nodes)
    start = order.index(0) if 0 in nodes else 0
    return order[start:] + order[:start]
