"""Validates an instance's values and simple arguments.

Each check returns the value in its canonical type or raises `InputError`. The parameter `what`
names the value in the message, and `ids` holds the id of every node.
"""

import math
import numbers
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scvrpsd import _core
from scvrpsd.model import machine, times
from scvrpsd.model.errors import InputError, NodeError

Floats = NDArray[np.float64]

MAX_COORDINATE_NODES = 200_000
MAX_MATRIX_NODES = 10_000
# Squares and sums of larger values would overflow.
MAX_VALUE = 1e100
_NOT_REAL = (np.complexfloating, np.timedelta64, np.datetime64)
_DIMENSIONS = dict(_core.metrics())


def size(nodes: int, *, matrix: bool) -> None:
    """Refuses an instance without customers, or beyond the limit for its kind of distances."""
    limit, kind = (
        (MAX_MATRIX_NODES, "a matrix") if matrix else (MAX_COORDINATE_NODES, "coordinates")
    )
    if nodes > limit:
        raise InputError(f"{nodes:,} nodes are too many: the limit is {limit:,} from {kind}")
    if nodes < 2:
        raise InputError("an instance needs a depot and at least one customer")


def node_count(rows: ArrayLike, what: str, *, matrix: bool) -> int:
    """The number of rows, checked before anything is copied."""
    try:
        nodes = len(rows)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"{what} must have a row for each node") from None
    size(nodes, matrix=matrix)
    return nodes


