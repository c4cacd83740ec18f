"""`Answer`, the common form of every routing service's response."""

from dataclasses import dataclass, field
from typing import Any

from scvrpsd.model.errors import InputError


@dataclass
class Answer:
    """A service's matrices, with a row for each origin in request order and `None` for no road."""

    service: str
    distances: Any
    seconds: Any
    #: The unit of the distances, as the service writes it.
    unit: str = "m"
    #: The origins and the destinations as the service lists them, if it does.
    places: list[Any] = field(default_factory=list)
    #: The number of pairs for which the service used a straight line instead of a road.
    estimates: int = 0


def service_error(cause: object) -> InputError:
    """Builds the error for a response in which the service reports a failure."""
    return InputError(f"the service answered with an error: {str(cause)[:200]}")
