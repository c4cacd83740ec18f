"""A plan as one web page that needs no network: a map of the routes, and the spread of the days."""

import json
import re
import warnings
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from scvrpsd.errors import InputWarning
from scvrpsd.model.checks import Floats
from scvrpsd.model.display import readable
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route
from scvrpsd.simulation import simulate
from scvrpsd.times import clock
from scvrpsd.writers import wording
from scvrpsd.writers.drawing import likely_trips, places, route_colour
from scvrpsd.writers.route_sheet import Record, stop_records

_OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# The stops to simulate over all days, which keeps a large plan's page quick to write.
_SIMULATED_STOPS, _BARS = 5_000_000, 30


def to_page(plan: Plan, tiles: str | None) -> str:
    from xstatic.pkg import leaflet

    instance, points = plan.instance, places(plan.instance)
    on_earth = instance.degrees is not None
    if not on_earth:
        # Leaflet's flat maps suit places of about this size.
        points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * 256
    unit = f" {instance.unit}" if instance.unit else ""
    content = {
        "title": instance.name or "Plan",
        "summary": (
            f"Expected distance {readable(plan.length + plan.recourse_cost)}{unit} "
            f"({plan.recourse})"
        ),
        "violations": plan.violations,
        "onEarth": on_earth,
        "tiles": {"address": tiles or _OPEN_STREET_MAP, "own": tiles is not None},
        "places": points[:, ::-1].round(6).tolist(),
        "depot": [instance.ids[0], *_details(plan, 0)],
        "routes": [
            _route(plan, number, route, records, unit)
            for number, (route, records) in enumerate(
                zip(plan.routes, stop_records(plan), strict=True)
            )
        ],
        "spreads": _spreads(plan, unit),
    }
    library, own = Path(leaflet.BASE_DIR), files(__package__)
    parts = {
        "title": escape(instance.name or "Plan"),
        "style": (library / "leaflet.css").read_text("utf-8")
        + (own / "page.css").read_text("utf-8"),
        "library": (library / "leaflet.js").read_text("utf-8").partition("//# sourceMappingURL")[0],
        "script": (own / "page.js").read_text("utf-8"),
        # Without a "<", no text of the user's can end the element that holds it.
        "content": json.dumps(content, allow_nan=False, separators=(",", ":")).replace(
            "<", "\\u003c"
        ),
    }
    return re.sub(r"@(\w+)@", lambda slot: parts[slot[1]], (own / "page.html").read_text("utf-8"))


def _details(plan: Plan, node: int) -> list[str]:
    return [
        f"{name}: {cells[node]}" for name, cells in plan.instance.details.items() if cells[node]
    ]


def _route(
    plan: Plan, number: int, route: Route, records: list[Record], unit: str
) -> dict[str, Any]:
    def lines(node: int, stop: dict[str, Any]) -> list[str]:
        text = [stop["id"], *_details(plan, node)]
        text.append(
            f"Vehicle {number + 1}, stop {stop['stop']}, after "
            f"{clock(stop['arrival_minutes'])}\u00a0h"
        )
        text.append(f"Expected amount {wording.amount(stop['expected_demand'])}")
        if stop["failure_probability"] >= 0.005:
            text.append(f"Runs short on {stop['failure_probability']:.0%} of days")
        if stop["afterwards"]:
            often = stop["refill_probability"]
            text.append(
                f"Then {stop['afterwards']} "
                f"({f'{often:.0%} of days' if often >= 0.005 else 'rare'})"
            )
        return text

    figures = (
        f"{len(route.tour)} stops, {wording.amount(route.expected_cost)}{unit}, "
        f"{clock(route.expected_duration)} h"
    )
    chance = route.on_time_probability
    return {
        "name": f"Vehicle {number + 1}",
        "figures": figures + ("" if chance is None else f", on time {chance:.1%}"),
        "colour": route_colour(number),
        "nodes": route.nodes,
        "stops": [*map(lines, route.nodes[1:-1], records[1:-1])],
        "trips": [*likely_trips(plan, route)],
    }


def _spreads(plan: Plan, unit: str) -> list[dict[str, Any]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        days = simulate(plan, days=min(20_000, max(200, _SIMULATED_STOPS // (1 + len(plan.tour)))))

    def spread(title: str, values: Floats, show: Any) -> dict[str, Any]:
        low, high = np.quantile(values, [0, 0.999])
        counts, _ = np.histogram(
            values.clip(low, high), _BARS, (low, high + 1e-9 * (1 + abs(high)))
        )
        note = f"mean {show(values.mean())}, 95% of days within {show(np.quantile(values, 0.95))}"
        return {
            "title": title,
            "note": note,
            "ends": [show(low), show(high)],
            "counts": counts.tolist(),
        }

    found = [
        spread(
            "Distance in a day",
            days.costs - plan.fixed_cost,
            lambda value: f"{value:,.{wording.decimals(value)}f}{unit}",
        )
    ]
    if plan.fleet or plan.instance.has_durations:
        found.append(
            spread(
                "Until the last vehicle is back",
                days.durations.max(axis=1),
                lambda value: f"{clock(value)} h",
            )
        )
    return found
