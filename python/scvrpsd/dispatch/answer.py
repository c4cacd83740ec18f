"""Describes a re-plan to the dispatcher: what each driver must do, and what it costs."""

from collections.abc import Iterable

from scvrpsd.dispatch.day import Day
from scvrpsd.evaluation.tours import evaluate_routes
from scvrpsd.io.writers import wording
from scvrpsd.model.display import customer_names, readable
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route, VehicleState
from scvrpsd.model.summary import listing
from scvrpsd.model.times import clock

# Up to this many new stops are each placed in words. More are shown by the route's new order.
_MOST_PLACED = 2


def _named(instance: Instance, nodes: Iterable[int], joint: str = ", ") -> str:
    """List stops as "name (id)", or by id alone where the table gives no name."""
    ids, names = instance.ids, customer_names(instance)
    return listing(
        [ids[k] if names[k] in ("", ids[k]) else f"{names[k]} ({ids[k]})" for k in nodes], joint
    )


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
    """Describe what each driver must now do, then what was assumed, and the change in cost.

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
        notes[f"{route.name} now"] = _instruction(day, new, route, before.get(route.name))
    gone = [route for route in day.plan.routes if route.name not in new.roster.names]
    for route in gone:
        if route.name not in day.out:
            notes[f"{route.name} now"] = "stays at its depot"
    known = {*day.plan.unserved}.difference(day.added)
    if postponed := [node for node in new.unserved if node not in known]:
        closed = new.roster.day.closed
        if late := [node for node in postponed if node not in closed]:
            notes["postponed"] = _named(new.instance, late)
        if shut := [f"{_named(new.instance, [k])}: {closed[k]}" for k in postponed if k in closed]:
            notes["cannot be served"] = listing(shut, "; ")
    if not notes and not gone:
        return {"changes": "none: every driver keeps the order"} | day.notes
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
    change = f"{'-' if more < 0 else '+'}{readable(abs(more))} against driving on as planned"
    promised = {node for stops in before.values() for node in stops}
    if lost := len(promised.difference(new.tour.tolist())):
        fewer = f"{lost} planned stop{' is' if lost == 1 else 's are'} no longer served"
        change = f"not comparable, as {fewer}" if more < 0 else f"{change}, and {fewer}"
    return notes | day.notes | {"change in cost": change}


def _instruction(day: Day, new: Plan, route: Route, old: list[int] | None) -> str:
    """Tell the driver of `route` how it differs from the `old` stops, if the vehicle had any."""
    instance, stops, parts = new.instance, route.tour.tolist(), []
    if old is None or route.name in day.finished:
        action = "sets out" if old is None else "goes out again"
        if route.start and route.start.refill_first:
            action = f"{wording.verb(instance).replace('y', 'ie')}s and {action}"
        parts.append(action + f" at {clock(route.departure)}" * new.has_clock)
    elif new.has_clock and not route.start:
        planned = next(each.departure for each in day.plan.routes if each.name == route.name)
        if route.departure <= planned - 1:
            parts.append(f"leaves at {clock(route.departure)}, not at {clock(planned)}")
    old = old or []
    gained = [node for node in stops if node not in old]
    kept = [node for node in stops if node in old]
    in_order = len(gained) <= _MOST_PLACED and kept == [node for node in old if node in stops]
    if gained and not in_order:
        parts.append(f"takes {_named(instance, gained)}")
    for node in gained if in_order else ():
        place = stops.index(node)
        where = f"after {_named(instance, [stops[place - 1]])}" if place else "first"
        arrival = clock(route.departure + new.arrival_times[route.stops][place])
        when = f", at about {arrival}" * new.has_clock
        parts.append(f"takes {_named(instance, [node])} {where}{when}")
    if lost := [node for node in old if node not in stops]:
        parts.append(f"drops {_named(instance, lost)}")
    if not in_order:
        # The order begins with the stop that the driver is on the way to.
        ahead = stops[max(0, len(day.past.get(route.name, ())) - 1) :]
        parts.append(f"new order {_named(instance, ahead, ' > ')}")
    return "; ".join(parts)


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
