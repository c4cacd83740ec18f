"""The rest of a day, after news from the road."""

import math
import time as timer
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, overload

from scvrpsd.dispatch import answer
from scvrpsd.dispatch.day import Day
from scvrpsd.dispatch.one_route import reorder
from scvrpsd.dispatch.rearranging import Question, rearrange
from scvrpsd.evaluation.tours import price_rest_of_day
from scvrpsd.io.readers.opening import Table
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError, Interrupted, warn
from scvrpsd.model.instance import Instance, Tour
from scvrpsd.model.plan import Plan, Result
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import VehicleState
from scvrpsd.model.times import time_of_day
from scvrpsd.solvers.fleet_planning import SearchBudget

#: A node's number, or its id as text.
Stop = int | str

_NEWS = ("vehicle", "time", "start", "done", "skip", "add", "all", "out", "postpone")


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
    add: Table | None = None,
    all: bool = False,
    out: Iterable[int | str] = (),
    postpone: bool = False,
    method: str = "ils",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Plan:
    """The rest of a `Plan`'s day, with `notes` on what was assumed and what has changed.

    A `vehicle` has served the stop `at` and holds `load` at this clock `time`, having left at
    `start`. The stops before it count as served, unless `done` lists those that are; as a dict, it
    has their amounts too. `skip` cancels stops, and `add` is a table of new ones. `all` lets stops
    move between vehicles, `out` takes vehicles out, and `postpone` leaves out what does not fit.

    With an `Instance` in place of a plan, it orders the `remaining` stops of one vehicle, from
    their given order and never for the worse, and returns a `Result`. With `method="exact"` the
    first move is that of the best policy of re-planning after every stop, and `lower_bound` is its
    cost.
    """
    given = locals()
    search: dict[str, Any] = {
        name: given[name] for name in ("method", "time_limit", "iterations", "seed", "threads")
    }
    news = [
        name
        for name in _NEWS
        if given[name] is not None
        and given[name] is not False
        and not (isinstance(given[name], tuple | list) and not given[name])
    ]
    if isinstance(instance, Instance):
        if news:
            raise InputError(f"{news[0]} needs a plan in place of the instance")
        return reorder(
            instance, at=given["at"], load=given["load"], remaining=given["remaining"], **search
        )
    if not isinstance(instance, Plan) or remaining is not None:
        raise InputError("give a plan, or an instance and the remaining stops")
    if at is None and load is None and not {*news} - {"vehicle"}:
        raise InputError("say what has happened: --at and --load, --time, --skip, --add or --all")
    day, (now, began) = (
        Day(instance),
        (None if each is None else time_of_day(each, "the time") for each in (time, start)),
    )
    gone = [*dict.fromkeys(map(day.route_named, _listed(out)))]
    reports = any(each is not None for each in (at, load, done, start)) or (
        now is not None
        and (vehicle is not None or not (all or gone or add is not None or "skip" in news))
    )
    subject = _report(day, vehicle, at, load, done, (now, began)) if reports else None
    if now is not None and not (reports or all or gone or add is not None):
        warn("the time (--time) has no effect on a cancellation without a report")
    if vehicle is not None and not reports:
        warn("the vehicle (--vehicle) has no effect without its place or its time")
    if cancelled := [*map(day.node, _listed(skip))]:
        day.cancel(cancelled)
    if gone:
        day.take_out(gone, now)
    if add is not None:
        from scvrpsd.io.readers.additions import read_additions

        known = len(day.instance.ids)
        day.instance, day.notes["added"] = read_additions(add, day.instance)
        day.loose += range(known, len(day.instance.ids))
    if everything := bool(all or gone):
        day.loose, day.unserved = [*day.loose, *day.unserved], []
    wide = everything or add is not None
    numbers = (
        [*range(len(day.routes))] if wide or (postpone and not day.touched) else sorted(day.touched)
    )
    now = max((duty.time for duty in day.duties if duty.time), default=None) if now is None else now
    if wide and now is not None:
        day.advance(now, subject)
        home = {
            route.name
            for route in instance.routes
            if route.departure + route.expected_duration < now
        }
        # A vehicle that by the plan is back already takes no more stops.
        numbers = [k for k in numbers if day.duties[k].name not in home & day.past.keys()]
    question = Question(numbers, not everything, wide and bool(day.fleet), now, bool(postpone))
    return _answer(day, question, subject, search)


def _listed(values: Any) -> list[Any]:
    return [*values] if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _report(
    day: Day, vehicle: Any, at: Any, load: Any, done: Any, times: tuple[float | None, float | None]
) -> str | None:
    """Takes in one vehicle's report, and returns its name."""
    served = None if done is None else [*map(day.node, _listed(done))]
    node = day.node(at) if at is not None else served[-1] if served else None
    number = day.whose(node) if vehicle is None else day.route_named(vehicle)
    day.report(number, node, load, served, times)
    if isinstance(done, Mapping):
        amounts = {
            day.node(stop): checks.positive(each, "an amount", or_zero=True)
            for stop, each in done.items()
            if each is not None
        }
        if amounts:
            day.learn(amounts)
    return day.duties[number].name


