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
    #: What the user should know about values that were estimated or corrected.
    warnings: list[str] = field(default_factory=list)


def pairs_have(count: int) -> str:
    """The start of a warning about `count` pairs of places."""
    return "1 pair has" if count == 1 else f"{count:,} pairs have"


def service_error(cause: object) -> InputError:
    """Builds the error for a response in which the service reports a failure."""
    return InputError(f"the service answered with an error: {str(cause)[:200]}")
