"""A re-planned day in words: where to go next, and what has changed."""

from scvrpsd.dispatch.day import Day
from scvrpsd.evaluation.tours import price_routes
from scvrpsd.io.writers import wording
from scvrpsd.model.display import readable
from scvrpsd.model.plan import Plan


def next_step(plan: Plan, name: str) -> str:
    """What the vehicle with this name is to do now."""
    instance, route = plan.instance, next(route for route in plan.routes if route.name == name)
    if not len(route.tour):
        if route.end is None:
            return "Next: no stops are left."
        return f"Next: drive back to {wording.depot_name(instance, route.end)}. No stops are left."
    node, first = int(route.tour[0]), route.stops.start
    about = ", ".join(
        [
            cells[node]
            for name, cells in instance.details.items()
            if cells[node] and "prio" not in name.lower()
        ][:2]
    )
    way, rule = "drive", ""
    if route.start and route.start.refill_first:
        depot = wording.depot_name(instance, route.refill_depots[0][0])
        way = f"{wording.verb(instance)} at {depot}, then drive"
    if (
        plan.thresholds is not None
        and plan.refill_probabilities is not None
        and plan.refill_probabilities[first] >= wording.PLAUSIBLE
    ):
        rule = wording.refill_rule(
            instance, plan.thresholds[first], route.capacity, route.refill_depots[1][0]
        )
    step = f"Next: {way} to {instance.ids[node]}" + (about and f" ({about})")
    return f"{step}. After that stop, {rule}." if rule else f"{step}."


def changes(day: Day, new: Plan) -> dict[str, str]:
    """For each driver whose stops have changed, how; and what all that costs."""
    served, notes = {*day.served}, {}
    before = {
        route.name: [node for node in route.tour.tolist() if node not in served]
        for route in day.plan.routes
    }
    changed = [
        (route, duty)
        for route, duty in zip(new.routes, new.duties, strict=True)
        if route.tour.tolist() != before.get(route.name)
    ]
    for route, _ in changed:
        old, stops = before.get(route.name, []), route.tour.tolist()
        gained, lost = (
            [node for node in own if node not in other]
            for own, other in ((stops, old), (old, stops))
        )
        parts = ["sets out"] * (route.name not in before)
        parts += [
            f"{verb} {day.ids(nodes)}"
            for verb, nodes in (("takes", gained), ("drops", lost))
            if nodes
        ]
        if gained or stops != [node for node in old if node in stops]:
            parts.append(f"new order {day.ids(stops, ' > ')}")
        notes[f"{route.name} now"] = "; ".join(parts)
    gone = [route for route in day.plan.routes if route.name not in new.roster.names]
    notes |= {
        f"{route.name} now": "stays at its depot" for route in gone if route.name not in day.out
    }
    if postponed := [node for node in new.unserved if node not in day.plan.unserved]:
        notes["postponed"] = day.ids(postponed)
    if not notes and not gone:
        return {"changes": "none: every driver keeps the order"}
    kept = [
        duty
        for route, duty in changed
        if route.name in before and (duty.start or before[route.name])
    ]
    old_routes = [before[duty.name or ""] for duty in kept]
    was = price_routes(new.instance, new.fleet, new.recourse, old_routes, kept).routes
    # A vehicle that is taken out is priced as it was last planned, for the share that it had left.
    old_cost = sum(route.total_cost for route in was) + day.plan.penalty_cost
    old_cost += sum(
        route.total_cost * len(before[route.name]) / max(1, len(route.tour)) for route in gone
    )
    more = sum(route.total_cost for route, _ in changed) + new.penalty_cost - old_cost
    notes["change in cost"] = (
        f"{'-' if more < 0 else '+'}{readable(abs(more))} against driving on as planned"
    )
    return notes
