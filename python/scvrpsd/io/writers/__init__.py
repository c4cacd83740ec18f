"""Writes a plan to a file, in the format that the file's extension names."""

from collections.abc import Callable, Iterable

from scvrpsd.io.files.output import check_output, replacing, write_text
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.writers.geojson import to_geojson
from scvrpsd.io.writers.map import to_page
from scvrpsd.io.writers.plan_json import to_json
from scvrpsd.io.writers.route_sheet import to_sheet
from scvrpsd.io.writers.tour_file import to_sol, to_tour
from scvrpsd.io.writers.workbook import write_workbook
from scvrpsd.model.errors import need
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan

_PLAIN: dict[str, Callable[[Plan], str]] = {
    ".csv": to_sheet,
    ".tour": to_tour,
    ".sol": to_sol,
    ".geojson": to_geojson,
}
_SUFFIXES = (".xlsx", ".html", ".json", *_PLAIN)


def check_plan_output(
    instance: Instance,
    path: PathLike,
    several: bool,
    under_way: bool,
    inputs: Iterable[PathLike] = (),
) -> str:
    """Checks that a plan for `instance` can be written to `path`, and returns the extension.

    Parameters
    ----------
    instance, path
        The instance that is planned, and the file to write.
    several
        Whether the plan may have several routes.
    under_way
        Whether it is a re-plan for the rest of a day.
    inputs
        Files that are read, and so must not be overwritten.
    """
    suffix = check_output(path, _SUFFIXES, inputs)
    if suffix == ".geojson" and instance.degrees is None:
        raise fault(path, "GeoJSON needs an instance with latitudes and longitudes")
    if under_way and suffix in (".tour", ".sol"):
        raise fault(path, f"a {suffix} file cannot hold the rest of a day: write .json")
    if suffix == ".tour" and (
        several or len(instance.depots) > 1 or instance.penalties is not None
    ):
        raise fault(path, "a .tour file holds one route: write a fleet's as .sol")
    if suffix == ".html":
        if instance.coords is None:
            raise fault(path, "a map needs an instance with coordinates")
        need("xstatic.pkg.leaflet", "a map", "XStatic-Leaflet")
    return suffix


def write_plan(plan: Plan, path: PathLike, tiles: str | None, credit: str | None) -> None:
    """Implements `Plan.write`. `tiles` and `credit` set the background of an HTML map."""
    suffix = check_plan_output(plan.instance, path, len(plan.routes) > 1, plan.is_replanned)
    if suffix == ".xlsx":
        with replacing(path) as scratch:
            write_workbook(plan, scratch)
    elif suffix == ".html":
        write_text(path, to_page(plan, tiles, credit))
    elif suffix == ".json":
        write_text(path, to_json(plan, path))
    else:
        write_text(path, _PLAIN[suffix](plan))
