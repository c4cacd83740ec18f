"""Draws a plan's routes on the coordinates of its nodes."""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.text import Text
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import Bbox
from matplotlib.typing import ColorType

from scvrpsd.io.plotting.figures import GREY, VERMILION, Layer, add_layer
from scvrpsd.io.writers.drawing import driven_nodes, likely_trips, places, route_colour
from scvrpsd.io.writers.stops import windows_on
from scvrpsd.io.writers.wording import break_due, hours, verb
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import readable
from scvrpsd.model.plan import Plan

# The most stops that get labels, and the most routes that the legend names.
_LABELLED_UP_TO, _NAMED_ROUTES = 150, 13
# The most stops whose labels have room for their windows, and the characters across the legend.
_WINDOWS_UP_TO, _LEGEND_WIDTH = 40, 110


def _project(plan: Plan, ax: Axes) -> Floats:
    """Returns the nodes' plot coordinates, and sets the axes' labels and aspect ratio."""
    points = places(plan.instance)
    if plan.instance.degrees is None:
        ax.set(xlabel="x", ylabel="y", aspect="equal")
    else:
        middle = math.radians((points[:, 1].min() + points[:, 1].max()) / 2)
        ax.set(xlabel="longitude", ylabel="latitude", aspect=1 / max(math.cos(middle), 0.05))
    return points


def _label(ax: Axes, points: Floats, plan: Plan, nodes: Iterable[int]) -> None:
    """Labels `nodes` with their ids and windows, hiding each label that overlaps an earlier one."""
    instance, labels = plan.instance, [name[:20] for name in plan.instance.ids]
    if instance.windows is not None and instance.num_customers <= _WINDOWS_UP_TO:
        windows = dict(enumerate(instance.all_windows))
        for route in plan.routes:
            windows |= {node: windows_on(plan, route, node) for node in route.tour.tolist()}
        for node, own in windows.items():
            labels[node] = "\n".join(filter(None, [labels[node], *hours(own).split(", ")]))
    style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 7, "parse_math": False}
    texts = [ax.annotate(labels[node], tuple(points[node]), (4, 4), **style) for node in nodes]
    for text in texts:
        text.set_in_layout(False)
    ax.add_artist(_OverlapHider(texts))


class _OverlapHider(Artist):
    """An invisible artist that hides overlapping texts on every redraw, so at any size and zoom."""

    def __init__(self, texts: Sequence[Text]) -> None:
        super().__init__()
        self.texts = texts
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        """Sets the visibility of the texts, which are drawn afterwards."""
        taken: list[Bbox] = []
        for text in self.texts:
            text.set_visible(True)
            box = text.get_window_extent(renderer).padded(1)
            text.set_visible(not box.count_overlaps(taken) if taken else True)
            taken += [box] * text.get_visible()


def _draw_route(
    ax: Axes,
    path: Floats,
    colour: ColorType,
    scale: float,
    width: float,
    arrows: int,
    label: str | None,
) -> None:
    """Draws the line through `path`, `width` times as wide as usual, with up to `arrows` heads."""
    ax.plot(*path.T, color=colour, linewidth=width * max(0.5, 1.4 * scale), zorder=1, label=label)
    legs = np.diff(path, axis=0)
    # Each arrowhead goes on the longest leg of its section, where it hides the least.
    sections = np.array_split(np.arange(len(legs)), min(len(legs), arrows)) if len(legs) else []
    for section in sections:
        leg = section[np.hypot(*legs[section].T).argmax()]
        tail, head = (tuple(path[leg] + share * legs[leg]) for share in (0.5, 0.56))
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", head, tail, arrowprops=style | {"mutation_scale": 7 + 6 * scale}, zorder=2)


