"""A fleet's proof: a search, a bound by column generation, and a list of all close routes."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scvrpsd import _core
from scvrpsd.model.checks import Floats, frozen
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.plan import Plan
from scvrpsd.model.resolved_fleet import ResolvedFleet
from scvrpsd.solvers.bounding.generation import Generation
from scvrpsd.solvers.bounding.listed import Listed
from scvrpsd.solvers.bounding.state import LimitReached, State
from scvrpsd.solvers.fleet_planning import Assigned, SearchBudget, plan_fleet

# The share of the time for the search, and its most iterations for each customer.
_SEARCH_SHARE, _ITERATIONS_A_CUSTOMER = 0.12, 150
# Rounds of cuts end after so many that each close under this share of the gap, or with this share
# of the time. Listing then does more.
_IDLE_ROUNDS, _LEAST_GAIN, _CUTTING_SHARE = 4, 0.02, 0.6
# The first list is for a gap of this share of the cost, and each further one is this much wider.
_FIRST_GAP, _WIDENING = 0.003, 1.6
# The bytes that a listed route takes in all.
_ROUTE_BYTES, _MOST_ROUTES = 1500, 1_500_000
# A bound proves a plan within this share. Normal demands are priced only to about 1e-4.
_TOLERANCE, _NORMAL_TOLERANCE = 1e-6, 2e-4


class Proof(NamedTuple):
    status: str
    lower_bound: float
    iterations: int
    history: Floats


def check_served(instance: Instance, fleet: Fleet, recourse: str) -> None:
    kinds = {name for name, sd in zip(instance.distributions, instance.sd, strict=True) if sd}
    by_totals = (recourse, instance.deliveries) == ("detour", "split") and kinds == {"normal"}
    mixed = (
        fleet.is_listed
        or len(instance.depots) > 1
        or instance.needs
        or instance.penalties is not None
    )
    lacks = {
        "a fleet without max_load": not fleet.max_load,
        "listed vehicles, further depots, needs or penalties": mixed,
        "balance or postpone": fleet.balance or fleet.postpone,
        "these demands under this rule": not (by_totals or kinds <= {"poisson", "table"}),
        f"over {_core.MOST_BOUNDED_NODES - 1} customers": len(instance.ids)
        > _core.MOST_BOUNDED_NODES,
    }
    for what in [what for what, lacking in lacks.items() if lacking][:1]:
        raise InputError(
            f'method "exact" does not serve {what}: use "ils". It serves one vehicle, or identical '
            "vehicles from one depot with a max_load, for certain, Poisson or listed demands, and "
            'for normal ones with split deliveries under "detour"'
        )


def prove(
    roster: ResolvedFleet, effort: SearchBudget, initial: Assigned | None, memory: int
) -> tuple[Proof, Plan]:
    instance, fleet, started = roster.instance, roster.fleet, time.perf_counter()
    most = _ITERATIONS_A_CUSTOMER * instance.num_customers
    search = effort.share(_SEARCH_SHARE)
    # An iteration takes about this long, and the clock paces a search that it would cut short.
    cut_short = search.deadline - started < 1e-4 * most
    iterations = effort.iterations if effort.iterations is not None or cut_short else most
    found, plan = plan_fleet(roster, replace(search, iterations=iterations), initial)
    normal = any(
        name == "normal" and sd
        for name, sd in zip(instance.distributions, instance.sd, strict=True)
    )
    tolerance = _NORMAL_TOLERANCE if normal else _TOLERANCE
    state = State(
        plan, fleet, effort, started, memory, tolerance, found.iterations, found.history.tolist()
    )
    status = found.status
    try:
        if status != "interrupted":
            status = _close(state)
    except LimitReached as limit:
        status = limit.args[0]
    except KeyboardInterrupt:
        status = "interrupted"
    plan = state.plan
    if (
        plan.feasible
        and state.bound >= plan.expected_cost * (1 - tolerance)
        and status != "interrupted"
    ):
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
    return Proof(status, bound, state.iterations, frozen(np.array(state.history))), plan


def _close(state: State) -> str:
    """Raises the bound until it can go no further, and returns why not."""
    cutting_ends = time.perf_counter() + _CUTTING_SHARE * state.seconds()
    generation, idle, last = Generation(state), 0, -math.inf
    while idle < _IDLE_ROUNDS and time.perf_counter() < cutting_ends + 1.0:
        shares = generation.converge(
            0.05 * (1 - max(state.bound / state.target, 0.98)) if state.target else 0
        )
        idle, last = (
            idle + (state.bound - last < _LEAST_GAIN * (state.target - state.bound)),
            state.bound,
        )
        if state.is_closed or not generation.tighten(shares):
            break
    generation.converge(1e-7)
    gap, most = _FIRST_GAP * state.target, min(_MOST_ROUTES, state.memory // _ROUTE_BYTES)
    reduced, sets = (
        generation.reduced_legs(generation.prices),
        generation.sets[generation.prices[generation.nodes :] > 0],
    )
    too_wide = math.inf
    while not state.is_closed:
        whole = state.target * (1 + 1e-9) - generation.bound
        gap = whole if gap > 0.85 * whole and whole < too_wide else gap
        routes = generation.core.list(
            reduced,
            generation.memories,
            gap,
            most,
            state.seconds(),
            state.memory,
            state.effort.threads,
        )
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
            return "memory_limit"
        gap = min(gap * _WIDENING, (reached + too_wide) / 2)
    return "bounded"
