"""What a delivery is worth: the cost of the future visits that it saves.

A tank's visits cost `price * use` in the long run, where the price is the cost of a visit divided
by what a visit at the last safe moment delivers. A delivery earns that price for each unit, so
filling a tank early forgoes the share of a visit's cost that the unused part of its cycle had paid.
"""

import numpy as np

from scvrpsd.model.checks import Floats
from scvrpsd.model.resolved_fleet import ResolvedFleet

# A tank can join a route on about this many days of its cycle. So one in `cycle / _FLEXIBLE_DAYS`
# of its neighbours can share its day, and the leg to the nearest of those is its detour.
_FLEXIBLE_DAYS = 3.0
# The share of the capacity that a trip delivers on average.
_UTILISATION = 0.9
# A visit that is timed to join a route costs less than the average that is estimated here. In a
# closed loop, factors from 0.75 to 1 do about equally well, and 0.55 or 1.3 worse.
_WELL_TIMED = 0.85
# The most tanks among which neighbours are sought. More are thinned evenly.
_MOST_NEIGHBOURS = 500


def visit_cost(resolved: ResolvedFleet, tanks: list[int], amount: Floats, cycle: Floats) -> Floats:
    """Estimate the long-run cost of one visit to each tank, as in Daganzo's approximation.

    It is the time at the stop, the leg from a neighbour, and the stop's share of a trip from the
    depot and of a vehicle's day, averaged over the vehicles.

    Parameters
    ----------
    resolved : ResolvedFleet
        The fleet, on an instance with all the nodes.
    tanks : list of int
        The nodes with a tank.
    amount, cycle : ndarray
        For each of them, what a visit delivers, and the days between visits.
    """
    instance, fleet, nodes = resolved.instance, resolved.fleet, np.array(tanks)
    leg, leg_minutes = _legs(resolved, nodes, cycle)
    stay = instance.service_time[nodes] + amount / (fleet.pump_rate or np.inf) + leg_minutes
    costs, counts = [], []
    for kind in resolved.kinds:
        depot = np.array([kind.at])
        ways = (depot, nodes), (nodes, depot)
        trip = _on_roads(sum(instance.distances(*way) for way in ways))
        drive = _on_roads(sum(instance.driving_times(*way, fleet.pace) for way in ways))
        of_day = stay / np.maximum(min(kind.max_duration, kind.end - kind.start) - drive, stay + 1)
        of_day = np.maximum(of_day, np.maximum(amount / kind.max_load, 1 / kind.max_stops))
        of_day = np.clip(of_day, 1 / np.sum(1 / cycle).clip(1), 1)
        of_trip = np.maximum(amount / (_UTILISATION * kind.capacity), of_day)
        minutes = stay + of_trip * drive + (of_trip - of_day) * fleet.reload_time
        distance = kind.distance_cost * (leg + of_trip * trip)
        costs.append(distance + kind.hourly_cost * minutes / 60 + of_day * kind.fixed_cost)
        counts.append(1 if kind.count is None else kind.count)
    average = np.average(costs, axis=0, weights=counts if any(counts) else None)
    return np.asarray(_WELL_TIMED * average)


def costliest_route(resolved: ResolvedFleet) -> float:
    """A bound on what a route to a single customer costs, without waiting."""
    instance, nodes = resolved.instance, np.array(resolved.instance.customers)
    costs = []
    for kind in resolved.kinds:
        ways = (np.array([kind.at]), nodes), (nodes, np.array([kind.at]))
        trip = _on_roads(sum(instance.distances(*way) for way in ways)).max()
        drive = _on_roads(sum(instance.driving_times(*way, resolved.fleet.pace) for way in ways))
        hours = (drive + instance.service_time[nodes]).max() / 60
        costs.append(kind.fixed_cost + kind.distance_cost * trip + kind.hourly_cost * hours)
    return float(max(costs)) or 1.0


def _legs(resolved: ResolvedFleet, nodes: np.ndarray, cycle: Floats) -> tuple[Floats, Floats]:
    """The distance and the minutes from each tank to the nearest likely to share its day."""
    instance, step = resolved.instance, -(-len(nodes) // _MOST_NEIGHBOURS)
    others = np.r_[0, nodes[::step]]
    origins, ends = np.repeat(nodes, len(others)), np.tile(others, len(nodes))
    table = np.where(origins == ends, np.inf, instance.distances(origins, ends))
    order = np.argsort(table.reshape(len(nodes), -1), axis=1)
    rank = np.clip(np.rint(cycle / _FLEXIBLE_DAYS / step) - 1, 0, max(len(others) - 2, 0))
    partner = others[order[np.arange(len(nodes)), rank.astype(int)]]
    minutes = instance.driving_times(nodes, partner, resolved.fleet.pace)
    return _on_roads(instance.distances(nodes, partner)), _on_roads(minutes)


def _on_roads(values: Floats | int) -> Floats:
    """`values`, with the largest finite one in place of each missing road."""
    known = np.isfinite(values)
    return np.where(known, values, np.max(values, where=known, initial=0))
