"""`replan`, which applies news from the road to a plan and searches the rest of its day."""

import math
import time as timer
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, overload

from scvrpsd.dispatch import answer, day_factor, progress
from scvrpsd.dispatch.day import Day
from scvrpsd.dispatch.one_route import reorder
from scvrpsd.dispatch.orders import Orders, add_orders
from scvrpsd.dispatch.rearranging import Scope, rearrange
from scvrpsd.evaluation.tours import evaluate_rest_of_day
from scvrpsd.model import checks
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import InputError, Interrupted, warn
from scvrpsd.model.features import supports
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan, Result
from scvrpsd.model.problem import features_of
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import VehicleState
from scvrpsd.model.times import clock, time_of_day
from scvrpsd.solvers.fleet_planning import SearchBudget

#: A node's number, or its id as text.
Stop = int | str
# The further share of the time limit for finding the stops to give up.
_ADVICE_SHARE = 0.2


@overload
def replan(instance: Instance, **options: Any) -> Result: ...
@overload
def replan(instance: Plan, **options: Any) -> Plan: ...
def replan(  # type: ignore[misc]
    instance: Instance | Plan,
    *,
    at: Stop | None = None,
    load: float | None = None,
    remaining: Tour | None = None,
    vehicle: int | str | None = None,
    time: float | str | None = None,
    start: float | str | None = None,
    done: Iterable[Stop] | Mapping[Stop, float | None] | None = None,
    skip: Iterable[Stop] = (),
    add: Orders | list[Orders] | None = None,
    all: bool = False,
    out: Iterable[int | str] = (),
    postpone: bool = False,
    method: str = "ils",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Plan:
    """Re-plan the rest of a day after news from the road.

    Given a plan, this applies a vehicle's report, cancellations, new orders and breakdowns, and
    searches again. A stop is named by its node's number, or by its id as text. Given an instance,
    it orders the `remaining` stops of one vehicle and ignores the clock.

    Parameters
    ----------
    instance : Plan or Instance
        The plan that is being driven, which may itself be a re-plan. With an instance, give `at`
        as a number, `load`, `remaining` and the search's options only.
    at : int or str, optional
        The stop that the vehicle has just served, or a depot. It defaults to the last of `done`.
    load : float, optional
        What is on board, which is required with `at`. Under ``collect``, what has been collected.
    remaining : sequence of int, optional
        With an instance, the stops that are left, in their present order.
    vehicle : int or str, optional
        The vehicle that reports, by name or number. It is needed where `at` does not identify it.
    time : float or str, optional
        When the vehicle can drive on, as minutes after midnight or as text such as ``"8:10"``. It
        defaults to the time that the plan expects, with waiting, service, refills and the break.
        From ``break_at`` on, a vehicle that has served a stop is assumed to have had its break.
        Without a report it is the time of the news, before which nothing new is planned, and
        defaults to the latest time in the plan's reports. On a night shift, ``"3:30"`` is the
        morning after the start.
    start : float or str, optional
        When the vehicle left its depot. It defaults to the planned departure.
    done : iterable or mapping, optional
        The stops that have been served beside `at`. By default, all that are planned before it. A
        mapping from these stops to the amounts delivered also updates the day factor. A remaining
        demand that then outgrows its vehicle is planned as a full load, with a warning.
    skip : iterable, optional
        The stops that are cancelled.
    add : mapping, path or table, or a list of them, optional
        New orders, which are inserted where they cost least. The other stops stay with their
        drivers. A customer of the plan needs only its id and amount, as in ``{"048": 700}``. That
        replaces an order that is cancelled or unserved, and is otherwise a further stop,
        ``"048 (2)"``. Distances that a road matrix lacks are estimated, with a warning.
    all : bool, default False
        Whether stops may move between vehicles, and unserved ones are tried again. Each vehicle
        continues from its last report, and keeps the stops that it has set out for by the plan.
    out : iterable, optional
        The vehicles to take out of service, by name or number. This implies `all`.
    postpone : bool, default False
        Whether to leave out the stops that do not fit within the limits. Those that the plan
        had already postponed are left out first.
    method : {"ils", "exact"}, default "ils"
        With ``"exact"``, the first stop and ``refill_first`` are those of the optimal policy of
        re-planning after every stop, and ``lower_bound`` is that policy's cost. The rest of the
        tour is the best fixed order after that stop. It handles one vehicle without windows,
        further depots or listed vehicles, and at most 12 to 22 stops, as memory allows.
    time_limit : float, optional
        The search's limit in seconds.
    iterations : int, optional
        The search's limit in iterations. Without either limit, a short search is run.
    seed : int, default 0
        The seed of the search.
    threads : int, optional
        The number of threads, as for `solve`.

    Returns
    -------
    Plan or Result
        For a plan, the `Plan` of the rest of the day, with ``served``, ``cancelled`` and
        ``unserved``. Its ``notes`` say what each driver must now do, what was assumed, the change
        in cost, and which stops to give up if a limit is violated. For an instance, a `Result` with
        the order under ``"restock"``, its thresholds, and the cost from `at`, which is never above
        that of the order given.

    Raises
    ------
    InputError
        If the news contradicts the plan, or a stop that must be served fits no vehicle.
    Interrupted
        On Ctrl-C. It carries the best plan so far.

    Notes
    -----
    Idle vehicles may set out under `all` and `add`, and those that have finished may refill and go
    out again within their limits. If the fleet's size is not given, a further vehicle is a last
    resort.

    Examples
    --------
    >>> rest = replan(plan, at="012", load=2100, time="8:10")  # doctest: +SKIP
    >>> print(dict(rest.notes), rest.served)  # doctest: +SKIP
    """
    checks.choice(method, "method", ("ils", "exact"))
    new_budget = partial(_budget, time_limit, iterations, seed, threads)
    given: dict[str, Any] = {"vehicle": vehicle, "time": time, "start": start, "done": done}
    given |= {"skip": skip, "add": add, "all": all, "out": out, "postpone": postpone}
    news = [name for name, value in given.items() if _is_given(value)]
    if isinstance(instance, Instance):
        if news:
            raise InputError(f"{news[0]} needs a plan in place of the instance")
        return reorder(instance, at, load, remaining, method, new_budget("restock"))
    if not isinstance(instance, Plan) or remaining is not None:
        raise InputError("give a plan, or an instance and the remaining stops")
    if at is None and load is None and not {*news} - {"vehicle"}:
        raise InputError("say what has happened: --at and --load, --time, --skip, --add or --all")
    day = Day(instance)
    now, began = (None if each is None else time_of_day(each, "the time") for each in (time, start))
    gone = [*dict.fromkeys(map(day.route_named, _listed(out)))]
    everything = bool(all or gone)
    fleet_wide = everything or add is not None
    # A time alone is a report, unless it only dates other news.
    time_reports = now is not None and (vehicle is not None or not (fleet_wide or "skip" in news))
    reports = time_reports or any(each is not None for each in (at, load, done, start))
    subject, amounts = (
        _report(day, vehicle, at, load, done, (now, began)) if reports else (None, {})
    )
    if now is not None:
        now = day.on_shift(now) if subject is None else day.states[day.route_named(subject)].time
        latest = max((state.time or 0 for state in instance.duties if state.start), default=0)
        if not reports and now is not None and now < latest:
            warn(f"{clock(now)} is before {clock(latest)}, from which this plan already goes on")
        if not (reports or instance.has_clock or any(state.began for state in day.states)):
            warn("the plan's day begins at 0:00, so --time counts from the start")
    if vehicle is not None and not reports:
        warn("the vehicle (--vehicle) has no effect without its place or its time")
    if cancelled := [*map(day.node, _listed(skip))]:
        day.cancel(cancelled)
    if gone:
        day.take_out(gone, now)
    if amounts:
        day.learn(amounts, pinned=not everything)
    if add is not None:
        for orders in add if isinstance(add, list | tuple) else [add]:
            add_orders(day, orders)
    if everything:
        day.unassigned, day.unserved = [*day.unassigned, *day.unserved], []
    every_route = fleet_wide or (postpone and not day.affected)
    numbers = [*range(len(day.routes))] if every_route else sorted(day.affected)
    if now is None:
        now = max((state.time for state in day.states if state.time), default=None)
        if fleet_wide and not reports and instance.has_clock:
            taken = "before the start" if now is None else clock(now)
            day.notes["time"] = f"taken as {taken} (--time gives the real time)"
    if now is not None:
        progress.advance(day, numbers, now, subject)
        numbers = progress.free_finished(day, numbers, now) if fleet_wide else numbers
    scope = Scope(numbers, not everything, fleet_wide and bool(day.fleet), now, bool(postpone))
    return _search(day, scope, subject, method, new_budget)


def _is_given(value: object) -> bool:
    empty = isinstance(value, tuple | list) and not value
    return value is not None and value is not False and not empty


def _listed(values: Any) -> list[Any]:
    return [*values] if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _from_series(done: Any) -> Any:
    """A pandas Series as amounts by stop if its values cannot be stops, and else as it is."""
    kind, by_text = done.dtype.kind, any(isinstance(label, str) for label in done.index)
    counted = [*done.index] == [*range(len(done))]
    if (kind == "f" and not counted) or (kind in "iu" and by_text):
        return done.to_dict()
    if kind in "iu" and not counted:
        warn("the values of done are taken as stops: give a dict if they are amounts by stop")
    return done


def _report(
    day: Day, vehicle: Any, at: Any, load: Any, done: Any, times: tuple[float | None, float | None]
) -> tuple[str | None, dict[int, float]]:
    """Apply one vehicle's report to `day`. Return the vehicle's name and the amounts by node."""
    done = _from_series(done) if hasattr(done, "iloc") and done.ndim == 1 else done
    served = None if done is None else [*map(day.node, _listed(done))]
    node = day.node(at) if at is not None else served[-1] if served else None
    number = day.whose(node) if vehicle is None else day.route_named(vehicle)
    day.report(number, node, load, served, times)
    amounts, capacity = {}, day.plan.routes[number].capacity
    for stop, amount in done.items() if isinstance(done, Mapping) else ():
        if amount is not None:
            node = day.node(stop)
            amounts[node] = day_factor.check_amount(day.instance, node, amount, capacity)
    return day.states[number].name, amounts


def _search(
    day: Day,
    scope: Scope,
    subject: str | None,
    method: str,
    new_budget: Callable[[Recourse], SearchBudget],
) -> Plan:
    """Search the rest of `day`, and return its plan with notes. `subject` is who reported."""
    under_way = any(state.start for state in day.states) or bool(scope.spares and scope.now)
    usual: Recourse = "detour" if day.plan.recourse == "paper" else day.plan.recourse
    recourse: Recourse = "restock" if under_way else usual
    if len(day.routes) > 1 and under_way and day.plan.recourse != "restock":
        warn("a re-planned day is driven under restock, and so are now the other routes")
    budget, result, interrupted = new_budget(recourse), None, False
    if _is_one_plain_route(day, scope, method):
        (number,) = scope.numbers
        start: Any = day.states[number].start
        try:
            result = reorder(day.instance, start.at, start.load, day.routes[number], method, budget)
        except Interrupted as error:
            result, interrupted = error.result, True
        day.routes[number] = result.tour.tolist()
    else:
        interrupted = _apply(day, scope, budget)
        if not any(state.start for state in day.states) and not (scope.spares and scope.now):
            recourse = usual
    if result and day.fleet is None:
        state = day.states[0]._replace(start=result.routes[0].start)
        new: Plan = replace(result, _duties=(state,), unserved=tuple(day.unserved))
    else:
        new = evaluate_rest_of_day(
            day.instance, day.fleet, day.routes, day.states, day.unserved, recourse
        )
    notes = {}
    if subject and subject in new.roster.names:
        notes["next"] = answer.next_step(new, subject)
    notes |= answer.changes(day, new)
    if not new.feasible and not interrupted and not scope.postpone:
        fresh = new_budget(recourse)
        brief = replace(fresh, deadline=fresh.share(_ADVICE_SHARE).deadline)
        notes |= _advice(day, new, scope, brief)
    new = replace(new, served=tuple(day.served), cancelled=tuple(day.cancelled))
    new = replace(new, out=tuple(day.out), notes=tuple(notes.items()))
    if interrupted:
        raise Interrupted(new)
    return new


def _budget(
    limit: Any, iterations: Any, seed: Any, threads: Any, recourse: Recourse
) -> SearchBudget:
    """Validate the search's options. The time `limit` runs from this call."""
    limit = math.inf if limit is None else checks.seconds(limit, "the time limit")
    return SearchBudget(
        recourse=recourse,
        deadline=timer.perf_counter() + limit,
        iterations=None if iterations is None else checks.whole(iterations, "iterations"),
        seed=checks.whole(seed, "the seed"),
        threads=checks.threads(threads),
    )


def _is_one_plain_route(day: Day, scope: Scope, method: str) -> bool:
    """Tell whether `reorder` suffices, because only one vehicle's distance is at stake."""
    fleet, numbers = day.fleet, scope.numbers
    one = len(numbers) == 1 and day.states[numbers[0]].start is not None
    one = one and not (day.unassigned or day.past or day.finished)
    plain = supports("replan without a plan", features_of(day.instance, fleet))
    if method == "exact" and not (one and plain and not scope.postpone):
        raise InputError(
            'method "exact" orders the stops of one vehicle that is on the road, without windows, '
            'further depots or listed vehicles: use "ils"'
        )
    needs_fleet_search = fleet and (fleet.max_duration or scope.spares or scope.postpone)
    return bool(one and plain and (method == "exact" or not needs_fleet_search))


def _apply(day: Day, scope: Scope, budget: SearchBudget) -> bool:
    """Run the fleet search and store its routes in `day`. Return whether Ctrl-C ended it."""
    found = rearrange(day, scope, budget)
    for number, stops in found.routes.items():
        # A route that the news does not affect keeps its order, unless its stops have changed.
        if number in day.affected or not scope.pinned or {*stops} != {*day.routes[number]}:
            day.routes[number] = stops
    day.routes += [stops for _, stops in found.new]
    states = [*day.states, *(state for state, _ in found.new)]
    gone = [VehicleState(name=name) for name in day.out]
    names = ResolvedFleet(day.instance, day.fleet, [*states, *gone]).names
    day.states = [state._replace(name=name) for state, name in zip(states, names, strict=False)]
    day.unserved, day.unassigned = sorted([*day.unserved, *found.left_out]), []
    progress.settle_finished(day)
    day.keep([k for k, state in enumerate(day.states) if state.start or day.routes[k]])
    return found.interrupted


def _advice(day: Day, new: Plan, scope: Scope, budget: SearchBudget) -> dict[str, str]:
    """Name the fewest stops whose removal would make the infeasible routes feasible."""
    broken = [number for number, causes in enumerate(new.route_violations) if causes]
    found = rearrange(day, Scope(broken, True, False, scope.now, True), budget)
    if not found.left_out:
        return {}
    how, alone = "postpone (--postpone)", day.fleet and day.fleet.size == 1
    how = f"hand over (--all) or {how}" if scope.pinned and not alone else how
    return {"to keep the limits": f"{how} {day.ids(found.left_out)}"}
