"""The commands: solve, evaluate, simulate and sweep."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

import click

import scvrpsd
from scvrpsd.cli import options as shared
from scvrpsd.cli.options import several
from scvrpsd.errors import need, warn

if TYPE_CHECKING:
    from scvrpsd import Instance, Plan

RUN_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_EXAMPLE = """\b
To get a route sheet, save your customers as a CSV file, the depot first:
  id,lat,lon,mean,sd
  depot,51.50,-1.20,,
  A17,51.54,-1.31,900,180
  B02,51.47,-1.12,1500,250

\b
Use x,y in place of lat,lon on a flat map, or cv in place of sd. Then run:
  scvrpsd solve customers.csv --capacity 9000 --recourse restock --output route.csv
"""


def say(kind: str, message: object) -> None:
    click.echo(f"{kind}: {' '.join(str(message).splitlines())}", err=True)


def _take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Takes the options that describe an instance out of `options`."""
    names = ["capacity", "mean", "sd", "cv", "depot", "metric", "matrix", "first"]
    names += ["distribution", "deliveries", "history"]
    return {name: options.pop(name) for name in names}


def _read(file: str, first: int | None, **reading: Any) -> Instance:
    instance = scvrpsd.read(file, **reading)
    return instance if first is None else instance.head(first)


def _read_tour(path: str, instance: Instance, recourse: str) -> Any:
    """The tour in a file, with a warning if it was planned for another way of driving."""
    from scvrpsd.readers.tours import read_saved

    tour, planned = read_saved(path, instance)
    if planned is not None and (planned == "restock") != (recourse == "restock"):
        flag = "--recourse " + ("restock" if planned == "restock" else "detour")
        warn(f"{path} was planned under {planned}, but {recourse} is used: give {flag} to match it")
    return tour


def _prepare(
    inputs: Sequence[str | None], outputs: Sequence[str], plot: str | None, options: dict[str, Any]
) -> Instance:
    """Reads the first of `inputs`, and checks that all the outputs can be written."""
    from scvrpsd.files.output import check_output
    from scvrpsd.writers import check_plan_output

    files = [name for name in [*inputs, options["matrix"], options["history"]] if name is not None]
    if plot is not None:
        check_output(plot, [".png", ".svg", ".pdf"], files)
        need("matplotlib", "--plot")
    instance = _read(files[0], **_take_reading(options))
    for path in outputs:
        check_plan_output(instance, path, files)
    return instance


def _print(result: Plan | scvrpsd.Simulation, as_json: bool) -> None:
    from scvrpsd.writers import to_json

    click.echo(to_json(result).rstrip() if as_json else str(result))


def _deliver(plan: Plan, as_json: bool, outputs: Sequence[str], plot: str | None) -> None:
    try:
        _print(plan, as_json)
    finally:
        for path in outputs:
            plan.write(path)
    if plot is not None:
        from scvrpsd.plotting import _save, plot_failures, plot_tour

        _save(plot_failures if plan.instance.coords is None else plot_tour, plan, plot)


def _suggest_restocking(plan: Plan, asked: str | None, as_json: bool) -> None:
    """Says what refilling early would save, where the paper's rule was used only by default."""
    from scvrpsd.model.records import readable

    if asked is None and plan.recourse == "paper" and not as_json:
        with warnings.catch_warnings(), suppress(scvrpsd.InputError):
            warnings.simplefilter("ignore", scvrpsd.InputWarning)
            cost = scvrpsd.evaluate(plan.instance, plan.tour, recourse="restock").expected_cost
            saving = 1 - cost / plan.expected_cost if plan.expected_cost else 0
            effect = f"save {saving:.1%}" if saving >= 5e-4 else "save nothing"
            click.echo(f"--recourse restock would {effect} on this tour, at {readable(cost)}")


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_EXAMPLE,
)
@click.version_option(scvrpsd.__version__, prog_name="scvrpsd")
def cli() -> None:
    """Plan the route of one vehicle whose customers' demands are known only on arrival."""


