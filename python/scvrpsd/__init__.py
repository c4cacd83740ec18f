"""Routes with the least expected distance for vehicles whose demands are uncertain."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from scvrpsd._core import VERSION
from scvrpsd._released import MOVED, ReleasedPaths
from scvrpsd.model.errors import InputError as InputError
from scvrpsd.model.errors import InputWarning as InputWarning
from scvrpsd.model.errors import Interrupted as Interrupted

if TYPE_CHECKING:
    from scvrpsd.dispatch.replanning import replan as replan
    from scvrpsd.dispatch.scheduling import schedule as schedule
    from scvrpsd.evaluation.batch import evaluate_many as evaluate_many
    from scvrpsd.evaluation.batch import failure_probabilities as failure_probabilities
    from scvrpsd.evaluation.moves import MoveEvaluator as MoveEvaluator
    from scvrpsd.evaluation.simulation import simulate as simulate
    from scvrpsd.evaluation.tours import evaluate as evaluate
    from scvrpsd.experiments.backtesting import backtest as backtest
    from scvrpsd.experiments.paper import PaperResults as PaperResults
    from scvrpsd.experiments.paper import reproduce_paper as reproduce_paper
    from scvrpsd.experiments.sweeping import sweep as sweep
    from scvrpsd.io.examples import example as example
    from scvrpsd.io.readers.instances import read as read
    from scvrpsd.io.readers.plans.tours import read_tour as read_tour
    from scvrpsd.io.stored_plans import read_plan as read_plan
    from scvrpsd.io.stored_schedules import read_schedule as read_schedule
    from scvrpsd.io.writers.lp_file import write_model as write_model
    from scvrpsd.model.backtest import Backtest as Backtest
    from scvrpsd.model.fleet import Fleet as Fleet
    from scvrpsd.model.instance import Instance as Instance
    from scvrpsd.model.params import ClassicParams as ClassicParams
    from scvrpsd.model.params import FleetParams as FleetParams
    from scvrpsd.model.params import IlsParams as IlsParams
    from scvrpsd.model.plan import Plan as Plan
    from scvrpsd.model.plan import Result as Result
    from scvrpsd.model.route import Route as Route
    from scvrpsd.model.schedule import Schedule as Schedule
    from scvrpsd.model.simulation import Simulation as Simulation
    from scvrpsd.model.sweep import Run as Run
    from scvrpsd.model.sweep import Sweep as Sweep
    from scvrpsd.model.tank_backtest import TankBacktest as TankBacktest
    from scvrpsd.model.vehicle import Vehicle as Vehicle
    from scvrpsd.solvers.solving import solve as solve

__version__ = VERSION
sys.meta_path.insert(0, ReleasedPaths())

# The module of each public name. It is imported on first use, so `--help` does not load NumPy.
_HOMES = {
    "Backtest": "model.backtest",
    "ClassicParams": "model.params",
    "Fleet": "model.fleet",
    "FleetParams": "model.params",
    "IlsParams": "model.params",
    "Instance": "model.instance",
    "MoveEvaluator": "evaluation.moves",
    "PaperResults": "experiments.paper",
    "Plan": "model.plan",
    "Result": "model.plan",
    "Route": "model.route",
    "Run": "model.sweep",
    "Schedule": "model.schedule",
    "Simulation": "model.simulation",
    "Sweep": "model.sweep",
    "TankBacktest": "model.tank_backtest",
    "Vehicle": "model.vehicle",
    "backtest": "experiments.backtesting",
    "evaluate": "evaluation.tours",
    "evaluate_many": "evaluation.batch",
    "example": "io.examples",
    "failure_probabilities": "evaluation.batch",
    "read": "io.readers.instances",
    "read_plan": "io.stored_plans",
    "read_schedule": "io.stored_schedules",
    "read_tour": "io.readers.plans.tours",
    "replan": "dispatch.replanning",
    "reproduce_paper": "experiments.paper",
    "schedule": "dispatch.scheduling",
    "simulate": "evaluation.simulation",
    "solve": "solvers.solving",
    "sweep": "experiments.sweeping",
    "write_model": "io.writers.lp_file",
}

if not TYPE_CHECKING:
    __all__ = ["InputError", "InputWarning", "Interrupted", "__version__", *_HOMES]

    def __getattr__(name: str) -> object:
        if name == "plotting" or name in MOVED:
            return import_module(f"scvrpsd.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'scvrpsd' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"scvrpsd.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
