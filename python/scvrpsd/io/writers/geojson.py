"""Writes a plan as GeoJSON (RFC 7946), with a line for each route and a point for each stop."""

import json
from itertools import pairwise

from scvrpsd.io.files.spelling import UNSERVED
from scvrpsd.io.writers.drawing import driven_nodes
from scvrpsd.io.writers.route_sheet import stop_records, unserved_records
from scvrpsd.model.display import plain
from scvrpsd.model.plan import Plan

Position = list[float]
_FIGURES = ("expected_cost", "length", "expected_load", "expected_duration", "on_time_probability")


def _lines(positions: list[Position]) -> list[list[Position]]:
    """Splits a route into lines wherever it crosses the 180th meridian."""
    lines = [[positions[0]]]
    for (x0, y0), (x1, y1) in pairwise(positions):
        if abs(x1 - x0) > 180:
            edge = 180.0 if x0 > 0 else -180.0
            latitude = y0 + (y1 - y0) * (edge - x0) / ((x1 + 2 * edge - x0) or 1)
            lines[-1].append([edge, latitude])
            lines.append([[-edge, latitude]])
        lines[-1].append([x1, y1])
    return lines


def _feature(kind: str, coordinates: object, properties: dict[str, object]) -> dict[str, object]:
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": {name: plain(value) for name, value in properties.items()},
    }


def to_geojson(plan: Plan) -> str:
    """Returns the FeatureCollection of a plan whose instance has latitudes and longitudes."""
    degrees = plan.instance.degrees
    assert degrees is not None
    places = [[x if abs(x) <= 180 else (x + 180) % 360 - 180, y] for y, x in degrees.tolist()]
    features, points = [], dict[int, dict[str, object]]()
    for route, records in zip(plan.routes, stop_records(plan), strict=True):
        nodes = driven_nodes(plan, route)
        lines = _lines([places[node] for node in nodes * (1 + (len(nodes) < 2))])
        kind, line = ("LineString", lines[0]) if len(lines) == 1 else ("MultiLineString", lines)
        figures = {name: getattr(route, name) for name in _FIGURES}
        figures |= {"recourse": plan.recourse, "vehicle": records[0]["vehicle"]}
        figures |= {"break": records[0]["break"]} if "break" in records[0] else {}
        features.append(_feature(kind, line, figures))
        # A depot is one point, however many routes it has.
        for node, record in zip(route.nodes, records, strict=True):
            points.setdefault(node, {**record})
    for node, record in unserved_records(plan).items():
        points.setdefault(node, {**record, UNSERVED: True})
    for node in plan.instance.depots:
        points.setdefault(node, {"id": plan.instance.ids[node]})
    features += [_feature("Point", places[node], record) for node, record in points.items()]
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"
