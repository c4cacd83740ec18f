"""`Source`, the data that readers collect from files before the caller's arguments apply."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from scvrpsd.forecast.records import Records
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.tank_table import TankTable
from scvrpsd.io.readers.timetable import Timetable
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.labels import finder
from scvrpsd.model.vehicle import Vehicle


@dataclass
class Source:
    """The data of one instance as its files give it.

    Per-node values are indexed by row, in the file's order, so the depot need not be row 0.
    """

    name: str
    ids: list[str]
    #: The rows that the file marks as a depot.
    depots: list[int] = field(default_factory=list)
    #: Whether the marked rows remain depots when the caller chooses one, or become customers.
    keeps_depots: bool = False
    #: Per-node constraints: any of "windows", "needs", "penalties" and "priorities".
    constraints: dict[str, Sequence[Any]] = field(default_factory=dict)
    #: A table's opening hours, from which the windows of the day planned follow.
    hours: Timetable | None = None
    #: The listed vehicle types, and whether capacity is a hard limit on a route's load.
    vehicle_types: list[Vehicle] = field(default_factory=list)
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
    #: Why the service time column could not be read. It is raised only if times are needed.
    time_fault: str | None = None
    #: Any of "mean", "sd" and "cv".
    demands: dict[str, Floats] = field(default_factory=dict)
    #: Each row's distribution, blank for the default.
    distributions: list[str] | None = None
    #: The tank columns, or why they could not be read, and the records of daily use.
    tanks: TankTable | None = None
    tank_fault: InputError | None = None
    usage: Records | None = None
    #: What the readers decided, by subject, for the summary.
    notes: dict[str, str] = field(default_factory=dict)
    #: The columns and sheets that were not used.
    unused: list[str] = field(default_factory=list)
    #: The cells of the user's own columns, by heading.
    details: dict[str, list[str]] = field(default_factory=dict)
    #: The table's separator and decimal mark.
    dialect: str = ",."
    distance_unit: str | None = None
    #: The file or sheet that "nodes", "vehicles", "distance" and "duration" were read from.
    files: dict[str, PathLike] = field(default_factory=dict)
    #: For each matrix, the "ids" that it was read with. If they are not the nodes' own ids, "nodes"
    #: maps each node's id to its index among them.
    matrix_labels: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: For error messages: each field's line for every row, and the titles of its columns.
    places: dict[str, tuple[Sequence[int], Sequence[str]]] = field(default_factory=dict)

    #: The line of each row, if the file is a table.
    lines: Sequence[int] = ()
    #: The table's number of rows before filtering, and the indices of the rows that were kept.
    file_rows: int = 0
    kept: Sequence[int] = ()
    #: The unfiltered cells of each column whose values are unique, by column. `None` has the ids.
    labels: dict[int | None, list[str]] = field(default_factory=dict)
    #: See `SourceMetadata.former_ids`.
    former_ids: list[str] | None = None

    def depot_rows(self, path: PathLike, depot: str | int | None) -> list[int]:
        """Returns the rows of the depots, with the main depot first.

        That is the row whose id is `depot`, else the first marked row, else row 0. `path` is
        the file to name if no row has that id.
        """
        first = self.depots[0] if self.depots else 0
        if depot is not None:
            found = (
                finder(ids or [], numbers=True)(str(depot)) for ids in (self.ids, self.former_ids)
            )
            if not (rows := [row for row in found if row is not None]):
                raise fault(path, f"no node has the id {str(depot)!r} that is given as the depot")
            first = rows[0]
        kept = depot is None or self.keeps_depots
        return [first, *(row for row in self.depots if row != first and kept)]