def _answer(day: Day, question: Question, subject: str | None, search: dict[str, Any]) -> Plan:
    checks.choice(search["method"], "method", ("ils", "exact"))
    under_way = any(duty.start for duty in day.duties) or bool(question.spares and question.now)
    recourse = "restock" if under_way else day.plan.recourse.replace("paper", "detour")
    if len(day.routes) > 1 and under_way and day.plan.recourse != "restock":
        warn("a re-planned day is driven under restock, and so are now the other routes")
    effort, result, interrupted = _effort(recourse, search), None, False
    if _is_one_plain_route(day, question, search["method"]):
        (number,) = question.numbers
        start: Any = day.duties[number].start
        try:
            result = reorder(
                day.instance, at=start.at, load=start.load, remaining=day.routes[number], **search
            )
        except Interrupted as error:
            result, interrupted = error.result, True
        day.routes[number] = result.tour.tolist()
    else:
        interrupted = _apply(day, question, effort)
    if result and day.fleet is None:
        duty = day.duties[0]._replace(start=result.routes[0].start)
        new: Plan = replace(result, _duties=(duty,), unserved=tuple(day.unserved))
    else:
        new = price_rest_of_day(
            day.instance, day.fleet, day.routes, day.duties, day.unserved, recourse
        )
    notes = (
        {"next": answer.next_step(new, subject)} if subject in new.roster.names and subject else {}
    )
    notes |= day.notes | answer.changes(day, new)
    if not new.feasible and not interrupted and not question.postpone:
        notes |= _advice(day, new, question, _effort(recourse, search))
    states: dict[str, Any] = {
        name: tuple(getattr(day, name)) for name in ("served", "cancelled", "out")
    }
    new = replace(new, notes=tuple(notes.items()), **states)
    if interrupted:
        raise Interrupted(new)
    return new


def _effort(recourse: str, search: dict[str, Any]) -> SearchBudget:
    limit, iterations = search["time_limit"], search["iterations"]
    limit = math.inf if limit is None else checks.positive(limit, "the time limit", or_zero=True)
    return SearchBudget(
        recourse=recourse,
        deadline=timer.perf_counter() + limit,
        iterations=None if iterations is None else checks.whole(iterations, "iterations"),
        seed=checks.whole(search["seed"], "the seed"),
        threads=checks.threads(search["threads"]),
    )


def _is_one_plain_route(day: Day, question: Question, method: str) -> bool:
    """Whether only one vehicle's distance is in question, which has a search of its own."""
    fleet, numbers = day.fleet, question.numbers
    one = len(numbers) == 1 and day.duties[numbers[0]].start and not day.loose
    plain = not (day.instance.terms.call_for_a_fleet or (fleet and fleet.is_listed))
    if method == "exact" and not (one and plain and not question.postpone):
        raise InputError(
            'method "exact" orders the stops of one vehicle that is on the road, without windows, '
            'further depots or listed vehicles: use "ils"'
        )
    return bool(
        one
        and plain
        and (
            method == "exact"
            or not (fleet and (fleet.max_duration or question.spares or question.postpone))
        )
    )


def _apply(day: Day, question: Question, effort: SearchBudget) -> bool:
    """Gives the day the routes that the search finds. Returns whether Ctrl-C has ended it."""
    found = rearrange(day, question, effort)
    for number, stops in found.routes.items():
        # A driver whom the news has not touched is spared a new order.
        if number in day.touched or not question.pinned or {*stops} != {*day.routes[number]}:
            day.routes[number] = stops
    day.routes += [stops for _, stops in found.new]
    duties = [*day.duties, *(duty for duty, _ in found.new)]
    gone = [VehicleState(name=name) for name in day.out]
    names = ResolvedFleet(day.instance, day.fleet, [*duties, *gone]).names
    day.duties = [duty._replace(name=name) for duty, name in zip(duties, names, strict=False)]
    day.unserved, day.loose = sorted([*day.unserved, *found.left_out]), []
    day.keep([k for k, duty in enumerate(day.duties) if duty.start or day.routes[k]])
    return found.interrupted


def _advice(day: Day, new: Plan, question: Question, effort: SearchBudget) -> dict[str, str]:
    """The fewest stops without which the routes that break a limit would keep it."""
    broken = [number for number, causes in enumerate(new.route_violations) if causes]
    found = rearrange(day, Question(broken, True, False, question.now, True), effort)
    if not found.left_out:
        return {}
    how = "postpone (--postpone)"
    how = f"hand over (--all) or {how}" if question.pinned else how
    return {"to keep the limits": f"{how} {day.ids(found.left_out)}"}
