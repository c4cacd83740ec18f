"""One fleet search over several days, which chooses the day of each visit with its route.

Each day's vehicles are vehicle types of their own, with that day's amounts and windows. A visit
has a cost on each type, so the ordinary moves between routes also move it between days.
"""

import datetime
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scvrpsd import _core
from scvrpsd.evaluation.tours import evaluate_routes
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import Recourse
from scvrpsd.model.demands import Distributions
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.params import Params
from scvrpsd.model.plan import Plan
from scvrpsd.model.problem import resolve
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.model.route import VehicleState
from scvrpsd.model.schedule import Schedule
from scvrpsd.model.tanks import TankForecast
from scvrpsd.model.working_day import WorkingDay
from scvrpsd.solvers.fleet_planning import Assigned, Report, SearchBudget, assigned, plan_fleet
from scvrpsd.solvers.options import MEMORY_LIMIT, check_options, settle_params
from scvrpsd.solvers.schedule_notes import shortfalls
from scvrpsd.solvers.solving import progress_bar
from scvrpsd.solvers.visits import Needs, Visit

# The default iterations for each visit in the search, and their cap, which keeps 2,000 tanks to
# seconds.
_ITERATIONS, _MOST_ITERATIONS = 100, 4000
# The search's share of the time, usually and with `balance`. The rest is for the days' plans.
_SEARCH_SHARE, _SHARE_BEFORE_BALANCE = 0.9, 0.6
# An amount with a larger cv is gamma, because a normal one would too often be negative.
_NORMAL_CV = 1 / 3


def horizon_for(dates: Sequence[datetime.date], next_date: datetime.date) -> int:
    """The days of forecast that `plan_days` needs, counted from the first of `dates`."""
    return (next_date - dates[0]).days + 1


