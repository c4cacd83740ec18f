"""Describes a re-plan to the dispatcher: the next stop, and what has changed."""

from scvrpsd.dispatch.day import Day
from scvrpsd.evaluation.tours import evaluate_routes
from scvrpsd.io.writers import wording
from scvrpsd.model.display import readable
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import VehicleState


def next_step(plan: Plan, name: str) -> str:
    """Describe what a vehicle must do next.

    Parameters
    ----------
    plan
        The rest of the day.
    name
        The name of one of its routes.
    """
    instance, route = plan.instance, next(route for route in plan.routes if route.name == name)
    if not len(route.tour):
        if route.end is None:
            return "Next: no stops are left."
        return f"Next: drive back to {wording.depot_name(instance, route.end)}. No stops are left."
    node, first = int(route.tour[0]), route.stops.start
    details = [
        cells[node] for name, cells in instance.details.items() if "prio" not in name.lower()
    ]
    about = ", ".join([*filter(None, details)][:2])
    action, rule = "drive", ""
    if route.start and route.start.refill_first:
        depot = wording.depot_name(instance, route.refill_depots[0][0])
        action = f"{wording.verb(instance)} at {depot}, then drive"
    thresholds, refills = plan.thresholds, plan.refill_probabilities
    if thresholds is not None and refills is not None and refills[first] >= wording.PLAUSIBLE:
        refill_depot = route.refill_depots[1][0]
        rule = wording.refill_rule(instance, thresholds[first], route.capacity, refill_depot)
    step = f"Next: {action} to {instance.ids[node]}" + (about and f" ({about})")
    return f"{step}. After that stop, {rule}." if rule else f"{step}."


def changes(day: Day, new: Plan) -> dict[str, str]:
    """Describe how each driver's stops have changed, and the change in cost.

    Parameters
    ----------
    day
        The day, whose `plan` is the one before the re-plan.
    new
        The re-planned rest of the day.

    Returns
    -------
    dict
        The notes, by subject.
    """
    served, notes = {*day.served}, {}
    before = {
        route.name: [node for node in route.tour.tolist() if node not in served]
        for route in day.plan.routes
    }
    changed = [
        (route, state)
        for route, state in zip(new.routes, new.duties, strict=True)
        if route.tour.tolist() != before.get(route.name)
    ]
    for route, _ in changed:
        old, stops = before.get(route.name, []), route.tour.tolist()
        gained = [node for node in stops if node not in old]
        lost = [node for node in old if node not in stops]
        parts = [] if route.name in before else ["sets out"]
        for verb, nodes in ("takes", gained), ("drops", lost):
            if nodes:
                parts.append(f"{verb} {day.ids(nodes)}")
        if gained or stops != [node for node in old if node in stops]:
            parts.append(f"new order {day.ids(stops, ' > ')}")
        notes[f"{route.name} now"] = "; ".join(parts)
    gone = [route for route in day.plan.routes if route.name not in new.roster.names]
    for route in gone:
        if route.name not in day.out:
            notes[f"{route.name} now"] = "stays at its depot"
    if postponed := [node for node in new.unserved if node not in day.plan.unserved]:
        notes["postponed"] = day.ids(postponed)
    if not notes and not gone:
        return {"changes": "none: every driver keeps the order"}
    kept = [state for route, state in changed if route.name in before]
    kept = [state for state in kept if state.start or before[state.name or ""]]
    planned = _planned_costs(day, new)
    old_cost = sum(planned[state] for state in kept if state in planned)
    kept = [state for state in kept if state not in planned]
    old_routes = [before[state.name or ""] for state in kept]
    evaluated = evaluate_routes(new.instance, new.fleet, new.recourse, old_routes, kept).routes
    # A removed route counts with its planned cost, in proportion to the stops that it had left.
    old_cost += sum(route.total_cost for route in evaluated) + day.plan.penalty_cost
    old_cost += sum(
        route.total_cost * len(before[route.name]) / max(1, len(route.tour)) for route in gone
    )
    more = sum(route.total_cost for route, _ in changed) + new.penalty_cost - old_cost
    change = f"{'-' if more < 0 else '+'}{readable(abs(more))}"
    return notes | {"change in cost": f"{change} against driving on as planned"}


def _planned_costs(day: Day, new: Plan) -> dict[VehicleState, float]:
    """The costs of the old routes that need no new evaluation, by their vehicles' states."""
    old, served = day.plan, {*day.served}
    if new.instance is not old.instance or new.recourse != old.recourse:
        return {}
    return {
        state._replace(name=route.name): route.total_cost
        for route, state in zip(old.routes, old.duties, strict=True)
        if served.isdisjoint(route.tour.tolist())
    }
