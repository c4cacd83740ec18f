"""Writes a plan as one offline HTML page, with a Leaflet map and histograms of simulated days."""

import json
import re
import warnings
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from scvrpsd.evaluation.simulation import simulate
from scvrpsd.io.writers import wording
from scvrpsd.io.writers.drawing import driven_nodes, likely_trips, places, route_colour
from scvrpsd.io.writers.stops import Stop, stops_of
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import readable
from scvrpsd.model.errors import InputWarning, warn
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route
from scvrpsd.model.times import hours_and_minutes
from scvrpsd.model.windows import ALWAYS_OPEN

_OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# The budget of simulated stops over all days, which keeps large plans quick to write, and the
# number of bars in a histogram.
_SIMULATED_STOPS, _BARS = 5_000_000, 30


def to_page(plan: Plan, tiles: str | None, credit: str | None) -> str:
    """Returns a plan's page. `tiles` and `credit` are as for `page`."""
    instance, distance = plan.instance, readable(plan.length + plan.recourse_cost)
    content = {
        "title": instance.name or "Plan",
        "summary": f"Expected distance {distance}{_unit(instance)} ({plan.recourse})",
        "violations": plan.violations,
        "unserved": [
            [node, [*_place_lines(instance, node), f"Not served: {reason}"], reason]
            for node, reason in plan.unserved_reasons.items()
        ],
        "routes": [route_content(plan, number, route) for number, route in enumerate(plan.routes)],
        "spreads": _histograms(plan, _unit(instance)),
    }
    return page(instance, content, tiles, credit)


