"""The result of a sweep: one `Run` for each instance, capacity and seed."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from scvrpsd.model.display import readable


@dataclass(frozen=True, kw_only=True)
class Run:
    """One call of `solve` in a sweep.

    Attributes
    ----------
    instance
        The instance's name.
    capacity, seed, method, recourse
        The settings of this run.
    status
        The `Result.status`; or "infeasible" if the plan breaks a limit of the fleet; or "failed".
    expected_cost, lower_bound, iterations, runtime
        As in `Result`. They are `None` if the run failed.
    error
        The cause, if the run failed.
    tour
        The customers in order, with a fleet's routes joined by 0.
    vehicles
        The name of each route's vehicle, if the fleet lists its vehicles.
    key
        A hash of the data and the settings, which identifies the run in the output file.
    """

    instance: str
    capacity: float
    seed: int
    method: str
    recourse: str
    status: str
    expected_cost: float | None = None
    lower_bound: float | None = None
    iterations: int | None = None
    runtime: float | None = None
    error: str = ""
    tour: tuple[int, ...] = ()
    vehicles: tuple[str, ...] = ()
    key: str


@dataclass(frozen=True, repr=False)
class Sweep(Sequence[Run]):
    """The result of `sweep`: a sequence of `Run`.

    It prints as a table of the best cost, the mean cost and the mean time of each case.

    Attributes
    ----------
    runs
        The runs, ordered by instance, then capacity, then seed.
    seeds
        The number of runs for each instance and capacity.
    """

    runs: tuple[Run, ...]
    seeds: int

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, index: Any) -> Any:
        return self.runs[index]

    @property
    def failures(self) -> list[Run]:
        """The runs that failed, each with its `error`. The next call of `sweep` retries them."""
        return [run for run in self.runs if run.status == "failed"]

    def __str__(self) -> str:
        rows = [["instance", "capacity", "runs", "best", "mean", "seconds"]]
        for start in range(0, len(self.runs), self.seeds):
            case = self.runs[start : start + self.seeds]
            kept = [run for run in case if run.status != "infeasible"]
            costs = [run.expected_cost for run in kept if run.expected_cost is not None]
            seconds = [run.runtime for run in case if run.runtime is not None]
            figures = ["failed" if kept else "infeasible", "", ""]
            if costs:
                figures = [readable(min(costs)), readable(fmean(costs)), f"{fmean(seconds):.2f}"]
            rows.append([case[0].instance, f"{case[0].capacity:g}", str(len(costs)), *figures])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join(
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            for name, *cells in rows
        )

    def __repr__(self) -> str:
        return f"<Sweep: {len(self)} runs, {len(self.failures)} failed>"
