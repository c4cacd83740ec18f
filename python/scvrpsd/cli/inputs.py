"""From a command's options to an instance, a fleet and a tour."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import scvrpsd
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import warn

if TYPE_CHECKING:
    from scvrpsd.io.readers.plans.tours import Routes
    from scvrpsd.model.instance import Instance
    from scvrpsd.model.plan import Plan

_FILES = ["matrix", "durations", "vehicles", "settings", "usage"]
_DEMANDS = ["mean", "sd", "cv", "distribution", "deliveries", "day_cv"]
_READING = [
    *("capacity", "depot", "metric", "service_time", "sheet", "encoding", *_DEMANDS, *_FILES),
    *("columns", "history_columns", "where", "visible_only", "date", "collect", "unit"),
    *("history", "timezone", "busier"),
]
#: The options that may change the instance in a stored plan.
_OF_A_PLAN = {*_DEMANDS, "capacity", "service_time"}
_WORDING = {"collect": "collect", "unit": "amount_unit"}


def _take(options: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := options.pop(name, None)) is not None}


class Inputs:
    """The options of a command that describe an instance and a fleet."""

    def __init__(self, options: dict[str, Any], *files: str | None) -> None:
        """Remove those options from `options`. `files` are the command's input files."""
        counted = re.fullmatch(r"\s*[-+]?\d+\s*", options.get("vehicles") or "")
        self.limits: dict[str, Any] = {"vehicles": int(options.pop("vehicles"))} if counted else {}
        self.reading, self.first = _take(options, _READING), options.pop("first")
        self.limits |= _take(options, [field.name for field in fields(scvrpsd.Fleet)])
        self.fleet = scvrpsd.Fleet(**self.limits) if self.limits else None
        #: Every file that is read, and so may not be written.
        histories = self.reading.get("history", [])
        self.files: list[str] = []
        self._protect([*files, *histories, *map(self.reading.get, _FILES)])

    def _protect(self, names: Sequence[str | None]) -> None:
        for name in filter(None, names):
            self.files += [name, name.rpartition("#")[0]]

    def arguments(self, file: str) -> dict[str, Any]:
        """The arguments of `read` for this file, with the settings that no flag overrides."""
        from scvrpsd.io.readers.settings import load_settings

        found = load_settings(file, self.reading)
        self._protect(found.files)
        found.drop(self.limits)
        return self.reading | {"settings": found}

    def instance(self, file: str) -> Instance:
        """Read the customers' file with its settings and the options."""
        arguments = self.arguments(file)
        with warnings.catch_warnings():
            if self.fleet:
                warnings.filterwarnings("ignore", ".*only a fleet keeps to")
            instance = scvrpsd.read(file, **arguments)
        return instance if self.first is None else instance.head(self.first)

    def plan(self, path: str, recourse: Recourse | None, driven: bool = False) -> Plan:
        """Read a stored plan, and override its instance and its fleet with the options.

        A plan that will be `driven` in a simulation is evaluated under its driver's rule.
        """
        from scvrpsd.evaluation.tours import reevaluate
        from scvrpsd.model.problem import override

        words = {_WORDING[name]: own for name, own in _take(self.reading, [*_WORDING]).items()}
        for name in sorted(self.reading.keys() - _OF_A_PLAN) + ["first"] * (self.first is not None):
            flag = name.replace("_", "-").replace("columns", "column")
            raise scvrpsd.InputError(f"--{flag} needs the customers' file before the plan's")
        plan = scvrpsd.read_plan(path)
        if "vehicles" in self.limits and plan.fleet and plan.fleet.is_listed:
            raise scvrpsd.InputError("the plan lists its vehicles, so --vehicles cannot count them")
        if plan.fleet:
            self.fleet = override(plan.fleet, self.fleet) if self.fleet else plan.fleet
        instance = plan.instance.replace(**self.reading) if self.reading else plan.instance
        all_own = self.fleet and all(each.capacity for each in self.fleet.kinds)
        if "capacity" in self.reading and all_own:
            warn("the capacity (--capacity) has no effect, because every vehicle has its own")
        recourse = recourse or plan.recourse
        if driven:
            recourse = "detour" if recourse in ("paper", "detour") else "restock"
        if not (self.reading or self.limits or words) and (driven or recourse == plan.recourse):
            return plan
        changed = replace(plan, instance=instance.annotated(**words), fleet=self.fleet)
        return reevaluate(changed, recourse)

    def has_fleet(self, instance: Instance) -> bool:
        """Whether the options or the instance call for a fleet."""
        return bool(self.fleet or instance.fleet or instance.terms.call_for_a_fleet)

    def routes(self, path: str, instance: Instance, recourse: str | None = None) -> Routes:
        """Read a file of routes, and warn if they were planned for a rule other than `recourse`."""
        from scvrpsd.io.readers.plans.tours import read_saved
        from scvrpsd.model.problem import complete_fleet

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
