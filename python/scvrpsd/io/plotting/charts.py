"""Charts of failure probabilities, convergence, simulated costs and backtests."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from scvrpsd.io.plotting.figures import BLUE, GREY, VERMILION, axes_or_new, set_title
from scvrpsd.model.backtest import Backtest
from scvrpsd.model.display import readable
from scvrpsd.model.plan import Plan, Result
from scvrpsd.model.simulation import Simulation


def plot_failures(plan: Plan, ax: Axes | None = None) -> Axes:
    """Plots the probability of running short at each stop, and of a refill after it.

    Parameters
    ----------
    plan
        Any plan. Its instance needs no coordinates.
    ax
        The axes to draw on. The default is a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_new(ax)
    edges, short = np.arange(len(plan.tour) + 1) + 0.5, plan.failure_probabilities
    if plan.refill_probabilities is not None:
        top = short + plan.refill_probabilities
        style: dict[str, Any] = {"color": BLUE, "edgecolor": BLUE, "linewidth": 0.5}
        ax.stairs(top, edges, baseline=short, fill=True, label="refill", **style)
    ax.stairs(short, edges, fill=True, color=VERMILION, label="running short")
    for end in np.flatnonzero(plan.tour == 0).tolist():
        ax.axvline(end + 1, color=GREY, linewidth=0.6)
    within = "the routes, one after another" if plan.fleet else "the tour"
    ax.set(xlabel=f"position in {within}", ylabel="probability")
    ax.margins(y=0.15)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper right", ncols=2)
    set_title(ax, plan.instance.name, f"{plan.expected_failures:.2f} failures expected")
    return ax


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Plots a search's best cost against time, and its final lower bound if it has one.

    Parameters
    ----------
    result
        The result of `solve`.
    ax
        The axes to draw on. The default is a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_new(ax)
    seconds, costs = [*result.history[:, 0], result.runtime], result.history[:, 2]
    ax.step(seconds, [*costs, costs[-1]], where="post", color=BLUE, label="best tour")
    if result.lower_bound is not None:
        ax.axhline(result.lower_bound, color=VERMILION, linestyle="--", label="lower bound")
    ax.set(xlabel="seconds", ylabel="expected cost")
    ax.legend()
    set_title(ax, result.instance.name, f"{result.method} reached {readable(result.expected_cost)}")
    return ax


def plot_simulation(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """Plots a histogram of the daily cost, with its mean and its 95% quantile.

    Parameters
    ----------
    simulation
        The result of `simulate`.
    ax
        The axes to draw on. The default is a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_new(ax)
    costs, mean, high = simulation.costs, simulation.mean, simulation.quantile(0.95)
    margin = 1e-6 * abs(mean) or 0.5
    counts, edges = np.histogram(costs, 60, (costs.min() - margin, costs.max() + margin))
    ax.stairs(counts / len(costs), edges, fill=True, color=BLUE)
    ax.axvline(mean, color=VERMILION, label=f"mean {readable(mean)}")
    ax.axvline(high, color="black", linestyle="--", label=f"95% of days up to {readable(high)}")
    quantity = "cost of a day" if simulation.fleet else "distance driven in a day"
    ax.set(xlabel=quantity, ylabel="share of days")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()
    set_title(ax, simulation.instance.name, f"{simulation.days:,} days ({simulation.recourse})")
    return ax


def plot_backtest(backtest: Backtest, ax: Axes | None = None) -> Axes:
    """Plots each day's real cost against its promised cost, and marks days with a late route.

    Parameters
    ----------
    backtest
        The result of `backtest`.
    ax
        The axes to draw on. The default is a new pyplot figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_new(ax)
    days = [day.rows for day in backtest.days if day.rows]
    costs = np.array(
        [np.sum([(row.promised_cost, row.real_cost) for row in rows], 0) for rows in days]
    ).reshape(-1, 2)
    late = np.array([any(row.on_time is False for row in rows) for rows in days], bool)
    times = backtest.on_time()
    promised, real = costs.T
    label = "a day, all on time" if times else "a day"
    ax.scatter(promised[~late], real[~late], s=18, color=BLUE, label=label)
    if late.any():
        label = "a day with a late route"
        ax.scatter(promised[late], real[late], marker="x", color=VERMILION, label=label)
    if days:
        ends = [costs.min(), costs.max()]
        ax.plot(ends, ends, color=GREY, linewidth=0.8, label="as promised")
    ax.set(xlabel="promised cost", ylabel="real cost")
    ax.legend()
    rates = f", on time {times.real:.1%} (promised {times.promised:.1%})" if times else ""
    set_title(ax, backtest.name, f"{len(days):,} days{rates}")
    return ax
