"""The child process that runs HiGHS on the linear model.

HiGHS rarely checks its time limit or interrupts while it presolves a large model, whereas a process
can be killed on time. Each tour and bound is therefore reported at once, as a line of JSON.
"""

import json
import os
import pickle
import sys
import threading
from typing import Any

import highspy
import numpy as np

from scvrpsd.solvers.milp.model import Model, linear

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    # HiGHS reports its node limit under this name.
    highspy.HighsModelStatus.kSolutionLimit: "iteration_limit",
    highspy.HighsModelStatus.kMemoryLimit: "memory_limit",
}


def _send(**messages: object) -> None:
    sys.stdout.write(json.dumps(messages) + "\n")
    sys.stdout.flush()


def _load(highs: Any, model: Model) -> None:
    """Passes the model's variables and constraints to HiGHS."""
    count, nothing = len(model.names), np.empty(0, np.int32)
    highs.addCols(count, model.cost, model.lower, model.upper, 0, nothing, nothing, np.empty(0))
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    lengths = [len(rows.columns) for rows in model.rows]
    upper = np.repeat([float(rows.limit) for rows in model.rows], lengths)
    lower = np.where(np.repeat([rows.sense == "=" for rows in model.rows], lengths), upper, -np.inf)
    widths = np.repeat([len(rows.values) for rows in model.rows], lengths)
    columns = np.concatenate([rows.columns.ravel() for rows in model.rows])
    values = np.concatenate([np.tile(rows.values, len(rows.columns)) for rows in model.rows])
    starts = (np.cumsum(widths) - widths).astype(np.int32)
    highs.addRows(len(upper), lower, upper, len(columns), starts, columns, values)


def _exit_with_parent() -> None:
    """Exits when standard input closes, which means that the parent process has ended."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main() -> None:
    """Reads the pickled task from standard input, and solves it."""
    distances, failures, initial_tour, options = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    model = linear(distances, failures)
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    # By default HiGHS calls a gap of 0.01% optimal.
    for name, value in {"output_flag": False, "mip_rel_gap": 1e-9, **options}.items():
        highs.setOptionValue(name, value)
    _load(highs, model)
    if initial_tour is not None:
        start = highspy.HighsSolution()
        start.col_value = model.point(initial_tour).tolist()
        highs.setSolution(start)

    def found(values: Any) -> None:
        _send(tour=model.tour(values).tolist())

    def bounded(info: Any) -> None:
        _send(bound=info.mip_dual_bound, nodes=info.mip_node_count)

    highs.cbMipImprovingSolution.subscribe(lambda event: found(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: bounded(event.data_out))
    highs.run()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        found(highs.getSolution().col_value)
    status = highs.getModelStatus()
    if status in _STATUSES:
        bounded(highs.getInfo())
        _send(status=_STATUSES[status])
    else:
        _send(failure=highs.modelStatusToString(status))
