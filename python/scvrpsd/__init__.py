"""Routes with the least expected distance for one vehicle and uncertain demands."""

from importlib import import_module
from typing import TYPE_CHECKING

from scvrpsd._core import VERSION as __version__
from scvrpsd.errors import InputError, InputWarning, Interrupted

if TYPE_CHECKING:
    from scvrpsd.instance import Instance
    from scvrpsd.io.instances import read
    from scvrpsd.io.tours import read_tour
    from scvrpsd.milp.lp_file import write_model
    from scvrpsd.pricing import evaluate
    from scvrpsd.results import Plan, Result
    from scvrpsd.simulation import Simulation, simulate
    from scvrpsd.solving import solve
    from scvrpsd.sweeping import Sweep, sweep

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Plan",
    "Result",
    "Simulation",
    "Sweep",
    "__version__",
    "evaluate",
    "read",
    "read_tour",
    "simulate",
    "solve",
    "sweep",
    "write_model",
]

# These load on first use, so that `scvrpsd --help` does not wait for NumPy.
_HOMES = {
    "Instance": "instance",
    "Plan": "results",
    "Result": "results",
    "Simulation": "simulation",
    "Sweep": "sweeping",
    "evaluate": "pricing",
    "read": "io.instances",
    "read_tour": "io.tours",
    "simulate": "simulation",
    "solve": "solving",
    "sweep": "sweeping",
    "write_model": "milp.lp_file",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "plotting":
            return import_module("scvrpsd.plotting")
        if name not in _HOMES:
            raise AttributeError(f"module 'scvrpsd' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"scvrpsd.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
