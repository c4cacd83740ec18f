"""Charts of failure probabilities, convergence, simulated costs and backtests."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.typing import ColorType

from scvrpsd.io.plotting.figures import BLUE, GREY, VERMILION, add_layer
from scvrpsd.model.backtest import Backtest
from scvrpsd.model.display import readable
from scvrpsd.model.plan import Plan, Result
from scvrpsd.model.simulation import Simulation


def plot_failures(
    plan: Plan, ax: Axes | None = None, *, label: str | None = None, color: ColorType | None = None
) -> Axes:
    """Plots the probability of running short at each stop, and of a refill after it.

    Parameters
    ----------
    plan
        Any plan. Its instance needs no coordinates.
    ax
        The axes to draw on. The default is a new pyplot figure.
    label, color
        The plot's name in the legend and its Matplotlib colour, which tell it from others on the
        same axes. By default each further plot takes a new colour.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    summary = f"{plan.expected_failures:.2f} failures expected"
    ax, layer = add_layer(ax, label, color, plan.instance.name, summary)
    edges = np.arange(len(plan.tour) + 1) + 0.5
    short, refills = plan.failure_probabilities, plan.refill_probabilities
    if layer.plain:
        if refills is not None:
            style: dict[str, Any] = {"color": BLUE, "edgecolor": BLUE, "linewidth": 0.5}
            ax.stairs(short + refills, edges, baseline=short, fill=True, label="refill", **style)
        ax.stairs(short, edges, fill=True, color=VERMILION, label="running short")
        layer.color = VERMILION
    else:
        # Outlines, since filled areas would hide each other.
        style = {"color": layer.color, "linewidth": 1.5, "zorder": 2, "baseline": None}
        name = layer.label if layer.label and refills is None else layer.entry("running short")
        ax.stairs(short, edges, label=name, **style)
        if refills is not None:
            ax.stairs(refills, edges, linestyle=":", label=layer.entry("refill"), **style)
    for end in np.flatnonzero(plan.tour == 0).tolist():
        ax.axvline(end + 1, color=GREY if layer.plain else layer.color, linewidth=0.6)
    within = "the routes, one after another" if plan.fleet else "the tour"
    ax.set(xlabel=f"position in {within}", ylabel="probability")
    ax.margins(y=0.25 - 0.1 * layer.plain)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper right", ncols=2)
    return ax


def plot_convergence(
    result: Result,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: ColorType | None = None,
) -> Axes:
    """Plots a search's best cost against time, and its final lower bound if it has one.

    Parameters
    ----------
    result
        The result of `solve`.
    ax
        The axes to draw on. The default is a new pyplot figure.
    label, color
        The plot's name in the legend and its Matplotlib colour, which tell it from others on the
        same axes. By default each further plot takes a new colour.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    summary = f"{result.method} reached {readable(result.expected_cost)}"
    ax, layer = add_layer(ax, label, color, result.instance.name, summary)
    seconds, costs = [*result.history[:, 0], result.runtime], result.history[:, 2]
    ax.step(
        seconds,
        [*costs, costs[-1]],
        where="post",
        color=layer.color,
        label=layer.label or f"best tour ({result.method})",
    )
    if result.lower_bound is not None:
        name = layer.entry("lower bound")
        ax.axhline(result.lower_bound, color=layer.accent(VERMILION), linestyle="--", label=name)
    ax.set(xlabel="seconds", ylabel="expected cost")
    ax.legend()
    return ax


def plot_simulation(
    simulation: Simulation,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: ColorType | None = None,
) -> Axes:
    """Plots a histogram of the daily cost, with its mean and its 95% quantile.

    Parameters
    ----------
    simulation
        The result of `simulate`.
    ax
        The axes to draw on. The default is a new pyplot figure.
    label, color
        The plot's name in the legend and its Matplotlib colour, which tell it from others on the
        same axes. By default each further plot takes a new colour.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    summary = f"{simulation.days:,} days ({simulation.recourse})"
    ax, layer = add_layer(ax, label, color, simulation.instance.name, summary)
    costs, mean, high = simulation.costs, simulation.mean, simulation.quantile(0.95)
    margin = 1e-6 * abs(mean) or 0.5
    counts, edges = np.histogram(costs, 60, (costs.min() - margin, costs.max() + margin))
    ax.stairs(
        counts / len(costs), edges, fill=True, color=layer.color, alpha=1 if layer.plain else 0.45
    )
    ax.axvline(mean, color=layer.accent(VERMILION), label=layer.entry(f"mean {readable(mean)}"))
    name = layer.entry(f"95% of days up to {readable(high)}")
    ax.axvline(high, color=layer.accent("black"), linestyle="--", label=name)
    quantity = "cost of a day" if simulation.fleet else "distance driven in a day"
    ax.set(xlabel=quantity, ylabel="share of days")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()
    return ax


def plot_backtest(
    backtest: Backtest,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: ColorType | None = None,
) -> Axes:
    """Plots each day's real cost against its promised cost, and marks days with a late route.

    The worst days are labelled with their dates.

    Parameters
    ----------
    backtest
        The result of `backtest`.
    ax
        The axes to draw on. The default is a new pyplot figure.
    label, color
        The plot's name in the legend and its Matplotlib colour, which tell it from others on the
        same axes. By default each further plot takes a new colour.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    days = [day.rows for day in backtest.days if day.rows]
    costs = np.array(
        [np.sum([(row.promised_cost, row.real_cost) for row in rows], 0) for rows in days]
    ).reshape(-1, 2)
    late = np.array([any(row.on_time is False for row in rows) for rows in days], bool)
    times = backtest.on_time()
    rates = f", on time {times.real:.1%} (promised {times.promised:.1%})" if times else ""
    ax, layer = add_layer(ax, label, color, backtest.name, f"{len(days):,} days{rates}")
    promised, real = costs.T
    name = layer.entry("a day, all on time" if times else "a day")
    ax.scatter(promised[~late], real[~late], s=18, color=layer.color, label=name)
    if late.any():
        name = layer.entry("a day with a late route")
        ax.scatter(
            promised[late], real[late], marker="x", color=layer.accent(VERMILION), label=name
        )
    for day in backtest.worst_days():
        point = costs[days.index(day.rows)]
        # The label runs towards the middle, to stay within the axes.
        side = -1 if point[0] > (costs.min() + costs.max()) / 2 else 1
        style: dict[str, Any] = {"textcoords": "offset points", "va": "center", "fontsize": "small"}
        ax.annotate(
            str(day.date), point, (6 * side, 0), ha="left" if side > 0 else "right", **style
        )
    if days:
        ends = [costs.min(), costs.max()]
        ax.plot(ends, ends, color=GREY, linewidth=0.8, label="as promised" * layer.first)
    ax.set(xlabel="promised cost", ylabel="real cost")
    ax.legend()
    return ax