def plan_days(
    instance: Instance,
    forecast: TankForecast,
    dates: Sequence[datetime.date],
    next_date: datetime.date,
    *,
    run_out: float = 0.02,
    fleet: Fleet | None = None,
    instance_on: Callable[[datetime.date], Instance] | None = None,
    recourse: Recourse | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    params: Params | None = None,
    progress: bool | Report = False,
) -> Schedule:
    """Choose the day and the route of each visit, for the least cost in the long run.

    A tank is visited while its risk is at most `run_out`, and may be left out if it lasts until
    `next_date`. Each delivery is credited with the future visits that it saves. A customer who
    asked for a day gets it, and any other without a tank is served once. If the fleet cannot do
    all of that, orders go first and then the emptiest tanks, and the notes name the rest.

    Parameters
    ----------
    instance : Instance
        All depots and customers. Its demands are those of the customers without a tank.
    forecast : TankForecast
        The room in each tank, from the first of `dates` or earlier until `next_date`.
    dates : sequence of datetime.date
        The working days, in order.
    next_date : datetime.date
        The first working day after them.
    run_out : float, default 0.02
        The accepted probability that a tank falls under its reserve before its visit.
    fleet : Fleet, optional
        The vehicles of each day, over those of the instance's file.
    instance_on : callable, optional
        Gives the same nodes with a date's windows.
    recourse, time_limit, iterations, seed, threads, params, progress
        As in `solve`. The limits are for all the days together.

    Raises
    ------
    InputError
        If an option is invalid, or the forecast does not cover the nodes and the days.
    """
    started, dates = time.perf_counter(), tuple(dates)
    options = check_options(
        "ils", recourse, time_limit, iterations, seed, threads, MEMORY_LIMIT, params
    )
    _check(instance, forecast, [*dates, next_date], run_out)
    instance, fleet, rule = resolve(instance, fleet or Fleet(), recourse)
    assert fleet
    fleet, params = fleet.by_ids(instance.ids), settle_params(params, "ils", fleet)
    days = [(instance_on(date) if instance_on else instance).annotated(date=date) for date in dates]
    is_open = np.column_stack([_open_nodes(day, fleet) for day in days])
    typical = ResolvedFleet(days[int(is_open.any(axis=0).argmax())], fleet)
    needs = Needs(typical, forecast, [*dates, next_date], run_out, is_open)
    visits = needs.visits()

    time_limit, iterations = options["time_limit"], options["iterations"]
    if time_limit is None and iterations is None:
        iterations = min(_ITERATIONS * len(visits), _MOST_ITERATIONS)
    deadline = started + (math.inf if time_limit is None else time_limit)
    budget = SearchBudget(
        rule, deadline, iterations, options["seed"], options["threads"], None, params
    )
    with progress_bar(progress, time_limit, iterations) as report:
        share = budget.share(_SHARE_BEFORE_BALANCE if fleet.balance else _SEARCH_SHARE)
        routes = _search(days, fleet, needs, visits, replace(share, report=report))

    plans, visited = {}, dict[int, list[int]]()
    for done, (day, own) in enumerate(sorted(routes.items())):
        nodes = sorted(node for _, stops in own for node in stops)
        previous = [visited[node][-1] if node in visited else None for node in nodes]
        today = _instance_of(days[day], needs, day, [*zip(nodes, previous, strict=True)])
        place = {name: node for node, name in enumerate(today.ids)}
        own = [(kind, [place[instance.ids[node]] for node in stops]) for kind, stops in own]
        rest = replace(budget, iterations=iterations and iterations // (2 * len(routes)))
        plans[dates[day]] = plan = _plan(today, fleet, own, rest.share(1 / (len(routes) - done)))
        left_out = {today.ids[node] for node in plan.unserved}
        for node in nodes:
            if instance.ids[node] not in left_out:
                visited.setdefault(node, []).append(day)
    notes = shortfalls(needs, visited)
    if instance.priorities is not None:
        notes.append(
            ("priorities", "the emptiest tanks go first, whatever their priority or carry-over")
        )
    if any(plan.instance.deliveries != instance.deliveries for plan in plans.values()):
        notes.append(("deliveries", "split on the days when a tank takes more than a truck holds"))
    return Schedule(
        instance=instance,
        forecast=forecast,
        dates=dates,
        plans=plans,
        run_out=run_out,
        next_date=next_date,
        notes=tuple(notes),
    )


def _check(
    instance: Instance, forecast: TankForecast, dates: list[datetime.date], run_out: float
) -> None:
    if not checks.positive(run_out, "run_out") < 1:
        raise InputError(f"run_out is a probability such as 0.02, not {run_out:g}")
    if len(dates) < 2 or dates != sorted({*dates}):
        raise InputError("a schedule needs working days in order, and a next date after them")
    nodes, horizon = forecast.risk.shape
    if nodes != len(instance.ids):
        raise InputError(f"the forecast has {nodes} nodes, and the instance {len(instance.ids)}")
    first, last = (date.toordinal() - forecast.first_day for date in (dates[0], dates[-1]))
    if first < 0 or last >= horizon:
        raise InputError(f"the forecast must cover the days from {dates[0]} to {dates[-1]}")


def _open_nodes(instance: Instance, fleet: Fleet) -> np.ndarray:
    """Whether each node can be served on the instance's day. None can if the depots are closed."""
    day = WorkingDay(instance, fleet)
    shifts = (shift for shift, own in zip(day.shifts, fleet.kinds, strict=True) if own.count != 0)
    is_open = np.full(len(instance.ids), any(day.closed_depot(own) is None for own in shifts))
    is_open[[*day.closed]] = False
    return is_open


def _instance_of(
    instance: Instance, needs: Needs, day: int, stops: list[tuple[int, int | None]]
) -> Instance:
    """The depots and then `stops`, with their amounts on `day`.

    Each stop is a node, and the day of its previous visit if it has one.
    """
    depots = instance.depots
    taken = instance.take([*depots, *(node for node, _ in stops)])
    given = taken.day_cv and not taken.day_cv_estimated
    day_cv = taken.day_cv if given or not needs.has_tank.any() else needs.forecast.day_cv
    mean, sd, names = taken.mean.copy(), taken.sd.copy(), [*taken.distributions]
    points = [*taken.demand_points]
    for place, (node, after) in enumerate(stops, len(depots)):
        if needs.has_tank[node]:
            amount, spread = needs.amount(node, day, after)
            own = max(spread**2 - (needs.forecast.day_cv * amount) ** 2, 0)
            mean[place] = amount = max(amount, 0)
            sd[place] = min(math.sqrt(own / (1 + needs.forecast.day_cv**2)), 2 * amount)
            names[place] = "gamma" if sd[place] > _NORMAL_CV * amount else "normal"
            points[place] = None
    demands = Distributions(
        names=(names[-1],) if len({*names[len(depots) :]}) == 1 else ("normal", *names[1:]),
        mean=checks.frozen(mean),
        sd=checks.frozen(sd),
        points=tuple(points) if any(each is not None for each in points) else None,
    )
    return taken.annotated(
        _demands=demands,
        day_cv=day_cv,
        day_cv_estimated=bool(day_cv and not given),
        deliveries="split" if mean.max() > taken.capacity else taken.deliveries,
    )


def _search(
    days: list[Instance], fleet: Fleet, needs: Needs, visits: list[Visit], budget: SearchBudget
) -> dict[int, Assigned]:
    """The routes of each day that has any, over the nodes of the whole instance."""
    if not visits:
        return {}
    first, costs = len(days[0].depots), np.array([visit.costs for visit in visits])
    allowed, fleets = np.isfinite(costs), []
    used = np.flatnonzero(allowed.any(axis=0)).tolist()
    for day in used:
        pairs = zip(visits, allowed[:, day], strict=True)
        stops = [(visit.node, visit.after if ok else None) for visit, ok in pairs]
        fleets.append(ResolvedFleet(_instance_of(days[day], needs, day, stops), fleet))
    costs, penalties = costs[:, used], [visit.penalty for visit in visits]
    # Greedy insertion would put every visit on the first routes opened, and local moves are slow
    # to open those of later days. So start from each visit's cheapest day, if the due ones fit.
    cheapest = _over_days(fleets, np.where(costs == 0, 0, math.inf), penalties)
    initial, interrupted = replace(budget, deadline=0, iterations=0).draft(cheapest, [])
    served = {place - first for _, places in initial for place in places}
    if any(visit.is_due and index not in served for index, visit in enumerate(visits)):
        initial = []
    found = None if interrupted else budget.spend(_over_days(fleets, costs, penalties), initial)
    if found is None or found.status == "interrupted":
        raise KeyboardInterrupt
    routes: dict[int, Assigned] = {}
    for index, places in assigned(found.evaluation):
        day, kind = divmod(index, len(fleet.kinds))
        routes.setdefault(used[day], []).append((kind, [visits[at - first].node for at in places]))
    return routes


def _over_days(days: list[ResolvedFleet], costs: Floats, penalties: list[float]) -> _core.Fleet:
    """The core's fleet of all `days`. `costs` has a row for each visit and a column a day."""
    first, fleets = len(days[0].instance.depots), []
    for resolved, own in zip(days, costs.T, strict=True):
        fleet, barred = resolved.fleet, (first + np.flatnonzero(np.isinf(own))).tolist()
        prices = [0.0] * first + np.nan_to_num(own, posinf=0).tolist()
        types = [
            replace(
                kind,
                count=kind.count if fleet.is_listed else fleet.size,
                barred=[*kind.barred, *barred],
                visit_costs=prices,
            )
            for kind in resolved.kinds
        ]
        fleets.append(resolved.compile(types))
    customers = range(first, first + len(penalties))
    return _core.Fleet.over_days(fleets, customers, [math.inf] * first + penalties)


def _plan(instance: Instance, fleet: Fleet, routes: Assigned, budget: SearchBudget) -> Plan:
    """One day's plan. It is searched again to balance it, or if its own evaluation rejects it.

    That can happen to a route at the very edge of a limit, since the sampled days follow the
    numbers of the nodes.
    """
    states = [VehicleState(kind) for kind, _ in routes]
    plan = evaluate_routes(instance, fleet, budget.recourse, [own for _, own in routes], states)
    if plan.feasible and not fleet.balance:
        return plan
    account, found = plan_fleet(
        ResolvedFleet(instance, replace(fleet, postpone=True)), budget, routes
    )
    if account.status == "interrupted":
        raise KeyboardInterrupt
    return replace(found, fleet=fleet)
