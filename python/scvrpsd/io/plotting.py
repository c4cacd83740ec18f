"""Pictures of plans, searches and simulations. They need the `plot` extra.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.transforms import Bbox

from scvrpsd.io.files.output import replacing
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.writers.drawing import likely_trips, places, route_colour
from scvrpsd.io.writers.wording import verb
from scvrpsd.model.backtest import Backtest
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import readable
from scvrpsd.model.plan import Plan, Result
from scvrpsd.model.simulation import Simulation

# From the colour-blind-safe palette of Okabe and Ito.
_BLUE, _VERMILION, _GREY = "#0072B2", "#D55E00", "#777777"
_LABELLED_UP_TO, _NAMED_ROUTES = 150, 13

Subject = TypeVar("Subject")


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    return ax


def _title(ax: Axes, name: str | None, text: str) -> None:
    ax.set_title(f"{name}: {text}" if name else text, parse_math=False)


def _flat(plan: Plan, ax: Axes) -> Floats:
    """The nodes' places on the page. Sets the axes' labels and their true aspect."""
    points = places(plan.instance)
    if plan.instance.degrees is None:
        ax.set(xlabel="x", ylabel="y", aspect="equal")
    else:
        middle = math.radians((points[:, 1].min() + points[:, 1].max()) / 2)
        ax.set(xlabel="longitude", ylabel="latitude", aspect=1 / max(math.cos(middle), 0.05))
    return points


def _label(ax: Axes, points: Floats, ids: Sequence[str], nodes: Iterable[int]) -> None:
    """Labels `nodes`, but leaves out each label that would cover an earlier one.

    That is decided whenever the picture is drawn, so it holds at any size and zoom.
    """
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 7, "parse_math": False}
    texts = [ax.annotate(ids[node][:20], tuple(points[node]), (4, 4), **style) for node in nodes]
    for text in texts:
        text.set_in_layout(False)
    ax.add_artist(_Spacer(texts))


class _Spacer(Artist):
    """Is drawn before its texts, and hides those that overlap."""

    def __init__(self, texts: Sequence[Text]) -> None:
        super().__init__()
        self.texts = texts
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        taken: list[Bbox] = []
        for text in self.texts:
            text.set_visible(True)
            box = text.get_window_extent(renderer).padded(1)
            text.set_visible(not box.count_overlaps(taken) if taken else True)
            taken += [box] * text.get_visible()


def _draw_route(
    ax: Axes, path: Floats, colour: str, scale: float, arrows: int, label: str | None
) -> None:
    ax.plot(*path.T, color=colour, linewidth=max(0.5, 1.4 * scale), zorder=1, label=label)
    legs = np.diff(path, axis=0)
    # An arrowhead goes on the longest leg of each stretch, where it hides least.
    for stretch in (
        np.array_split(np.arange(len(legs)), min(len(legs), arrows)) if len(legs) else ()
    ):
        leg = stretch[np.hypot(*legs[stretch].T).argmax()]
        tail, head = (tuple(path[leg] + share * legs[leg]) for share in (0.5, 0.56))
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", head, tail, arrowprops=style | {"mutation_scale": 7 + 6 * scale}, zorder=2)


def plot_tour(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each route with its direction, and its likely trips to refill.

    A stop's colour is its chance of a trip to the depot.
    """
    ax = _axes(ax)
    points, stops = _flat(plan, ax), plan.instance.num_customers
    scale, routes = min(1.0, math.sqrt(60 / stops)), plan.routes
    trips, strengths, colours = [], [], []
    for number, route in enumerate(routes):
        colour = route_colour(number) if plan.fleet else _GREY
        name = (
            route.name.replace("$", r"\$") if plan.fleet and len(routes) <= _NAMED_ROUTES else None
        )
        arrows = max(2, (20 if stops < 500 else 50) // len(routes)) if len(routes) < 200 else 1
        _draw_route(ax, points[route.nodes], colour, scale, arrows, name)
        for nodes, chance in likely_trips(plan, route):
            trips.append(points[nodes])
            strengths.append(0.15 + 0.65 * chance)
            colours.append(colour if plan.fleet else _VERMILION)
    if trips:
        width = max(0.5, scale)
        ax.add_collection(
            LineCollection(
                trips,
                colors=[*map(to_rgba, colours, strengths)],
                linestyles="--",
                linewidths=width,
                zorder=0.5,
            )
        )
        ax.plot(
            [],
            [],
            "--",
            color=_GREY if plan.fleet else _VERMILION,
            linewidth=1,
            label=f"likely trip to {verb(plan.instance)}",
        )

    chances, label = plan.failure_probabilities, "chance of running short"
    if plan.refill_probabilities is not None:
        chances = np.minimum(1, chances + plan.refill_probabilities)
        label = "chance of a refill after the stop, or of running short"
    if plan.instance.origin.collect:
        label = "chance of a trip to empty"
    order = np.argsort(chances)
    order = order[plan.tour[order] > 0]
    dots = ax.scatter(
        points[plan.tour[order], 0],
        points[plan.tour[order], 1],
        c=chances[order],
        s=np.maximum(max(3, 60 * scale**1.4), 30 * chances[order]),
        cmap="cividis_r",
        vmin=0,
        vmax=chances.max(initial=0.01),
        edgecolors="#444444",
        linewidths=0.6 * scale,
        zorder=3,
    )
    depots, unserved = [*plan.instance.depots], [*plan.unserved]
    ax.scatter(
        points[depots, 0],
        points[depots, 1],
        marker="s",
        s=110,
        color="black",
        zorder=4,
        label="depot",
    )
    if unserved:
        ax.scatter(
            points[unserved, 0],
            points[unserved, 1],
            marker="x",
            s=40 * scale,
            color=_GREY,
            label="unserved",
        )
    if stops <= _LABELLED_UP_TO:
        named = [*depots * (len(depots) > 1), *plan.tour[order[::-1]], *unserved]
        _label(ax, points, plan.instance.ids, named)
    ax.figure.colorbar(dots, ax=ax, label=label, format=PercentFormatter(1), shrink=0.8)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=5, frameon=False, fontsize=9)
    ax.ticklabel_format(useOffset=False)
    title = f"expected cost {readable(plan.expected_cost)} ({plan.recourse})"
    _title(ax, plan.instance.name, title + ("" if plan.feasible else ", limits not kept"))
    return ax


