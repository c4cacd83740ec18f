"""The import paths of earlier releases, which programs and stored pickles still use.

Importing a released path gives the module that now does its job. A module that keeps its path
keeps its released names itself.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: The present path of each released module or package, below `scvrpsd`.
MOVED = {
    "backtesting": "experiments.backtesting",
    "bounding": "solvers.bounding",
    "choices": "model.choices",
    "errors": "model.errors",
    "files": "io.files",
    "fleet_planning": "solvers.fleet_planning",
    "instance": "model.instance",
    "io.instances": "io.readers.instances",
    "io.sweep_file": "io.journals.sweep_file",
    "io.tours": "io.readers.plans.tours",
    "machine": "model.machine",
    "milp": "solvers.milp",
    "milp.lp_file": "io.writers.lp_file",
    "model.origin": "model.source_metadata",
    "model.roster": "model.resolved_fleet",
    "model.terms": "model.node_constraints",
    "pricing": "evaluation.tours",
    "readers": "io.readers",
    "readers.gathering": "io.readers.loader",
    "readers.roads.doubts": "io.readers.roads.validation",
    "readers.tables.doubts": "io.readers.tables.validation",
    "replanning": "dispatch.replanning",
    "results": "model.plan",
    "routing": "model.routing",
    "settings": "model.problem",
    "simulation": "evaluation.simulation",
    "solving": "solvers.solving",
    "stored_plans": "io.stored_plans",
    "sweeping": "experiments.sweeping",
    "sweeping.backtest_file": "io.journals.backtest_file",
    "sweeping.file": "io.journals.sweep_file",
    "sweeping.journal": "io.journals.journal",
    "times": "model.times",
    "writers": "io.writers",
}

#: The present name of each class that was renamed when its module moved.
RENAMED = {
    "Effort": "SearchBudget",
    "Kind": "VehicleType",
    "Origin": "SourceMetadata",
    "Roster": "ResolvedFleet",
    "Terms": "NodeConstraints",
}


class ReleasedPaths:
    """An import finder and loader that serves the paths in `MOVED`, and the modules below them."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Claims the module `name` if it has moved. The longest prefix in `MOVED` decides."""
        package, *parts = name.split(".")
        for size in range(len(parts) if package == "scvrpsd" else 0, 0, -1):
            if moved := MOVED.get(".".join(parts[:size])):
                present = ".".join([package, moved, *parts[size:]])
                return ModuleSpec(name, self, loader_state=present)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Leaves it to Python to create the placeholder that `exec_module` replaces."""

    def exec_module(self, placeholder: ModuleType) -> None:
        """Puts the present module in the place of `placeholder`, which the import then returns."""
        assert placeholder.__spec__
        module = import_module(placeholder.__spec__.loader_state)
        names = vars(module)
        names.update({old: names[new] for old, new in RENAMED.items() if new in names})
        sys.modules[placeholder.__name__] = module
