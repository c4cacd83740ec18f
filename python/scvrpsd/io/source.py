"""What a file says about an instance, before the caller's arguments are laid over it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from scvrpsd.checks import Floats


@dataclass
class Source:
    """Everything runs over the file's nodes in the file's order."""

    name: str
    ids: list[str]
    #: The rows that the file marks as a depot.
    depots: list[int] = field(default_factory=list)
    coords: Floats | None = None
    metric: str | None = None
    matrix: Floats | None = None
    capacity: float | None = None
    #: Any of "mean", "sd" and "cv".
    demands: dict[str, Floats] = field(default_factory=dict)
    #: For each field: the line of every node, and the name of each of the field's columns.
    places: dict[str, tuple[Sequence[int], Sequence[str]]] = field(default_factory=dict)
