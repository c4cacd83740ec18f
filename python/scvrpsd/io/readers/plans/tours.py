"""Reads tours from plan JSON, route sheets, TSPLIB .tour files and CVRPLIB .sol files."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scvrpsd.io.files.places import PathLike, fault, located, shown
from scvrpsd.io.files.spelling import from_text, sol_lines, tour_numbers
from scvrpsd.io.readers import tsplib
from scvrpsd.io.readers.opening import open_document
from scvrpsd.io.readers.plans import route_sheet
from scvrpsd.io.readers.plans.plan_json import check_format
from scvrpsd.io.readers.plans.route_sheet import Stops
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.io.readers.text.files import parse_json
from scvrpsd.model import checks, labels
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.routing import optional_nodes

_ROUTE = re.compile(r"\s*route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_COMMENT = re.compile(r"under (paper|detour|restock) recourse")


@dataclass
class Saved:
    """A tour as it stands in a file, before its stops are matched to nodes."""

    stops: Stops
    #: The name that the file uses for each node of the instance.
    names: Sequence[str]
    #: The recourse that it was planned under, if the file says so.
    recourse: str | None = None
    #: Whether the names may be escaped against formulas (see `spelling.as_text`).
    marked: bool = False
    #: Each route's vehicle, by name or by index in the fleet.
    vehicles: Sequence[int | str] | None = None


class Routes(NamedTuple):
    """A tour read from a file, with its recourse policy and vehicles where the file has them.

    `vehicles` is `None` unless the fleet lists its vehicles.
    """

    tour: NDArray[np.int64]
    recourse: str | None
    vehicles: Sequence[int | str] | None


def read_tour(
    path: PathLike, instance: Instance, *, routes: bool = False, encoding: str | None = None
) -> NDArray[np.int64]:
    """Reads a tour of `instance` from a file.

    Stops are matched by id where the file has ids. To keep each route's vehicle, use `read_plan`.

    Parameters
    ----------
    path
        A plan's JSON, route sheets (CSV or a workbook), a TSPLIB .tour or a CVRPLIB .sol.
    instance
        The instance whose customers the tour visits.
    routes
        Whether to keep the routes of a .sol file apart. They are joined into one tour unless this
        is true or the instance has or needs a fleet.
    encoding
        The encoding of a text file without a byte-order mark. It is detected by default.

    Returns
    -------
    numpy.ndarray
        The customers in visiting order, as node numbers, with 0 between two routes. It can be
        passed to `evaluate`, or to `solve` as `initial_tour`.

    Raises
    ------
    InputError
        If the file is not a tour, or a stop is unknown, repeated, or required but missing.
    """
    routes = routes or instance.terms.call_for_a_fleet
    fleet = instance.fleet or (Fleet() if routes else None)
    return read_saved(path, instance, fleet, encoding).tour


def read_saved(
    file: PathLike | Document, instance: Instance, fleet: Fleet | None, encoding: str | None = None
) -> Routes:
    """Like `read_tour`, but also returns the recourse policy and each route's vehicle.

    `fleet` decides which customers are optional, and whether a .sol file's routes stay apart.
    """
    document = open_document(file, "stops", encoding)
    path, text = document.path, document.text
    if text.lstrip().startswith(("{", "[")):
        saved = _from_json(path, text, instance)
    elif tsplib.recognises(text):
        saved = _from_tour(path, text, instance)
    else:
        saved = _from_sol(path, text, instance, fleet) or _from_sheet(document, instance)
    try:
        nodes = _from_depot(path, saved, instance)
    except InputError as error:
        if saved.names != instance.ids or not (former := instance.origin.former_ids):
            raise
        try:
            nodes = _from_depot(path, replace(saved, names=former), instance)
        except InputError:
            raise error from None
    with located(path):
        tour = checks.tour(
            nodes, instance.ids, routes=True, optional=optional_nodes(instance, fleet)
        )
    return Routes(
        tour, saved.recourse, saved.vehicles or None if fleet and fleet.is_listed else None
    )


def _from_json(path: PathLike, text: str, instance: Instance) -> Saved:
    plan = parse_json(path, text)
    plan = plan if isinstance(plan, dict) else {"tour": plan}
    check_format(path, plan)
    stops = plan.get("tour_ids", plan.get("tour"))
    if not isinstance(stops, list):
        raise fault(path, 'there is no "tour" list')
    if "tour_ids" in plan and "depot_id" in plan:
        stops = [plan["depot_id"], *stops]
    names = instance.ids if "tour_ids" in plan else [*map(str, range(len(instance.ids)))]
    recourse = plan.get("recourse")
    saved = Saved([(str(stop), None) for stop in stops], names, recourse and str(recourse))
    with suppress(KeyError, TypeError, IndexError):
        kinds = [(plan["fleet"]["vehicles"][route["vehicle"]], route) for route in plan["routes"]]
        saved.vehicles = [kind["name"] or route["vehicle"] for kind, route in kinds]
    return saved


def _from_tour(path: PathLike, text: str, instance: Instance) -> Saved:
    stops: Stops = [(str(number), line) for number, line in tsplib.read_tour_numbers(path, text)]
    carries_ids = {name for name, _ in stops} == set(instance.ids)
    comment = _COMMENT.search(text, 0, 10_000)
    return Saved(
        stops, instance.ids if carries_ids else tour_numbers(instance), comment and comment[1]
    )


def _from_sol(path: PathLike, text: str, instance: Instance, fleet: Fleet | None) -> Saved | None:
    """Parses a .sol file, or returns `None` if `text` has no routes.

    Its nodes are numbered from the instance file's own depot, even if the caller chose another.
    """
    matches = ((_ROUTE.match(row), line) for line, row in enumerate(text.split("\n"), 1))
    routes, apart = [(match[1].split(), line) for match, line in matches if match], bool(fleet)
    stops: Stops = [(name, line) for names, line in routes for name in [*names, None]]
    stops = [stop for stop in stops if apart or stop[0]]
    if not stops and not text.startswith("Unserved:"):
        return None
    names = [*map(str, instance.origin.file_numbers or range(len(instance.ids)))]
    # The depot is the node that the routes omit. A visit to any depot within a route is a reload.
    depots = {names[node] for node in instance.depots}
    home = "0" if "0" not in depots and names[0] in (name for name, _ in stops) else names[0]
    reloads = depots - {names[0]} | {home}
    if apart and home != names[0]:
        raise fault(path, f"these routes do not start from the depot {instance.ids[0]}")
    saved = Saved([(home, None), *(stop for stop in stops if stop[0] not in reloads)], names)
    if fleet and len(fleet.kinds) > 1:
        if len(routes) > len(kinds := sol_lines(fleet, instance)):
            raise fault(path, f"there are {len(routes)} routes, but {len(kinds)} vehicles")
        saved.vehicles = [kind for kind, (own, _) in zip(kinds, routes, strict=False) if own]
    return saved


def _from_sheet(document: Document, instance: Instance) -> Saved:
    stops, restocks, vehicles = route_sheet.read_stops(document)
    if not stops:
        raise fault(
            document.path, "this is not a tour: expected our JSON or sheets, a .tour or a .sol"
        )
    return Saved(
        stops, instance.ids, "restock" if restocks else None, marked=True, vehicles=vehicles
    )


def _from_depot(path: PathLike, saved: Saved, instance: Instance) -> list[int]:
    """Matches the stops to node numbers, and rotates the cycle to start at the depot."""
    find, found = labels.finder(saved.names, numbers=True), []
    for name, line in saved.stops:
        readings = [0] if name is None else map(find, from_text(name) if saved.marked else [name])
        if (node := next((node for node in readings if node is not None), None)) is None:
            raise fault(path, f"the instance has no stop {shown(name or '')}", line)
        found.append((0 if node in instance.depots else node, line))
    if len(found) > 2 and found[0][0] == found[-1][0] and any(node == 0 for node, _ in found):
        found.pop()
    seen = set()
    for node, line in found:
        if node and node in seen:
            raise fault(path, f"the tour repeats stop {instance.ids[node]}", line)
        seen.add(node)
    order = [node for node, _ in found]
    start = order.index(0) if 0 in seen else 0
    return order[start:] + order[:start]
