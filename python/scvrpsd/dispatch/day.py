"""The mutable state of a plan's day, which reports, cancellations and breakdowns update."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd.dispatch import day_factor
from scvrpsd.evaluation.tours import check_load
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.labels import finder
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Route, Start, VehicleState
from scvrpsd.model.summary import listing
from scvrpsd.model.times import DAY, clock

# A report more than this many minutes before a vehicle's start gets a warning.
_EARLY = 180


class Day:
    """A plan's routes and vehicle states, while news is applied to them.

    Each customer is on a route, or in one of `served`, `cancelled`, `unserved` and `unassigned`.
    A route's *number* is its index in `routes` and `states`. Times are minutes after midnight.

    Parameters
    ----------
    plan
        The plan before the news. It is not modified.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.instance, self.fleet = plan, plan.instance, plan.fleet
        self.routes = [[*way.stops] for way in plan.ways]
        named = zip(plan.duties, plan.roster.names, strict=True)
        self.states = [state._replace(name=name) for state, name in named]
        self.served, self.cancelled = [*plan.served], [*plan.cancelled]
        self.unserved, self.out = [*plan.unserved], [*plan.out]
        #: The stops that need a route.
        self.unassigned: list[int] = []
        #: The numbers of the routes that the news affects, and that may be reordered.
        self.affected: set[int] = set()
        #: By vehicle name, the leading stops that it has set out for by the plan, without a report.
        self.past: dict[str, list[int]] = {}
        #: By vehicle name, the earlier state and stops of a vehicle that is free for another trip.
        self.finished: dict[str, tuple[VehicleState, list[int]]] = {}
        #: The nodes of the orders that this news adds.
        self.added: list[int] = []
        #: What was assumed and done, by subject.
        self.notes: dict[str, str] = {}
        self._named: set[int] = set()

    def ids(self, nodes: Iterable[int], joint: str = ", ") -> str:
        """List the ids of `nodes`, separated by `joint`."""
        return listing([self.instance.ids[node] for node in nodes], joint)

    def node(self, given: Any) -> int:
        """Find the node that is `given` by its number, or by its id as text."""
        ids = self.instance.ids
        if not isinstance(given, str):
            return checks.whole(given, "a stop's number", 0, len(ids) - 1)
        if (node := finder(ids, numbers=True)(given)) is None:
            raise InputError(f"the plan has no stop {given!r}")
        return node

    def route_named(self, given: Any) -> int:
        """Find the route number of a vehicle that is `given` by name, or by position from 1."""
        names, text = [state.name or "" for state in self.states], str(given)
        for name in text, f"vehicle {text}":
            if (number := finder(names)(name)) is not None:
                return number
        numbered = any(name.startswith("vehicle ") for name in names)
        if text.isdecimal() and 1 <= int(text) <= len(names) and not numbered:
            return int(text) - 1
        raise InputError(f"the plan has no vehicle {text!r}: choose from {listing(names)}")

    def _route_of(self, node: int) -> int | None:
        return next((number for number, route in enumerate(self.routes) if node in route), None)

    def _not_left(self, node: int) -> InputError:
        cause = "is not on what is left of the plan"
        for status in "served", "cancelled", "unserved":
            cause += f": it is {status}" * (node in getattr(self, status))
        return InputError(f"stop {self.instance.ids[node]} {cause}")

    def whose(self, at: int | None) -> int:
        """Find the route number of the only vehicle that can be at the node `at`."""
        places = [route.nodes[0] for route in self.plan.routes]
        if at is None or at in self.instance.depots:
            numbers: list[int] = [*range(len(places))]
        elif (number := self._route_of(at)) is not None:
            numbers = [number]
        elif not (numbers := [number for number, place in enumerate(places) if place == at]):
            raise self._not_left(at)
        if len(numbers) != 1:
            names = listing([self.states[number].name or "" for number in numbers])
            raise InputError(f"say which vehicle this is about (--vehicle): {names}")
        return numbers[0]

    def on_shift(self, time: float, number: int | None = None, began: float | None = None) -> float:
        """Move a clock time to the next day if it is nearer to the shift there.

        Parameters
        ----------
        time
            The time as it was given.
        number
            The number of the route whose shift counts. By default, that of the whole fleet.
        began
            When that shift began, if not as planned.
        """
        routes, types = self.plan.routes, self.plan.roster.kinds
        if number is not None:
            routes, types = routes[number : number + 1], [types[routes[number].vehicle]]
        start = min(each.start for each in types) if began is None else began
        end = max([start, *(route.departure + route.expected_duration for route in routes)])
        if time >= start or time + DAY - end >= start - time:
            return time
        if start <= time + DAY / 2 < DAY:
            warn(f"{clock(time)} is taken to be after midnight: write the afternoon as 14:30")
        return time + DAY

    def _take_off(self, node: int) -> None:
        if node in self._named:
            raise InputError(f"stop {self.instance.ids[node]} is named twice")
        self._named.add(node)
        if (number := self._route_of(node)) is not None:
            self.routes[number].remove(node)
            self.affected.add(number)
        elif node in self.unserved:
            self.unserved.remove(node)
        else:
            raise self._not_left(node)

    def report(
        self,
        number: int,
        at: int | None,
        load: float | None,
        done: Sequence[int] | None,
        times: tuple[float | None, float | None],
    ) -> None:
        """Apply one vehicle's report.

        Parameters
        ----------
        number
            The number of its route.
        at
            The node that it has just served, or a depot. By default, its last known place.
        load
            What is on board, which is required with `at`.
        done
            The stops that it has served beside `at`. By default, all that are planned before `at`.
        times
            When it can drive on, and when it left its depot. Each defaults to the plan's.
        """
        state, route, instance = self.states[number], self.plan.routes[number], self.instance
        last, stops, collects = route.nodes[0], route.tour.tolist(), instance.origin.collect
        if at is not None and load is None:
            raise InputError("say what is on board (--load)")
        if load is None:
            load = state.start.load if state.start else route.capacity
        else:
            load = check_load(load, route.capacity)
            load = route.capacity - load if collects else load
        at = last if at is None else at
        if at in self.served and at != last:
            raise self._not_left(at)
        earlier = stops[: stops.index(at)] if at in stops else []
        served = [*(earlier if done is None else done)]
        if at not in (last, *served, *instance.depots):
            served.append(at)
        served = [node for node in served if node not in self.served]
        for node in served:
            self._take_off(node)
        self.served += served
        self.affected.add(number)

        time, began, when = self._times(number, at, len(served), *times)
        self.states[number] = state._replace(
            start=Start(at, load), time=time, began=began, done=(*state.done, *served)
        )
        place, aboard = instance.ids[at], route.capacity - load if collects else load
        self.notes["report"] = f"{state.name} is at {place} with {aboard:,g} on board, at {when}"
        self.notes["taken as served"] = self.ids(served) or "none"
        if passed := [node for node in earlier if node not in served]:
            self.notes["still to serve"] = f"{self.ids(passed)}, which --done does not list"
        if done is None and len(served) > 1:
            self.notes["taken as served"] += " (if not all, list the served ones with --done)"

    def _times(
        self, number: int, at: int, served: int, time: float | None, began: float | None
    ) -> tuple[float | None, float | None, str]:
        """Complete and check a report's `time` and start, and describe the time.

        The vehicle has served `served` more stops. A missing time comes from the core's schedule.
        """
        state, route, reported = self.states[number], self.plan.routes[number], time is not None
        planned_start = state.began if state.start else route.departure
        began = None if began is None else self.on_shift(began, number)
        if time is not None:
            time = self.on_shift(time, number, began)
            when = clock(time)
        elif state.start and state.time is None:
            return None, began, "an unknown time (--time)"
        else:
            delay = 0 if began is None or planned_start is None else began - planned_start
            depot = at if at in self.instance.depots else None
            time, break_taken = self.plan.schedules[number].state_after(served, depot, delay)
            rest = ", after its break," if break_taken else ""
            when = f"{clock(time)}{rest} as planned (--time gives the real time)"
        if began is None and planned_start is not None:
            # The day of a vehicle that reports a time from its depot begins only then.
            waits = not state.start and not served and at == route.depot and self.plan.has_clock
            began = time if waits and reported else min(planned_start, time)
        if time < (began or 0):
            raise InputError(f"the time ({clock(time)}) is before the start ({clock(began or 0)})")
        if reported and time < self.plan.roster.kinds[state.vehicle].start - _EARLY:
            warn(f"{clock(time)} is before {state.name} starts: write the afternoon as 14:30")
        if reported and not self.plan.has_clock and not began:
            warn("the plan's day begins at 0:00, so --time counts from the start: or give --start")
        if reported and state.start and state.time and time < state.time:
            warn(f"the time is before that of {state.name}'s last report ({clock(state.time)})")
        return time, began, when

    def _due_before(self, route: Route, now: float) -> list[int]:
        """List the stops of a planned `route` whose expected arrival is before `now`."""
        arrivals = route.departure + self.plan.arrival_times[route.stops]
        return [*map(int, route.tour[arrivals < now])]

    def learn(self, amounts: Mapping[int, float], pinned: bool) -> None:
        """Update the day factor, and with it the demands.

        Parameters
        ----------
        amounts
            The amounts delivered, by node.
        pinned
            Whether stops stay with their vehicles. A demand grows to at most a load of its own
            vehicle if so, and else of the largest.
        """
        if not (before := self.instance).day_cv:
            warn("the amounts (--done) have no effect, because the plan has no day factor")
            return
        sizes = [self.plan.roster.kinds[state.vehicle].capacity for state in self.states]
        capacities = np.full(len(before.ids), max(sizes, default=before.capacity))
        for route, size in zip(self.routes, sizes, strict=True):
            if pinned:
                capacities[route] = size
        factor, cv = day_factor.posterior(before, amounts)
        instance, capped = day_factor.scaled(before, factor, capacities)
        self.instance = instance.annotated(day_cv=cv)
        self.notes["day factor"] = (
            f"the remaining demands are now expected {abs(factor - 1):.0%} "
            f"{'higher' if factor > 1 else 'lower'}, ±{cv:.0%}"
        )
        if left := sorted({*capped}.difference(self.served, self.cancelled)):
            expected = [f"{before.ids[node]} ({factor * before.mean[node]:,.6g})" for node in left]
            self.notes["too large"] = note = (
                f"more is now expected at {listing(expected)} than the vehicle can deliver: "
                "the plan counts on what it can, and the rest needs another visit"
            )
            warn(note)

    def cancel(self, nodes: Sequence[int]) -> None:
        """Cancel the orders of `nodes`."""
        for node in nodes:
            self._take_off(node)
        self.cancelled += nodes
        self.notes["cancelled"] = self.ids(nodes)

    def take_out(self, numbers: Sequence[int], now: float | None) -> None:
        """Remove vehicles from the plan and the fleet, and leave their stops unassigned.

        Parameters
        ----------
        numbers
            The numbers of their routes.
        now
            The time, if known. It serves to warn of stops that may have been served already.
        """
        if (fleet := self.fleet) is None:
            raise InputError("the plan has no fleet, and so no other vehicle to take over")
        for number in numbers:
            route = self.plan.routes[number]
            past = self._due_before(route, now or 0)
            if past and self.states[number].start == route.start:
                warn(
                    f"by the plan {route.name} has served {len(past)} stops, which are now "
                    f"planned again: if it has, name its last with --vehicle '{route.name}' "
                    "--at ID --load 0"
                )
        gone = Counter(self.states[number].vehicle for number in numbers)
        if fleet.size is not None and fleet.size <= len(numbers):
            raise InputError("no vehicle would be left")
        types = [
            replace(each, count=each.count and each.count - gone[k])
            for k, each in enumerate(fleet.kinds)
        ]
        self.fleet = replace(
            fleet, vehicles=types if fleet.is_listed else fleet.size and fleet.size - len(numbers)
        )
        self.out += [self.states[number].name or "" for number in numbers]
        self.unassigned += [node for number in numbers for node in self.routes[number]]
        self.notes["taken out"] = listing(self.out[-len(numbers) :])
        self.keep([number for number in range(len(self.routes)) if number not in numbers])

    def keep(self, numbers: Sequence[int]) -> None:
        """Keep only the routes with these `numbers`, and renumber them."""
        self.routes = [self.routes[number] for number in numbers]
        self.states = [self.states[number] for number in numbers]
        self.affected = {place for place, number in enumerate(numbers) if number in self.affected}
