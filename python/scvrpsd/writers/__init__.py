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
from scvrpsd.writers.tour_file import to_tour


def to_json(result: Plan | Simulation) -> str:
    return json.dumps(result.to_dict(), allow_nan=False) + "\n"


_FORMATS: dict[str, Callable[[Plan], str]] = {
    ".csv": to_sheet,
    ".json": to_json,
    ".tour": to_tour,
    ".geojson": to_geojson,
}


def check_plan_output(instance: Instance, path: PathLike, inputs: Iterable[PathLike] = ()) -> str:
    """Returns the extension of `path`, if a plan for `instance` can be written there."""
    suffix = check_output(path, _FORMATS, inputs)
    if suffix == ".geojson" and instance.degrees is None:
        raise fault(path, "GeoJSON needs an instance with latitudes and longitudes")
    return suffix


def write_plan(plan: Plan, path: PathLike) -> None:
    write_text(path, _FORMATS[check_plan_output(plan.instance, path)](plan))
