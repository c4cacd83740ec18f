"""The commands: solve, evaluate and simulate."""

from __future__ import annotations

import sys
from typing import Any

import click

import scvrpsd
from scvrpsd.cli import experiments, scheduling
from scvrpsd.cli import options as shared
from scvrpsd.cli.inputs import Inputs
from scvrpsd.cli.options import several
from scvrpsd.cli.outputs import INTERRUPTED, Outputs
from scvrpsd.model.choices import Recourse

_EXAMPLE = """\b
To get a route sheet, list your customers in a workbook or a CSV file, the depot first:
  id,lat,lon,mean,sd
  depot,51.50,-1.20,,
  A17,51.54,-1.31,900,180
  B02,51.47,-1.12,1500,250

\b
Use x,y in place of lat,lon on a flat map, or cv in place of sd. Then run:
  scvrpsd solve customers.csv --capacity 9000 --recourse restock --output route.csv

\b
For past deliveries add --history FILE, and for several trucks --max-duration 8h --on-time 95%.
With a column of tank sizes, scvrpsd schedule says who is due on which day.
Keep the options that never change in a Settings sheet, or in a file for --settings.
"""


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_EXAMPLE,
)
@click.version_option(scvrpsd.__version__, prog_name="scvrpsd")
def cli() -> None:
    """Plan the routes of vehicles whose customers' demands are known only on arrival."""


cli.command_class = shared.RepeatWarningCommand
cli.add_command(scheduling.schedule)
cli.add_command(experiments.sweep)
cli.add_command(experiments.backtest)
cli.add_command(experiments.paper)


@cli.command(epilog=_EXAMPLE)
@click.argument("file")
@several(shared.problem, shared.search, shared.threads)
@click.option("--initial-tour", metavar="FILE", help="Start from this tour, and do no worse.")
@several(shared.as_json, shared.output, shared.plot)
def solve(file: str, initial_tour: str | None, **options: Any) -> int:
    """Find the routes with the least expected distance.

    FILE is a customer table or workbook, or a TSPLIB or VRPLIB file. Ctrl-C keeps the best plan
    so far. The exit status is 3 if that breaks a limit of the fleet.
    """
    given, outputs = Inputs(options, file, initial_tour), Outputs(options)
    instance = given.instance(file)
    outputs.check(instance, given.files, given.has_fleet(instance))
    if options["params"]:
        from scvrpsd.cli.params import single

        options["params"] = single(options["params"], options["method"], given.has_fleet(instance))
    start: Any = None
    if initial_tour is not None:
        start, _, vehicles = given.routes(initial_tour, instance)
        if vehicles:
            start = scvrpsd.evaluate(instance, start, fleet=given.fleet, vehicles=vehicles)
    try:
        result = scvrpsd.solve(
            instance, initial_tour=start, fleet=given.fleet, progress=sys.stderr.isatty(), **options
        )
    except scvrpsd.Interrupted as interrupted:
        outputs.deliver(interrupted.result)
        return INTERRUPTED
    return outputs.deliver(result, by_default=options["recourse"] is None)


@cli.command()
@click.argument("file")
@click.argument("tour_file", required=False)
@several(shared.problem, shared.recourse)
@several(shared.as_json, shared.output, shared.plot, scheduling.plot_tank)
def evaluate(file: str, tour_file: str | None, recourse: Recourse | None, **options: Any) -> int:
    """Price a plan: its JSON alone, or a customers' FILE and the tour in TOUR_FILE.

    A schedule's JSON is opened in the same way, to print it or to write it in another format.
    """
    from scvrpsd.model.problem import choose_recourse

    if tour_file is None and scheduling.is_stored(file):
        return scheduling.reopen(file, options | {"recourse": recourse})
    if options.pop("plot_tank") is not None:
        raise scvrpsd.InputError("--plot-tank needs a schedule's JSON")
    given, outputs = Inputs(options, file, tour_file), Outputs(options)
    if tour_file is None:
        stored = given.plan(file, recourse)
        outputs.check(stored.instance, given.files, len(stored.routes) > 1, stored.is_replanned)
        return outputs.deliver(stored)
    instance = given.instance(file)
    outputs.check(instance, given.files, given.has_fleet(instance))
    usual = choose_recourse(
        instance, recourse, scvrpsd.Fleet() if given.has_fleet(instance) else None
    )
    tour, _, vehicles = given.routes(tour_file, instance, usual)
    plan = scvrpsd.evaluate(instance, tour, recourse=recourse, fleet=given.fleet, vehicles=vehicles)
    return outputs.deliver(plan, by_default=recourse is None)


@cli.command()
@click.argument("file")
@click.argument("tour_file", required=False)
@shared.problem
@click.option(
    "--recourse",
    type=click.Choice(["detour", "restock", "replan"]),
    help="Go back only when short, also refill early, or re-plan after every stop.  "
    "[default: the plan's, or detour]",
)
@click.option("--days", type=int, help="Days to drive.  [default: 100000, or 1000 with replan]")
@several(shared.seed, shared.threads, shared.as_json, shared.plot)
def simulate(file: str, tour_file: str | None, **options: Any) -> None:
    """Drive a plan on random days: its JSON alone, or a customers' FILE and a TOUR_FILE."""
    given, outputs = Inputs(options, file, tour_file), Outputs(options)
    options["progress"] = sys.stderr.isatty()
    if tour_file is None:
        plan = given.plan(file, options["recourse"], driven=True)
        outputs.check(plan.instance, given.files, several=bool(given.fleet))
        return outputs.show(scvrpsd.simulate(plan, **options))
    instance = given.instance(file)
    outputs.check(instance, given.files, given.has_fleet(instance))
    rule = (options["recourse"] or "detour").replace("replan", "restock")
    tour, _, vehicles = given.routes(tour_file, instance, rule)
    outputs.show(scvrpsd.simulate(instance, tour, fleet=given.fleet, vehicles=vehicles, **options))
