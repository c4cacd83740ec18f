"""The commands that run many jobs: sweep and backtest."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

import scvrpsd
from scvrpsd.cli import options as shared
from scvrpsd.cli.inputs import Inputs
from scvrpsd.cli.options import several
from scvrpsd.cli.outputs import INFEASIBLE, RUN_FAILED, Outputs, say
from scvrpsd.model.errors import need

_threads = click.option("--threads", default=1, show_default=True, help="Threads for each run.")


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Any]:
    """Yields an executor on the Dask scheduler at this address, or `None` without an address."""
    if scheduler is None:
        yield None
        return
    need("distributed", "--scheduler")
    from distributed import Client

    try:
        client: Any = Client(scheduler, timeout=10)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise scvrpsd.InputError(f"no Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


@click.command(cls=shared.RepeatWarningCommand)
@click.argument("files", nargs=-1, required=True)
@click.option("--capacity", type=float, multiple=True, help="A capacity to try. May be repeated.")
@several(shared.instance, shared.date, shared.fleet, shared.start, shared.search, _threads)
@click.option("--runs", default=5, show_default=True, help="Seeds for each file and capacity.")
@click.option("--output", metavar="FILE", help="A .csv file to add each run to, and resume from.")
@shared.scheduler
def sweep(files: Sequence[str], scheduler: str | None, **options: Any) -> int:
    """Solve each file at each capacity with several seeds."""
    capacities = options["capacity"] or None
    options["capacity"] = capacities and math.inf
    given = Inputs(options)
    instances = [given.instance(file) for file in files]
    with _executor(scheduler) as executor:
        options |= {"executor": executor, "fleet": given.fleet, "progress": sys.stderr.isatty()}
        runs = scvrpsd.sweep(instances, capacities=capacities, **options)
    for run in runs.failures:
        say("failed", f"{run.instance}, capacity {run.capacity:g}, seed {run.seed}: {run.error}")
    click.echo(str(runs))
    if runs.failures:
        return RUN_FAILED
    return INFEASIBLE if any(run.status == "infeasible" for run in runs) else 0


@click.command(cls=shared.RepeatWarningCommand)
@click.argument("file")
@several(shared.capacity, shared.instance, shared.fleet, shared.search, _threads)
@click.option(
    "--start",
    "starts",
    metavar="DATE|CLOCK",
    multiple=True,
    help="The first day, or when the vehicles may leave. Give it twice for both.  "
    "[default: up to the last 90 days]",
)
@click.option("--end", metavar="DATE", help="The last day.  [default: the history's last]")
@click.option("--every", default=1, show_default=True, help="Drive one day in this many.")
@click.option(
    "--output", "rows", metavar="FILE", help="A .csv file to add each route to, and resume from."
)
@several(shared.scheduler, shared.as_json, shared.plot)
def backtest(file: str, scheduler: str | None, rows: str | None, **options: Any) -> int:
    """Check the promised cost and on-time rate on your own past days.

    Each day is planned from the records before it, and driven on what was really delivered. The
    exit status is 3 if the promise did not hold.
    """
    from scvrpsd.io.files.output import check_output

    first_day = None
    for text in options.pop("starts"):
        if re.fullmatch(r"(?i)\d\d?(:\d\d)?\s*([ap]m|h)?", text):
            options["start"] = shared.CLOCK.convert(text, None, None)
        else:
            first_day = text
    given, outputs = Inputs(options, file), Outputs(options)
    if given.first is not None:
        raise scvrpsd.InputError("a backtest takes no --first: choose customers with --where")
    outputs.check_plot(given.files)
    if rows is not None:
        check_output(rows, [".csv"], given.files)
    with _executor(scheduler) as executor:
        options |= {"fleet": given.fleet, "progress": sys.stderr.isatty(), "output": rows}
        days = scvrpsd.backtest(
            file, executor=executor, start=first_day, **given.reading, **options
        )
    for day in days.failures:
        say("failed", f"{day.date}: {day.error}")
    outputs.show(days)
    return INFEASIBLE if days.held is False else RUN_FAILED * bool(days.failures)
