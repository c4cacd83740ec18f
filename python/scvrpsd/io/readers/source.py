"""What a file says about an instance, before the caller's arguments are laid over it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.model.checks import Floats
from scvrpsd.model.labels import finder
from scvrpsd.model.vehicle import Vehicle


@dataclass
class Source:
    """Everything runs over the file's nodes in the file's order."""

    name: str
    ids: list[str]
    #: The rows that the file marks as a depot.
    depots: list[int] = field(default_factory=list)
    #: Whether they all stay depots when the caller chooses one. If not, the rest become customers.
    keeps_depots: bool = False
    #: Any of "windows", "needs", "penalties" and "priorities".
    terms: dict[str, Sequence[Any]] = field(default_factory=dict)
    #: The vehicles that it lists, and whether a route's load is limited to its vehicle's capacity.
    listed: list[Vehicle] = field(default_factory=list)
    limits_loads: bool = False
    amount_unit: str | None = None
    coords: Floats | None = None
    metric: str | None = None
    matrix: Floats | None = None
    capacity: float | None = None
    #: In minutes.
    durations: Floats | None = None
    service_time: Floats | float | None = None
    max_duration: float | None = None
    vehicles: int | None = None
    time_fault: str | None = None
    #: Any of "mean", "sd" and "cv".
    demands: dict[str, Floats] = field(default_factory=dict)
    #: Each row's distribution, blank for the usual one.
    distributions: list[str] | None = None
    #: What the readers decided, by subject, for the summary.
    notes: dict[str, str] = field(default_factory=dict)
    #: The columns and sheets that were not used.
    unused: list[str] = field(default_factory=list)
    #: The user's own columns by heading, and the table's separator and decimal mark.
    details: dict[str, list[str]] = field(default_factory=dict)
    dialect: str = ",."
    distance_unit: str | None = None
    #: Where the matrix of each of "distance" and "duration" stands, if not with the nodes.
    files: dict[str, PathLike] = field(default_factory=dict)
    #: For each matrix: the "ids" that it was read with, and if those are not the nodes' own, the
    #: place of each of the "nodes" among them.
    matrix_labels: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: For each field: the line of every node, and the name of each of the field's columns.
    places: dict[str, tuple[Sequence[int], Sequence[str]]] = field(default_factory=dict)

    #: The line of each row, if the file is a table.
    lines: Sequence[int] = ()
    #: How many rows the table has, and which of them are the nodes.
    file_rows: int = 0
    kept: Sequence[int] = ()
    #: The cells of each column that tells all the table's rows apart. `None` has the ids.
    labels: dict[int | None, list[str]] = field(default_factory=dict)
    #: See `SourceMetadata.former_ids`.
    former_ids: list[str] | None = None

    def depot_row(self, path: PathLike, depot: str | int | None) -> int:
        """The row that `depot` names, else the one that the file marks, else the first."""
        if depot is not None:
            found = (
                finder(ids or [], numbers=True)(str(depot)) for ids in (self.ids, self.former_ids)
            )
            if (row := next((row for row in found if row is not None), None)) is None:
                raise fault(path, f"no node has the id {str(depot)!r} that is given as the depot")
            return row
        return self.depots[0] if self.depots else 0

    def depot_rows(self, path: PathLike, depot: str | int | None) -> list[int]:
        """The `depot_row`, and then the other depots."""
        first, kept = self.depot_row(path, depot), depot is None or self.keeps_depots
        return [first, *(row for row in self.depots if row != first and kept)]
