"""The paper's experiments: its Tables 6 and 7, and the failure probability by position."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from scvrpsd.evaluation.tours import evaluate
from scvrpsd.experiments.sweeping import sweep
from scvrpsd.io.files.output import check_output
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.io.readers.instances import read
from scvrpsd.model import checks
from scvrpsd.model.errors import InputError, need, warn
from scvrpsd.model.instance import Instance
from scvrpsd.model.sweep import Run, Sweep, aligned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The TSPLIB instances of Table 7.
NAMES = ("berlin52", "eil51", "eil76", "eil101", "a280", "kroA100", "kroC100", "pr76", "lin105")
#: The capacities of Table 7, in mean demands.
CAPACITIES = (2.5, 5.0, 10.0, 20.0)
#: The numbers of eil51's first nodes in Table 6. The paper's text names only 13 and 20.
SIZES = (8, 10, 13, 15, 18, 20)
_CV, _TABLE_6_CAPACITY = 0.2, 5.0

_PREFACE = """\
The paper's own values are not at hand, so nothing below is compared with them. These are its
experiments run again: equal normal demands with cv 0.2, the first node as the depot, and TSPLIB's
rounded distances. "classic" is the paper's search, with 1,000 iterations."""


@dataclass(frozen=True, repr=False)
class PaperResults:
    """The result of `reproduce_paper`. It prints as the two tables.

    Attributes
    ----------
    optima, linear_model, small_classic
        Table 6: the runs of "exact", "milp" and "classic" on the first nodes of eil51.
    classic, ils
        Table 7: the runs of the paper's search and of the tuned one.
    missing
        The files that were not found or could not be read.
    """

    optima: Sweep
    linear_model: Sweep
    small_classic: Sweep
    classic: Sweep
    ils: Sweep
    missing: tuple[str, ...]

    @property
    def failures(self) -> list[Run]:
        """The runs that failed, each with its `error`."""
        sweeps = self.optima, self.linear_model, self.small_classic, self.classic, self.ils
        return [run for each in sweeps for run in each.failures]

    def _table_6(self) -> str:
        if not self.optima:
            return "Table 6 is left out, because it needs eil51."
        rows = [["instance", "optimum", "seconds", "linear model", "seconds", "classic", "seconds"]]
        sweeps = self.optima, self.linear_model, self.small_classic
        for cases in zip(*(each.cases for each in sweeps), strict=True):
            rows.append([cases[0][0].instance, *(cell for case in cases for cell in _cells(case))])
        return (
            f"Table 6: the first nodes of eil51 at capacity {_TABLE_6_CAPACITY:g}.\n"
            "HiGHS solves the linear model, and a * marks a cost not proved optimal in time.\n"
            f"Classic is the best of {self.small_classic.seeds} runs.\n\n{aligned(rows)}"
        )

    def _table_7(self) -> str:
        rows = [["instance", "capacity", "classic", "seconds", "ils", "seconds", "saving"]]
        for theirs, ours in zip(self.classic.cases, self.ils.cases, strict=True):
            saving = round(1 - _best(ours) / _best(theirs), 4) + 0.0
            case = [ours[0].instance, f"{ours[0].capacity:g}"]
            rows.append([*case, *_cells(theirs), *_cells(ours), f"{saving:.2%}"])
        return (
            f"Table 7: the best expected cost of {self.classic.seeds} runs, "
            f"and the mean seconds of a run.\n\n{aligned(rows)}"
        )

    def __str__(self) -> str:
        missing = [f"Left out: {', '.join(self.missing)}."] * bool(self.missing)
        return "\n\n".join([_PREFACE, self._table_6(), self._table_7(), *missing])

    def __repr__(self) -> str:
        return f"<PaperResults: {len(self.ils.cases)} cases, {len(self.missing)} files missing>"


def _best(case: Sequence[Run]) -> float:
    costs = (run.expected_cost for run in case if run.expected_cost is not None)
    return min(costs, default=math.nan)


def _cells(case: Sequence[Run]) -> list[str]:
    """Returns the best cost and the mean time of a case's runs."""
    if math.isnan(cost := _best(case)):
        return ["failed", ""]
    unproved = case[0].method in ("exact", "milp") and case[0].status != "optimal"
    seconds = fmean(run.runtime for run in case if run.runtime is not None)
    return [f"{'*' * unproved}{cost:.2f}", f"{seconds:.2f}"]


