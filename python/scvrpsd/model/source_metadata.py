"""How an instance's file was written, and what its reader noticed."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass, field, fields, replace
from typing import Any

from scvrpsd.model.windows import Windows


@dataclass(frozen=True, kw_only=True)
class SourceMetadata:
    """What the outputs need to know of the input file. Only `next_day` can change a cost."""

    #: The reader's decisions as (subject, text) for the summary, such as which row is the depot.
    notes: tuple[tuple[str, str], ...] = ()
    #: Why the table's service times could not be read. A fleet is then refused.
    time_fault: str | None = None
    #: Each node's number in a .sol file, if `depot=` has made that differ from its own.
    file_numbers: tuple[int, ...] | None = None
    #: The names or row numbers that route sheets of format 1 used as ids, if the reader now takes
    #: the ids from another column.
    former_ids: tuple[str, ...] | None = None
    #: The table's other columns by heading, such as names and addresses.
    details: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: The table's separator and decimal mark, which route sheets follow.
    dialect: str = ",."
    #: "m", "km" or "mi", if a road matrix says so.
    distance_unit: str | None = None
    #: How to read the "distance" and "duration" matrices again, if they came from files.
    matrix_files: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: The unit of the amounts, if a heading or the caller names it.
    amount_unit: str | None = None
    #: Whether the vehicles fill up as they go. A load is then the room that is left.
    collect: bool = False
    #: The row labels of the pandas object that the nodes came from.
    rows: tuple[str, ...] | None = None
    #: By id, why a node has no window on the day, such as "closed on Saturday 2026-04-25".
    closed: Mapping[str, str] = field(default_factory=dict)
    #: The ids of the nodes whose hours could not be read, and which are taken as always open.
    unread_hours: tuple[str, ...] = ()
    #: By id, the windows of the day after the date, counted from its own midnight, where they
    #: differ from those of the date. A night shift sees them.
    next_day: Mapping[str, Windows] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickle. Fields that it lacks take their defaults."""
        vars(self).update(vars(SourceMetadata()) | state)

    def only(self, ids: Set[str]) -> SourceMetadata:
        """A copy in which the fields on hours name only nodes among `ids`."""
        closed = {name: reason for name, reason in self.closed.items() if name in ids}
        unread = tuple(name for name in self.unread_hours if name in ids)
        next_day = {name: own for name, own in self.next_day.items() if name in ids}
        return replace(self, closed=closed, unread_hours=unread, next_day=next_day)

    def take(self, nodes: list[int], note: str | None) -> SourceMetadata:
        """The metadata of a subset of the nodes. `note` describes the subset for the summary."""

        def some(values: tuple[Any, ...] | None) -> Any:
            return values and tuple(values[node] for node in nodes)

        return replace(
            self,
            notes=(*self.notes, *[("cut", note or "")] * bool(self.notes and note)),
            file_numbers=some(self.file_numbers),
            former_ids=some(self.former_ids),
            details={name: some(cells) for name, cells in self.details.items()},
            rows=some(self.rows),
        )


FIELDS = {each.name for each in fields(SourceMetadata)}