@cli.command(epilog=_EXAMPLE)
@click.argument("file")
@several(shared.capacity, shared.instance, shared.search, shared.threads)
@click.option("--initial-tour", metavar="FILE", help="Start from this tour, and do no worse.")
@several(shared.as_json, shared.output, shared.plot)
def solve(
    file: str,
    initial_tour: str | None,
    as_json: bool,
    output: Sequence[str],
    plot: str | None,
    **options: Any,
) -> None:
    """Find the order of stops with the least expected distance.

    FILE is a customer table, or a TSPLIB or VRPLIB file. Ctrl-C keeps the best tour so far.
    """
    instance = _prepare([file, initial_tour], output, plot, options)
    start = None if initial_tour is None else scvrpsd.read_tour(initial_tour, instance)
    try:
        result = scvrpsd.solve(
            instance, initial_tour=start, progress=sys.stderr.isatty(), **options
        )
    except scvrpsd.Interrupted as interrupted:
        _deliver(interrupted.result, as_json, output, plot)
        sys.exit(INTERRUPTED)
    _deliver(result, as_json, output, plot)
    _suggest_restocking(result, options["recourse"], as_json)


@cli.command()
@click.argument("file")
@click.argument("tour_file")
@several(
    shared.capacity, shared.instance, shared.recourse, shared.as_json, shared.output, shared.plot
)
def evaluate(
    file: str,
    tour_file: str,
    as_json: bool,
    output: Sequence[str],
    plot: str | None,
    **options: Any,
) -> None:
    """Price the tour in TOUR_FILE."""
    instance = _prepare([file, tour_file], output, plot, options)
    from scvrpsd.engine import choose_recourse

    tour = _read_tour(tour_file, instance, choose_recourse(instance, options["recourse"]))
    plan = scvrpsd.evaluate(instance, tour, **options)
    _deliver(plan, as_json, output, plot)
    _suggest_restocking(plan, options["recourse"], as_json)


@cli.command()
@click.argument("file")
@click.argument("tour_file")
@several(shared.capacity, shared.instance)
@click.option(
    "--recourse",
    type=click.Choice(["detour", "restock"]),
    default="detour",
    show_default=True,
    help="Go back only when short, or also refill early.",
)
@click.option("--days", default=100_000, show_default=True, help="How many days to drive.")
@several(shared.seed, shared.threads, shared.as_json, shared.plot)
def simulate(file: str, tour_file: str, as_json: bool, plot: str | None, **options: Any) -> None:
    """Drive the tour in TOUR_FILE on random days."""
    instance = _prepare([file, tour_file], [], plot, options)
    tour = _read_tour(tour_file, instance, options["recourse"])
    simulation = scvrpsd.simulate(instance, tour, **options)
    _print(simulation, as_json)
    if plot is not None:
        from scvrpsd.plotting import _save, plot_simulation

        _save(plot_simulation, simulation, plot)


@cli.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--capacity", type=float, multiple=True, help="A capacity to try. May be repeated.")
@several(shared.instance, shared.search)
@click.option("--threads", default=1, show_default=True, help="Threads for each run.")
@click.option("--runs", default=5, show_default=True, help="Seeds for each file and capacity.")
@click.option("--output", metavar="FILE", help="A .csv file to add each run to, and resume from.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
def sweep(files: Sequence[str], scheduler: str | None, **options: Any) -> None:
    """Solve each file at each capacity with several seeds."""
    reading = _take_reading(options)
    capacities = reading["capacity"] or None
    reading["capacity"] = capacities and math.inf
    instances = [_read(file, **reading) for file in files]
    with ExitStack() as stack:
        if scheduler is not None:
            need("distributed", "--scheduler")
            from distributed import Client

            try:
                client: Any = stack.enter_context(Client(scheduler, timeout=10))  # type: ignore[no-untyped-call]
            except (OSError, ValueError) as error:
                raise scvrpsd.InputError(f"no Dask scheduler at {scheduler}: {error}") from None
            options["executor"] = client.get_executor(pure=False)
        runs = scvrpsd.sweep(
            instances, capacities=capacities, progress=sys.stderr.isatty(), **options
        )
    for run in runs.failures:
        say("failed", f"{run.instance}, capacity {run.capacity:g}, seed {run.seed}: {run.error}")
    click.echo(str(runs))
    if runs.failures:
        sys.exit(RUN_FAILED)
