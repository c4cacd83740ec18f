"""An instance's demands, from its file, its history and the caller's arguments."""

from dataclasses import replace
from typing import Any

import numpy as np

from scvrpsd.forecast.records import Forecast
from scvrpsd.io.readers.source import Source
from scvrpsd.model import checks, labels
from scvrpsd.model.errors import NodeError, warn


def in_order(value: Any, name: str, source: Source, order: list[int]) -> Any:
    """An argument for `Instance`. An array with a value for every node follows the file's rows."""
    if labels.index(value) is None:
        shape = np.shape(checks.floats(value, name))
        if shape == (len(order),):
            return checks.decimals(value, name)[order]
        if shape == (source.file_rows,):
            return checks.decimals(value, name)[source.kept][order]
    return value


def combine(
    source: Source,
    order: list[int],
    history: Forecast | None,
    distribution: Any,
    day_cv: float | None,
    lenient: bool,
    depots: list[int],
    **given: Any,
) -> dict[str, Any]:
    """The demand arguments of `Instance`. `given` has the caller's mean, sd and cv.

    `depots` are nodes. If `lenient`, a customer with neither records nor a mean gets the mean 0.
    """
    spread = given["sd"] is not None or given["cv"] is not None
    if distribution is None:
        distribution = "normal" if history is None else "gamma"
        if source.distributions:
            distribution = [source.distributions[row] or distribution for row in order[1:]]
    elif not isinstance(distribution, str) and labels.index(distribution) is None:
        distribution = (
            [*map([*distribution].__getitem__, order)]
            if len(distribution) == len(order)
            else distribution
        )
    poisson = bool(np.all(np.asarray(distribution) == "poisson"))
    demands = {
        name: values[order]
        for name, values in source.demands.items()
        if name == "mean" or not (spread or poisson)
    }
    demands |= {
        name: in_order(value, name, source, order)
        for name, value in given.items()
        if value is not None
    }
    if history is not None:
        if day_cv is None and not (spread or poisson):
            day_cv = history.day_cv
        history = replace(history, cv=history.own_cv(day_cv or 0))
        by_argument = given["mean"] is not None
        _lay_over(demands, history, source, order, by_argument, spread or poisson, lenient, depots)
    return demands | {"distribution": distribution, "day_cv": day_cv or 0}


def _lay_over(
    demands: dict[str, Any],
    history: Forecast,
    source: Source,
    order: list[int],
    by_argument: bool,
    keep_spread: bool,
    lenient: bool,
    depots: list[int],
) -> None:
    """Puts the history's predictions in place of `demands`, for the customers with records.

    A table that has means for only some customers has them for a reason, so those are kept.
    """
    ids, recorded = tuple(source.ids[row] for row in order), history.records[order] > 0
    mean = demands.get("mean")
    if mean is None:
        mean = np.nan
    elif not isinstance(mean, np.ndarray) or mean.shape != recorded.shape:
        mean = checks.per_node(labels.by_node(mean, "mean", ids, None), "mean", ids)
    recorded[depots], customers = False, np.delete(np.arange(len(ids)), depots)
    blank = np.isnan(np.broadcast_to(mean, recorded.shape))
    typed = ~blank[customers]
    predicted = recorded & (blank | typed.all())
    if typed.all() and recorded[customers].all() and by_argument:
        warn("the mean (--mean) has no effect, because every customer has past deliveries")
    mean = demands["mean"] = np.where(predicted, history.mean[order], mean)
    mean[np.isnan(mean) & lenient] = 0
    if len(lacking := customers[np.isnan(mean[customers])]):
        more = f" and {len(lacking) - 1} more have" if len(lacking) > 1 else " has"
        cause = f"customer {ids[lacking[0]]}{more} no past deliveries, and no mean in the table"
        raise NodeError(cause, "row", int(lacking[0]))
    if not keep_spread:
        own = demands.pop("sd", demands.pop("cv", np.nan) * mean)
        demands["sd"] = np.where(predicted | np.isnan(own), history.cv[order] * mean, own)
    note = f"{history.records[order[1:]].sum():,} records of {recorded.sum():,} customers"
    if without := len(customers) - recorded.sum():
        note += f"; {without:,} without records"
    if typed.any() and not typed.all():
        note += f"; the table's mean is used for the {typed.sum():,} that have one"
    elif typed.any() and recorded.any() and not by_argument:
        note += "; the table's means are used only for those without records"
    if history.assumed and not keep_spread:
        note += "; the spread is assumed, since no customer has two records"
    source.notes["history"] = note
    if history.findings:
        source.notes["forecast"] = history.findings
