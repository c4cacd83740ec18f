"""Backtests: plan past days from earlier records only, then simulate them on the real amounts."""

import datetime
import inspect
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from scvrpsd.experiments.span import choose_days
from scvrpsd.experiments.sweeping import keys
from scvrpsd.experiments.sweeping.executors import run_all
from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.journals.backtest_file import BacktestFile
from scvrpsd.io.readers.instances import Reading, read
from scvrpsd.io.readers.opening import Table
from scvrpsd.model import checks
from scvrpsd.model.backtest import Backtest, Day
from scvrpsd.model.errors import InputError, InputWarning, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.problem import choose_recourse, complete_fleet
from scvrpsd.model.tank_backtest import TankBacktest
from scvrpsd.solvers.options import check_target, settle_params


def backtest(
    path: Table,
    *,
    history: Table | Sequence[Table] | None = None,
    start: datetime.date | str | None = None,
    end: datetime.date | str | None = None,
    every: int = 1,
    fleet: Fleet | None = None,
    executor: Executor | None = None,
    output: PathLike | None = None,
    usage: Table | None = None,
    known: Literal["levels", "tickets"] | None = None,
    days: int | None = None,
    run_out: float | None = None,
    holidays: Any = None,
    workdays: Any = None,
    **options: Any,
) -> Backtest | TankBacktest:
    """Checks the promised costs and on-time rates against a history of deliveries.

    Each day is planned from the records before it, for the customers who were served on it. The
    plan is then simulated with that day's recorded amounts. A customer's first delivery cannot be
    forecast, so it is left out and counted in the notes.

    With `usage`, or any argument listed after it, the tanks' daily use is replayed in a closed loop
    instead. Each working morning is scheduled from what is known by then, and only that day is
    driven. The same is then done for filling tanks only when due, with the same fleet and search
    limits. The days before `start` give both their starting levels and earlier tickets: each tank
    is filled whenever it has used 50% to 90% of what it holds above its reserve. A closed loop
    takes no `every`, `executor` or `output`.

    Parameters
    ----------
    path
        The customer table, as for `read`.
    history
        Past deliveries with dates, unless the customers' workbook holds them.
    start, end
        The first and the last day, as dates or text. By default the later half of the history is
        used, up to 90 days.
    every
        Use one in this many of the days with deliveries.
    fleet
        The vehicles and their limits. The default is the file's fleet.
    executor
        Where the days run, as in `sweep`.
    output
        A CSV file to which each finished day is appended. Days that it already holds are not
        planned again.
    usage
        A table of each tank's daily use, unless the customers' workbook holds it.
    known
        What a morning's forecast knows: "levels" (the default) is the earlier use and that
        morning's levels, and "tickets" is only the earlier fills.
    days, run_out, holidays, workdays
        As in `schedule`. The limits of the search apply to each morning.
    **options
        Options of `read` and `solve`, except `date`, `busier` and `initial_tour`. The default
        `recourse` is "restock". `threads` and `progress` work as in `sweep`.

    Returns
    -------
    Backtest or TankBacktest
        A row for each route and day. Days that could not be planned are in its `failures`.
        A closed loop gives a `TankBacktest`, with the cost and the run-outs of both policies.

    Raises
    ------
    InputError
        If the history has no dates, or no day in the span has deliveries and earlier records.
    """
    for name in {"date", "busier", "initial_tour"} & {
        name for name in options if options[name] is not None
    }:
        raise InputError(f"a backtest takes no {name}, since each day has its own")
    closed: dict[str, Any] = {"usage": usage, "days": days, "run_out": run_out}
    closed |= {"holidays": holidays, "workdays": workdays}
    if known is not None or any(value is not None for value in closed.values()):
        from scvrpsd.experiments.closed_loop.comparison import compare_policies

        closed |= {"history": history, "executor": executor, "output": output}
        closed["every"] = None if every == 1 else every
        with _each_warning_once():
            return compare_policies(path, start, end, known or "levels", fleet, **closed, **options)
    signature = inspect.signature(read)
    given = {name: options.pop(name) for name in [*options] if name in signature.parameters}
    bound = signature.bind(path, history=history, **given)
    bound.apply_defaults()
    # No drivers' sheet is older than this, so none carries its unserved stops over to past days.
    bound.arguments["date"] = datetime.date(1900, 1, 1)
    params = options.pop("params", None)
    options = keys.job_options(options)
    progress, reading = bool(options.pop("progress")), Reading(**bound.arguments)
    if reading.records is None or reading.records.days is None:
        raise InputError(
            "a backtest needs a history with dates (--history, --history-column date=...)"
        )
    records = reading.records
    base = reading.instance(None, lenient=True)
    fleet = complete_fleet(base, fleet)
    options["fleet"] = fleet and fleet.by_ids(base.ids)
    options["recourse"] = choose_recourse(base, options["recourse"] or "restock", fleet)
    # The command line gives a function, since it cannot tell before now whether a fleet is used.
    params = params(fleet is not None) if callable(params) else params
    options["params"] = settle_params(params, options["method"], fleet)
    check_target(options["target"], fleet)
    chosen = choose_days(records, start, end, "deliveries")[:: checks.whole(every, "every", 1)]
    file = None if output is None else BacktestFile(output)

    with _each_warning_once():
        from tqdm import tqdm

        bar = tqdm(chosen.tolist(), "forecast", unit="day", leave=False, disable=not progress)
        planned = [_prepare(reading, records, base, day, options) for day in bar]
        tasks = [(day, instance) for day, instance, _ in planned if instance]
        done = run_all(tasks, options, executor, file, progress, "day")
    notes = {subject: note for subject, note in base.origin.notes if subject != "forecast"}
    if new := sum(count for *_, count in planned):
        notes["first deliveries"] = f"{new:,} left out, since no earlier record forecasts them"
    results = tuple(done.get(day.key, day) for day, *_ in planned)
    return Backtest(base.name, results, fleet.on_time if fleet else None, tuple(notes.items()))


