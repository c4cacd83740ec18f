"""The fleet's search, on what is left of a day."""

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
from scvrpsd.model.instance import Instance
from scvrpsd.model.resolved_fleet import ResolvedFleet, VehicleType
from scvrpsd.model.route import Start, VehicleState
from scvrpsd.solvers.fleet_planning import SearchBudget, assigned, postponing_penalties

# The iterations of a call without limits: for each stop, and at most. More gain little.
_ITERATIONS_A_STOP, _MOST_ITERATIONS = 12, 1600


class Arrangement(NamedTuple):
    #: The stops of each of the routes in question, by its place, and the new routes.
    routes: dict[int, list[int]]
    new: list[tuple[VehicleState, list[int]]]
    left_out: list[int]
    interrupted: bool


class Question(NamedTuple):
    """Which routes may change, and how."""

    numbers: Sequence[int]
    #: Whether the stops that have a route must keep it.
    pinned: bool
    #: Whether idle vehicles may set out, and from when.
    spares: bool
    now: float | None
    postpone: bool


def rearrange(day: Day, question: Question, effort: SearchBudget) -> Arrangement:
    roster, numbers = (
        ResolvedFleet(_from_now(day, question.now), day.fleet, day.duties),
        question.numbers,
    )
    past = [node for stops in day.past.values() for node in stops]
    routed = [node for number in numbers for node in day.routes[number]]
    customers, postponing = [*routed, *day.loose], postponing_penalties(roster)
    if not customers:
        return Arrangement({}, [], [], False)
    kinds = [
        _own_kind(roster, day, number, routed if question.pinned else past) for number in numbers
    ]
    spares = _spares(roster, question.now, postponing[customers].min()) if question.spares else {}
    penalties = _penalties(day, question, routed, postponing, past)
    if effort.iterations is None and effort.deadline == math.inf:
        effort = replace(
            effort, iterations=min(_ITERATIONS_A_STOP * len(customers), _MOST_ITERATIONS)
        )
    if not kinds and not spares:
        raise InputError("no vehicle is left for the stops")
    initial = [
        (kind, day.routes[number]) for kind, number in enumerate(numbers) if day.routes[number]
    ]
    try:
        found = effort.spend(
            roster.compile([*kinds, *spares.values()], None, customers, penalties), initial
        )
    except _core.Unservable as error:
        limits = dict.fromkeys(each.limit for _, violations in error.args[1] for each in violations)
        raise InputError(
            f"no vehicle can serve {day.instance.ids[error.args[0]]} even alone "
            f"({', '.join(limits).replace('_chance', '')}): --postpone leaves it out"
        ) from None
    routes, new = {number: list[int]() for number in numbers}, []
    for (kind, stops), departure in zip(
        assigned(found.price), found.price.departures, strict=False
    ):
        if kind < len(numbers):
            routes[numbers[kind]] = stops
            continue
        vehicle, own = [*spares.items()][kind - len(numbers)]
        ready = departure + float(day.instance.service_time[own.at])
        late = VehicleState(vehicle, None, Start(own.at, own.capacity), ready, departure)
        new.append(
            (late if own.start > roster.kinds[vehicle].start else VehicleState(vehicle), stops)
        )
    served = {*found.price.tour.tolist()}
    return Arrangement(
        routes,
        new,
        [node for node in customers if node not in served],
        found.status == "interrupted",
    )


def _from_now(day: Day, now: float | None) -> Instance:
    """The instance in which only the stops that lie in the past can be served before `now`."""
    instance = day.instance
    if not day.past or now is None:
        return instance
    windows = (
        np.tile([0, math.inf], (len(instance.ids), 1))
        if instance.windows is None
        else instance.windows.copy()
    )
    later = np.setdiff1d(instance.customers, np.concatenate([*day.past.values()]))
    windows[later, 0] = np.clip(now, windows[later, 0], windows[later, 1])
    return instance.replace(windows=windows)


def _own_kind(roster: ResolvedFleet, day: Day, number: int, pinned: list[int]) -> VehicleType:
    """The kind of one route's very vehicle, which may not take the others of the `pinned` stops."""
    kind = roster.kinds[roster.places[number]]
    barred = [*kind.barred, *{*pinned}.difference(day.routes[number])]
    kind = replace(
        kind, count=1, barred=barred, first=day.past.get(day.duties[number].name or "", ())
    )
    if kind.load is None:
        return kind
    # It is paid for already, and drives home even without a stop.
    home = 0 if kind.home is None else roster.instance.distance(kind.at, kind.home)
    return replace(kind, fixed_cost=-kind.distance_cost * home if home < math.inf else 0)


def _spares(roster: ResolvedFleet, now: float | None, postponing: float) -> dict[int, VehicleType]:
    """The idle vehicles, by their place in the fleet's list.

    Where the fleet has no number, it is not known that there is another, so one is a last resort.
    """
    fleet, used, spares = roster.fleet, Counter(duty.vehicle for duty in roster.duties), {}
    for place, (vehicle, kind) in enumerate(zip(fleet.kinds, roster.kinds, strict=False)):
        count, start = vehicle.count if fleet.is_listed else fleet.size, max(kind.start, now or 0)
        if count is None:
            kind = replace(kind, fixed_cost=kind.fixed_cost + postponing / 2)
        if (count is None or count > used[place]) and start < kind.end:
            spares[place] = replace(kind, count=count and count - used[place], start=start)
    return spares


def _penalties(
    day: Day, question: Question, routed: list[int], postponing: Floats, past: list[int]
) -> Floats | None:
    """A stop that has a driver is given up only if asked, or if all is planned anew."""
    own = postponing if question.postpone else day.instance.penalties
    penalties = np.full(len(postponing), math.inf) if own is None else own.copy()
    penalties[routed if question.pinned and not question.postpone else past] = math.inf
    waiting = [node for node in day.loose if node in day.plan.unserved]
    penalties[waiting] = postponing[waiting]
    return penalties if np.isfinite(penalties).any() else None