def plot_failures(plan: Plan, ax: Axes | None = None) -> Axes:
    """The chance of running short at each position, and of a refill after it."""
    ax = _axes(ax)
    edges, short = np.arange(len(plan.tour) + 1) + 0.5, plan.failure_probabilities
    if plan.refill_probabilities is not None:
        top = short + plan.refill_probabilities
        ax.stairs(
            top,
            edges,
            baseline=short,
            fill=True,
            color=_BLUE,
            edgecolor=_BLUE,
            linewidth=0.5,
            label="refill",
        )
    ax.stairs(short, edges, fill=True, color=_VERMILION, label="running short")
    for end in np.flatnonzero(plan.tour == 0).tolist():
        ax.axvline(end + 1, color=_GREY, linewidth=0.6)
    ax.set(
        xlabel="position in the routes, one after another"
        if plan.fleet
        else "position in the tour",
        ylabel="probability",
    )
    ax.margins(y=0.15)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper right", ncols=2)
    _title(ax, plan.instance.name, f"{plan.expected_failures:.2f} failures expected")
    return ax


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """The best cost against time, and the final lower bound if there is one."""
    ax = _axes(ax)
    seconds, costs = result.history[:, 0], result.history[:, 2]
    ax.step(
        [*seconds, result.runtime],
        [*costs, costs[-1]],
        where="post",
        color=_BLUE,
        label="best tour",
    )
    if result.lower_bound is not None:
        ax.axhline(result.lower_bound, color=_VERMILION, linestyle="--", label="lower bound")
    ax.set(xlabel="seconds", ylabel="expected cost")
    ax.legend()
    _title(ax, result.instance.name, f"{result.method} reached {readable(result.expected_cost)}")
    return ax


def plot_simulation(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """The distribution of the daily cost, with its mean and its 95% quantile."""
    ax = _axes(ax)
    costs, mean, high = simulation.costs, simulation.mean, simulation.quantile(0.95)
    margin = 1e-6 * abs(mean) or 0.5
    counts, edges = np.histogram(costs, 60, (costs.min() - margin, costs.max() + margin))
    ax.stairs(counts / len(costs), edges, fill=True, color=_BLUE)
    ax.axvline(mean, color=_VERMILION, label=f"mean {readable(mean)}")
    ax.axvline(high, color="black", linestyle="--", label=f"95% of days up to {readable(high)}")
    ax.set(
        xlabel="cost of a day" if simulation.fleet else "distance driven in a day",
        ylabel="share of days",
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()
    _title(ax, simulation.instance.name, f"{simulation.days:,} days ({simulation.recourse})")
    return ax


def plot_backtest(backtest: Backtest, ax: Axes | None = None) -> Axes:
    """Each day's real cost against its promised one, and whether all its routes were on time."""
    ax = _axes(ax)
    days = [day.rows for day in backtest.days if day.rows]
    costs = np.array(
        [np.sum([(row.promised_cost, row.real_cost) for row in rows], 0) for rows in days]
    ).reshape(-1, 2)
    late = np.array([any(row.on_time is False for row in rows) for rows in days], bool)
    times = backtest.on_time()
    ax.scatter(
        costs[~late, 0],
        costs[~late, 1],
        s=18,
        color=_BLUE,
        label="a day" + ", all on time" * bool(times),
    )
    if late.any():
        ax.scatter(
            costs[late, 0],
            costs[late, 1],
            marker="x",
            color=_VERMILION,
            label="a day with a late route",
        )
    if days:
        ends = [costs.min(), costs.max()]
        ax.plot(ends, ends, color=_GREY, linewidth=0.8, label="as promised")
    ax.set(xlabel="promised cost", ylabel="real cost")
    ax.legend()
    rates = f", on time {times.real:.1%} (promised {times.promised:.1%})" if times else ""
    _title(ax, backtest.name, f"{len(days):,} days{rates}")
    return ax


def _save(draw: Callable[[Subject, Axes], Axes], subject: Subject, path: PathLike) -> None:
    """Writes a picture without pyplot, and so without a display."""
    figure = Figure(figsize=(9, 7), layout="constrained")
    draw(subject, figure.add_subplot())
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110, bbox_inches="tight")
