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
    """The vehicle of a route, and how far its day has got."""

    #: The index of its `Vehicle` in the fleet's list.
    vehicle: int = 0
    #: The vehicle's name, once a re-plan has fixed it. Before that the order of the routes decides.
    name: str | None = None
    start: Start | None = None
    #: The clock time at which it can leave `start` or its depot.
    time: float | None = None
    #: The clock time at which its day began.
    began: float | None = None
    #: The customers that it has served.
    done: tuple[int, ...] = ()


#: The name under which released pickles find `VehicleState`.
Duty = VehicleState


class Way(NamedTuple):
    """A route and how it is driven, as the core takes it."""

    stops: list[int]
    #: The index of its type in `ResolvedFleet.kinds`.
    kind: int
    refill_first: bool
    departure: float | None
    recourse: str
    #: The refill threshold after each stop; empty unless the rule is "restock".
    thresholds: list[float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Route(Frozen):
    """One vehicle's part of a `Plan`.

    Attributes
    ----------
    tour : ndarray of int
        The customers' node numbers, in order.
    stops : slice
        The route's position in the plan's `tour`, and in its other arrays by stop.
    expected_cost : float
        The expected distance, without other costs, unlike `Plan.expected_cost`. Prefer the
        names `expected_distance` and `total_cost`, which mean the same on both classes.
    total_cost : float
        What the route adds to the plan's cost, with its vehicle's fixed, distance and hourly
        costs.
    length : float
        The distance if the vehicle never refills.
    expected_load : float
        The sum of the mean demands.
    expected_duration : float
        The mean duration in minutes.
    on_time_probability : float or None
        The probability of ending in time, if the route's time is limited.
    start : Start or None
        Where the vehicle is, if the route is the rest of a day. The figures count from there.
    vehicle : int
        The index of its vehicle in the fleet's list.
    name : str
        What the outputs call that vehicle.
    capacity : float
        What that vehicle holds.
    departure : float
        The clock time at which it sets out, in minutes after midnight.
    depot : int
        The depot at which it starts.
    end : int or None
        The depot at which it ends; `None` if it ends at its last stop.
    refill_depots : tuple of (int, int)
        For each stop, the depot for a refill on the way there, and the depot after running
        short there.
    """

    tour: NDArray[np.int64]
    stops: slice
    expected_cost: float
    length: float
    expected_load: float
    expected_duration: float
    on_time_probability: float | None
    start: Start | None = None
    vehicle: int = 0
    name: str = "vehicle 1"
    total_cost: float = 0.0
    capacity: float = float("inf")
    departure: float = 0.0
    depot: int = 0
    end: int | None = 0
    refill_depots: tuple[tuple[int, int], ...] = ()

    @property
    def expected_distance(self) -> float:
        """The expected distance, with the trips to refill. `expected_cost` is its older name."""
        return self.expected_cost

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
    """The slice of each route in a tour whose routes are joined by 0."""
    ends = [*np.flatnonzero(tour == 0).tolist(), len(tour)]
    return [slice(start + 1, end) for start, end in zip([-1, *ends], ends, strict=False)]
