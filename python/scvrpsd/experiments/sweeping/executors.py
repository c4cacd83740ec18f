"""Runs the jobs of a sweep or a backtest on threads or an executor, surviving lost workers."""

import threading
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import closing, suppress
from typing import Any, Protocol, TypeVar

from scvrpsd.experiments.sweeping.task import Job, failed, outcome, perform
from scvrpsd.model import machine
from scvrpsd.model.instance import Instance

Stored = TypeVar("Stored")


class Store(Protocol[Stored]):
    """A file of finished jobs."""

    def finished(self, planned: Stored, /) -> Stored | None:
        """Returns the stored result of a job, or `None`."""

    def append(self, job: Stored, /) -> None:
        """Stores the result of a job."""


def run_all(
    tasks: list[tuple[Job, Instance]],
    options: dict[str, Any],
    executor: Executor | None,
    file: Store[Job] | None,
    progress: bool,
    unit: str,
) -> dict[str, Job]:
    """Runs the jobs that `file` does not hold yet, and returns every job's result by its key.

    Parameters
    ----------
    tasks
        Each job with its instance.
    options
        The options of `solve`.
    executor
        Where the jobs run, or `None` for threads of this process.
    file
        Where results are looked up and appended, if anywhere.
    progress, unit
        Whether to show a progress bar, and its word for a job.
    """
    from tqdm import tqdm

    done = {job.key: known for job, _ in tasks if file and (known := file.finished(job))}
    missing = [*{task[0].key: task for task in tasks if task[0].key not in done}.values()]
    total = len(done) + len(missing)
    bar = tqdm(total=total, initial=len(done), unit=unit, leave=False, disable=not progress)
    with bar, closing(run_jobs(missing, options, executor)) as jobs:
        for job in jobs:
            done[job.key] = job
            if file:
                file.append(job)
            bar.update()
    return done


def run_jobs(
    tasks: list[tuple[Job, Instance]], options: dict[str, Any], executor: Executor | None
) -> Generator[Job, None, None]:
    """Yields each job as it finishes. Closing the generator cancels the rest."""
    if executor is None:
        yield from _on_threads(tasks, options)
    elif type(executor).__module__.startswith("distributed."):
        from scvrpsd.experiments.sweeping import cluster

        yield from cluster.run_jobs(tasks, options, executor)
    else:
        lost = yield from _submit(tasks, options, executor)
        yield from _on_new_pools(lost, options, executor)


def _submit(
    tasks: list[tuple[Job, Instance]], options: dict[str, Any], executor: Executor
) -> Generator[Job, None, list[tuple[Job, Instance]]]:
    """Yields each job as it finishes, and returns the tasks that were lost with a broken pool."""
    futures: dict[Future[Job], Job] = {}
    ended = set()
    try:
        with suppress(BrokenProcessPool):
            for job, instance in tasks:
                futures[executor.submit(perform, job, instance, options)] = job
        for future in as_completed(futures):
            if future.cancelled() or not isinstance(future.exception(), BrokenProcessPool):
                ended.add(futures[future].key)
                yield outcome(futures[future], future.result)
    finally:
        for future in futures:
            future.cancel()
    return [task for task in tasks if task[0].key not in ended]


def _on_threads(tasks: list[tuple[Job, Instance]], options: dict[str, Any]) -> Iterator[Job]:
    """Runs the jobs on a thread pool, with the cores and the memory divided among them."""
    workers, closed = max(1, machine.cores() // options["threads"]), threading.Event()

    def stop_if_closed(*_: object) -> None:
        if closed.is_set():
            raise KeyboardInterrupt

    share = min(options["memory_limit"], machine.free_memory() / 1e9 / workers)
    options = options | {"progress": stop_if_closed}
    options |= {"memory_limit": share} if options["method"] == "exact" else {}
    with ThreadPoolExecutor(workers) as executor:
        try:
            yield from _submit(tasks, options, executor)
        finally:
            closed.set()


def _on_new_pools(
    tasks: list[tuple[Job, Instance]], options: dict[str, Any], broken: Executor
) -> Iterator[Job]:
    """Reruns lost tasks on new process pools that are configured like the `broken` one.

    If a pool dies without finishing any job, the next job runs alone. If it kills that pool too, it
    is reported as failed.
    """
    names = ["max_workers", "mp_context", "initializer", "initargs"]
    like = {name: getattr(broken, f"_{name}") for name in names if hasattr(broken, f"_{name}")}
    alone = False
    while tasks:
        batch, rest = (tasks[:1], tasks[1:]) if alone else (tasks, [])
        pool = ProcessPoolExecutor(**like)
        try:
            lost = yield from _submit(batch, options, pool)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        if alone and lost:
            yield failed(lost.pop()[0], "its worker process died")
        tasks, alone = lost + rest, len(lost) == len(batch)
