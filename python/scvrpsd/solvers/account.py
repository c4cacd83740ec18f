"""What a search reports beside its plan, and the `Result` that holds both."""

import time
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from scvrpsd import _core
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import Interrupted, warn
from scvrpsd.model.plan import Plan, Result

_WHY_IGNORED = "the search of an instance of this size has no use for it"
_WHY_NO_START = "the search starts from the initial tour, and never restarts"


class Account(NamedTuple):
    """The outcome of a search, in the fields of a `Result`."""

    status: str
    lower_bound: float | None
    iterations: int
    evaluations: int | None
    history: Floats
    #: The names of the parameters for which the search had no use.
    ignored: tuple[str, ...] = ()

    @classmethod
    def of(cls, found: _core.Search) -> "Account":
        """The account of one of the core's searches."""
        counts = found.iterations, found.evaluations
        return cls(found.status, found.lower_bound, *counts, found.history, tuple(found.ignored))


def as_result(account: Account, plan: Plan, started: float, **settings: Any) -> Result:
    """Build the `Result` of a search that began at `started`; after Ctrl-C, raise it."""
    values = account._asdict()
    ignored = values.pop("ignored")
    if plan.fleet and (plan.fleet.balance or plan.fleet.postpone):
        # The search's costs included artificial penalties, so only the final cost is reported.
        last = [*account.history[-1, :2], plan.expected_cost]
        values["history"] = checks.frozen(np.array([last]))
    result = Result(
        **{each.name: getattr(plan, each.name) for each in fields(Plan)},
        **values,
        runtime=time.perf_counter() - started,
        **settings,
    )
    if result.status == "interrupted":
        raise Interrupted(result)
    for name in result.params.changed() if result.params else ():
        if name in ignored:
            why = _WHY_NO_START if name == "start" else _WHY_IGNORED
            warn(f"the parameter {name} had no effect: {why}")
    return result