def _prepare(
    reading: Reading, records: Records, base: Instance, day: int, options: dict[str, Any]
) -> tuple[Day, Instance | None, int]:
    """Returns a day's job, its instance (`None` on failure) and its number of new customers."""
    date, served = datetime.date.fromordinal(day), records.only(np.asarray(records.days == day))
    nodes = np.argsort(reading.order)[served.who]
    try:
        demands = reading.demands(day, lenient=True)
        everyone = base.annotated(fleet=None).replace(capacity=math.inf, **demands)
        everyone = reading.with_hours(everyone, day)
        known = (everyone.mean[nodes] > 0) | (records.before(day).counts()[served.who] > 0)
        if not known.any():
            raise InputError("none of its customers has an earlier record")
        instance = everyone.take([*base.depots, *nodes[known].tolist()]).replace(
            capacity=base.capacity
        )
    except InputError as error:
        return Day(date=date, amounts=(), error=str(error), key=""), None, 0
    instance = instance.annotated(date=date, day_cv_estimated=reading.given["day_cv"] is None)
    job = Day(date=date, amounts=tuple(served.amounts[known].tolist()), key="")
    settings = [options[name] for name in (*keys.SETTINGS, "seed")]
    data = keys.digest_of(instance, options["fleet"])
    key = keys.key(
        data, instance.capacity, day, job.amounts, settings, *keys.later_settings(options)
    )
    return replace(job, key=key), instance, int((~known).sum())


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Collects input warnings and reissues the first of each kind, since most days repeat them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    kinds: dict[str, list[str]] = {}
    for text in (str(each.message) for each in caught if each.category is InputWarning):
        kinds.setdefault(re.sub(r"[\d.,]+", "", text)[-40:], []).append(text)
    for first, *others in kinds.values():
        warn(first + f" (and {len(others):,} like it)" * bool(others))
