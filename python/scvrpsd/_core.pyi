import builtins
from collections.abc import Callable, Sequence
from typing import Final, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from scvrpsd.model.resolved_fleet import VehicleType
from scvrpsd.model.route import Start, Way

__all__ = [
    "LIMIT_TOLERANCE",
    "MOST_BOUNDED_NODES",
    "VERSION",
    "Days",
    "Distances",
    "Evaluation",
    "Fleet",
    "MoveEvaluator",
    "Problem",
    "Relaxation",
    "RepeatedNode",
    "Schedule",
    "Search",
    "SkippedNode",
    "TourError",
    "UnknownNode",
    "Unservable",
    "Violation",
    "arrival_ranges",
    "check_tour",
    "earlier_sums",
    "evaluate_many",
    "failure_probabilities",
    "metrics",
    "most_exact_stops",
    "replan",
    "schedule",
    "simulate",
    "simulate_replanning",
    "solve_tour",
    "violations",
]

_Floats: TypeAlias = NDArray[np.float64]
_Assigned: TypeAlias = Sequence[tuple[int, Sequence[int]]]

LIMIT_TOLERANCE: float
MOST_BOUNDED_NODES: int
VERSION: str

class TourError(ValueError): ...
class UnknownNode(TourError): ...
class RepeatedNode(TourError): ...
class SkippedNode(TourError): ...
class Unservable(ValueError): ...

def check_tour(
    tour: object, customers: int, optional: Sequence[int] | None
) -> NDArray[np.int64]: ...
def earlier_sums(
    groups: NDArray[np.int64], days: NDArray[np.int64], values: _Floats, half_life: float, lag: int
) -> _Floats: ...
def evaluate_many(
    problem: Problem, tours: Sequence[object], recourse: str, threads: int
) -> _Floats: ...
def failure_probabilities(mean: _Floats, sd: _Floats, capacity: float) -> _Floats: ...
def metrics() -> list[tuple[str, int]]: ...

@final
class Distances:
    @staticmethod
    def from_points(coords: _Floats, metric: str) -> Distances: ...
    @staticmethod
    def from_matrix(matrix: _Floats) -> Distances: ...
    def get(self, origin: int, destination: int) -> float: ...
    def pairs(self, origins: NDArray[np.int64], ends: NDArray[np.int64]) -> _Floats: ...
    def is_complete(self) -> bool: ...
    def head(self, nodes: int) -> _Floats: ...

@final
class Fleet:
    def __new__(
        cls,
        problem: Problem,
        vehicle_types: Sequence[VehicleType],
        *,
        vehicles: int | None,
        customers: Sequence[int],
        penalties: Sequence[float],
        durations: Distances | None,
        pace: float,
        driving_cv: float,
        reload_time: float,
        pump_time: float,
        service_times: _Floats,
        windows: _Floats | None,
        all_windows: Sequence[Sequence[tuple[float, float]]] | None = None,
    ) -> Fleet: ...
    @staticmethod
    def over_days(
        days: Sequence[Fleet], customers: Sequence[int], penalties: Sequence[float]
    ) -> Fleet: ...
    def evaluate(self, routes: _Assigned, recourse: str, threads: int) -> Evaluation: ...
    def solve(
        self,
        *,
        recourse: str,
        time_limit: float | None,
        iterations: int | None,
        seed: int,
        threads: int,
        initial: _Assigned | None,
        progress: Callable[[float, int, float | None], None] | None,
        params: object = None,
        target: float | None = None,
    ) -> Search: ...
    def draft(
        self,
        *,
        recourse: str,
        time_limit: float | None,
        iterations: int | None,
        seed: int,
        threads: int,
        initial: _Assigned,
    ) -> tuple[list[tuple[int, list[int]]], bool]: ...

def violations(
    limits: tuple[float, float, float | None], load: float, minutes: float, on_time: float | None
) -> list[Violation]: ...

@final
class MoveEvaluator:
    def __new__(cls, problem: Problem, tour: object, recourse: str) -> MoveEvaluator: ...
    def cost(self) -> float: ...
    def tour(self) -> NDArray[np.int64]: ...
    def evaluations(self) -> int: ...
    def delta(self, kind: str, positions: tuple[object, ...]) -> float: ...
    def deltas(self, kind: str, moves: NDArray[np.uintp]) -> _Floats: ...
    def neighbourhood(self, kind: str) -> list[NDArray[np.int64]]: ...
    def apply(self, kind: str, positions: tuple[object, ...]) -> None: ...
    def descend(self, kinds: Sequence[str]) -> None: ...
    def reset(self, tour: object) -> None: ...
    def copy(self) -> MoveEvaluator: ...

