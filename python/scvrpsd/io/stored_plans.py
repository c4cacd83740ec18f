"""`read_plan`, which reads a stored plan and evaluates it again."""

from dataclasses import replace

from scvrpsd.evaluation.tours import evaluate, evaluate_rest_of_day
from scvrpsd.io.files.day_record import DayRecord
from scvrpsd.io.files.places import PathLike, located
from scvrpsd.io.readers.opening import open_document
from scvrpsd.io.readers.plans.plan_json import Stored, is_replanned, read_stored
from scvrpsd.io.readers.plans.recorded_day import read_recorded
from scvrpsd.io.readers.plans.tours import read_saved
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.io.readers.text.files import parse_json
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.problem import complete_fleet
from scvrpsd.model.routing import left_out


def read_plan(
    path: PathLike,
    instance: Instance | None = None,
    *,
    fleet: Fleet | None = None,
    recourse: Recourse | None = None,
) -> Plan:
    """Reads a stored plan, and evaluates it again.

    Parameters
    ----------
    path
        Without `instance`, a JSON file from `Plan.write`, which holds its own instance, fleet and
        recourse policy. With `instance`, any file that `read_tour` takes, such as route sheets or a
        .sol. The JSON and the sheets of a re-planned day give the rest of that day.
    instance
        The instance on which to evaluate the file's routes, each with its vehicle.
    fleet
        The fleet, as for `evaluate`. It requires `instance`.
    recourse
        "paper", "detour" or "restock", with the default of `evaluate`. It requires `instance`.

    Returns
    -------
    Plan
        The plan, with its costs computed afresh.

    Raises
    ------
    InputError
        If the file is not a plan, is damaged, has a newer format, or refers to a matrix file that
        is missing or has changed.
    """
    if instance is not None:
        return _read_on(path, instance, fleet, recourse)
    if fleet or recourse:
        raise InputError("a plan's JSON has its own fleet and recourse: give the instance too")
    return evaluate_stored(path, read_stored(path), path)


def evaluate_stored(path: PathLike, stored: Stored, routes: PathLike | Document) -> Plan:
    """Evaluates a plan from the file `path`. `routes` is that file, or the plan's part of it."""
    instance, fleet, recourse = stored.instance, stored.fleet, stored.recourse
    with located(path):
        if stored.routes is None:
            saved = read_saved(routes, instance, fleet)
            plan = evaluate(
                instance, saved.tour, recourse=recourse, fleet=fleet, vehicles=saved.vehicles
            )
        else:
            plan = evaluate_rest_of_day(
                instance, fleet, stored.routes, stored.states, stored.unserved, recourse
            )
    return replace(plan, **stored.day) if any(stored.day.values()) else plan


def _read_on(
    path: PathLike, instance: Instance, fleet: Fleet | None, recourse: Recourse | None
) -> Plan:
    """Reads a file of routes, and evaluates them on the caller's `instance`."""
    document = open_document(path, "stops")
    if document.text.lstrip().startswith("{"):
        stored = parse_json(path, document.text)
        if is_replanned(stored) and "instance" in stored:
            return evaluate(instance, read_plan(path), recourse=recourse, fleet=fleet)
    elif recorded := read_recorded(document, instance):
        with located(path):
            return _evaluate_recorded(instance, fleet, recourse, *recorded)
    saved = read_saved(path, instance, complete_fleet(instance, fleet))
    return evaluate(instance, saved.tour, recourse=recourse, fleet=fleet, vehicles=saved.vehicles)


def _evaluate_recorded(
    instance: Instance,
    fleet: Fleet | None,
    recourse: Recourse | None,
    record: DayRecord,
    by_vehicle: dict[str, list[int]],
) -> Plan:
    """Evaluates the routes of sheets, each from the state that their `record` gives its vehicle."""
    routes, states = [*by_vehicle.values()], [record.states[name] for name in by_vehicle]
    if (day := record.day) is None:
        vehicles = [state.vehicle for state in states]
        return evaluate(instance, routes, recourse=recourse, fleet=fleet, vehicles=vehicles)
    if (fleet := complete_fleet(instance, fleet)) is None and len(routes) > 1:
        raise InputError("these are the routes of several vehicles: give their fleet")
    unserved = left_out(instance, [*routes, day["served"], day["cancelled"]])
    rest = evaluate_rest_of_day(
        instance, fleet, routes, states, unserved, recourse or record.recourse
    )
    return replace(rest, **day)
