"""The rows of a plan's summary."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scvrpsd.model.display import readable, wrapped_row
from scvrpsd.model.route import Route
from scvrpsd.model.times import clock
from scvrpsd.model.windows import hull

_STOPS_SHOWN = 60
POSTPONE_HINT = "--postpone serves as many stops as fit within the limits, and lists the rest"


def listing(names: Sequence[str], joint: str = ", ") -> str:
    """Join names for a summary, cutting a long list short."""
    more = [f"({len(names) - _STOPS_SHOWN} more)"] * (len(names) > _STOPS_SHOWN)
    return joint.join([*names[:_STOPS_SHOWN], *more])


def could_postpone(plan: Any) -> bool:
    """Whether a search broke a limit that postponing stops might have kept."""
    searched = hasattr(plan, "method") and plan.fleet and not plan.starts
    return bool(searched and not plan.feasible and not plan.fleet.postpone)


def plan_rows(plan: Any) -> dict[str, str]:
    """The summary's text by label. `plan` is a `Plan`, which imports this module."""
    ids, fleet = plan.instance.ids, plan.fleet
    trips = "empty" if plan.instance.origin.collect else "refill"
    rows = {
        "expected cost": f"{readable(plan.expected_cost)} (recourse: {plan.recourse})",
        "tour length": readable(plan.length),
        f"trips to {trips}": readable(plan.recourse_cost),
        "expected failures": f"{plan.expected_failures:.2f}",
    }
    if plan.refill_probabilities is not None:
        label = "early emptyings" if plan.instance.origin.collect else "expected refills"
        rows[label] = f"{plan.refill_probabilities.sum():.2f}"
    if fleet is None:
        at = plan.starts[0].at if plan.starts and plan.starts[0] else 0
        way = [ids[at], *[ids[0]] * bool(plan.refill_first and at)]
        stops = [listing([ids[node] for node in plan.tour], " > ")] * bool(len(plan.tour))
        return rows | {"tour": " > ".join([*way, *stops, ids[0]])}
    others = {"fixed costs": plan.fixed_cost, "penalties": plan.penalty_cost}
    rows |= {label: readable(cost) for label, cost in others.items() if cost}
    labels = {*rows, *dict(plan.notes), "unserved", "traffic", "limits", "to keep them"}
    for route in plan.routes:
        rows[route.name + " " * (route.name in labels)] = str(route) + _day(plan, route)
    if plan.unserved:
        rows["unserved"] = f"{len(plan.unserved)}: {_unserved(plan)}"
    if not plan.starts:
        rows |= dict(plan.notes)
    if fleet.on_time and not fleet.driving_cv:
        rows["traffic"] = "taken as certain: give --driving-cv, such as 0.1, to allow for it"
    if not plan.feasible:
        hint = {"to keep them": POSTPONE_HINT} if could_postpone(plan) else {}
        return rows | {"limits": "not kept: " + "; ".join(plan.violations) + _unread(plan)} | hint
    unknown = any(state.start and state.time is None for state in plan.duties)
    verdict = "not checked on a route that is under way" if unknown else "kept"
    return rows | {"limits": verdict + _unread(plan)}


def _unserved(plan: Any) -> str:
    """List the unserved customers, grouped by their reason."""
    groups: dict[str, list[str]] = {}
    for node, reason in plan.unserved_reasons.items():
        groups.setdefault(reason, []).append(plan.instance.ids[node])
    return "; ".join(f"{listing(names)} ({reason})" for reason, names in groups.items())


def _unread(plan: Any) -> str:
    """The caveat to a verdict on the limits, if some hours could not be read."""
    names = plan.instance.origin.unread_hours
    cause = "could not be read or need a date, and are not checked"
    return f"; the hours of {listing(names)} {cause}" * bool(names)


def result_rows(result: Any) -> dict[str, str]:
    """The rows of `plan_rows`, with a `Result`'s bound and search before its tour."""
    rows = plan_rows(result)
    if result.gap is not None:
        rows["lower bound"] = f"{readable(result.lower_bound)} (gap {result.gap:.3%})"
    rows["search"] = (
        f"{result.method}, {result.status.replace('_', ' ')} after {result.runtime:.2f} s "
        f"({result.iterations:,} iterations, threads {result.threads}, seed {result.seed})"
    )
    if changed := result.params and result.params.changed():
        texts = {
            name: "+".join(value) if isinstance(value, tuple) else value
            for name, value in changed.items()
        }
        rows["parameters"] = ", ".join(f"{name}={text}" for name, text in texts.items())
    if result.target is not None:
        met = result.feasible and result.expected_cost <= result.target * (1 + 1e-9)
        rows["target"] = f"{readable(result.target)}, {'reached' if met else 'not reached'}"
    if "tour" in rows:
        rows["tour"] = rows.pop("tour")
    return rows


def _day(plan: Any, route: Route) -> str:
    """Describe when and where a route starts and ends, and the stop most likely to be late."""
    ids, text = plan.instance.ids, ""
    if plan.has_clock:
        text += f", {clock(route.departure)} to {clock(route.departure + route.expected_duration)}"
    if len(plan.instance.depots) > 1 and not route.start:
        text += f", from {ids[route.depot]}"
    if route.end != route.depot:
        text += ", ends at " + ("its last stop" if route.end is None else ids[route.end])
    closings = np.array([hull(plan.roster.day.windows[node])[1] for node in route.tour])
    if (bound := np.isfinite(closings)).any():
        chances = plan.window_probabilities[route.stops]
        # Among stops with equal probabilities, name the one with the least slack.
        spare = closings - plan.arrival_times[route.stops]
        least = np.lexsort((spare, chances, ~bound))[0]
        text += f", least safe {ids[route.tour[least]]} ({chances[least]:.1%})"
    return text


def news(notes: Sequence[tuple[str, str]]) -> str:
    """Format the notes of a re-planned day as the answer to a dispatcher."""
    lines = []
    for subject, note in notes:
        row = wrapped_row(subject, note) if "new order" in note else f"  {subject:<18} {note}"
        lines.append(note if subject == "next" else row)
    return "\n".join(lines) + "\n"
