"""What any service's answer comes to."""

from dataclasses import dataclass, field
from typing import Any

from scvrpsd.model.errors import InputError


@dataclass
class Answer:
    """A table has a row for each origin in the order of the request, and `None` for no road."""

    service: str
    distances: Any
    seconds: Any
    #: Of the distances, as the service spells it.
    unit: str = "m"
    #: The origins and the destinations as the service lists them, if it does.
    places: list[Any] = field(default_factory=list)
    #: How many pairs are straight lines in place of roads.
    estimates: int = 0


def refusal(cause: object) -> InputError:
    return InputError(f"the service answered with an error: {str(cause)[:200]}")
