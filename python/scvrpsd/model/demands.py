"""The customers' demand distributions: built from the caller's arguments, and validated."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from scvrpsd.model import checks, labels, one_demand
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import DISTRIBUTIONS
from scvrpsd.model.errors import InputError, NodeError, warn
from scvrpsd.model.frozen import Frozen

DEFAULT_CV = 0.2
# The 99% quantile of the standard normal distribution.
_Z_99 = 2.3263478740408408
# Warn if clipping a demand at the capacity removes more than this share of its mean.
_NOTICEABLE = 0.01
# Limits on a demand in vehicle loads, and on a skewed demand's cv. Beyond them an evaluation would
# take minutes.
_MAX_LOADS, _MAX_CV = 1000, 10

Ids = Sequence[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Distributions(Frozen):
    """The demand distribution of every node."""

    #: One distribution's name for all, or one for each node.
    names: tuple[str, ...]
    mean: Floats
    sd: Floats
    #: Set when the deviations were given relative to the means, which they then follow.
    cv: Floats | None = None
    #: Whether `sd` rests on the default cv because none was given.
    cv_assumed: bool = False
    #: Each node's `Given.points`, if any has some.
    points: tuple[Floats | None, ...] | None = None

    @cached_property
    def kind(self) -> str:
        """The name that all the distributions share, or "mixed"."""
        return self.names[0] if len(self.names) == 1 else "mixed"

    def take(self, nodes: list[int]) -> Distributions:
        """Returns the distributions of `nodes`, of which the first is the depot."""
        names, points = self.names, self.points
        return replace(
            self,
            names=_named([names[node] for node in nodes[1:]] if len(names) > 1 else names),
            mean=checks.frozen(self.mean[nodes]),
            sd=checks.frozen(self.sd[nodes]),
            cv=None if self.cv is None else checks.frozen(self.cv[nodes]),
            points=points and tuple(points[node] for node in nodes),
        )

    def scaled(self, factor: float | Floats) -> Distributions:
        """Every demand times `factor`, or its node's own. A Poisson demand stays one."""
        poisson = np.equal(self.names, "poisson")
        points = self.points and tuple(
            None if each is None else each * [own, 1]
            for each, own in zip(self.points, np.broadcast_to(factor, len(self.mean)), strict=True)
        )
        sd = checks.frozen(self.sd * np.where(poisson, factor**0.5, factor))
        return replace(self, mean=checks.frozen(self.mean * factor), sd=sd, points=points)


def _by_customer(values: Any, what: str, ids: Ids) -> list[Any]:
    """A list over the customers, from a sequence over them or all the nodes, or a dict by id."""
    if isinstance(values, Mapping):
        find, entries = labels.finder([*map(str, values)]), [*values.values()]
        places = [*map(find, ids[1:])]
        if None in places:
            raise InputError(f"{what} has no entry for customer {ids[1 + places.index(None)]}")
        return [entries[place or 0] for place in places]
    entries = [*values] if hasattr(values, "__iter__") else []
    if len(entries) not in (len(ids) - 1, len(ids)):
        raise InputError(f"{what} must have one entry for each of the {len(ids) - 1} customers")
    return entries[1 - len(ids) :]


def _named(names: Sequence[str]) -> tuple[str, ...]:
    """Returns `Distributions.names` for the customers' names: a single name if all agree."""
    return (names[0],) if len(set(names)) == 1 else ("normal", *names)


def for_nodes(ids: Ids, customers: list[int], *arguments: Any) -> Distributions:
    """Builds the distributions of all nodes. Depots get no demand.

    Parameters
    ----------
    ids
        The id of every node.
    customers
        The nodes that are customers.
    *arguments
        The caller's `distribution`, `mean`, `sd`, `cv` and `demands`, in that order.
    """
    nodes = [0, *customers]

    def of_customers(values: Any) -> Any:
        listed = hasattr(values, "__len__") and not isinstance(values, str | Mapping)
        if len(nodes) < len(ids) and listed and len(ids) - len(values) in (0, 1):
            entries = [*values]
            return [entries[node - len(ids)] for node in customers]
        return values

    distribution, mean, sd, cv, demands = map(of_customers, arguments)
    if demands is not None and any(each is not None for each in (distribution, mean, sd, cv)):
        raise InputError("give demands, or a distribution with mean, sd or cv, not both")
    own = [ids[node] for node in nodes]
    try:
        if demands is None:
            distribution = "normal" if distribution is None else distribution
            found = from_moments(own, distribution, 1.0 if mean is None else mean, sd, cv)
        else:
            found = from_entries(own, demands)
    except NodeError as error:
        error.node = nodes[error.node]
        raise
    if len(nodes) == len(ids):
        return found
    places = {node: place for place, node in enumerate(nodes)}
    return found.take([places.get(node, 0) for node in range(len(ids))])


