"""Runs the jobs of a sweep or a backtest on a Dask cluster."""

import pickle
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import distributed

from scvrpsd.experiments.sweeping.task import Job, failed, outcome, perform
from scvrpsd.model.errors import Interrupted, warn
from scvrpsd.model.instance import Instance

_POLL_SECONDS, _PATIENCE_SECONDS = 0.05, 3


def run_jobs(
    tasks: list[tuple[Job, Instance]], options: dict[str, Any], executor: Any
) -> Iterator[Job]:
    """Yields each job as it finishes. `executor` comes from `Client.get_executor`."""
    client, settings = executor._client, executor._kwargs | {"pure": False}
    sent: dict[Instance, Any] = {}
    waiting: dict[Any, Job] = {}
    try:
        with suppress(Exception):
            for run, instance in tasks:
                if instance not in sent:
                    # As a separate task, the instance is sent once and survives a lost worker.
                    data = pickle.dumps(instance)
                    sent[instance] = client.submit(pickle.loads, data, **settings)
                key = f"run-{uuid.uuid4().hex}"
                arguments = (run, sent[instance], options, key)
                waiting[client.submit(_perform, *arguments, key=key, **settings)] = run
        unsent = [run for run, _ in tasks[len(waiting) :]]
        yield from _follow(client, waiting)
        for run in [*waiting.values(), *unsent]:
            yield failed(run, "the Dask scheduler was lost")
    finally:
        if client.status == "running":
            with suppress(Exception):
                client.cancel([*waiting, *sent.values()])


def _follow(client: Any, waiting: dict[Any, Job]) -> Iterator[Job]:
    """Yields jobs and removes them from `waiting` as they finish, until the scheduler is lost."""
    next_check, warned = time.monotonic() + _PATIENCE_SECONDS, False
    while waiting and client.status == "running":
        for future in [future for future in waiting if future.done()]:
            if future.cancelled():
                return
            yield outcome(waiting.pop(future), future.result)
        if time.monotonic() > next_check and not warned:
            next_check += _PATIENCE_SECONDS
            with suppress(OSError):
                if warned := not client.nthreads():
                    warn("the Dask scheduler has no workers: waiting for one (Ctrl-C to stop)")
        time.sleep(_POLL_SECONDS)


def _perform(run: Job, instance: Instance, options: dict[str, Any], key: str) -> Job:
    """Runs a job that polls for its own cancellation, because Dask cannot stop a running task."""
    tasks = distributed.get_worker().state.tasks

    def stop_if_cancelled(*_: object) -> None:
        if key not in tasks or tasks[key].state == "cancelled":
            raise KeyboardInterrupt

    try:
        return perform(run, instance, options | {"progress": stop_if_cancelled})
    except Interrupted:
        raise RuntimeError("the run was cancelled") from None
