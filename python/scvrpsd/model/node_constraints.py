"""The constraints at each node: depots, windows, needed skills, penalties and priorities."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scvrpsd.model import checks, labels
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError, NodeError, warn
from scvrpsd.model.frozen import Frozen
from scvrpsd.model.times import is_missing
from scvrpsd.model.vehicle import skill_names
from scvrpsd.model.windows import Windows, as_pairs, hull, read_windows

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
    #: Each node's windows, if some node has several or none. `windows` then holds their hulls.
    window_lists: tuple[Windows, ...] | None = None

    @property
    def call_for_a_fleet(self) -> bool:
        """Whether the nodes have constraints that only the fleet search handles."""
        return not self.stored().keys() <= {"priorities"}

    def stored(self) -> dict[str, Any]:
        """The constraints that are set, as arguments of `Instance.from_coords`."""
        values = {name: getattr(self, name) for name in NAMES if getattr(self, name) is not None}
        if self.window_lists:
            values["windows"] = [
                [(opens, closes if closes < math.inf else None) for opens, closes in own]
                for own in self.window_lists
            ]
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
                new |= _settle(name, _each(_READERS[name], entries, name, ids), self.depots)
        return replace(self, **new)

    def _check_blanks(self, given: Any, windows: list[Any], ids: Sequence[str]) -> None:
        """Refuses NaN in a customer's window, unless `given` has no other way to mark a blank."""
        if hasattr(given, "iloc"):
            return
        for node, window in enumerate(windows):
            ends = [end for pair in as_pairs(window) if np.iterable(pair) for end in pair]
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


def _number(entry: Any) -> float:
    value = math.inf if is_missing(entry) else checks.positive(entry, "it", or_zero=True)
    return value if value <= checks.MAX_VALUE else math.inf


_READERS: dict[str, Callable[[Any], Any]] = {
    "windows": read_windows,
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


def _settle(name: str, values: list[Any], depots: tuple[int, ...]) -> dict[str, Any]:
    """The fields of `NodeConstraints` that hold the checked `values` of the constraint `name`."""
    blank = _READERS[name](None)
    for depot in depots * (name != "windows"):
        values[depot] = blank
    used = any(value != blank for value in values)
    if name == "windows":
        hulls = checks.frozen(np.array([*map(hull, values)])) if used else None
        lists = tuple(values) if any(len(own) != 1 for own in values) else None
        return {"windows": hulls, "window_lists": lists}
    if not used:
        return {name: None}
    return {name: tuple(values) if name == "needs" else checks.frozen(np.array(values))}
