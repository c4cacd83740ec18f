"""`method="milp"`: runs HiGHS in a child process, and collects its tours and bounds."""

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd import _core
from scvrpsd.model import checks
from scvrpsd.model.errors import warn
from scvrpsd.model.instance import Instance
from scvrpsd.solvers.account import Account
from scvrpsd.solvers.fleet_planning import SearchBudget
from scvrpsd.solvers.milp.model import cost_matrices

# The iterations of the short ILS run whose cost caps the model's coefficients.
_CAP_ITERATIONS = 50
# The child sets its import path from its arguments before it imports anything.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from scvrpsd.solvers.milp.worker import main; main()"
)


def _cost(evaluation: _core.Evaluation) -> float:
    return evaluation.length + evaluation.recourse_cost


def solve_linear(
    instance: Instance,
    budget: SearchBudget,
    initial_tour: NDArray[np.int64] | None,
) -> tuple[Account, _core.Evaluation]:
    """Solves the linear model until it is proved optimal or a limit is reached.

    Until HiGHS finds a tour, the best is `initial_tour`, or else the customers in input order.
    The budget's iterations limit the branch-and-bound nodes.
    """
    started, problem = time.perf_counter(), instance.problem
    recourse, deadline, nodes = budget.recourse, budget.deadline, budget.iterations
    distances, failures = cost_matrices(instance, recourse, "linear")
    best = problem.evaluate(
        range(1, len(distances)) if initial_tour is None else initial_tour, recourse
    )
    history = [(0.0, 0, _cost(best))]
    # No leg of an optimal tour exceeds the cost of any tour, so larger coefficients are capped.
    # They would otherwise ruin the numerical scaling.
    quick = _core.solve_tour(
        problem,
        method="ils",
        recourse=recourse,
        time_limit=deadline - started,
        iterations=_CAP_ITERATIONS,
        seed=0,
        threads=1,
        initial_tour=None,
        memory=0,
        progress=None,
    )
    cap = 2 * _cost(quick.evaluation) or np.inf
    if best.missing_road and not quick.evaluation.missing_road:
        best = quick.evaluation
        history = [(0.0, 0, _cost(best))]
    failures = failures.clip(max=cap)
    distances = distances.clip(max=cap)
    # HiGHS's tolerances are absolute, so rescale to make a short leg about 10.
    unit = float(np.quantile(distances[distances > 0], 0.1)) / 10 if distances.any() else 1.0
    unit = max(unit, distances.max() / 1e9)
    options = {"threads": budget.threads, "random_seed": budget.seed % 2**31}
    if nodes is not None:
        options["mip_max_nodes"] = min(nodes, 2**31 - 1)

    stopped = "interrupted" if quick.status == "interrupted" else None
    state: dict[str, Any] = {"status": stopped, "bound": 0.0, "nodes": 0}
    try:
        with _worker((distances / unit, failures / unit, initial_tour, options)) as messages:
            while not state["status"] and (left := deadline - time.perf_counter()) > 0:
                with suppress(queue.Empty):
                    state |= messages.get(timeout=min(left, 0.05))
                seconds = time.perf_counter() - started
                if "failure" in state:
                    warn(f"HiGHS failed ({state['failure']}), so this is the best tour until then")
                    state["status"] = "solver_failed"
                if "tour" in state:
                    plan = problem.evaluate(state.pop("tour"), recourse)
                    if (cost := _cost(plan)) < history[-1][2]:
                        best = plan
                        history.append((seconds, state["nodes"], cost))
                if not state["status"] and budget.is_met_by(history[-1][2]):
                    state["status"] = "target"
                if budget.report:
                    budget.report(seconds, state["nodes"], history[-1][2])
    except KeyboardInterrupt:
        state["status"] = "interrupted"
    account = Account(
        state["status"] or "time_limit",
        min(max(0.0, state["bound"] * unit), history[-1][2]),
        max(0, state["nodes"]),
        None,
        checks.frozen(np.array(history)),
    )
    return account, best


def _library_path() -> list[str]:
    """Returns `sys.path` with the user's folders last, so that their files shadow no library."""
    script = os.path.dirname(getattr(sys.modules["__main__"], "__file__", None) or "")
    own = {os.path.realpath(folder) for folder in ("", script)}
    return sorted(map(os.path.realpath, sys.path), key=own.__contains__)


@contextmanager
def _worker(task: object) -> Iterator["queue.SimpleQueue[dict[str, Any]]"]:
    """Starts the child process on `task`, yields a queue of its messages, and kills it on exit."""
    messages: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    process = subprocess.Popen(
        [sys.executable, "-c", _START, *_library_path()],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    )

    def communicate() -> None:
        assert process.stdin
        assert process.stdout
        with suppress(OSError), process:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            for line in process.stdout:
                with suppress(ValueError):
                    messages.put(json.loads(line))
        messages.put({"failure": f"its process ended with status {process.returncode}"})

    threading.Thread(target=communicate, daemon=True).start()
    try:
        yield messages
    finally:
        process.kill()
