"""Plain reference implementations, which share nothing with the core."""

import itertools

import numpy as np


def serve(load, demand, capacity, deliveries):
    """The round trips and the load left, for arrays of loads and demands."""
    demand = np.clip(demand, 0, capacity if deliveries == "whole" else None)
    if deliveries == "whole":
        return (demand > load) * 1, np.where(demand > load, capacity, load) - demand
    trips = np.ceil((demand - load) / capacity).clip(0)
    return trips, load + trips * capacity - demand


def table_cost(d, tables, tour, capacity, deliveries, restock):
    """The recursion for V on the whole loads 0 to `capacity`. `tables` maps amount to chance."""
    loads = np.arange(capacity + 1)
    later = np.full(capacity + 1, float(d[tour[-1], 0]))
    for last, stop in reversed([*itertools.pairwise([0, *tour])]):
        arrival = np.zeros(capacity + 1)
        for amount, chance in tables[stop - 1].items():
            trips, left = serve(loads, amount, capacity, deliveries)
            arrival += chance * (trips * (d[stop, 0] + d[0, stop]) + later[left.astype(int)])
        later = d[last, stop] + arrival
        if restock:
            later = np.minimum(later, d[last, 0] + d[0, stop] + arrival[-1])
    return later[-1]


def drive(d, draws, tour, thresholds, capacity, deliveries):
    """The distance and the visits to the depot on the way, for each column of `draws`."""
    load = np.full(draws.shape[1], float(capacity))
    cost, reloads = np.full_like(load, d[0, tour[0]]), np.zeros_like(load)
    for stop, following, threshold in zip(tour, [*tour[1:], 0], thresholds, strict=True):
        trips, load = serve(load, draws[stop - 1], capacity, deliveries)
        refills = load < threshold
        cost += trips * (d[stop, 0] + d[0, stop])
        cost += np.where(refills, d[stop, 0] + d[0, following], d[stop, following])
        reloads += trips + refills
        load[refills] = capacity
    return cost, reloads
