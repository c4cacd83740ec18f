"""Adds rush orders to a day, from a table or from amounts by customer."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from scvrpsd.dispatch.day import Day
from scvrpsd.io.readers.additions import read_additions
from scvrpsd.io.readers.opening import Table
from scvrpsd.model import checks
from scvrpsd.model.choices import DISTRIBUTIONS
from scvrpsd.model.errors import InputError
from scvrpsd.model.instance import Instance
from scvrpsd.model.labels import finder
from scvrpsd.model.one_demand import Given

#: A table of orders, or the amounts by node number or id.
Orders = Table | Mapping[Any, float]


def add_orders(day: Day, orders: Orders) -> None:
    """Add orders to the day's instance, and leave them unassigned.

    An order replaces its customer's cancelled or unserved one. Any other becomes a new node.

    Parameters
    ----------
    day
        The day to change.
    orders
        The new orders.
    """
    if not isinstance(orders, Mapping):
        _append(day, *read_additions(orders, day.instance))
        return
    for customer, amount in orders.items():
        instance = _with_order(day.instance, _customer(day, customer), amount)
        _append(day, instance, f"{instance.ids[-1]} for {instance.mean[-1]:,g}")


def _customer(day: Day, given: Any) -> int:
    """Find the node of a customer who orders by number or id alone."""
    if isinstance(given, str) and finder(day.instance.ids, numbers=True)(given) is None:
        raise InputError(
            f"{given} is not in the plan, which holds only the customers of its own day: "
            "add it with a table of its id, coordinates and amount"
        )
    if (node := day.node(given)) in day.instance.depots:
        raise InputError(f"{day.instance.ids[node]} is a depot, and cannot order")
    return node


def _with_order(instance: Instance, node: int, amount: Any) -> Instance:
    """Append a copy of `node` whose demand has the mean `amount` and the same relative spread."""
    ids, mean, kind = instance.ids, instance.mean[node], instance.distributions[node]
    amount = checks.positive(amount, f"the amount for {ids[node]}")
    sd = amount**0.5 if kind == "poisson" else amount * instance.sd[node] / mean if mean else 0
    order = Given(kind if kind in DISTRIBUTIONS else "gamma", amount, float(sd))
    own = map(Given, instance.distributions, instance.mean, instance.sd, instance.demand_points)
    name = next(each for k in count(2) if (each := f"{ids[node]} ({k})") not in ids)
    origin, account = instance.origin, ids[node]
    closed, next_day = dict(origin.closed), dict(origin.next_day)
    if account in closed:
        closed[name] = closed[account]
    if account in next_day:
        next_day[name] = next_day[account]
    unread = (*origin.unread_hours, name) if account in origin.unread_hours else origin.unread_hours
    extended = instance.take([*range(len(ids)), node]).annotated(
        ids=(*ids, name),
        closed=closed,
        next_day=next_day,
        unread_hours=unread,
        matrix_files={},
        file_numbers=None,
        former_ids=None,
        rows=None,
    )
    extended = extended.replace(demands=[*own, order], day_cv=instance.day_cv)
    return extended.annotated(day_cv_estimated=instance.day_cv_estimated)


def _append(day: Day, extended: Instance, note: str) -> None:
    """Take over the nodes by which `extended` is longer than the day's instance."""
    ids, nodes = [*day.instance.ids], [*range(len(day.instance.ids))]
    for node, name in [*enumerate(extended.ids)][len(ids) :]:
        # A customer's further orders are numbered, as in "048 (2)".
        stem = name.rpartition(" (")[0]
        place = next((k for k in (*day.cancelled, *day.unserved) if ids[k] == stem), len(ids))
        if place < len(ids):
            (day.cancelled if place in day.cancelled else day.unserved).remove(place)
            nodes[place] = node
            note = f"{note.replace(name, stem)}; it replaces the earlier order of {stem}"
        else:
            nodes.append(node)
            ids.append(name)
        day.added.append(place)
        day.unassigned.append(place)
    day.instance = extended
    if len(ids) < len(extended.ids):
        hours = extended.origin.only({*ids})
        day.instance = extended.take(nodes).annotated(
            ids=tuple(ids),
            closed=hours.closed,
            unread_hours=hours.unread_hours,
            next_day=hours.next_day,
        )
    day.notes["added"] = "; ".join(filter(None, [day.notes.get("added"), note]))
