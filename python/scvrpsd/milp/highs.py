"""`method="milp"`: starts the process that runs HiGHS, and follows its news until a limit."""

import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd import engine
from scvrpsd.milp.model import ingredients
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance


def solve_linear(
    instance: Instance,
    recourse: str,
    deadline: float,
    nodes: int | None,
    seed: int,
    threads: int,
    initial_tour: NDArray[np.int64] | None,
    report: Callable[[float, int, float | None], None] | None,
) -> dict[str, Any]:
    """The fields of a `Result`. Until HiGHS finds a tour, the order of the input stands in."""
    started, problem = time.perf_counter(), engine.problem(instance)
    distances, weights = ingredients(instance, recourse, "linear")
    best = problem.evaluate(
        range(1, len(distances)) if initial_tour is None else initial_tour, recourse
    )
    history = [(0.0, 0, best["length"] + best["recourse_cost"])]
    # HiGHS's tolerances are absolute, so a short leg becomes about 10 whatever the unit.
    unit = float(np.quantile(distances[distances > 0], 0.1)) / 10 if distances.any() else 1.0
    unit = max(unit, distances.max() / 1e9)
    options = {"threads": threads, "random_seed": seed % 2**31}
    if nodes is not None:
        options["mip_max_nodes"] = min(nodes, 2**31 - 1)

    state: dict[str, Any] = {"status": None, "bound": 0.0, "nodes": 0}
    try:
        with _worker((distances / unit, weights, initial_tour, options)) as news:
            while not state["status"] and (left := deadline - time.perf_counter()) > 0:
                with suppress(queue.Empty):
                    state |= news.get(timeout=min(left, 0.05))
                seconds = time.perf_counter() - started
                if "failure" in state:
                    raise RuntimeError(f"HiGHS failed: {state['failure']}")
                if "tour" in state:
                    plan = problem.evaluate(state.pop("tour"), recourse)
                    if (cost := plan["length"] + plan["recourse_cost"]) < history[-1][2]:
                        best = plan
                        history.append((seconds, state["nodes"], cost))
                if report:
                    report(seconds, state["nodes"], history[-1][2])
    except KeyboardInterrupt:
        state["status"] = "interrupted"
    return best | {
        "status": state["status"] or "time_limit",
        "lower_bound": min(max(0.0, state["bound"] * unit), history[-1][2]),
        "iterations": max(0, state["nodes"]),
        "history": checks.frozen(np.array(history)),
    }


@contextmanager
def _worker(task: object) -> Iterator["queue.SimpleQueue[dict[str, Any]]"]:
    news: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    process = subprocess.Popen(
        [sys.executable, "-m", "scvrpsd.milp.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )

    def converse() -> None:
        assert process.stdin
        assert process.stdout
        with suppress(OSError), process:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            for line in process.stdout:
                with suppress(ValueError):
                    news.put(json.loads(line))
        news.put({"failure": f"its process ended with status {process.returncode}"})

    threading.Thread(target=converse, daemon=True).start()
    try:
        yield news
    finally:
        process.kill()
