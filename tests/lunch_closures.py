"""A synthetic working day on which a third of the customers close for lunch."""

import numpy as np
import plain_days


def lunch_day(customers, seed):
    """The case as a dict, its instance, the one with only each longer span, and the fleet."""
    case, instance, fleet = plain_days.working_day(customers, seed)
    rng = np.random.default_rng([seed, 1])
    both = [[(420, 1080)]] + [[(480, 1020)]] * customers
    for node in rng.choice(customers, customers // 3, replace=False) + 1:
        closes = int(rng.choice([690, 720, 750, 780]))
        both[node] = [(480, closes), (closes + int(rng.choice([60, 90, 120])), 1020)]
    longer = [max(spans, key=lambda span: span[1] - span[0]) for spans in both]
    instances = [instance.replace(windows=dict(enumerate(each))) for each in (both, longer)]
    return case | {"windows": both}, *instances, fleet


def least_chance(case, plan, days):
    """The least share of plain NumPy days on which any window or any route's end is kept."""
    rng = np.random.default_rng(0)
    routes = (plain_days.sampled(case, plan, route, days, rng) for route in plan.routes)
    return min(min(on_time, *windows) for _, on_time, windows in routes)
