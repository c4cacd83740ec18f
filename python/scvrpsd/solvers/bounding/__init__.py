"""A fleet's proof: a heuristic search, a bound by column generation, and route enumeration."""

import math
import time
from dataclasses import replace

import numpy as np

from scvrpsd import _core
from scvrpsd.model.checks import frozen
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.solvers.account import Account
from scvrpsd.solvers.bounding.generation import Generation
from scvrpsd.solvers.bounding.listed import Listed
from scvrpsd.solvers.bounding.state import LimitReached, State
from scvrpsd.solvers.fleet_planning import Assigned, SearchBudget, plan_fleet

# The heuristic search gets this share of the time, and at most this many iterations per customer.
_SEARCH_SHARE, _ITERATIONS_A_CUSTOMER = 0.12, 150
# Cutting stops after this many rounds that each close less than this share of the gap, or after
# this share of the time. From there on, enumerating routes raises the bound faster.
_IDLE_ROUNDS, _LEAST_GAIN, _CUTTING_SHARE = 4, 0.02, 0.6
# The first enumeration covers a gap of this share of the cost; each next one is this much wider.
_FIRST_GAP, _WIDENING = 0.003, 1.6
# The total bytes that one enumerated route takes, and the cap on the number of routes.
_ROUTE_BYTES, _MOST_ROUTES = 1500, 1_500_000
# The relative gap at which a plan is optimal. Normal demands are evaluated only to about 1e-4.
_TOLERANCE, _NORMAL_TOLERANCE = 1e-6, 2e-4


def _random_distributions(instance: Instance) -> set[str]:
    """The distributions of the demands that are not certain."""
    return {name for name, sd in zip(instance.distributions, instance.sd, strict=True) if sd}


def check_served(instance: Instance, fleet: Fleet, recourse: str) -> None:
    """Refuse what the table of features cannot: no `max_load`, other demands, or too many nodes."""
    names = _random_distributions(instance)
    by_totals = (recourse, instance.deliveries) == ("detour", "split") and names == {"normal"}
    most = _core.MOST_BOUNDED_NODES - 1
    lacks = {
        "a fleet without max_load": not fleet.max_load,
        "these demands under this rule": not (by_totals or names <= {"poisson", "table"}),
        f"over {most} customers": instance.num_customers > most,
    }
    for what in [what for what, lacking in lacks.items() if lacking][:1]:
        raise InputError(
            f'method "exact" does not serve {what}: use "ils". It serves one vehicle, or identical '
            "vehicles from one depot with a max_load, for certain, Poisson or listed demands, and "
            'for normal ones with split deliveries under "detour"'
        )


def prove(
    resolved: ResolvedFleet, budget: SearchBudget, initial: Assigned | None, memory: int
) -> tuple[Account, Plan]:
    """Find a plan and a lower bound on its cost, within the budget and `memory` bytes."""
    instance, fleet, started = resolved.instance, resolved.fleet, time.perf_counter()
    most = _ITERATIONS_A_CUSTOMER * instance.num_customers
    search = budget.share(_SEARCH_SHARE)
    # An iteration takes about 0.1 ms. If they cannot all fit, the search is paced by time instead.
    cut_short = search.deadline - started < 1e-4 * most
    iterations = budget.iterations if budget.iterations is not None or cut_short else most
    found, plan = plan_fleet(resolved, replace(search, iterations=iterations), initial)
    normal = "normal" in _random_distributions(instance)
    tolerance = _NORMAL_TOLERANCE if normal else _TOLERANCE
    history = found.history.tolist()
    state = State(plan, fleet, budget, started, memory, tolerance, found.iterations, history)
    status = found.status
    try:
        if status not in ("interrupted", "target"):
            status = _close(state)
    except LimitReached as limit:
        status = limit.args[0]
    except KeyboardInterrupt:
        status = "interrupted"
    plan = state.plan
    closed = plan.feasible and state.bound >= plan.expected_cost * (1 - tolerance)
    if closed and status != "interrupted":
        status = "optimal"
    limits = {"times": fleet.max_duration or instance.windows is not None, "stops": fleet.max_stops}
    if left_out := [name for name, given in limits.items() if given]:
        note = f"leaves out the limits on {' and '.join(left_out)}, and holds all the same"
        plan = replace(plan, notes=(("bound", note),))
    if state.ceiling == math.inf and state.is_closed:
        note = f"no plan within max_load and vehicles costs under {state.bound:.6g}"
        plan = replace(plan, notes=(("bound", note),))
    bound = min(state.bound, plan.expected_cost)
    if status == "optimal" and not normal:
        bound = plan.expected_cost
    account = found._replace(status=status, lower_bound=bound, iterations=state.iterations)
    return account._replace(history=frozen(np.array(state.history))), plan


def _close(state: State) -> str:
    """Raise the bound as far as it goes, and return the status that says why it stopped."""
    cutting_ends = time.perf_counter() + _CUTTING_SHARE * state.seconds()
    generation, idle, last = Generation(state), 0, -math.inf
    while idle < _IDLE_ROUNDS and time.perf_counter() < cutting_ends + 1.0:
        accuracy = 0.05 * (1 - max(state.bound / state.target, 0.98)) if state.target else 0
        shares = generation.converge(accuracy)
        idle += state.bound - last < _LEAST_GAIN * (state.target - state.bound)
        last = state.bound
        if state.is_closed or not generation.tighten(shares):
            break
    generation.converge(1e-7)
    gap, most = _FIRST_GAP * state.target, min(_MOST_ROUTES, state.memory // _ROUTE_BYTES)
    reduced = generation.reduced_legs(generation.prices)
    sets = generation.sets[generation.prices[generation.nodes :] > 0]
    too_wide = math.inf
    while not state.is_closed:
        whole = state.target * (1 + 1e-9) - generation.bound
        gap = whole if gap > 0.85 * whole and whole < too_wide else gap
        limits = most, state.seconds(), state.memory, state.effort.threads
        routes = generation.core.list(reduced, generation.memories, gap, *limits)
        solved = routes is not None and Listed(state, routes, sets, generation.bound + gap).close()
        if state.is_closed:
            break
        state.seconds()
        reached = state.bound - generation.bound
        if routes is None or reached < min(gap, state.target - generation.bound) * 0.999:
            too_wide = gap
        if solved and reached < 0.999 * gap:
            return "bounded"
        if too_wide - reached < 0.1 * too_wide or gap < 1e-5 * state.target:
            return state.obstacle
        gap = min(gap * _WIDENING, (reached + too_wide) / 2)
    return "bounded"
