"""A plan's day as the dispatcher knows it, and the news that changes it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from scvrpsd.dispatch import day_factor
from scvrpsd.evaluation.tours import check_load
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.labels import finder
from scvrpsd.model.plan import Plan
from scvrpsd.model.route import Start
from scvrpsd.model.summary import listing
from scvrpsd.model.times import clock

# A report this many minutes before a vehicle's start is doubted.
_EARLY = 180


class Day:
    """Each customer is on a route, or served, cancelled or unserved, or else `loose`."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.instance, self.fleet = plan, plan.instance, plan.fleet
        self.routes = [[*way.stops] for way in plan.ways]
        self.duties = [
            duty._replace(name=name)
            for duty, name in zip(plan.duties, plan.roster.names, strict=True)
        ]
        self.served, self.cancelled = [*plan.served], [*plan.cancelled]
        self.unserved, self.out = [*plan.unserved], [*plan.out]
        #: The stops that wait for a route, and the routes whose order is in question.
        self.loose: list[int] = []
        self.touched: set[int] = set()
        #: By vehicle: the first stops of its route, which by the plan lie in the past.
        self.past: dict[str, list[int]] = {}
        self.notes: dict[str, str] = {}
        self._named: set[int] = set()

    def ids(self, nodes: Iterable[int], joint: str = ", ") -> str:
        return listing([self.instance.ids[node] for node in nodes], joint)

    def node(self, given: Any) -> int:
        """The node with this number, or with this text as its id."""
        ids = self.instance.ids
        if not isinstance(given, str):
            return checks.whole(given, "a stop's number", 0, len(ids) - 1)
        if (node := finder(ids, numbers=True)(given)) is None:
            raise InputError(f"the plan has no stop {given!r}")
        return node

    def route_named(self, given: Any) -> int:
        """The place of a vehicle's route, by its name or by its number from 1."""
        names, text = [duty.name or "" for duty in self.duties], str(given)
        found: list[int | None] = [*map(finder(names), (text, f"vehicle {text}"))]
        if (number := next((each for each in found if each is not None), None)) is not None:
            return number
        if (
            text.isdecimal()
            and 1 <= int(text) <= len(names)
            and not any(name.startswith("vehicle ") for name in names)
        ):
            return int(text) - 1
        raise InputError(f"the plan has no vehicle {text!r}: choose from {listing(names)}")

    def _route_of(self, node: int) -> int | None:
        return next((number for number, route in enumerate(self.routes) if node in route), None)

    def _not_left(self, node: int) -> InputError:
        cause = "is not on what is left of the plan"
        for state in "served", "cancelled", "unserved":
            cause += f": it is {state}" * (node in getattr(self, state))
        return InputError(f"stop {self.instance.ids[node]} {cause}")

    def whose(self, at: int | None) -> int:
        """The route of the vehicle that can be `at` a node, if only one can."""
        places = [route.nodes[0] for route in self.plan.routes]
        if at is None or at in self.instance.depots:
            numbers: list[int] = [*range(len(places))]
        elif (number := self._route_of(at)) is not None:
            numbers = [number]
        elif not (numbers := [number for number, place in enumerate(places) if place == at]):
            raise self._not_left(at)
        if len(numbers) != 1:
            names = listing([self.duties[number].name or "" for number in numbers])
            raise InputError(f"say which vehicle this is about (--vehicle): {names}")
        return numbers[0]

    def _take_off(self, node: int) -> None:
        if node in self._named:
            raise InputError(f"stop {self.instance.ids[node]} is named twice")
        self._named.add(node)
        if (number := self._route_of(node)) is not None:
            self.routes[number].remove(node)
            self.touched.add(number)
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
        """A vehicle is `at` a node, or else where it last was. `times` are now and its start."""
        duty, route, instance = self.duties[number], self.plan.routes[number], self.instance
        last, stops, (time, began) = route.nodes[0], route.tour.tolist(), times
        if at is not None and load is None:
            raise InputError("say what is on board (--load)")
        if load is not None:
            load = check_load(load, route.capacity)
            load = route.capacity - load if instance.origin.collect else load
        at, held = last if at is None else at, duty.start.load if duty.start else route.capacity
        served = [*done] if done is not None else stops[: stops.index(at)] if at in stops else []
        served += [at] * (at not in (last, *served, *instance.depots))
        served = [node for node in served if node not in self.served]
        if at in self.served and at != last:
            raise self._not_left(at)
        for node in served:
            self._take_off(node)
        self.served += served
        self.touched.add(number)

        given_time = time is not None
        planned_start = duty.began if duty.start else route.departure
        if time is None and not (duty.start and duty.time is None):
            time = self._planned_time(number, len(served), at)
            time += 0 if began is None or planned_start is None else began - planned_start
        if began is None and planned_start is not None and time is not None:
            # A vehicle that is still at its depot has not begun its day.
            waits = not duty.start and not served and at == last and self.plan.has_clock
            began = time if waits else min(planned_start, time)
        if time is not None and time < (began or 0):
            raise InputError(f"the time ({clock(time)}) is before the start ({clock(began or 0)})")
        if (
            given_time
            and time is not None
            and time < self.plan.roster.kinds[duty.vehicle].start - _EARLY
        ):
            warn(f"{clock(time)} is before {duty.name} starts: write the afternoon as 14:30")
        if given_time and not self.plan.has_clock and not began:
            warn("the plan's day begins at 0:00, so --time counts from the start: or give --start")
        if given_time and duty.start and (time or 0) < (duty.time or 0):
            warn(f"the time is before that of {duty.name}'s last report ({clock(duty.time or 0)})")
        start = Start(at, held if load is None else load)
        self.duties[number] = duty._replace(
            start=start, time=time, began=began, done=(*duty.done, *served)
        )

        aboard = route.capacity - start.load if instance.origin.collect else start.load
        when = "an unknown time (--time)" if time is None else clock(time)
        when += " as planned (--time gives the real time)" * (time is not None and not given_time)
        self.notes["report"] = (
            f"{duty.name} is at {instance.ids[at]} with {aboard:,g} on board, at {when}"
        )
        self.notes["taken as served"] = self.ids(served) or "none"
        earlier = stops[: stops.index(at)] if at in stops else []
        if passed := [node for node in earlier if node not in served]:
            self.notes["still to serve"] = f"{self.ids(passed)}, which --done does not list"
        if done is None and len(served) > 1:
            self.notes["taken as served"] += " (if not all, list the served ones with --done)"

    def _planned_time(self, number: int, served: int, at: int) -> float:
        """When the plan has the vehicle ready to go on, once it has `served` so many more stops."""
        route, instance, fleet = self.plan.routes[number], self.instance, self.fleet or Fleet()
        kind = self.plan.roster.kinds[self.plan.roster.places[number]]
        time, node = route.departure, route.nodes[0]
        if served := min(served, len(route.tour)):
            node = int(route.tour[served - 1])
            arrival = time + float(self.plan.arrival_times[route.stops][served - 1])
            time = arrival if instance.windows is None else max(arrival, instance.windows[node, 0])
            time += instance.service_time[node] + instance.mean[node] / (
                fleet.pump_rate or float("inf")
            )
            time += kind.break_time * (arrival < kind.break_at <= time)
        elif not route.start:
            time += instance.service_time[node]
        if at in instance.depots and at != node:
            leg: Any = ([node], [at])
            time += instance.driving_times(leg[0], leg[1], fleet.pace)[0] + fleet.reload_time
        return float(time)

    def advance(self, now: float, reporter: str | None) -> None:
        """Holds the other vehicles to what, by the plan, they have done until `now`."""
        planned = {route.name: route for route in self.plan.routes}
        for number, duty in enumerate(self.duties):
            if (route := planned[duty.name or ""]).name == reporter:
                continue
            if not duty.start:
                left = route.departure if route.departure <= now else None
                self.duties[number] = duty._replace(time=now if left is None else left, began=left)
            arrivals = route.departure + self.plan.arrival_times[route.stops]
            if past := [node for node in route.tour[arrivals < now] if node in self.routes[number]]:
                self.past[route.name] = [*map(int, past)]
        if self.past:
            counts = ", ".join(f"{name} ({len(stops)})" for name, stops in self.past.items())
            self.notes["not heard from"] = (
                f"{counts}: the stops planned before {clock(now)} stay as they are"
            )

    def learn(self, amounts: Mapping[int, float]) -> None:
        """Takes in what has been delivered."""
        if not self.instance.day_cv:
            warn("the amounts (--done) have no effect, because the plan has no day factor")
            return
        self.instance, factor = day_factor.updated(self.instance, amounts)
        self.notes["day factor"] = (
            f"the remaining demands are now expected {abs(factor - 1):.0%} "
            f"{'higher' if factor > 1 else 'lower'}, ±{self.instance.day_cv:.0%}"
        )

    def cancel(self, nodes: Sequence[int]) -> None:
        for node in nodes:
            self._take_off(node)
        self.cancelled += nodes
        self.notes["cancelled"] = self.ids(nodes)

    def take_out(self, numbers: Sequence[int], now: float | None) -> None:
        """Takes vehicles out of the plan and out of the fleet. Their stops become loose."""
        if (fleet := self.fleet) is None:
            raise InputError("the plan has no fleet, and so no other vehicle to take over")
        for number in numbers:
            route = self.plan.routes[number]
            past = route.departure + self.plan.arrival_times[route.stops] < (now or 0)
            if past.any() and self.duties[number].start == route.start:
                warn(
                    f"by the plan {route.name} has served {past.sum()} stops, which are now "
                    f"planned again: if it has, name its last with --vehicle '{route.name}' "
                    "--at ID --load 0"
                )
        gone = Counter(self.duties[number].vehicle for number in numbers)
        if fleet.size is not None and fleet.size <= len(numbers):
            raise InputError("no vehicle would be left")
        kinds = [
            replace(each, count=each.count and each.count - gone[k])
            for k, each in enumerate(fleet.kinds)
        ]
        self.fleet = replace(
            fleet, vehicles=kinds if fleet.is_listed else fleet.size and fleet.size - len(numbers)
        )
        self.out += [self.duties[number].name or "" for number in numbers]
        self.loose += [node for number in numbers for node in self.routes[number]]
        self.notes["taken out"] = listing(self.out[-len(numbers) :])
        self.keep([number for number in range(len(self.routes)) if number not in numbers])

    def keep(self, numbers: Sequence[int]) -> None:
        """Drops the other routes."""
        self.routes, self.duties = (
            [self.routes[k] for k in numbers],
            [self.duties[k] for k in numbers],
        )
        self.touched = {place for place, number in enumerate(numbers) if number in self.touched}
