"""Where the plan puts the vehicles that have not reported, so that the past is not re-planned."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from scvrpsd.dispatch.day import Day
from scvrpsd.evaluation.tours import evaluate_routes
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Start
from scvrpsd.model.times import clock


def advance(day: Day, numbers: Sequence[int], now: float, reporter: str | None) -> None:
    """Assume that vehicles have kept to plan until `now`.

    A vehicle is committed to its stops up to the one that it is driving to or serving. They are
    stored in ``day.past``.

    Parameters
    ----------
    day
        The day with the news applied.
    numbers
        The numbers of the routes that may change.
    now
        The time of the re-plan.
    reporter
        The name of the vehicle that has just reported, of which nothing need be assumed.
    """
    planned = {route.name: number for number, route in enumerate(day.plan.routes)}
    for number in numbers:
        state, stops = day.states[number], day.routes[number]
        if (name := state.name or "") == reporter:
            continue
        route = day.plan.routes[planned[name]]
        if state.start and state.time is None:
            day.states[number] = state._replace(time=now)
            continue
        if not state.start:
            left = route.departure if route.departure <= now else None
            day.states[number] = state._replace(time=now if left is None else left, began=left)
        past = _committed(day.plan, planned[name], now)
        if missed := [node for node in past if node not in stops]:
            day.notes[f"{name} unsure"] = (
                f"by the plan it has already set out for {day.ids(missed)}, so its times are a "
                "guess: say where it is (--vehicle, --at and --load)"
            )
            past = _committed(_alone(day, number), 0, now) if stops else []
        if past:
            day.past[name] = past
    if day.past:
        counts = ", ".join(
            f"{name} ({len(stops)} stop{'s' * (len(stops) > 1)})"
            for name, stops in day.past.items()
        )
        day.notes["not heard from"] = (
            f"{counts}: the stops reached or driven to by {clock(now)} stay as they are"
        )


def _committed(plan: Plan, number: int, now: float) -> list[int]:
    """List the stops of a route for which its vehicle sets out before `now`, on average."""
    schedule, stops = plan.schedules[number], plan.ways[number].stops
    # The times rise along the route, and each takes a simulation.
    return stops[: bisect_left(range(len(stops)), now, key=lambda k: schedule.state_after(k)[0])]


def _alone(day: Day, number: int) -> Plan:
    """Evaluate one route as it stands."""
    recourse = "detour" if day.plan.recourse == "paper" else day.plan.recourse
    state = day.states[number]
    return evaluate_routes(
        day.instance,
        day.fleet,
        "restock" if state.start else recourse,
        [day.routes[number]],
        [state],
    )


def free_finished(day: Day, numbers: Sequence[int], now: float) -> list[int]:
    """Make the vehicles that left their last stop before `now` available for another trip.

    Such a vehicle leaves the end of its route at `now`, or on getting there. It is taken to be
    empty unless it has reported its load since its last stop. `settle_finished` undoes this for
    the vehicles that get no new stop.

    Parameters
    ----------
    day
        The day, after `advance`.
    numbers
        The numbers of the routes that may change.
    now
        The time of the re-plan.

    Returns
    -------
    list of int
        The `numbers`, without those of the vehicles whose shifts are over.
    """
    available = []
    for number in numbers:
        state, stops = day.states[number], day.routes[number]
        if (free := _when_free(day, number, now)) is None:
            available.append(number)
            continue
        (start, ready), own = free, day.plan.roster.kinds[state.vehicle]
        began = own.start if state.began is None else state.began
        if ready >= min(own.end, began + own.max_duration):
            continue
        day.finished[state.name or ""] = state, stops
        day.states[number] = state._replace(start=start, time=ready, done=(*state.done, *stops))
        day.routes[number] = []
        day.past.pop(state.name or "", None)
        available.append(number)
    return available


def _when_free(day: Day, number: int, now: float) -> tuple[Start, float] | None:
    """Where and when a finished vehicle can begin another trip, or None if it has not finished."""
    state, stops = day.states[number], day.routes[number]
    own = day.plan.roster.kinds[state.vehicle]
    if not (stops or state.start):
        # All its stops are cancelled, so it is still loaded.
        return None if state.began is None else (Start(own.at, own.capacity), now)
    if day.past.get(state.name or "", []) != stops:
        return None
    plan = _alone(day, number)
    if plan.schedules[0].state_after(len(stops))[0] >= now:
        return None
    route, empty = plan.routes[0], 0 if own.capacity < math.inf else math.inf
    start = Start(route.nodes[-1], state.start.load if state.start and not stops else empty)
    return start, max(now, route.departure + route.expected_duration)


def settle_finished(day: Day) -> None:
    """Take the stops of the vehicles that go out again as served, and restore the other routes.

    Parameters
    ----------
    day
        The day, with the routes that the search found.
    """
    for number, name in enumerate(state.name or "" for state in day.states):
        if name not in day.finished:
            continue
        if not day.routes[number]:
            day.states[number], day.routes[number] = day.finished.pop(name)
        elif stops := day.finished[name][1]:
            day.served += stops
            day.notes[f"{name} done"] = f"{day.ids(stops)}: taken as served, as planned"