def floats(values: ArrayLike, what: str) -> Floats:
    """Converts real numbers to an array of doubles."""
    try:
        array = np.asarray(values)
        # NumPy would cast a date or a duration to its count of ticks, such as nanoseconds.
        types = {*map(type, array.flat)} if array.dtype.kind == "O" else {array.dtype.type}
        if any(issubclass(each, _NOT_REAL) for each in types):
            raise TypeError
        return np.asarray(values if array.dtype.kind in "OU" else array, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be real numbers, in rows of equal length") from None


def decimals(values: ArrayLike, what: str) -> Floats:
    """Like `floats`, but a single-precision 0.1 becomes 0.1, so that sums still fit exactly."""
    wide = floats(values, what)
    narrow = np.asarray(values)
    if narrow.dtype in (np.float16, np.float32):
        return narrow.astype(str).astype(np.float64)
    return wide


def frozen(values: Floats) -> Floats:
    """Returns a read-only, C-contiguous copy."""
    copy = np.array(values, order="C")
    copy.flags.writeable = False
    return copy


def fault(value: float) -> str:
    """Says why a rejected number is invalid, as the end of a sentence."""
    if math.isnan(value):
        return "is NaN"
    if math.isinf(value):
        return "is infinite"
    return f"is too large ({value:g})" if abs(value) > MAX_VALUE else f"is negative ({value:g})"


def ids(labels: Iterable[object] | None, nodes: int) -> tuple[str, ...]:
    """Returns one unique text id for each node. The default is the node's number."""
    texts = tuple(map(str, range(nodes) if labels is None else labels))
    if len(texts) != nodes:
        raise InputError(f"there are {len(texts)} ids for {nodes} nodes, the depot included")
    if len(set(texts)) < nodes:
        repeated = Counter(texts).most_common(1)[0][0]
        raise InputError(f"the id {repeated!r} is repeated")
    return texts


def metric(name: str) -> str:
    """The metric's proper name, whatever its case."""
    for known in _DIMENSIONS:
        if known.lower() == str(name).lower():
            return known
    raise InputError(f"unknown distance type {name!r}: choose from {', '.join(_DIMENSIONS)}")


def coords(values: ArrayLike, metric: str | None, ids: Sequence[str]) -> Floats:
    """Checks that each node has finite coordinates that suit the metric."""
    points = floats(values, "coordinates")
    wanted = _DIMENSIONS.get(metric or "")
    if points.shape not in [(len(ids), width) for width in ([wanted] if wanted else [2, 3])]:
        raise InputError(
            f"{metric or 'the instance'} needs {wanted or '2 or 3'} coordinates for each of "
            f"{len(ids)} nodes, not the shape {points.shape}"
        )
    for node, axis in np.argwhere(~(np.abs(points) <= MAX_VALUE))[:1]:
        cause = f"a coordinate of node {ids[node]} {fault(points[node, axis])}"
        raise NodeError(cause, "coords", node, axis)
    if metric == "haversine":
        for node, axis in np.argwhere(np.abs(points) > [90, 360])[:1]:
            name, limit = [("latitude", 90), ("longitude", 360)][axis]
            cause = f"the {name} of node {ids[node]} is {points[node, axis]:g}, beyond {limit}"
            raise NodeError(cause, "coords", node, axis)
    return frozen(points)


def capacity(value: float | None) -> float:
    """Checks that a capacity is given and positive. It may be infinite."""
    if value is None:
        raise InputError("no capacity: give the vehicle's capacity (--capacity)")
    positive(value, "the capacity")
    return float(decimals(value, "the capacity"))


def per_node(
    values: ArrayLike, what: str, ids: Sequence[str], depot: float | None = None
) -> Floats:
    """Expands one non-negative number, or one for each customer, to an array over all nodes.

    The depot's entry is 0 if `depot` is `None`. Otherwise it is the depot's own value where
    `values` has one, and `depot` where it does not.
    """
    given, customers = decimals(values, what), len(ids) - 1
    if given.shape not in [(), (customers,), (customers + 1,)]:
        raise InputError(
            f"{what} must be one number, or one for each of the {customers} customers, "
            f"not the shape {given.shape}"
        )
    result = np.zeros(customers + 1)
    result[1:] = given[-customers:] if given.ndim else given
    if depot is not None:
        result[0] = given[0] if given.shape == result.shape and not np.isnan(given[0]) else depot
    for node in np.flatnonzero(~((result >= 0) & (result <= MAX_VALUE)))[:1]:
        cause = f"the {what} of customer {ids[node]}" if given.ndim else f"the {what}"
        raise NodeError(f"{cause} {fault(result[node])}", what, int(node))
    return frozen(result)


def tour(
    nodes: Any, ids: Sequence[str], *, routes: bool = False, optional: Sequence[int] = ()
) -> NDArray[np.int64]:
    """Checks that `nodes` visits every customer once, and returns it as an array.

    With `routes`, it may be a list of routes, or one list with the routes joined by 0. These may
    leave out the `optional` nodes.
    """
    try:
        if routes and len(nodes) and hasattr(nodes[0], "__iter__") and not isinstance(nodes, str):
            nodes = [node for route in nodes for node in (*route, 0)]
        return _core.check_tour(nodes, len(ids) - 1, [*optional] if routes else None)
    except _core.TourError as error:
        (node,) = error.args
        if isinstance(error, _core.UnknownNode):
            cause = f"has node {node}, but the customers are 1 to {len(ids) - 1}"
            cause += ": several routes need a fleet, such as --vehicles N" if node == 0 else ""
        else:
            kind = "repeats" if isinstance(error, _core.RepeatedNode) else "skips"
            cause = f"{kind} customer {ids[node]}"
            cause += "" if ids[node] == str(node) else f" (node {node})"
            cause += ": --postpone allows that" * (kind == "skips" and routes)
        raise InputError(f"the tour {cause}") from None
    except (TypeError, OverflowError, KeyError):
        raise InputError("a tour must be a list of customers' whole numbers") from None


def stops(nodes: Any, ids: Sequence[str]) -> list[int]:
    """Checks that `nodes` is a list of distinct customers."""
    try:
        found = [whole(node, "a remaining stop", 1, len(ids) - 1) for node in nodes]
    except TypeError:
        raise InputError("the remaining stops must be a list of customers' numbers") from None
    for node, count in Counter(found).most_common(1):
        if count > 1:
            raise InputError(f"stop {ids[node]} is named twice")
    return found


def positive(value: object, what: str, *, or_zero: bool = False) -> float:
    """Checks that `value` is a positive number, or with `or_zero` a non-negative one."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64):
        number = float(value)
        if number > 0 or (or_zero and number == 0):
            return number
    least = "a number that is not negative" if or_zero else "a positive number"
    raise InputError(f"{what} must be {least}, not {value!r}")


def seconds(value: object, what: str) -> float:
    """Checks a non-negative number of seconds, which may be given as a `timedelta`."""
    if isinstance(value, times.DURATION_TYPES):
        value = 60 * float(times.in_minutes(value))
    return positive(value, what, or_zero=True)


def factor_cv(value: object, what: str) -> float:
    """Checks the coefficient of variation of a random factor, which is from 0 to 2."""
    if (cv := positive(value, what, or_zero=True)) > 2:
        raise InputError(f"{what} is a share such as 0.1, and at most 2, not {cv:g}")
    return cv


def whole(value: object, what: str, least: int = 0, most: int = 2**64 - 1) -> int:
    """Checks that `value` is an integer from `least` to `most`."""
    number = None if isinstance(value, np.timedelta64) else value
    if isinstance(number, numbers.Integral) and least <= int(number) <= most:
        return int(number)
    raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {value!r}")


def threads(value: int | None) -> int:
    """Checks a thread count. `None` means every available core."""
    return whole(machine.cores() if value is None else value, "threads", 1, 1024)


def choice(value: str, what: str, choices: Collection[str]) -> None:
    """Checks that `value` is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {what} {value!r}: choose from {', '.join(choices)}")