def plot_tour(
    plan: Plan, ax: Axes | None = None, *, label: str | None = None, color: ColorType | None = None
) -> Axes:
    """Draws a plan's routes with their direction and their likely trips to a depot.

    A stop's colour shows its probability of causing such a trip. With a label or a colour, or
    over another plan, all the routes have one colour, and a stop's size shows that probability.

    Parameters
    ----------
    plan
        A plan whose instance has coordinates.
    ax
        The axes to draw on. The default is a new pyplot figure.
    label, color
        The plot's name in the legend and its Matplotlib colour, which tell it from others on the
        same axes. By default each further plot takes a new colour.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the instance has no coordinates.
    """
    summary = f"expected cost {readable(plan.expected_cost)} ({plan.recourse})"
    summary += "" if plan.feasible else ", limits not kept"
    ax, layer = add_layer(ax, label, color, plan.instance.name, summary)
    points, stops = _project(plan, ax), plan.instance.num_customers
    scale, routes = min(1.0, math.sqrt(60 / stops)), plan.routes
    in_legend = layer.plain and plan.fleet and len(routes) <= _NAMED_ROUTES
    # The lowest of several plans is drawn wider, so that it shows along the legs that they share.
    stroke = 2.5 if layer.first and not layer.plain else 1
    trips, colours = [], []
    for number, route in enumerate(routes):
        colour = layer.accent(route_colour(number) if plan.fleet else GREY)
        name = route.name.replace("$", r"\$") if in_legend else None
        if name and (due := break_due(plan, route)):
            name += f" (break of {due})"
        name = layer.label if layer.label and not number else name
        arrows = max(2, (20 if stops < 500 else 50) // len(routes)) if len(routes) < 200 else 1
        _draw_route(ax, points[driven_nodes(plan, route)], colour, scale, stroke, arrows, name)
        for nodes, chance in likely_trips(plan, route):
            trips.append(points[nodes])
            colours.append(
                to_rgba(colour if plan.fleet else layer.accent(VERMILION), 0.15 + 0.65 * chance)
            )
    if trips:
        width, colour = max(0.5, scale), layer.accent(GREY if plan.fleet else VERMILION)
        lines = LineCollection(trips, colors=colours, linestyles="--", linewidths=width, zorder=0.5)
        ax.add_collection(lines)
        name = layer.entry(f"likely trip to {verb(plan.instance)}")
        ax.plot([], [], "--", color=colour, linewidth=1, label=name)
    _draw_nodes(plan, ax, layer, points, scale)
    longest = max(map(len, ax.get_legend_handles_labels()[1]), default=1)
    columns = max(1, min(5, _LEGEND_WIDTH // longest)) if layer.plain else 2
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=columns, frameon=False, fontsize=9
    )
    ax.ticklabel_format(useOffset=False)
    return ax


def _draw_nodes(plan: Plan, ax: Axes, layer: Layer, points: Floats, scale: float) -> None:
    """Draws the stops by their probability of a trip to a depot, the depots, and the ids."""
    chances, label = plan.failure_probabilities, "chance of running short"
    if plan.refill_probabilities is not None:
        chances = np.minimum(1, chances + plan.refill_probabilities)
        label = "chance of a refill after the stop, or of running short"
    if plan.instance.origin.collect:
        label = "chance of a trip to empty"
    order = np.argsort(chances)
    order = order[plan.tour[order] > 0]
    (x, y), stops, chances = points.T, plan.tour[order], chances[order]
    if layer.plain:
        dots = ax.scatter(
            x[stops],
            y[stops],
            c=chances,
            s=np.maximum(max(3, 60 * scale**1.4), 30 * chances),
            cmap="cividis_r",
            vmin=0,
            vmax=chances.max(initial=0.01),
            edgecolors="#444444",
            linewidths=0.6 * scale,
            zorder=3,
        )
        ax.figure.colorbar(dots, ax=ax, label=label, format=PercentFormatter(1), shrink=0.8)
    else:
        sizes = scale * (8 + 150 * chances)
        ax.scatter(x[stops], y[stops], s=sizes, color=layer.color, alpha=0.7, zorder=3)
    depots, unserved = [*plan.instance.depots], [*plan.unserved]
    label = "depot" * layer.first
    ax.scatter(x[depots], y[depots], marker="s", s=110, color="black", zorder=4, label=label)
    reasons = plan.unserved_reasons
    for reason, marker in zip(dict.fromkeys(reasons.values()), cycle("x+1234")):
        nodes = [node for node in unserved if reasons[node] == reason]
        colour, label = layer.accent(GREY), layer.entry("unserved: " + reason.replace("$", r"\$"))
        ax.scatter(x[nodes], y[nodes], marker=marker, s=40 * scale, color=colour, label=label)
    if layer.first and plan.instance.num_customers <= _LABELLED_UP_TO:
        named = [*depots * (len(depots) > 1), *stops[::-1], *unserved]
        _label(ax, points, plan, named)
