"""The result of a sweep: one `Run` for each combination of instance, settings and seed."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, fields
from importlib import import_module
from statistics import fmean
from typing import Any

from scvrpsd.model.choices import Deliveries, Method, Recourse
from scvrpsd.model.display import readable
from scvrpsd.model.errors import need
from scvrpsd.model.params import Params

# The fields of `Run` that get a column in the table where they differ between its rows.
_SETTINGS = ("distribution", "cv", "day_cv", "deliveries", "recourse", "method", "params")


@dataclass(frozen=True, kw_only=True)
class Run:
    """One call of `solve` in a sweep.

    Attributes
    ----------
    instance
        The instance's name.
    capacity, seed, method, recourse
        The settings of this run. `recourse` is the rule that was used, also by default.
    status
        The `Result.status`; or "infeasible" if the plan breaks a limit of the fleet; or "failed".
    expected_cost, lower_bound, iterations, runtime
        As in `Result`. They are `None` if the run failed.
    error
        The cause, if the run failed.
    distribution, day_cv, deliveries
        As in the run's `Instance`.
    cv
        The demands' coefficient of variation, averaged over the customers if they differ.
    params
        The search's parameters, with the defaults if none were given; `None` for "milp".
    target
        The cost at which the run was to stop, if any.
    evaluations
        As in `Result`. It is `None` if the run failed, or was stored without the count.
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
    method: Method
    recourse: Recourse
    status: str
    expected_cost: float | None = None
    lower_bound: float | None = None
    iterations: int | None = None
    runtime: float | None = None
    error: str = ""
    distribution: str | None = None
    cv: float | None = None
    day_cv: float | None = None
    deliveries: Deliveries | None = None
    params: Params | None = None
    target: float | None = None
    evaluations: int | None = None
    tour: tuple[int, ...] = ()
    vehicles: tuple[str, ...] = ()
    key: str

    @property
    def changed_params(self) -> str:
        """The parameters that differ from their defaults, such as "start=nearest"."""
        changed = self.params.changed() if self.params else {}
        return " ".join(f"{name}={_spelled(value)}" for name, value in changed.items())

    @property
    def reached_target(self) -> bool:
        """Whether the run had a target, and found a feasible plan that costs no more."""
        if self.target is None or self.expected_cost is None or self.status == "infeasible":
            return False
        return self.expected_cost <= self.target * (1 + 1e-9)


@dataclass(frozen=True, repr=False)
class Sweep(Sequence[Run]):
    """The result of `sweep`: a sequence of `Run`.

    It prints as a table of the best cost, the mean cost, and the mean time and evaluations of
    each case, with a column for every setting that differs between the cases.

    Attributes
    ----------
    runs
        Ordered by instance, capacity, distribution, cv, rule, method, parameters and seed.
    seeds
        The number of runs for each case.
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

    @property
    def cases(self) -> list[tuple[Run, ...]]:
        """The runs in groups that differ only in their seed, one for each row of the table."""
        return [self.runs[start : start + self.seeds] for start in range(0, len(self), self.seeds)]

    def to_frame(self) -> Any:
        """Returns a pandas frame with a row for each run and a column for each field of `Run`.

        `params` holds the changed parameters as text. Each parameter that some run changes also
        has a column of its own, which is empty for a method that lacks it.
        """
        need("pandas", "to_frame")
        names = dict.fromkeys(
            name for run in self.runs if run.params for name in run.params.changed()
        )
        rows = []
        for run in self.runs:
            values = {name: _spelled(getattr(run.params, name, None)) for name in names}
            rows.append(vars(run) | {"params": run.changed_params} | values)
        columns = [*(each.name for each in fields(Run)), *names]
        return import_module("pandas").DataFrame(rows, columns=columns)

    def __str__(self) -> str:
        cases = self.cases
        settings = [_settings(case[0]) for case in cases]
        differing = [name for name in _SETTINGS if len({each[name] for each in settings}) > 1]
        shown, seen = ["instance", "capacity", *differing], Counter[tuple[str, ...]]()
        figures = ["runs", "best", "mean", "seconds"]
        figures += ["evaluations"] * any(run.evaluations is not None for run in self.runs)
        figures += ["reached"] * any(run.target is not None for run in self.runs)
        rows = [[*shown, *figures]]
        for case, own in zip(cases, settings, strict=True):
            name, *labels = row = tuple(own[name] for name in shown)
            # Instances of one name may differ in what no column shows, such as their fleet.
            seen[row] += 1
            name += f" ({seen[row]})" * (seen[row] > 1)
            found = _figures(case)
            rows.append([name, *labels, *(found.get(figure, "") for figure in figures)])
        words = {"distribution", "deliveries", "recourse", "method", "params"}
        return aligned(rows, left={0, *(shown.index(name) for name in words & {*shown})})

    def __repr__(self) -> str:
        return f"<Sweep: {len(self)} runs, {len(self.failures)} failed>"


def _spelled(value: Any) -> Any:
    """Returns a parameter's value, with a list of names joined as on the command line."""
    return "+".join(value) if isinstance(value, tuple) else value


def _settings(run: Run) -> dict[str, str]:
    """Returns a run's cells in the table, for all that is chosen before it starts."""
    cells = {name: str(getattr(run, name)) for name in ["instance", *_SETTINGS]}
    cells |= {name: f"{getattr(run, name) or 0:.6g}" for name in ["capacity", "cv", "day_cv"]}
    return cells | {"params": run.changed_params or "default"}


def _figures(case: Sequence[Run]) -> dict[str, str]:
    """Returns the table's cells for the results of runs that differ only in their seed."""
    kept = [run for run in case if run.status != "infeasible"]
    costs = [run.expected_cost for run in kept if run.expected_cost is not None]
    if not costs:
        return {"runs": "0", "best": "failed" if kept else "infeasible"}
    counts = [run.evaluations for run in case if run.evaluations is not None]
    return {
        "runs": str(len(costs)),
        "best": readable(min(costs)),
        "mean": readable(fmean(costs)),
        "seconds": f"{fmean(run.runtime for run in case if run.runtime is not None):.2f}",
        "evaluations": f"{fmean(counts):,.0f}" if counts else "",
        "reached": str(sum(run.reached_target for run in kept)),
    }


def aligned(rows: Sequence[Sequence[str]], left: Container[int] = (0,)) -> str:
    """Lays out a table, with the columns in `left` flush left and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(
        f"{{:{'<' if at in left else '>'}{width}}}" for at, width in enumerate(widths)
    )
    return "\n".join(layout.format(*row).rstrip() for row in rows)
