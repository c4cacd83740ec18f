"""Finding the tour."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scvrpsd import checks
from scvrpsd.errors import Interrupted
from scvrpsd.instance import Instance, Tour
from scvrpsd.pricing import RECOURSES, warn_if_inexact
from scvrpsd.results import Result

METHODS = ("ils", "classic")
MAX_THREADS = 1024

Report = Callable[[float, int, float | None], None]


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def solve(
    instance: Instance,
    *,
    method: str = "ils",
    recourse: str = "paper",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    initial_tour: Tour | None = None,
    progress: bool = False,
) -> Result:
    """Searches for the tour with the least expected cost, until the first limit is reached.

    `method` is "ils" (the tuned search) or "classic" (the paper's). Without a limit, both stop
    after a number of iterations that suits the instance. The same `seed`, `iterations` and
    `threads` give the same tour, and it is never worse than `initial_tour`.

    Ctrl-C raises `Interrupted`, whose `result` is the best tour so far.
    """
    started = time.perf_counter()
    checks.choice(method, "method", METHODS)
    checks.choice(recourse, "recourse", RECOURSES)
    seed = checks.whole(seed, "the seed")
    threads = available_cores() if threads is None else threads
    threads = checks.whole(threads, "threads", 1, MAX_THREADS)
    if method == "classic":
        threads = 1
    if time_limit is not None:
        time_limit = checks.positive(time_limit, "the time limit", or_zero=True)
    if iterations is not None:
        iterations = checks.whole(iterations, "iterations")
    elif time_limit is None:
        iterations = instance._problem.default_iterations(method, recourse)
    if initial_tour is not None:
        initial_tour = instance._customers(initial_tour)

    with _progress_bar(progress, time_limit, iterations) as report:
        fields = instance._problem.solve(
            method=method,
            recourse=recourse,
            time_limit=None if time_limit is None else time_limit - (time.perf_counter() - started),
            iterations=iterations,
            seed=seed,
            threads=threads,
            initial_tour=initial_tour,
            progress=report,
        )
    warn_if_inexact(fields)
    result = Result(
        instance=instance,
        recourse=recourse,
        method=method,
        seed=seed,
        threads=threads,
        runtime=time.perf_counter() - started,
        **fields,
    )
    if result.status == "interrupted":
        raise Interrupted(result)
    return result


@contextmanager
def _progress_bar(
    wanted: bool, time_limit: float | None, iterations: int | None
) -> Iterator[Report | None]:
    """A bar on standard error that fills towards whichever limit is nearer."""
    if not wanted:
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=100, leave=False, bar_format="{l_bar}{bar}| {elapsed}{postfix}") as bar:

        def report(seconds: float, done: int, cost: float | None) -> None:
            share = max(seconds / (time_limit or math.inf), done / (iterations or math.inf))
            if cost is not None:
                bar.set_postfix_str(f"best {cost:.6g}", refresh=False)
            bar.update(min(100 * share, 100) - bar.n)

        yield report