def page(instance: Instance, content: dict[str, Any], tiles: str | None, credit: str | None) -> str:
    """Returns a page that shows `content` on the instance's places, with all its parts inlined.

    `tiles` is the URL template of the background tiles, and `credit` is their attribution.
    """
    from xstatic.pkg import leaflet

    points, on_earth = places(instance), instance.degrees is not None
    if not on_earth:
        # Scale to 256 units, the size of Leaflet's flat map at zoom level 0.
        points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * 256
    content = content | {
        "onEarth": on_earth,
        "tiles": _tiles(tiles, credit),
        "places": points[:, ::-1].round(6).tolist(),
        "depots": [[node, _place_lines(instance, node)] for node in instance.depots],
        "verb": wording.verb(instance),
    }
    library, own = Path(leaflet.BASE_DIR), files(__package__)
    parts = {
        "title": escape(content["title"]),
        "style": (library / "leaflet.css").read_text("utf-8")
        + (own / "page.css").read_text("utf-8"),
        "library": (library / "leaflet.js").read_text("utf-8").partition("//# sourceMappingURL")[0],
        "script": (own / "page.js").read_text("utf-8"),
        # Escape "<", so that the user's text cannot close the script element.
        "content": json.dumps(content, allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
    }
    return re.sub(r"@(\w+)@", lambda slot: parts[slot[1]], (own / "page.html").read_text("utf-8"))


def _tiles(address: str | None, credit: str | None) -> dict[str, Any]:
    """Returns the tile layer's settings, and warns if it lacks an attribution."""
    host = urlsplit(address or _OPEN_STREET_MAP).hostname or ""
    open_street_map = bool(re.search(r"(^|\.)(openstreetmap|osm)\.[a-z]+$", host))
    if not open_street_map and not credit:
        warn("the map's background has no credit: give its owner's with --tiles-credit")
    own = {"address": address or _OPEN_STREET_MAP, "own": address is not None}
    return own | {"openStreetMap": open_street_map, "credit": credit}


def _unit(instance: Instance) -> str:
    return f" {instance.unit}" if instance.unit else ""


def popup_lines(instance: Instance, node: int) -> list[str]:
    """Returns the first lines of a node's popup: its id, and its other columns in the table."""
    details = instance.details.items()
    lines = [f"{name}: {cells[node]}" for name, cells in details if cells[node]]
    return [instance.ids[node], *lines]


def _place_lines(instance: Instance, node: int) -> list[str]:
    """Returns the popup of a node that is not a stop of a route, with its windows if it has any."""
    windows = instance.all_windows[node]
    hours = wording.hours(windows)
    return popup_lines(instance, node) + [f"Open {hours}"] * bool(windows and hours)


def route_content(plan: Plan, number: int, route: Route) -> dict[str, Any]:
    """Returns what the page's script needs to draw one route, its popups and its timeline."""
    origin, name = plan.instance.origin, wording.title(route.name)
    amount_unit = f" {origin.amount_unit}" if origin.amount_unit else ""

    clock = wording.time_format(plan)

    def lines(stop: Stop) -> list[str]:
        text, when = popup_lines(plan.instance, stop.node), clock(stop.arrival)
        when = f"at {when}" if plan.has_clock else f"after {when}\u00a0h"
        text.append(f"{name}, stop {stop.number}, {when}")
        if stop.latest - stop.earliest >= 1 and plan.fleet:
            text.append(f"On 9 days in 10: {clock(stop.earliest)}\u2013{clock(stop.latest)}")
        if window := wording.hours(stop.windows):
            kept = f", kept on {stop.in_window:.1%} of days" if stop.closes else ""
            text.append(f"Open {window}{kept}")
        text.append(f"Expected amount {wording.amount(stop.demand or 0)}{amount_unit}")
        if (stop.short or 0) >= wording.PLAUSIBLE:
            failure = "Fills up" if origin.collect else "Runs short"
            text.append(f"{failure} on {stop.short:.0%} of days")
        if stop.afterwards:
            text.append(f"Then {stop.afterwards} ({stop.refill:.0%} of days)")
        return text

    stops = stops_of(plan, route)[1 : len(route.tour) + 1]
    first = route.departure
    last = float(first + plan.arrival_ranges[route.stops.stop, 1])

    def visit(stop: Stop) -> list[Any]:
        windows = stop.windows if stop.windows != ALWAYS_OPEN else ()
        bands = [[round(min(time, last)) for time in window] for window in windows]
        return [round(stop.earliest), clock(stop.arrival), round(stop.latest), bands]

    figures = (
        f"{len(route.tour)} stops, {wording.amount(route.expected_cost)}{_unit(plan.instance)}, "
        f"{hours_and_minutes(route.expected_duration)} h"
    )
    chance = route.on_time_probability
    return {
        "name": name,
        "day": [first, last],
        "ends": [clock(first), clock(last)],
        "times": [*map(visit, stops)],
        "breakRule": wording.break_rule(plan, route),
        "figures": figures + ("" if chance is None else f", on time {chance:.1%}"),
        "colour": route_colour(number),
        "nodes": route.nodes,
        "line": driven_nodes(plan, route),
        "stops": [*map(lines, stops)],
        "trips": [*likely_trips(plan, route)],
    }


def _histograms(plan: Plan, unit: str) -> list[dict[str, Any]]:
    """Simulates the plan, and returns histograms of the daily cost and the finishing time."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        days = simulate(plan, days=min(20_000, max(200, _SIMULATED_STOPS // (1 + len(plan.tour)))))

    def histogram(title: str, values: Floats, show: Any) -> dict[str, Any]:
        low, high = np.quantile(values, [0, 0.999])
        span = (low, high + 1e-9 * (1 + abs(high)))
        counts = np.histogram(values.clip(low, high), _BARS, span)[0].tolist()
        note = f"mean {show(values.mean())}, 95% of days within {show(np.quantile(values, 0.95))}"
        return {"title": title, "note": note, "ends": [show(low), show(high)], "counts": counts}

    has_costs = bool(plan.fleet and plan.fleet.is_listed)
    found = [
        histogram(
            "Cost of a day" if has_costs else "Distance in a day",
            days.costs if has_costs else days.costs - plan.fixed_cost - plan.penalty_cost,
            lambda value: f"{value:,.{wording.decimals(value)}f}{unit * (not has_costs)}",
        )
    ]
    if plan.routes and (plan.fleet or plan.instance.has_durations):
        last = (days.durations + [route.departure for route in plan.routes]).max(axis=1)
        clock, hours = wording.time_format(plan), "" if plan.has_clock else " h"
        found.append(
            histogram("Until the last vehicle is back", last, lambda time: clock(time) + hours)
        )
    return found
