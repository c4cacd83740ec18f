"""One vehicle's part of a plan."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.display import readable
from scvrpsd.model.frozen import Frozen


class Start(NamedTuple):
    """A vehicle on the road: it has served the node `at`, and holds `load`."""

    at: int
    load: float
    refill_first: bool = False


class VehicleState(NamedTuple):
    """Who drives a route, and how far its day has got."""

    #: The place of its kind in the fleet's list.
    vehicle: int = 0
    #: Set once a re-plan has fixed it. Until then it follows from the order of the routes.
    name: str | None = None
    start: Start | None = None
    #: The clock time at which it can leave `start` or its depot, and at which its day began.
    time: float | None = None
    began: float | None = None
    #: The customers that it has served.
    done: tuple[int, ...] = ()


#: The name under which released pickles find `VehicleState`.
Duty = VehicleState


class Way(NamedTuple):
    """A route and how it is driven, as the core takes it."""

    stops: list[int]
    kind: int
    refill_first: bool
    departure: float | None
    recourse: str
    #: Empty if there are none.
    thresholds: list[float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Route(Frozen):
    tour: NDArray[np.int64]
    #: Where the route stands in the plan's `tour`, and in its other arrays by stop.
    stops: slice
    #: The expected distance.
    expected_cost: float
    length: float
    expected_load: float
    #: In minutes.
    expected_duration: float
    #: The chance of ending in time, if there is a limit.
    on_time_probability: float | None
    #: Where the vehicle is, if the route is the rest of a day. Its figures count from there.
    start: Start | None = None
    #: The place of its vehicle in the fleet's list, and what the outputs call that vehicle.
    vehicle: int = 0
    name: str = "vehicle 1"
    #: What it adds to the plan's cost, with the vehicle's fixed, distance and hourly costs.
    total_cost: float = 0.0
    capacity: float = float("inf")
    #: The clock time at which it sets out.
    departure: float = 0.0
    #: The depots at which it starts and ends. An open route has no `end`.
    depot: int = 0
    end: int | None = 0
    #: For each stop: the depot of a refill on the way to it, and of a trip after running short.
    refill_depots: tuple[tuple[int, int], ...] = ()

    @property
    def nodes(self) -> list[int]:
        """The stops, after the depot or the vehicle's place, and before the end if there is one."""
        end = [] if self.end is None else [self.end]
        return [self.start.at if self.start else self.depot, *self.tour.tolist(), *end]

    def __str__(self) -> str:
        text = (
            f"{len(self.tour)} stop{'s' * (len(self.tour) != 1)}, "
            f"distance {readable(self.expected_cost)}, "
            f"load {self.expected_load:,.{0 if self.expected_load >= 100 else 2}f}, "
            f"{self.expected_duration:,.0f} min"
        )
        chance = self.on_time_probability
        return text if chance is None else f"{text}, on time {chance:.1%}"

    def __repr__(self) -> str:
        return f"<Route: {self}>"


def spans(tour: NDArray[np.int64]) -> list[slice]:
    """Where each route stands in a tour whose routes are joined by 0."""
    ends = [*np.flatnonzero(tour == 0).tolist(), len(tour)]
    return [slice(start + 1, end) for start, end in zip([-1, *ends], ends, strict=False)]
