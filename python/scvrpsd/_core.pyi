from collections.abc import Callable, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Distances",
    "Fleet",
    "Problem",
    "TourError",
    "check_tour",
    "metrics",
    "most_exact_stops",
    "price_onward",
    "replan",
    "simulate_replanning",
]

VERSION: str

class TourError(ValueError): ...

def check_tour(tour: object, customers: int, routes: bool) -> NDArray[np.int64]: ...
def metrics() -> list[tuple[str, int]]: ...

@final
class Distances:
    @staticmethod
    def from_points(coords: NDArray[np.float64], metric: str) -> Distances: ...
    @staticmethod
    def from_matrix(matrix: NDArray[np.float64]) -> Distances: ...
    def get(self, origin: int, destination: int) -> float: ...
    def pairs(self, origins: NDArray[np.int64], ends: NDArray[np.int64]) -> NDArray[np.float64]: ...
    def is_complete(self) -> bool: ...
    def head(self, nodes: int) -> NDArray[np.float64]: ...

@final
class Fleet:
    def __new__(
        cls,
        *,
        vehicles: int | None,
        max_load: float | None,
        max_duration: float | None,
        on_time: float | None,
        reload_time: float,
        fixed_cost: float,
        durations: Distances | None,
        pace: float,
        service_times: NDArray[np.float64],
    ) -> Fleet: ...

@final
class Problem:
    def __new__(
        cls,
        distances: Distances,
        mean: NDArray[np.float64],
        sd: NDArray[np.float64],
        capacity: float,
        deliveries: str,
        distributions: Sequence[str],
        points: Sequence[NDArray[np.float64] | None],
    ) -> Problem: ...
    def clipped_shares(self) -> NDArray[np.float64]: ...
    def evaluate(self, tour: object, recourse: str) -> dict[str, Any]: ...
    def evaluate_fleet(
        self, routes: Sequence[Sequence[int]], recourse: str, fleet: Fleet, threads: int
    ) -> dict[str, Any]: ...
    def solve(
        self,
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
        fleet: Fleet | None = None,
    ) -> dict[str, Any]: ...
    def simulate(
        self,
        route: Sequence[int],
        thresholds: Sequence[float],
        recourse: str,
        first_load: float | None,
        fleet: Fleet | None,
        days: int,
        seed: int,
        threads: int,
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def position_weights(self, recourse: str) -> NDArray[np.float64] | None: ...
    def is_positional(self, recourse: str) -> bool: ...
    def default_iterations(self, method: str, recourse: str) -> int: ...

def most_exact_stops(problem: Problem, memory: int) -> int: ...
def price_onward(
    problem: Problem, start: tuple[int, float], remaining: Sequence[int]
) -> dict[str, Any]: ...
def replan(
    problem: Problem,
    start: tuple[int, float],
    remaining: Sequence[int],
    exact: bool,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int,
) -> dict[str, Any]: ...
def simulate_replanning(
    problem: Problem,
    fleet: Fleet,
    start: tuple[int, float],
    route: Sequence[int],
    days: int,
    seed: int,
    threads: int,
    progress: Callable[[int], object],
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]: ...