@final
class Problem:
    def __new__(
        cls,
        distances: Distances,
        mean: _Floats,
        sd: _Floats,
        capacity: float,
        deliveries: str,
        distributions: Sequence[str],
        points: Sequence[_Floats | None],
        day_cv: float,
    ) -> Problem: ...
    def clipped_shares(self) -> _Floats: ...
    def evaluate(self, tour: object, recourse: str) -> Evaluation: ...
    def position_weights(self, recourse: str) -> _Floats | None: ...
    def is_positional(self, recourse: str) -> bool: ...
    def default_iterations(self, method: str, recourse: str) -> int: ...

@final
class Relaxation:
    def __new__(
        cls, problem: Problem, recourse: str, max_load: float, fixed_cost: float
    ) -> Relaxation: ...
    def legs(self) -> _Floats: ...
    def cost(self, stops: Sequence[int]) -> float: ...
    def price(
        self,
        reduced: _Floats,
        memories: Sequence[Sequence[int]],
        width: int,
        count: int,
        seconds: float,
        memory: int,
    ) -> tuple[float, builtins.list[tuple[float, builtins.list[int]]]] | None: ...
    def list(
        self,
        reduced: _Floats,
        memories: Sequence[Sequence[int]],
        gap: float,
        most: int,
        seconds: float,
        memory: int,
        threads: int,
    ) -> tuple[_Floats, NDArray[np.uint8], NDArray[np.int64]] | None: ...

def solve_tour(
    problem: Problem,
    *,
    method: str,
    recourse: str,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int,
    initial_tour: object,
    memory: int,
    progress: Callable[[float, int, float | None], None] | None,
    params: object = None,
    target: float | None = None,
) -> Search: ...
def most_exact_stops(problem: Problem, memory: int) -> int: ...
def replan(
    problem: Problem,
    start: Start,
    remaining: Sequence[int],
    exact: bool,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int,
) -> Search: ...
def arrival_ranges(
    fleet: Fleet, way: Way, days: int, demands: int | _Floats
) -> list[list[float]]: ...
def schedule(
    fleet: Fleet,
    way: Way,
    trips: Sequence[float],
    refills: Sequence[float],
    on_time: float | None,
    visits: Sequence[Sequence[float]],
) -> Schedule: ...
def simulate(fleet: Fleet, way: Way, days: int, demands: int | _Floats, threads: int) -> Days: ...
def simulate_replanning(
    fleet: Fleet,
    way: Way,
    days: int,
    demands: int | _Floats,
    threads: int,
    progress: Callable[[int], object],
) -> Days: ...

@final
class Evaluation:
    tour: Final[NDArray[np.int64]]
    length: Final[float]
    recourse_cost: Final[float]
    failure_probabilities: Final[_Floats]
    trips: Final[_Floats | None]
    thresholds: Final[_Floats | None]
    refill_probabilities: Final[_Floats | None]
    refill_first: Final[list[bool]]
    kinds: Final[list[int]]
    departures: Final[list[float]]
    on_time: Final[_Floats | None]
    visits: Final[list[list[float]] | None]
    error: Final[float | None]
    missing_road: Final[tuple[int, int] | None]

@final
class Search:
    evaluation: Final[Evaluation]
    status: Final[str]
    lower_bound: Final[float | None]
    rounded: Final[bool]
    iterations: Final[int]
    evaluations: Final[int]
    ignored: Final[list[str]]
    history: Final[_Floats]

@final
class Violation:
    limit: Final[str]
    value: Final[float]
    minutes: Final[float]
    node: Final[int | None]

@final
class Schedule:
    legs: Final[_Floats]
    arrivals: Final[_Floats]
    length: Final[float]
    distance: Final[float]
    cost: Final[float]
    load: Final[float]
    departure: Final[float]
    depots: Final[list[tuple[int, int]]]
    violations: Final[list[Violation]]
    def state_after(
        self, served: int, depot: int | None = None, delay: float = 0.0
    ) -> tuple[float, bool]: ...

@final
class Days:
    distances: Final[_Floats]
    minutes: Final[_Floats]
    costs: Final[_Floats]
    on_time_rate: Final[float | None]
    failure_rates: Final[_Floats]
    window_rates: Final[_Floats]
