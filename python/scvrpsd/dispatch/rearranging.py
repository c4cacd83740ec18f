"""Runs the fleet search on the rest of a day."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scvrpsd import _core
from scvrpsd.dispatch.day import Day
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.resolved_fleet import ResolvedFleet, VehicleType
from scvrpsd.model.route import Start, VehicleState, Way
from scvrpsd.solvers.fleet_planning import SearchBudget, postponing_penalties

# The iterations per stop of a call without limits, and their cap. More iterations gain little.
_ITERATIONS_A_STOP, _MOST_ITERATIONS = 12, 1600


class Arrangement(NamedTuple):
    """The routes that a search found for the rest of a day."""

    #: The stops of each route in scope, by its number.
    routes: dict[int, list[int]]
    #: The vehicle and the stops of each additional route.
    new: list[tuple[VehicleState, list[int]]]
    #: The customers that no route serves.
    left_out: list[int]
    #: Whether Ctrl-C ended the search.
    interrupted: bool


class Scope(NamedTuple):
    """What a re-plan may change."""

    #: The numbers of the routes that may change.
    numbers: Sequence[int]
    #: Whether stops must stay with their vehicles.
    pinned: bool
    #: Whether idle vehicles may set out.
    spares: bool
    #: The clock time of the re-plan, if known.
    now: float | None
    #: Whether stops that do not fit may be left out.
    postpone: bool


def rearrange(day: Day, scope: Scope, budget: SearchBudget) -> Arrangement:
    """Search for routes that serve the stops in scope and the unassigned ones.

    Parameters
    ----------
    day
        The day with the news applied. It is not modified.
    scope
        What may change.
    budget
        The search's limits, seed and threads.
    """
    resolved, numbers = ResolvedFleet(day.instance, day.fleet, day.states), scope.numbers
    past = [node for stops in day.past.values() for node in stops]
    routed = [node for number in numbers for node in day.routes[number]]
    wanted, postponing = [*routed, *day.unassigned], postponing_penalties(resolved)
    closed = resolved.day.closed
    if not (customers := [node for node in wanted if node not in closed]):
        return Arrangement({number: [] for number in numbers}, [], wanted, False)
    fixed = routed if scope.pinned else past
    types = [_own_type(resolved, day, number, fixed) for number in numbers]
    spares = _spares(resolved, scope.now, postponing[customers].min()) if scope.spares else {}
    spares = {place: replace(own, barred=[*own.barred, *fixed]) for place, own in spares.items()}
    penalties = _penalties(day, scope, routed, postponing, past)
    if budget.iterations is None and budget.deadline == math.inf:
        iterations = min(_ITERATIONS_A_STOP * len(customers), _MOST_ITERATIONS)
        budget = replace(budget, iterations=iterations)
    if not types and not spares:
        if penalties is not None and np.isfinite(penalties[customers]).all():
            return Arrangement({}, [], wanted, False)
        raise InputError(
            f"no vehicle is left for {day.ids(customers)}, as every shift is over: "
            "--postpone leaves them out"
        )
    orders = ([node for node in day.routes[number] if node not in closed] for number in numbers)
    initial = [(k, stops) for k, stops in enumerate(orders) if stops]
    core = resolved.compile([*types, *spares.values()], None, customers, penalties)
    try:
        found, interrupted = budget.draft(core, initial)
    except _core.Unservable as error:
        limits = dict.fromkeys(each.limit for _, violations in error.args[1] for each in violations)
        raise InputError(
            f"no vehicle can serve {day.instance.ids[error.args[0]]} even alone "
            f"({', '.join(limits).replace('_chance', '')}): --postpone leaves it out"
        ) from None
    routes, new = {number: list[int]() for number in numbers}, []
    for index, stops in found:
        if index < len(numbers):
            # The search may turn a route round, but its past keeps its order.
            first = types[index].first
            routes[numbers[index]] = [*first, *(node for node in stops if node not in first)]
            continue
        vehicle, spare = [*spares.items()][index - len(numbers)]
        state = VehicleState(vehicle)
        if spare.start > resolved.kinds[vehicle].start:
            # A vehicle that sets out late is recorded as being under way, loaded, at its depot.
            (departure,) = core.evaluate([(index, stops)], budget.recourse, 1).departures
            way = Way(stops, index, False, departure, budget.recourse, [])
            ready, _ = _core.schedule(core, way, [], [], None, []).state_after(0)
            state = VehicleState(vehicle, None, Start(spare.at, spare.capacity), ready, departure)
        new.append((state, stops))
    served = {node for _, stops in found for node in stops}
    left_out = [node for node in wanted if node not in served]
    return Arrangement(routes, new, left_out, interrupted)


def _own_type(resolved: ResolvedFleet, day: Day, number: int, pinned: list[int]) -> VehicleType:
    """Build a type for one route's vehicle alone, barred from other routes' `pinned` stops."""
    own = resolved.kinds[resolved.places[number]]
    barred = [*own.barred, *{*pinned}.difference(day.routes[number])]
    past = day.past.get(day.states[number].name or "", ())
    first = [node for node in past if node not in resolved.day.closed]
    own = replace(own, count=1, barred=barred, first=first)
    if own.load is None:
        return own
    # Its fixed cost is sunk. It drives home even with no stops, so using it is credited that leg.
    home = 0 if own.home is None else resolved.instance.distance(own.at, own.home)
    return replace(own, fixed_cost=-own.distance_cost * home if home < math.inf else 0)


def _spares(
    resolved: ResolvedFleet, now: float | None, postponing: float
) -> dict[int, VehicleType]:
    """Find the idle vehicles, by their index in the fleet's list.

    If the fleet's size is not given, a further vehicle may not exist. It is made a last resort by
    adding half of the smallest penalty for `postponing` a stop to its fixed cost.
    """
    fleet, used, spares = resolved.fleet, Counter(state.vehicle for state in resolved.duties), {}
    for place, (vehicle, own) in enumerate(zip(fleet.kinds, resolved.kinds, strict=False)):
        count, start = vehicle.count if fleet.is_listed else fleet.size, max(own.start, now or 0)
        if count is None:
            own = replace(own, fixed_cost=own.fixed_cost + postponing / 2)
        if own.count != 0 and (count is None or count > used[place]) and start < own.end:
            spares[place] = replace(own, count=count and count - used[place], start=start)
    return spares


def _penalties(
    day: Day, scope: Scope, routed: list[int], postponing: Floats, past: list[int]
) -> Floats | None:
    """Set the penalty for leaving out each node, or return None if every stop is required.

    A routed stop may be left out only under `postpone`, or when stops may change vehicles. One
    that was promised outweighs all those that the plan had postponed, whatever their priorities.
    The instance's own penalties are prices, and stay as they are.
    """
    own = postponing if scope.postpone else day.instance.penalties
    penalties = np.full(len(postponing), math.inf) if own is None else own.copy()
    penalties[routed if scope.pinned and not scope.postpone else past] = math.inf
    # An order that replaces an unserved one is not given up for the price of the earlier one.
    again = [node for node in day.added if node in day.plan.unserved]
    penalties[again] = math.inf
    if scope.postpone:
        penalties[again] = postponing[day.instance.customers].max()
    waiting = sorted({*day.unassigned}.intersection(day.plan.unserved).difference(day.added))
    prices = day.instance.penalties
    promised = np.isfinite(penalties) & (True if prices is None else np.isinf(prices))
    promised[waiting] = False
    if promised.any():
        penalties[promised] *= 1 + postponing[waiting].sum() / penalties[promised].min()
    penalties[waiting] = postponing[waiting]
    return penalties if np.isfinite(penalties).any() else None
