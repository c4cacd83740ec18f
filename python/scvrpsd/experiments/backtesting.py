"""Checking the promise on a firm's own past: each day is planned blind, and then driven."""

import datetime
import inspect
import math
import re
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd.experiments.sweeping import keys
from scvrpsd.experiments.sweeping.backtest_file import BacktestFile
from scvrpsd.experiments.sweeping.executors import make_all
from scvrpsd.forecast.records import Records, Whole
from scvrpsd.io.files.places import PathLike
from scvrpsd.io.readers.instances import Reading, read
from scvrpsd.io.readers.opening import Table
from scvrpsd.io.readers.text import dates
from scvrpsd.model import checks
from scvrpsd.model.backtest import Backtest, Day
from scvrpsd.model.errors import InputError, InputWarning, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.settings import choose_recourse, complete_fleet

# Without a start, the later half of the history's days is driven, and at most this many.
_USUAL_DAYS = 90


def backtest(
    path: Table,
    *,
    history: Table | None = None,
    start: datetime.date | str | None = None,
    end: datetime.date | str | None = None,
    every: int = 1,
    fleet: Fleet | None = None,
    executor: Executor | None = None,
    output: PathLike | None = None,
    **options: Any,
) -> Backtest:
    """Plans past days from the records before each, and drives each plan on that day's amounts.

    A day's customers are those who were served on it. The days are every `every`-th with
    deliveries from `start` to `end`; by default the later half of the history, up to 90 days.
    `options` are those of `read` and `solve`. The days run as the runs of `sweep` do, and those
    that the CSV file `output` holds are not planned again.
    """
    for name in {"date", "initial_tour"} & {name for name in options if options[name] is not None}:
        raise InputError(f"a backtest takes no {name}, since each day has its own")
    signature = inspect.signature(read)
    given = {name: options.pop(name) for name in [*options] if name in signature.parameters}
    bound = signature.bind(path, history=history, **given)
    bound.apply_defaults()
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
    days = _choose_days(records, start, end)[:: checks.whole(every, "every", 1)]
    file = None if output is None else BacktestFile(output)

    with _each_warning_once():
        from tqdm import tqdm

        bar = tqdm(days.tolist(), "forecast", unit="day", leave=False, disable=not progress)
        planned = [_prepare(reading, records, base, day, options) for day in bar]
        tasks = [(day, instance) for day, instance, _ in planned if instance]
        done = make_all(tasks, options, executor, file, progress, "day")
    notes = {subject: note for subject, note in base.origin.notes if subject != "forecast"}
    if new := sum(count for *_, count in planned):
        notes["first deliveries"] = f"{new:,} left out, since no earlier record forecasts them"
    driven = tuple(done.get(day.key, day) for day, *_ in planned)
    return Backtest(base.name, driven, fleet.on_time if fleet else None, tuple(notes.items()))


def _choose_days(records: Records, start: object, end: object) -> Whole:
    assert records.days is not None
    known = np.unique(records.days)
    days = known[1:] if end is None else known[1:][known[1:] <= dates.given(end, "the end")]
    if start is None:
        days = days[len(days) // 2 :][-_USUAL_DAYS:]
    else:
        days = days[days >= dates.given(start, "the start")]
    if not len(days):
        first, last = (datetime.date.fromordinal(day) for day in known[[0, -1]])
        raise InputError(
            f"no day in that span has deliveries and earlier records: "
            f"the history runs from {first} to {last}"
        )
    return days


def _prepare(
    reading: Reading, records: Records, base: Instance, day: int, options: dict[str, Any]
) -> tuple[Day, Instance | None, int]:
    """A day's job, its instance if it has one, and how many of its customers are new."""
    date, served = datetime.date.fromordinal(day), records.only(np.asarray(records.days == day))
    nodes = np.argsort(reading.order)[served.who]
    try:
        demands = reading.demands(day, lenient=True)
        everyone = base.annotated(fleet=None).replace(capacity=math.inf, **demands)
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
    key = keys.key(data, instance.capacity, day, job.amounts, settings)
    return replace(job, key=key), instance, int((~known).sum())


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Most days raise the same doubts, so only the first of each kind is passed on."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    kinds: dict[str, list[str]] = {}
    for text in (str(each.message) for each in caught if each.category is InputWarning):
        kinds.setdefault(re.sub(r"[\d.,]+", "", text)[-40:], []).append(text)
    for first, *others in kinds.values():
        warn(first + f" (and {len(others):,} like it)" * bool(others))