def from_moments(ids: Ids, distribution: Any, mean: Any, sd: Any, cv: Any) -> Distributions:
    """Builds distributions from names and moments, each given once or for every customer."""
    if sd is not None and cv is not None:
        raise InputError("give sd or cv, not both")
    single = isinstance(distribution, str)
    names = [distribution] if single else _by_customer(distribution, "distribution", ids)
    for name in dict.fromkeys(map(str, names)):
        checks.choice(name, "distribution", DISTRIBUTIONS)
    means = checks.per_node(mean, "mean", ids)
    poisson = np.r_[False, np.broadcast_to(np.equal(names, "poisson"), len(ids) - 1)]
    assumed, relative = sd is None and cv is None, None
    if poisson[1:].all() and not assumed:
        raise InputError("a Poisson demand's spread follows from its mean: leave out sd and cv")
    if sd is None:
        relative = checks.per_node(DEFAULT_CV if cv is None else cv, "cv", ids)
        sd = relative * means
    deviations = checks.frozen(np.where(poisson, np.sqrt(means), checks.per_node(sd, "sd", ids)))
    if poisson[1:].all():
        assumed, relative = False, None
    return Distributions(
        names=_named([*map(str, names)]), mean=means, sd=deviations, cv=relative, cv_assumed=assumed
    )


def from_entries(ids: Ids, demands: Any) -> Distributions:
    """Builds distributions from a table, a sample or a SciPy distribution for each customer."""
    entries, known = _by_customer(demands, "demands", ids), dict[int, one_demand.Given]()
    for name, entry in zip(ids[1:], entries, strict=True):
        try:
            known[id(entry)] = known.get(id(entry)) or one_demand.demand(entry)
        except InputError as error:
            raise InputError(f"the demand of customer {name}: {error}") from None
    names, means, deviations, points = zip(*(known[id(entry)] for entry in entries), strict=True)
    return Distributions(
        names=_named(names),
        mean=checks.per_node(means, "mean", ids),
        sd=checks.per_node(deviations, "sd", ids),
        points=(None, *points) if any(each is not None for each in points) else None,
    )


def check(
    ids: Ids, demands: Distributions, capacity: float, clipped_shares: Callable[[], Floats] | None
) -> None:
    """Refuses demands that cannot be served, and warns where the model fits them badly.

    `clipped_shares` computes the share of each mean demand that is lost by clipping at the
    capacity. It is `None` for split deliveries, which are not clipped.
    """
    names, mean, sd = demands.names, demands.mean, demands.sd

    def refuse(faulty: Any, field: str, cause: str) -> None:
        for node in np.flatnonzero(faulty)[:1]:
            what, value = ("mean demand", mean[node]) if field == "mean" else ("sd", sd[node])
            raise NodeError(
                f"the {what} of customer {ids[node]} ({value:g}) {cause}", field, int(node)
            )

    def warn_of(suspect: Any, cause: str) -> None:
        if len(nodes := np.flatnonzero(suspect)):
            more = f" and {len(nodes) - 1} more" if len(nodes) > 1 else ""
            warn(f"the demand of customer {ids[nodes[0]]}{more} {cause}")

    normal, skewed = np.equal(names, "normal"), np.isin(names, ["gamma", "lognormal"])
    refuse(skewed & (sd > _MAX_CV * mean), "sd", f"is over {_MAX_CV} times its mean")
    badly = "more than 1% of the time, so the normal model fits badly"
    if clipped_shares is None:
        cause = f"is over {_MAX_LOADS:,} times the capacity ({capacity:g})"
        refuse(mean > _MAX_LOADS * capacity, "mean", cause)
        refuse(sd > _MAX_LOADS * capacity, "sd", cause)
    else:
        split = "split deliveries (--deliveries split)"
        refuse(mean > capacity, "mean", f"is above the capacity ({capacity:g}): use {split}")
        refuse(sd / 1e12 > capacity, "sd", f"dwarfs the capacity ({capacity:g})")
        warn_of(normal & (capacity - mean < _Z_99 * sd), f"exceeds the capacity {badly}")
        # Scarf's (1958) bound on the loss is cheap, and usually spares the exact computation.
        room = np.minimum(capacity - mean, checks.MAX_VALUE)
        if (~normal & ((np.hypot(sd, room) - room) / 2 > _NOTICEABLE * mean)).any():
            cause = f"loses over {_NOTICEABLE:.0%} when it is clipped at the capacity: use {split}"
            warn_of(~normal & (clipped_shares() > _NOTICEABLE), cause)
    warn_of(normal & (mean < _Z_99 * sd), f"is negative {badly}")
