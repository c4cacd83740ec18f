"""Plans that were stored."""

from dataclasses import replace

from scvrpsd.evaluation.tours import evaluate, price_rest_of_day
from scvrpsd.io.files.places import PathLike, located
from scvrpsd.io.readers.plans.plan_json import read_stored
from scvrpsd.io.readers.plans.tours import read_saved
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.settings import complete_fleet


def read_plan(
    path: PathLike,
    instance: Instance | None = None,
    *,
    fleet: Fleet | None = None,
    recourse: str | None = None,
) -> Plan:
    """The plan in a JSON file that `Plan.write` wrote, priced again from the instance in it.

    With an `instance`, it is the routes and their vehicles in any file that `read_tour` takes,
    priced as by `evaluate`.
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
            plan = price_rest_of_day(
                instance, fleet, stored.routes, stored.duties, stored.unserved, recourse
            )
    return replace(plan, **stored.day) if any(stored.day.values()) else plan
