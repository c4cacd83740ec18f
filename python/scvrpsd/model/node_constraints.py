"""The constraints at each node: depots, windows, needed skills, penalties and priorities."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scvrpsd.model import checks, labels
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, NodeError, warn
from scvrpsd.model.frozen import Frozen
from scvrpsd.model.times import clock, is_missing, time_of_day
from scvrpsd.model.vehicle import skill_names

NAMES = ("windows", "needs", "penalties", "priorities")


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeConstraints(Frozen):
    """The nodes' constraints. Each list has an entry per node, or is `None` if all are blank."""

    depots: tuple[int, ...] = (0,)
    #: The earliest and the latest start of service. A missing bound is 0 or infinite.
    windows: Floats | None = None
    needs: tuple[tuple[str, ...], ...] | None = None
    #: The cost of leaving a customer out; infinite if it must be served.
    penalties: Floats | None = None
    #: If stops are postponed, those with a smaller number are served first.
    priorities: Floats | None = None

    @property
    def call_for_a_fleet(self) -> bool:
        """Whether the nodes have constraints that only the fleet search handles."""
        return not self.stored().keys() <= {"priorities"}

    def stored(self) -> dict[str, Any]:
        """The constraints that are set, as arguments of `Instance.from_coords`."""
        values = {name: getattr(self, name) for name in NAMES if getattr(self, name) is not None}
        return values | ({"depots": self.depots} if len(self.depots) > 1 else {})

    def take(self, nodes: list[int]) -> NodeConstraints:
        """The constraints of these nodes, renumbered."""
        depots = tuple(place for place, node in enumerate(nodes) if node in self.depots)
        given = self.stored()
        some = {name: [given[name][node] for node in nodes] for name in NAMES if name in given}
        return NodeConstraints(depots=depots).changed([*map(str, nodes)], None, **some)

    def changed(
        self, ids: Sequence[str], rows: Sequence[str] | None, **given: Any
    ) -> NodeConstraints:
        """A copy with the `given` lists checked and replaced. `rows` are pandas labels."""
        new: dict[str, Any] = {}
        for name, values in given.items():
            if values is not None:
                entries = self._by_node(values, name, ids, rows)
                if name == "windows":
                    self._check_blanks(values, entries, ids)
                new[name] = _settle(name, _each(_READERS[name], entries, name, ids), self.depots)
        return replace(self, **new)

    def _check_blanks(self, given: Any, windows: list[Any], ids: Sequence[str]) -> None:
        """Refuses NaN in a customer's window, unless `given` has no other way to mark a blank."""
        if hasattr(given, "iloc"):
            return
        for node, window in enumerate(windows):
            ends = window if isinstance(window, list | tuple) or np.ndim(window) else [window]
            marks = [end for end in ends if end is not None and is_missing(end)]
            if marks and node not in self.depots:
                cause = f"the window of {ids[node]} has {marks[0]}"
                if not isinstance(given, np.ndarray):
                    raise NodeError(f"{cause}: write None for no limit", "windows", node)
                warn(f"{cause}, which is taken as no limit")
                return

    def _by_node(
        self, values: Any, name: str, ids: Sequence[str], rows: Sequence[str] | None
    ) -> list[Any]:
        """An entry per node, from a list by customer or by node, or from a dict by id."""
        if isinstance(values, Mapping):
            # Nodes that are only numbered also go by the index of the frame that they came from.
            find = labels.finder(ids, numbers=True)
            if rows and all(find(str(label)) is None for label in values):
                find = labels.finder(rows)
            found = {find(str(label)): entry for label, entry in values.items()}
            for label in [label for label in values if find(str(label)) is None][:1]:
                raise InputError(f"{name} has an entry for {label!r}, which is no node's id")
            return [*map(found.get, range(len(ids)))]
        if hasattr(values, "iloc"):
            ordered = labels.by_node(values, name, ids, rows)
            if len(ordered) < len(values) and ids[0] in (index := labels.index(values) or ()):
                return [values.to_numpy()[index.index(ids[0])], *ordered.to_numpy()]
            values = ordered.to_numpy()
        if name in ("penalties", "priorities") and not hasattr(values, "__iter__"):
            values = [values] * len(ids)
        entries = [*values] if hasattr(values, "__iter__") and not isinstance(values, str) else []
        customers = [node for node in range(len(ids)) if node not in self.depots]
        for nodes in range(len(ids)), customers, range(1, len(ids)):
            if len(entries) == len(nodes):
                return [*map(dict(zip(nodes, entries, strict=True)).get, range(len(ids)))]
        counts = f"each of the {len(customers)} customers, or for all {len(ids)} nodes"
        raise InputError(f"{name} must have an entry for {counts}")


def depot_nodes(given: Any, ids: Sequence[str]) -> tuple[int, ...]:
    """Node 0 and the `given` nodes, which are numbers, or ids as text."""
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        raise InputError(f"depots must be a list of nodes, not {given!r}")
    depots = tuple(sorted({0, *(node_of(each, ids, "a depot") for each in given)}))
    if len(depots) == len(ids):
        raise InputError("an instance needs a depot and at least one customer")
    return depots


def node_of(given: object, ids: Sequence[str], what: str) -> int:
    """The node with this number, or with this text as its id."""
    if not isinstance(given, str):
        return checks.whole(given, what, 0, len(ids) - 1)
    if (node := labels.finder(ids, numbers=True)(given)) is None:
        raise InputError(f"{what} is {given!r}, which is no node's id")
    return node


def _is_open(end: Any, infinity: float) -> bool:
    return is_missing(end) or (isinstance(end, float | np.floating) and end == infinity)


def _window(entry: Any) -> tuple[float, float]:
    if is_missing(entry):
        return 0.0, math.inf
    unordered = isinstance(entry, str | Set | Mapping)
    if unordered or not hasattr(entry, "__len__") or len(entry) != 2:
        raise InputError(f"give a pair of times, not {entry!r}")
    first, last = entry
    opens = 0.0 if _is_open(first, -math.inf) else time_of_day(first, "it")
    closes = math.inf if _is_open(last, math.inf) else time_of_day(last, "it")
    if closes < opens:
        raise InputError(
            f"it closes at {clock(closes)}, before it opens at {clock(opens)}: "
            "write 6:00 on the next day as 30:00"
        )
    return opens, closes


def _number(entry: Any) -> float:
    value = math.inf if is_missing(entry) else checks.positive(entry, "it", or_zero=True)
    return value if value <= checks.MAX_VALUE else math.inf


_READERS: dict[str, Callable[[Any], Any]] = {
    "windows": _window,
    "needs": skill_names,
    "penalties": _number,
    "priorities": _number,
}


def _each(
    read: Callable[[Any], Any], entries: list[Any], name: str, ids: Sequence[str]
) -> list[Any]:
    values: list[Any] = []
    try:
        values.extend(map(read, entries))
    except InputError as error:
        raise NodeError(f"the {name} of {ids[len(values)]}: {error}", name, len(values)) from None
    return values


def _settle(name: str, values: list[Any], depots: tuple[int, ...]) -> Any:
    blank = _READERS[name](None)
    for depot in depots * (name != "windows"):
        values[depot] = blank
    if all(value == blank for value in values):
        return None
    return tuple(values) if name == "needs" else checks.frozen(np.array(values))
