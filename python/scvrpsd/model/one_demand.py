"""Parses one customer's demand: a probability table, observed amounts or a SciPy distribution."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import DISTRIBUTIONS
from scvrpsd.model.errors import InputError

# Probabilities typed with six decimals may miss 1 by this much.
_ROUNDING = 1e-5
_MOST_AMOUNTS = 1_000_000
# The probabilities at which a continuous distribution is sampled. Linear interpolation between them
# preserves its mean to 1e-5.
_PROBABILITIES = np.array([*map(NormalDist().cdf, np.linspace(-6, 6, 1201))])
_SCIPY_NAMES = {"norm": "normal", "poisson": "poisson", "gamma": "gamma", "lognorm": "lognormal"}


class Given(NamedTuple):
    """One customer's parsed demand: the distribution's name, its moments and any points."""

    distribution: str
    mean: float
    sd: float
    #: For a "table" or a "curve": rising amounts, each with the chance of at most that amount.
    points: Floats | None = None


def demand(value: Any) -> Given:
    """Parses one entry of the `demands` argument."""
    if isinstance(value, Given):
        return _checked(value)
    if hasattr(value, "ppf") or hasattr(value, "icdf"):
        try:
            return _from_scipy(value)
        except TypeError:
            raise InputError("the SciPy distribution lacks its parameters") from None
    if hasattr(value, "iloc") and abs(checks.floats(value, "the amounts").sum() - 1) < _ROUNDING:
        # A pandas Series of probabilities indexed by amount, as `value_counts` returns.
        value = dict(value.items())
    elif getattr(value, "name", None) == "count":
        value = dict((value / value.sum()).items())
    if isinstance(value, Mapping):
        probabilities = checks.decimals([*value.values()], "the probabilities")
        return table(checks.decimals([*value], "the amounts"), probabilities)
    amounts = checks.decimals(value, "the amounts")
    if amounts.ndim != 1:
        raise InputError(
            "give a dict of amount to probability, a list of amounts or a SciPy distribution; "
            "a single number belongs in mean"
        )
    return table(amounts, np.ones(len(amounts)) / max(len(amounts), 1))


def _checked(stored: Given) -> Given:
    """Validates a demand from a stored plan, whose file may have been edited."""
    if stored.points is None:
        checks.choice(stored.distribution, "distribution", DISTRIBUTIONS)
        return stored
    checks.choice(stored.distribution, "distribution", ("table", "curve"))
    points = checks.floats(stored.points, "the points")
    shaped = points.ndim == 2 and points.shape[1] == 2 and np.isfinite(points).all()
    if not (
        shaped
        and (np.diff(points, axis=0) >= 0).all()
        and points[0, 1] >= 0
        and abs(points[-1, 1] - 1) < _ROUNDING
    ):
        raise InputError("the points are not those of a distribution")
    return stored._replace(points=checks.frozen(points))


def table(amounts: Floats, probabilities: Floats) -> Given:
    """Builds a discrete demand from amounts and their probabilities, merging equal amounts."""
    if amounts.ndim != 1 or amounts.shape != probabilities.shape or not len(amounts):
        raise InputError("there must be at least one amount, each with one probability")
    for what, values in ("an amount", amounts), ("a probability", probabilities):
        for value in values[~((values >= 0) & (values <= checks.MAX_VALUE))][:1]:
            raise InputError(f"{what} {checks.fault(value)}")
    if abs((total := probabilities.sum()) - 1) > _ROUNDING:
        raise InputError(
            f"the probabilities add up to {total:.6g}, not 1: divide them by their sum, or give "
            "the observed amounts as a list"
        )
    amounts, places = np.unique(amounts[probabilities > 0], return_inverse=True)
    probabilities = np.bincount(places, probabilities[probabilities > 0]) / total
    mean = float(amounts @ probabilities) if len(amounts) > 1 else float(amounts[0])
    points = np.column_stack([amounts, np.r_[probabilities.cumsum()[:-1].clip(max=1), 1]])
    return Given(
        "table", mean, math.sqrt((amounts - mean) ** 2 @ probabilities), checks.frozen(points)
    )


def _from_scipy(frozen: Any) -> Given:
    """Converts a SciPy distribution to a built-in family, or else to a table or a sampled CDF."""
    family = getattr(frozen, "dist", frozen)
    quantile = frozen.ppf if hasattr(frozen, "ppf") else frozen.icdf
    spread = frozen.std if hasattr(frozen, "std") else frozen.standard_deviation
    mean, sd, lowest = frozen.mean(), spread(), frozen.support()[0]
    if np.ndim(mean) or not (0 <= mean <= checks.MAX_VALUE and sd <= checks.MAX_VALUE):
        raise InputError(f"the distribution's mean ({mean}) and deviation ({sd}) cannot be used")
    name = _SCIPY_NAMES.get(getattr(family, "name", ""))
    if name == "normal" or (name and lowest == 0):
        return Given(name, float(mean), float(sd))
    if hasattr(family, "xk"):
        return table((family.xk + lowest - family.xk[0]).clip(0.0), family.pk)
    if hasattr(frozen, "pmf") and frozen.pmf(frozen.median()) > 0:
        low, high = quantile(np.array([1e-14, 1 - 1e-13]))
        if not high - low <= _MOST_AMOUNTS:
            raise InputError(f"the distribution has more than {_MOST_AMOUNTS:,} likely amounts")
        amounts = np.arange(low, high + 1)
        return table(amounts.clip(0), frozen.pmf(amounts))
    points = np.column_stack([np.maximum.accumulate(quantile(_PROBABILITIES)), _PROBABILITIES])
    if not np.isfinite(points).all():
        raise InputError("the distribution's quantiles are not all finite")
    return Given("curve", float(mean), float(sd), checks.frozen(points))
