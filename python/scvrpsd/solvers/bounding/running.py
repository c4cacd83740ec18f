"""Runs HiGHS so that several proofs can be under way at once, each with its own thread count.

highspy's `startSolve` will not do, because its lock is shared by all instances. Nor will a plain
`run`: HiGHS keeps one scheduler for each calling thread, and fails if `threads` differs from what
that thread asked for before. Each run therefore gets a new thread, which also leaves the caller
free to handle Ctrl-C.
"""

import threading
from collections.abc import Callable
from typing import Any

_POLL_SECONDS = 0.05


def run(highs: Any, threads: int, poll: Callable[[], object]) -> None:
    """Solves the model in `highs`, and returns or raises only when HiGHS has stopped.

    Parameters
    ----------
    highs
        The `highspy.Highs` object. It can be cancelled only if `HandleUserInterrupt` is set.
    threads
        The most threads that HiGHS may use.
    poll
        Called at short intervals. Its exception, or Ctrl-C, cancels the run and is raised again.
    """
    finished, errors = threading.Event(), list[Exception]()

    def work() -> None:
        try:
            highs.run()
            # As in highspy, stop the scheduler here: at a thread's exit it can deadlock on Windows.
            (getattr(highs, "resetThreadScheduler", None) or highs.resetGlobalScheduler)(False)
        except Exception as error:
            errors.append(error)
        finally:
            finished.set()

    highs.setOptionValue("threads", threads)
    threading.Thread(target=work, daemon=True).start()
    try:
        while not finished.wait(_POLL_SECONDS):
            poll()
    except BaseException:
        highs.cancelSolve()
        finished.wait()
        raise
    if errors:
        raise errors[0]
