"""Reads TSPLIB and VRPLIB instances and tours. `text.keywords` parses their syntax."""

import re

import numpy as np

from scvrpsd.io.files.places import PathLike, fault, located, plain_name
from scvrpsd.io.readers import vrplib_vehicles
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.text.keywords import Keywords
from scvrpsd.model import checks
from scvrpsd.model.errors import warn

_SIGNATURE = re.compile(
    r"^[^\S\n]*(dimension[^\S\n]*[:=]?[^\S\n]*\d+\s*$|(node_coord|edge_weight|tour)_section\b)",
    re.IGNORECASE | re.M,
)
_LONGEST_ROUTE = ("DISTANCE", "VEHICLES_MAX_DURATION")
_FOR_FLEETS = (*_LONGEST_ROUTE, "VEHICLES", "SERVICE_TIME", "SERVICE_TIME_SECTION")
_USED = {
    *("TYPE", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION"),
    *("DEPOT_SECTION", "TOUR_SECTION"),
    *("TIME_WINDOW_SECTION", "PRIZE_SECTION", *_FOR_FLEETS, *vrplib_vehicles.SECTIONS),
}
_CLOSED_TOURS = re.compile(r"|A?TSP(TW)?|(A|D|HF|MD|MT|SD|P)?C?VRP(SD|TW)?")
_HARMLESS = {"NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}


def recognises(text: str) -> bool:
    """Whether `text` has a DIMENSION line or a section of the TSPLIB format."""
    return _SIGNATURE.search(text, 0, 100_000) is not None


def read_source(path: PathLike, text: str) -> Source:
    """Parses the `text` of an instance, and warns of keywords that are not modelled.

    `path` is used for messages and the default name.
    """
    file = Keywords(path, text, _USED)
    entries = file.entries
    if "TOUR_SECTION" in entries and "EDGE_WEIGHT_TYPE" not in entries:
        raise fault(path, "this is a tour, not an instance")
    problem = "".join(entries["TYPE"].value.upper().split()[:1]) if "TYPE" in entries else ""
    if problem in ("HCP", "SOP"):
        raise fault(path, f"problems of TYPE {problem} are not supported", entries["TYPE"].line)
    weights = file.entry("EDGE_WEIGHT_TYPE")
    explicit = weights.value.upper() == "EXPLICIT"
    with located(path, weights.line):
        metric = None if explicit else checks.metric(weights.value)
    nodes, line = file.dimension()
    with located(path, line):
        checks.size(nodes, matrix=explicit)

    source = Source(entries["NAME"].value if "NAME" in entries else "", [], metric=metric)
    source.name = source.name or plain_name(path).stem
    if explicit:
        source.matrix = file.matrix(nodes)
    sections = {}
    if not explicit or "NODE_COORD_SECTION" in entries:
        sections["coords"] = file.by_node("NODE_COORD_SECTION", nodes, [2, 3], "coordinates")
    elif "DISPLAY_DATA_SECTION" in entries:
        sections["coords"] = file.by_node("DISPLAY_DATA_SECTION", nodes, [2], "coordinates")
    if "DEMAND_SECTION" in entries or "VRP" in problem:
        sections["mean"] = file.by_node("DEMAND_SECTION", nodes, [1], "demand")

    for field, keyword, width, what in (
        ("service_time", "SERVICE_TIME_SECTION", 1, "service time"),
        ("windows", "TIME_WINDOW_SECTION", 2, "the two times of its window"),
        ("penalties", "PRIZE_SECTION", 1, "prize"),
    ):
        if keyword in entries:
            sections[field] = file.by_node(keyword, nodes, [width], what)

    numbers = sorted(next(iter(sections.values()), range(1, nodes + 1)))
    source.ids = [str(number) for number in numbers]
    row_of = {number: row for row, number in enumerate(numbers)}
    depots = file.node_list("DEPOT_SECTION") if "DEPOT_SECTION" in entries else []
    listed = [(node, line) for rows in sections.values() for node, (line, _) in rows.items()]
    for node, line in listed + depots:
        if node not in row_of:
            raise fault(path, f"node {node} is not one of the instance's nodes", line)
    source.depots = [*dict.fromkeys(row_of[node] for node, _ in depots)]
    source.places["depots"] = ([depots[-1][1]] * nodes if depots else [], [])
    for field, rows in sections.items():
        source.places[field] = ([rows[number][0] for number in numbers], [])
        values = np.array([rows[number][1] for number in numbers])
        if field == "coords":
            source.coords = values
        elif field == "service_time":
            source.service_time = values[:, 0]
        elif field == "windows":
            source.constraints[field] = values.tolist()
        elif field == "penalties":
            # A customer without a prize must be served.
            source.constraints[field] = [prize or None for prize in values[:, 0].tolist()]
        else:
            source.demands[field] = values[:, 0]
    if "CAPACITY" in entries:
        source.capacity = file.number("CAPACITY")
    if "SERVICE_TIME" in entries:
        source.service_time = file.number("SERVICE_TIME")
    limits = [file.number(keyword) for keyword in _LONGEST_ROUTE if keyword in entries]
    source.max_duration = min((limit for limit in limits if 0 < limit < np.inf), default=None)
    if "VEHICLES" in entries and (count := entries["VEHICLES"].value).isdigit():
        source.vehicles = min(int(count), 10**9) or None
    vrplib_vehicles.read(file, source)
    has_fleet = bool(source.vehicle_types or source.constraints or len(source.depots) > 1)
    source.limits_loads = has_fleet and bool(source.vehicle_types or source.vehicles)
    source.keeps_depots = bool(source.vehicle_types)
    if not has_fleet and (timed := [keyword for keyword in _FOR_FLEETS if keyword in entries]):
        warn(f"{path}: only a fleet keeps to {' and '.join(timed)}")
    if not _CLOSED_TOURS.fullmatch(problem):
        warn(f"{path}: TYPE {problem} is not modelled: this plans the shortest closed tour")
    if "VEHICLES" in entries and source.vehicles is None:
        warn(f"{path}: VEHICLES is no positive whole number, and is ignored")
    if ignored := [keyword for keyword in entries if keyword not in _USED | _HARMLESS]:
        warn(f"{path}: not modelled, and so ignored: {', '.join(ignored)}")
    return source


def read_tour_numbers(path: PathLike, text: str) -> list[tuple[int, int]]:
    """The node numbers of a .tour file, each with its line."""
    return Keywords(path, text, _USED).node_list("TOUR_SECTION")
