"""The commands that run many jobs: sweep, backtest and paper."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Any

import click

import scvrpsd
from scvrpsd.cli import options as shared
from scvrpsd.cli.inputs import Inputs
from scvrpsd.cli.options import several
from scvrpsd.cli.outputs import INFEASIBLE, RUN_FAILED, Outputs, say
from scvrpsd.model.errors import need, warn

_PLOT = "failure_probabilities.png"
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


def _report(failures: Sequence[scvrpsd.Run]) -> None:
    """Prints the cause of each failed run, once for all the seeds that share it."""
    seeds: dict[tuple[str, str], dict[str, None]] = {}
    for run in failures:
        case = f"{run.instance}, capacity {run.capacity:g}"
        seeds.setdefault((case, run.error), {})[str(run.seed)] = None
    for (case, error), own in seeds.items():
        say("failed", f"{case}, seed {', '.join(own)}: {error}")


@click.command(cls=shared.RepeatWarningCommand)
@click.argument("files", nargs=-1, required=True)
@click.option("--capacity", type=float, multiple=True, help="A capacity to try. May be repeated.")
@several(shared.swept_instance, shared.date, shared.fleet, shared.start)
@several(shared.swept_search, _threads)
@click.option("--runs", default=5, show_default=True, help="Seeds for each combination.")
@click.option("--output", metavar="FILE", help="A .csv file to add each run to, and resume from.")
@shared.scheduler
def sweep(files: Sequence[str], scheduler: str | None, **options: Any) -> int:
    """Solve every combination of files and settings, each with several seeds.

    Repeat --capacity, --distribution, --cv, --recourse, --method or --param to try several values.
    The table has a column for each setting that differs between its rows.
    """
    from scvrpsd.cli.params import combinations

    swept: dict[str, Any] = {"recourse": options.pop("recourse") or None}
    for name in ["cv", "distribution"]:
        # The reader takes a single value, as it does in the other commands.
        values = options.pop(name)
        options[name] = values[0] if len(values) == 1 else None
        swept[name] = values if len(values) > 1 else None
    if swept["cv"] and options["sd"] is not None:
        raise scvrpsd.InputError("give --sd or --cv, not both")
    if swept["distribution"] and options["cv"] is not None:
        swept["cv"] = options.pop("cv")
    capacities = options["capacity"] or None
    options["capacity"] = capacities and math.inf
    given = Inputs(options)
    instances = [given.instance(file) for file in files]
    for instance in instances:
        if note := dict(instance.origin.notes).get("settings"):
            say(f"settings of {instance.name}", note)
    if options["params"]:
        fleets = [*map(given.has_fleet, instances)]
        options["params"] = combinations(options["params"], options["method"], fleets)
    with _executor(scheduler) as executor:
        options |= {"executor": executor, "fleet": given.fleet, "progress": sys.stderr.isatty()}
        runs = scvrpsd.sweep(instances, capacities=capacities, **swept, **options)
    _report(runs.failures)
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
@shared.calendar
@click.option(
    "--known",
    type=click.Choice(["levels", "tickets"]),
    help="With --usage, what each morning's forecast knows.  [default: levels]",
)
@click.option("--every", default=1, show_default=True, help="Drive one day in this many.")
@click.option(
    "--output", "rows", metavar="FILE", help="A .csv file to add each route to, and resume from."
)
@several(shared.scheduler, shared.as_json, shared.plot)
def backtest(file: str, scheduler: str | None, rows: str | None, **options: Any) -> int:
    """Check the promised cost and on-time rate on your own past days.

    Each day is planned from the records before it, and driven on what was really delivered. The
    exit status is 3 if the promise did not hold.

    With --usage, the tanks are scheduled each morning in a closed loop on that daily use. The cost
    and the run-outs are shown beside those of filling each tank when it is due.
    """
    from scvrpsd.cli.params import single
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
    is_loop = any(options[name] is not None for name in (*shared.CALENDAR, "known"))
    if outputs.plot is not None and (is_loop or "usage" in given.reading):
        raise scvrpsd.InputError("a backtest on daily use has no --plot: --json gives its days")
    reading = given.arguments(file)
    outputs.check_plot(given.files)
    if options["params"]:
        options["params"] = partial(single, options["params"], options["method"])
    if rows is not None:
        check_output(rows, [".csv"], given.files)
    with _executor(scheduler) as executor:
        options |= {"fleet": given.fleet, "progress": sys.stderr.isatty(), "output": rows}
        days = scvrpsd.backtest(file, executor=executor, start=first_day, **reading, **options)
    if not isinstance(days, scvrpsd.Backtest):
        outputs.show(days)
        return 0
    for day in days.failures:
        say("failed", f"{day.date}: {day.error}")
    outputs.show(days)
    return INFEASIBLE if days.held is False else RUN_FAILED * bool(days.failures)


@click.command(cls=shared.RepeatWarningCommand)
@click.argument("folder")
@click.option("--runs", default=5, show_default=True, help="Seeds for each search.")
@click.option(
    "--time-limit", default=0.5, show_default=True, metavar="SECONDS", help="For each run of ils."
)
@click.option(
    "--proof-time-limit",
    default=20.0,
    show_default=True,
    metavar="SECONDS",
    help="For each proof in Table 6.",
)
@click.option(
    "--plot", metavar="FILE", help=f"The plot, as .png, .svg or .pdf.  [default: {_PLOT}]"
)
@click.option("--output", metavar="FILE", help="A .csv file to add each run to, and resume from.")
@shared.scheduler
def paper(folder: str, plot: str | None, scheduler: str | None, **options: Any) -> int:
    """Run the paper's experiments: Tables 6 and 7, and a plot of failure probability by position.

    FOLDER holds the TSPLIB files berlin52, eil51, eil76, eil101, a280, kroA100, kroC100, pr76 and
    lin105. A missing one is named and left out. The paper's own values are not at hand, so the
    results are not compared with them.
    """
    if plot is None and find_spec("matplotlib"):
        plot = _PLOT
    elif plot is None:
        warn("the plot is left out, because it needs a library: pip install matplotlib")
    with _executor(scheduler) as executor:
        options |= {"plot": plot, "executor": executor, "progress": sys.stderr.isatty()}
        results = scvrpsd.reproduce_paper(folder, **options)
    _report(results.failures)
    click.echo(str(results))
    if plot is not None:
        click.echo(f"\nThe failure probability by position is plotted in {plot}.")
    return RUN_FAILED * bool(results.failures)
