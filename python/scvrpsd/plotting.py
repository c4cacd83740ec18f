"""Plots of plans, searches, simulated days and backtests. They need the `plot` extra."""

from scvrpsd.io.plotting import (
    plot_backtest,
    plot_convergence,
    plot_failures,
    plot_simulation,
    plot_tour,
)

__all__ = ["plot_backtest", "plot_convergence", "plot_failures", "plot_simulation", "plot_tour"]
