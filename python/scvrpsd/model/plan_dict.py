"""A plan as strict JSON values. The argument `plan` is a `Plan`, which imports this module."""

from typing import Any

import numpy as np

from scvrpsd.model.display import plain
from scvrpsd.model.features import supports
from scvrpsd.model.problem import features_of, file_fleet

#: The format of a plan that uses a feature which neither format 1 nor format 2 supports.
NEWEST_FORMAT = 3
SEARCH_KEYS = (
    "method status lower_bound gap iterations runtime seed threads history evaluations target"
)
_PLAN_KEYS = (
    "recourse expected_cost total_cost expected_distance length recourse_cost expected_failures "
    "tour failure_probabilities thresholds refill_probabilities"
)
_ROUTE_KEYS = (
    "tour expected_cost expected_distance length expected_load expected_duration "
    "on_time_probability vehicle name total_cost departure depot end"
)


def plan_dict(plan: Any, further_keys: str = "") -> dict[str, Any]:
    """The value of `Plan.to_dict`. `further_keys` names more attributes, separated by spaces."""
    instance = plan.instance
    return {
        "format": _oldest_format(plan),
        **_values(instance, "name capacity distribution deliveries day_cv"),
        "date": instance.date and instance.date.isoformat(),
        **_values(plan, f"{_PLAN_KEYS} {further_keys}"),
        "depot_id": instance.ids[0],
        "tour_ids": [instance.ids[node] for node in plan.tour],
        "fleet": plan.fleet and plan.fleet.stored(),
        "unserved": [*plan.unserved],
        "unserved_ids": [instance.ids[node] for node in plan.unserved],
        "unserved_reasons": [*plan.unserved_reasons.values()],
        **(_clock_times(plan) if plan.has_clock else {}),
        **{key: own for key, own in _values(plan, "served cancelled out notes").items() if own},
        "starts": plan.starts
        and [start and _values(start, "at load refill_first") for start in plan.starts],
        **_values(plan, "refill_first feasible violations"),
        "routes": [
            _values(route, _ROUTE_KEYS) | _values(state, "time began done" if plan.starts else "")
            for route, state in zip(plan.routes, plan.duties, strict=True)
        ],
    }


def _values(record: object, names: str) -> dict[str, Any]:
    return {name: plain(getattr(record, name)) for name in names.split()}


def _oldest_format(plan: Any) -> int:
    """The lowest format number whose readers evaluate the plan correctly."""
    fleet, used = plan.fleet, {*features_of(plan.instance, plan.fleet)}
    timed = fleet and any(state.time is not None for state in plan.duties)
    if timed or (plan.starts and plan.recourse != "restock"):
        used.add("vehicle states")
    if plan.is_replanned and not plan.starts:
        used.add("a re-planned day without routes")
    if plan.unserved:
        used.add("unserved stops")
    # Older readers put the file's value in place of a default, and cannot read an infinite limit.
    stored = file_fleet(plan.instance)
    overridden = stored.features - used - {"listed vehicles"}
    if fleet and (overridden or np.inf in stored.given.values()):
        used.add("defaults that override the file")
    return next((number for number in (1, 2) if supports(f"format {number}", used)), NEWEST_FORMAT)


def _clock_times(plan: Any) -> dict[str, Any]:
    departures = [route.departure for route in plan.routes]
    left = np.repeat(departures, [len(way.stops) + 1 for way in plan.ways])
    return {
        "clock_arrivals": plain(left + plan.arrival_times),
        "clock_ranges": plain(left[:, None] + plan.arrival_ranges),
        "window_probabilities": plain(plan.window_probabilities),
    }
