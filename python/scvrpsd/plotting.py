"""Plots of plans, tanks, searches, simulated days and backtests. They need the `plot` extra."""

from scvrpsd.io.plotting.charts import (
    plot_backtest,
    plot_convergence,
    plot_failures,
    plot_simulation,
)
from scvrpsd.io.plotting.routes import plot_tour
from scvrpsd.io.plotting.tanks import plot_tank

__all__ = [
    "plot_backtest",
    "plot_convergence",
    "plot_failures",
    "plot_simulation",
    "plot_tank",
    "plot_tour",
]
