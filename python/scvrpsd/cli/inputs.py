"""From a command's options to an instance, a fleet and a tour."""

from __future__ import annotations

import re
import warnings
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import scvrpsd
from scvrpsd.model.errors import warn

if TYPE_CHECKING:
    from scvrpsd.io.readers.plans.tours import Routes
    from scvrpsd.model.instance import Instance
    from scvrpsd.model.plan import Plan

_FILES = ["matrix", "history", "durations", "vehicles"]
_READING = [
    *("capacity", "mean", "sd", "cv", "depot", "metric"),
    *("distribution", "deliveries", "service_time", "sheet", "encoding", *_FILES),
    *("columns", "history_columns", "where", "visible_only", "date", "day_cv", "collect", "unit"),
]
_OF_A_PLAN = {
    "capacity",
    "mean",
    "sd",
    "cv",
    "distribution",
    "deliveries",
    "service_time",
    "day_cv",
}
_WORDING = {"collect": "collect", "unit": "amount_unit"}


def _take(options: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := options.pop(name, None)) is not None}


class Inputs:
    def __init__(self, options: dict[str, Any], *files: str | None) -> None:
        """Takes the options that describe an instance and a fleet out of `options`."""
        counted = re.fullmatch(r"\s*[-+]?\d+\s*", options.get("vehicles") or "")
        self.limits: dict[str, Any] = {"vehicles": int(options.pop("vehicles"))} if counted else {}
        self.reading, self.first = _take(options, _READING), options.pop("first")
        self.limits |= _take(options, [field.name for field in fields(scvrpsd.Fleet)])
        self.fleet = scvrpsd.Fleet(**self.limits) if self.limits else None
        #: Every file that is read, and so may not be written.
        names = [name for name in [*files, *map(self.reading.get, _FILES)] if name]
        self.files = [*names, *(name.rpartition("#")[0] for name in names)]

    def instance(self, file: str) -> Instance:
        with warnings.catch_warnings():
            if self.fleet:
                warnings.filterwarnings("ignore", ".*only a fleet keeps to")
            instance = scvrpsd.read(file, **self.reading)
        return instance if self.first is None else instance.head(self.first)

    def plan(self, path: str, recourse: str | None, driven: bool = False) -> Plan:
        """A stored plan, with the options laid over its instance and its fleet.

        One that is to be `driven` is priced under the rule that its driver follows.
        """
        from scvrpsd.evaluation.tours import reprice

        words = {
            field: self.reading.pop(name)
            for name, field in _WORDING.items()
            if name in self.reading
        }
        for name in sorted(self.reading.keys() - _OF_A_PLAN) + ["first"] * (self.first is not None):
            flag = name.replace("_", "-").replace("columns", "column")
            raise scvrpsd.InputError(f"--{flag} needs the customers' file before the plan's")
        plan = scvrpsd.read_plan(path)
        self.fleet = replace(plan.fleet, **self.limits) if plan.fleet else self.fleet
        instance = plan.instance.replace(**self.reading) if self.reading else plan.instance
        if (
            "capacity" in self.reading
            and self.fleet
            and all(each.capacity for each in self.fleet.kinds)
        ):
            warn("the capacity (--capacity) has no effect, because every vehicle has its own")
        if "vehicles" in self.limits and plan.fleet and plan.fleet.is_listed:
            raise scvrpsd.InputError("the plan lists its vehicles, so --vehicles cannot count them")
        recourse = recourse or plan.recourse
        recourse = (
            {"paper": "detour", "replan": "restock"}.get(recourse, recourse) if driven else recourse
        )
        if (
            not self.reading
            and not self.limits
            and not words
            and (driven or recourse == plan.recourse)
        ):
            return plan
        changed = replace(plan, instance=instance.annotated(**words), fleet=self.fleet)
        return reprice(changed, recourse)

    def has_fleet(self, instance: Instance) -> bool:
        return bool(self.fleet or instance.fleet or instance.terms.call_for_a_fleet)

    def routes(self, path: str, instance: Instance, recourse: str | None = None) -> Routes:
        """Those in a file, with a warning if they were planned for another rule than `recourse`."""
        from scvrpsd.io.readers.plans.tours import read_saved
        from scvrpsd.model.settings import complete_fleet

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", scvrpsd.InputWarning)
            fleet = complete_fleet(instance, self.fleet)
        tour, planned, _ = saved = read_saved(path, instance, fleet, self.reading.get("encoding"))
        if fleet is None and 0 in tour:
            raise scvrpsd.InputError(
                f"{path} has several routes: give the fleet's options, such "
                "as --vehicles, or a plan's JSON alone"
            )
        if recourse and planned and (planned == "restock") != (recourse == "restock"):
            flag = "--recourse " + ("restock" if planned == "restock" else "detour")
            warn(f"{path} was planned under {planned}, but {recourse} is used: give {flag}")
        return saved
