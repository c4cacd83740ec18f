"""Combines the demands from the file, the history's forecast and the caller's arguments."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast.records import Forecast
from scvrpsd.io.readers.source import Source
from scvrpsd.model import checks, labels
from scvrpsd.model.errors import InputError, NodeError, warn


def in_order(value: Any, name: str, source: Source, order: list[int]) -> Any:
    """Reorders a per-row array argument into node order. Other values are returned unchanged.

    Parameters
    ----------
    value
        The argument, which may have a value for each row before or after filtering.
    name
        Its name, for errors.
    source
        The file's data.
    order
        The source row of each node.
    """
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
    foreseen: NDArray[np.bool_],
    distribution: Any,
    day_cv: float | None,
    lenient: bool,
    depots: list[int],
    **given: Any,
) -> dict[str, Any]:
    """Returns the demand arguments of `Instance`.

    Parameters
    ----------
    source
        The file's data. A note on the history is added to it.
    order
        The source row of each node.
    history
        The forecast from past deliveries, if there are any.
    foreseen
        The rows for which `history` holds even without records.
    distribution, day_cv
        The arguments of `read`.
    lenient
        Whether a customer with neither records nor a mean gets mean 0 instead of an error.
    depots
        The depots' node numbers.
    **given
        The `mean`, `sd` and `cv` arguments of `read`.
    """
    spread = given["sd"] is not None or given["cv"] is not None
    if distribution is None:
        distribution = "normal" if history is None else "gamma"
        if source.distributions:
            distribution = [source.distributions[row] or distribution for row in order[1:]]
    elif not isinstance(distribution, str) and labels.index(distribution) is None:
        per_row = len(distribution) == len(order)
        distribution = [*map([*distribution].__getitem__, order)] if per_row else distribution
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
        rules = (by_argument, spread or poisson, lenient, depots)
        _apply_forecast(demands, history, foreseen, source, order, *rules)
    return demands | {"distribution": distribution, "day_cv": day_cv or 0}


def rise(busier: float | str) -> float:
    """Converts the argument `busier`, such as 0.2 or "20%", to a share."""
    text = str(busier).strip().replace(",", ".")
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    # A bare 1.2 or 20 is more likely a factor or a percentage than a share.
    if not -1 < share < (math.inf if text.endswith("%") else 1):
        raise InputError(
            f"busier (--busier) must be a percentage above -100%, such as 20%, "
            f"or a share below 1, not {busier!r}"
        )
    return share


def scaled(demands: dict[str, Any], factor: float) -> dict[str, Any]:
    """Multiplies the mean and the standard deviation among the arguments that `combine` returns."""
    moments = {"mean": 1.0} | {name: demands[name] for name in ("mean", "sd") if name in demands}
    return demands | {
        name: factor * (values if hasattr(values, "iloc") else checks.decimals(values, name))
        for name, values in moments.items()
    }


def _apply_forecast(
    demands: dict[str, Any],
    history: Forecast,
    foreseen: NDArray[np.bool_],
    source: Source,
    order: list[int],
    by_argument: bool,
    keep_spread: bool,
    lenient: bool,
    depots: list[int],
) -> None:
    """Overwrites `demands` with the forecast, for the customers that have records.

    If only some customers have a mean, those means are taken as deliberate overrides and kept.
    `by_argument` says that the means came from the caller, and `keep_spread` that the forecast's
    spread must not be used.
    """
    ids, recorded = tuple(source.ids[row] for row in order), history.records[order] > 0
    mean = demands.get("mean")
    if mean is None:
        mean = np.nan
    elif not isinstance(mean, np.ndarray) or mean.shape != recorded.shape:
        mean = checks.per_node(labels.by_node(mean, "mean", ids, None), "mean", ids)
    recorded[depots], customers = False, np.delete(np.arange(len(ids)), depots)
    blank = np.isnan(np.broadcast_to(mean, recorded.shape))
    has_mean = ~blank[customers]
    predicted = (recorded | foreseen[order]) & (blank | has_mean.all())
    if has_mean.all() and recorded[customers].all() and by_argument:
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
    if has_mean.any() and not has_mean.all():
        note += f"; the table's mean is used for the {has_mean.sum():,} that have one"
    elif has_mean.any() and recorded.any() and not by_argument:
        note += "; the table's means are used only for those without records"
    if history.assumed and not keep_spread:
        note += "; the spread is assumed, since no customer has two records"
    if recorded.any() or not source.usage:
        source.notes["history"] = note
    if history.findings:
        source.notes["forecast"] = history.findings
