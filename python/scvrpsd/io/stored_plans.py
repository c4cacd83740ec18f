"""`read_plan`, which reads a stored plan and evaluates it again."""

from dataclasses import replace

from scvrpsd.evaluation.tours import evaluate, evaluate_rest_of_day
from scvrpsd.io.files.places import PathLike, located
from scvrpsd.io.readers.plans.plan_json import read_stored
from scvrpsd.io.readers.plans.tours import read_saved
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.problem import complete_fleet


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
        .sol.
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
        saved = read_saved(path, instance, complete_fleet(instance, fleet))
        return evaluate(
            instance, saved.tour, recourse=recourse, fleet=fleet, vehicles=saved.vehicles
        )
    if fleet or recourse:
        raise InputError("a plan's JSON has its own fleet and recourse: give the instance too")
    stored = read_stored(path)
    instance, fleet, recourse = stored.instance, stored.fleet, stored.recourse
    with located(path):
        if stored.routes is None:
            saved = read_saved(path, instance, fleet)
            plan = evaluate(
                instance, saved.tour, recourse=recourse, fleet=fleet, vehicles=saved.vehicles
            )
        else:
            plan = evaluate_rest_of_day(
                instance, fleet, stored.routes, stored.states, stored.unserved, recourse
            )
    return replace(plan, **stored.day) if any(stored.day.values()) else plan
