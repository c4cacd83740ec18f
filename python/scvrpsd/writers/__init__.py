"""A plan as a file, in the format that the extension names."""

import json
from collections.abc import Callable, Iterable

from scvrpsd.files.output import check_output, write_text
from scvrpsd.files.places import PathLike, fault
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.simulation import Simulation
from scvrpsd.writers.geojson import to_geojson
from scvrpsd.writers.route_sheet import to_sheet
from scvrpsd.writers.tour_file import to_sol, to_tour


def to_json(result: Plan | Simulation) -> str:
    return json.dumps(result.to_dict(), allow_nan=False) + "\n"


_FORMATS: dict[str, Callable[[Plan], str]] = {
    ".csv": to_sheet,
    ".json": to_json,
    ".tour": to_tour,
    ".sol": to_sol,
    ".geojson": to_geojson,
}


def check_plan_output(
    instance: Instance, path: PathLike, several: bool, inputs: Iterable[PathLike] = ()
) -> str:
    """Returns the extension of `path`, if a plan for `instance` can be written there.

    `several` says whether it may have several routes.
    """
    suffix = check_output(path, _FORMATS, inputs)
    if suffix == ".geojson" and instance.degrees is None:
        raise fault(path, "GeoJSON needs an instance with latitudes and longitudes")
    if suffix == ".tour" and several:
        raise fault(path, "a .tour file holds one route: write a fleet's as .sol")
    return suffix


def write_plan(plan: Plan, path: PathLike) -> None:
    write_text(path, _FORMATS[check_plan_output(plan.instance, path, len(plan.routes) > 1)](plan))
