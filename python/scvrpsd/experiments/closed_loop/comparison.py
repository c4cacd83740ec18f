"""Reads tanks and their daily use, and runs both policies of a backtest on them."""

import datetime
from dataclasses import fields
from typing import Any, get_args

import numpy as np

from scvrpsd.dispatch.tank_inputs import OPTIONS, TankInputs, load_tanks
from scvrpsd.experiments.closed_loop.loop import ClosedLoop, Known
from scvrpsd.experiments.closed_loop.policies import Scheduled, WhenDue
from scvrpsd.experiments.span import choose_days
from scvrpsd.experiments.sweeping import keys
from scvrpsd.forecast.records import Records
from scvrpsd.io.readers.opening import Table
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.problem import choose_recourse, complete_fleet
from scvrpsd.model.summary import listing
from scvrpsd.model.tank_backtest import TankBacktest
from scvrpsd.model.tanks import Tanks

# The options that have no meaning in a closed loop, by the reason.
_REFUSED = {
    "each day follows from the one before": ("every", "executor"),
    "it cannot be resumed: store its to_dict() (--json)": ("output",),
    "the amounts follow from the daily use": ("mean", "sd", "cv", "day_cv", "distribution"),
    "each morning's search has a cost of its own": ("target",),
}
_SEARCH = ("time_limit", "iterations", "seed", "threads")


def compare_policies(
    path: Table, start: object, end: object, known: Known, fleet: Fleet | None, **options: Any
) -> TankBacktest:
    """Runs the schedule, and filling when due, in a closed loop. See `backtest`."""
    for reason, names in _REFUSED.items():
        for name in names:
            if options.pop(name, None) is not None:
                raise InputError(f"a backtest on daily use takes no {name}, since {reason}")
    checks.choice(known, "known", get_args(Known))
    reading = {name: options.pop(name) for name in OPTIONS & options.keys()}
    params = options.pop("params", None)
    options = keys.job_options(options)
    if options["method"] != "ils":
        raise InputError(f'a schedule needs the method "ils", not {options["method"]!r}')
    inputs = load_tanks(path, **reading)
    if inputs.usage is None:
        raise InputError("a backtest of a schedule needs a table of daily use (--usage)")
    days = choose_days(inputs.usage, start, end, "use")
    first, last = (datetime.date.fromordinal(day) for day in days[[0, -1]].tolist())
    nodes, notes = _choose_nodes(inputs, inputs.usage, first, last)

    fleet = complete_fleet(inputs.instance, fleet or Fleet())
    assert fleet
    # A whole delivery is clipped at the capacity, which would fill a larger tank at no cost.
    smallest = min(kind.capacity or inputs.instance.capacity for kind in fleet.kinds)
    if split := inputs.instance.deliveries == "whole" and any(inputs.tanks.size[nodes] > smallest):
        notes["deliveries"] = "split, since some tank holds more than a truck"

    def cut(instance: Instance) -> Instance:
        # A day factor that was estimated from the history would know the future.
        return instance.take(nodes).replace(day_cv=0, deliveries="split" if split else None)

    instance, usage = cut(inputs.instance), inputs.usage.only(np.isin(inputs.usage.who, nodes))
    tanks = {each.name: getattr(inputs.tanks, each.name)[nodes] for each in fields(Tanks)}
    loop = ClosedLoop(
        instance=instance,
        tanks=Tanks(**tanks),
        usage=Records(len(nodes), np.searchsorted(nodes, usage.who), usage.amounts, usage.days),
        first=first,
        last=last,
        is_working=inputs.is_worked,
        known=known,
    )
    shared: dict[str, Any] = {
        "fleet": fleet.by_ids(inputs.instance.ids),
        "run_out": inputs.run_out,
        "instance_on": lambda date: cut(inputs.instance_on(date)),
        "search": {
            **{name: options[name] for name in _SEARCH},
            "recourse": choose_recourse(instance, options["recourse"] or "restock", fleet),
            # The command line gives a function of whether a fleet is used.
            "params": params(True) if callable(params) else params,
        },
    }
    from tqdm import tqdm

    total = 2 * ((last - first).days + 1)
    with tqdm(total=total, unit="day", leave=False, disable=not options["progress"]) as bar:
        schedule = loop.run(Scheduled(days=inputs.days, **shared), bar.update)
        when_due = loop.run(WhenDue(**shared), bar.update)
    return TankBacktest(
        name=inputs.instance.name,
        tanks=instance.num_customers,
        schedule=schedule,
        when_due=when_due,
        run_out=inputs.run_out,
        known=known,
        notes=(*inputs.instance.origin.notes, *notes.items()),
    )


def _choose_nodes(
    inputs: TankInputs, usage: Records, first: datetime.date, last: datetime.date
) -> tuple[list[int], dict[str, str]]:
    """Returns the depots and the tanks that can be replayed, and notes on the rest of the input."""
    instance, tanks, notes = inputs.instance, inputs.tanks, {}
    earlier = usage.before(first.toordinal()).counts()
    usable = (tanks.size > 0) & (earlier > 0)
    if not usable.any():
        raise InputError(f"no tank has a record of its use before {first}")
    if others := [instance.ids[node] for node in instance.customers if not usable[node]]:
        notes["not replayed"] = f"{listing(others)}, without a tank size or earlier use"
    wanted = usable.sum() * ((last - first).days + 1)
    if missing := wanted - (usage.before(last.toordinal() + 1).counts() - earlier)[usable].sum():
        notes["missing use"] = f"{missing:,} of {wanted:,} tank-days take the tank's earlier mean"
    columns = inputs.reading.source.tanks
    assert columns
    given = {
        "the past deliveries": inputs.tickets is not None,
        "the gauge readings": np.isfinite(columns.level).any(),
        "the days asked for": tanks.asked_day.any(),
    }
    if unused := [name for name in given if given[name]]:
        notes["set aside"] = f"{listing(unused)}, since the replay makes its own fills"
    return sorted([*instance.depots, *np.flatnonzero(usable).tolist()]), notes