def reproduce_paper(
    folder: PathLike,
    *,
    runs: int = 5,
    time_limit: float = 0.5,
    proof_time_limit: float = 20,
    plot: PathLike | None = None,
    output: PathLike | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> PaperResults:
    """Runs the paper's experiments on a folder of TSPLIB files.

    Table 6 compares the paper's search with the optimum and its linear model on the first nodes of
    eil51. Table 7 sets that search beside "ils" on nine instances at four capacities. The paper's
    own values are not at hand, so the results are not compared with them.

    Parameters
    ----------
    folder
        Holds berlin52.tsp, eil51.tsp, eil76.tsp, eil101.tsp, a280.tsp, kroA100.tsp, kroC100.tsp,
        pr76.tsp and lin105.tsp, which may be gzipped. A missing one is named and left out.
    runs
        The number of seeds of each search.
    time_limit
        The seconds for each run of "ils". "classic" always makes the paper's 1,000 iterations.
    proof_time_limit
        The seconds for each proof in Table 6.
    plot
        A .png, .svg or .pdf file for the plot of failure probability by position.
    output, executor, progress
        As in `sweep`.

    Returns
    -------
    PaperResults
        The runs, which print as the two tables.

    Raises
    ------
    InputError
        If the folder holds none of the files.
    """
    checks.whole(runs, "runs", 1)
    checks.positive(time_limit, "the time limit", or_zero=True)
    if plot is not None:
        check_output(plot, [".png", ".svg", ".pdf"])
        need("matplotlib", "the plot")
    instances = _read_instances(Path(folder))
    if plot is not None:
        from scvrpsd.io.plotting.figures import save_plot

        save_plot(_plot_failures_by_position, CAPACITIES, plot)
    eil51, large = instances.get("eil51"), [*instances.values()]
    small = [eil51.head(size).annotated(name=f"Eil{size}") for size in SIZES] if eil51 else []
    shared: dict[str, Any] = {"output": output, "executor": executor, "progress": progress}
    proof: dict[str, Any] = shared | {"runs": 1, "time_limit": proof_time_limit}
    table_7: dict[str, Any] = shared | {"runs": runs, "capacities": CAPACITIES}
    return PaperResults(
        optima=sweep(small, method="exact", **proof),
        linear_model=sweep(small, method="milp", **proof),
        small_classic=sweep(small, method="classic", runs=runs, **shared),
        classic=sweep(large, method="classic", **table_7),
        ils=sweep(large, time_limit=time_limit, **table_7),
        missing=tuple(f"{name}.tsp" for name in NAMES if name not in instances),
    )


def _read_instances(folder: Path) -> dict[str, Instance]:
    """Reads the paper's instances that `folder` holds, and warns of the others."""
    try:
        paths = {path.name.lower().removesuffix(".gz"): path for path in folder.iterdir()}
    except OSError as error:
        raise fault(folder, f"cannot be opened as a folder ({error.strerror})") from None
    found = {name: paths.get(f"{name.lower()}.tsp") for name in NAMES}
    instances = {}
    for name, path in found.items():
        try:
            if path:
                instance = read(path, capacity=_TABLE_6_CAPACITY, mean=1, cv=_CV)
                instances[name] = instance.annotated(name=name)
        except InputError as error:
            warn(f"{name} is left out: {error}")
    absent = ", ".join(f"{name}.tsp" for name, path in found.items() if not path)
    if not instances:
        raise fault(folder, f"none of the paper's TSPLIB files can be read; it lacks {absent}")
    if absent:
        warn(f"{folder} lacks {absent}: going on with the rest")
    return instances


def _plot_failures_by_position(capacities: Sequence[float], ax: "Axes") -> "Axes":
    """Plots the recurrence for 50 equal demands. It does not depend on the places or the tour."""
    from scvrpsd.io.plotting.charts import plot_failures

    for capacity in capacities:
        instance = Instance.from_coords(np.arange(102).reshape(51, 2), capacity=capacity, cv=_CV)
        plot_failures(evaluate(instance, instance.customers), ax, label=f"Q = {capacity:g}μ")
    ax.set_title(f"Failure probability by position, for equal normal demands with cv {_CV}")
    return ax
