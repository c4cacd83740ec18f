"""Routes with the least expected distance for vehicles whose demands are uncertain."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from scvrpsd._core import VERSION as __version__
from scvrpsd._released import MOVED, ReleasedPaths
from scvrpsd.model.errors import InputError, InputWarning, Interrupted

if TYPE_CHECKING:
    from scvrpsd.dispatch.replanning import replan
    from scvrpsd.evaluation.simulation import simulate
    from scvrpsd.evaluation.tours import evaluate
    from scvrpsd.experiments.backtesting import backtest
    from scvrpsd.experiments.sweeping import sweep
    from scvrpsd.io.readers.instances import read
    from scvrpsd.io.readers.plans.tours import read_tour
    from scvrpsd.io.stored_plans import read_plan
    from scvrpsd.io.writers.lp_file import write_model
    from scvrpsd.model.backtest import Backtest
    from scvrpsd.model.fleet import Fleet
    from scvrpsd.model.instance import Instance
    from scvrpsd.model.plan import Plan, Result
    from scvrpsd.model.route import Route
    from scvrpsd.model.simulation import Simulation
    from scvrpsd.model.sweep import Sweep
    from scvrpsd.model.vehicle import Vehicle
    from scvrpsd.solvers.solving import solve

__all__ = [
    "Backtest",
    "Fleet",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Plan",
    "Result",
    "Route",
    "Simulation",
    "Sweep",
    "Vehicle",
    "__version__",
    "backtest",
    "evaluate",
    "read",
    "read_plan",
    "read_tour",
    "replan",
    "simulate",
    "solve",
    "sweep",
    "write_model",
]

sys.meta_path.insert(0, ReleasedPaths())

# These load on first use, so that `scvrpsd --help` does not wait for NumPy.
_HOMES = {
    "Backtest": "model.backtest",
    "Fleet": "model.fleet",
    "Instance": "model.instance",
    "Plan": "model.plan",
    "Result": "model.plan",
    "Route": "model.route",
    "Simulation": "model.simulation",
    "Sweep": "model.sweep",
    "Vehicle": "model.vehicle",
    "backtest": "experiments.backtesting",
    "evaluate": "evaluation.tours",
    "read": "io.readers.instances",
    "read_plan": "io.stored_plans",
    "read_tour": "io.readers.plans.tours",
    "replan": "dispatch.replanning",
    "simulate": "evaluation.simulation",
    "solve": "solvers.solving",
    "sweep": "experiments.sweeping",
    "write_model": "io.writers.lp_file",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "plotting" or name in MOVED:
            return import_module(f"scvrpsd.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'scvrpsd' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"scvrpsd.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
