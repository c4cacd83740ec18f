"""A plan as a file, in the format that the extension names."""

import json
from collections.abc import Callable, Iterable

from scvrpsd.instance import Instance
from scvrpsd.io.files import check_output, write_text
from scvrpsd.io.geojson import to_geojson
from scvrpsd.io.route_sheet import to_sheet
from scvrpsd.io.text import PathLike, fault
from scvrpsd.results import Plan
from scvrpsd.simulation import Simulation


def to_json(result: Plan | Simulation) -> str:
    return json.dumps(result.to_dict(), allow_nan=False) + "\n"


def tour_numbers(instance: Instance) -> list[str]:
    """What a .tour file calls each node: its id if the ids are 1 to n, else its place from 1."""
    places = [str(node + 1) for node in range(len(instance.ids))]
    return list(instance.ids) if set(instance.ids) == set(places) else places


def _to_tour(plan: Plan) -> str:
    numbers = tour_numbers(plan.instance)
    lines = [
        f"NAME : {' '.join((plan.instance.name or 'tour').split())}",
        f"COMMENT : expected cost {plan.expected_cost!r} under {plan.recourse} recourse",
        "TYPE : TOUR",
        f"DIMENSION : {len(numbers)}",
        "TOUR_SECTION",
        *(numbers[node] for node in [0, *plan.tour]),
        "-1",
        "EOF",
    ]
    return "\n".join(lines) + "\n"


_FORMATS: dict[str, Callable[[Plan], str]] = {
    ".csv": to_sheet,
    ".json": to_json,
    ".tour": _to_tour,
    ".geojson": to_geojson,
}


def check_plan_output(instance: Instance, path: PathLike, inputs: Iterable[PathLike] = ()) -> str:
    """Returns the extension of `path`, if a plan for `instance` can be written there."""
    suffix = check_output(path, _FORMATS, inputs)
    if suffix == ".geojson" and not instance.geographic:
        raise fault(path, "GeoJSON needs an instance with latitudes and longitudes")
    return suffix


def write_plan(plan: Plan, path: PathLike) -> None:
    write_text(path, _FORMATS[check_plan_output(plan.instance, path)](plan))
