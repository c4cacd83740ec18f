"""The commands: solve, evaluate, simulate and replan."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import click

import scvrpsd
from scvrpsd.cli import experiments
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
"""


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_EXAMPLE,
)
@click.version_option(scvrpsd.__version__, prog_name="scvrpsd")
def cli() -> None:
    """Plan the routes of vehicles whose customers' demands are known only on arrival."""


cli.command_class = shared.RepeatWarningCommand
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
@several(shared.as_json, shared.output, shared.plot)
def evaluate(file: str, tour_file: str | None, recourse: Recourse | None, **options: Any) -> int:
    """Price a plan: its JSON alone, or a customers' FILE and the tour in TOUR_FILE."""
    from scvrpsd.model.problem import choose_recourse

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


@cli.command()
@click.argument("plan_file")
@click.option("--vehicle", metavar="NAME", help="Who reports.  [default: the one with that stop]")
@click.option("--at", metavar="ID", help="The stop that has just been served, or a depot.")
@click.option("--load", type=shared.AMOUNT, help="What is on board.")
@click.option("--time", type=shared.CLOCK, help="When it can drive on.  [default: as planned]")
@click.option("--start", type=shared.CLOCK, help="When it left its depot.  [default: as planned]")
@click.option(
    "--done",
    metavar="ID[=AMOUNT]",
    multiple=True,
    help="A stop that has been served. May be repeated.  [default: all before --at]",
)
@click.option("--skip", metavar="ID", multiple=True, help="A cancelled stop. May be repeated.")
@click.option("--add", metavar="FILE", help="A table of new stops.")
@click.option("--all", is_flag=True, help="Let stops move between vehicles.")
@click.option("--out", metavar="NAME", multiple=True, help="Take a vehicle out, and re-plan all.")
@click.option("--postpone", is_flag=True, help="Leave out the stops that do not fit.")
@click.option(
    "--method",
    type=click.Choice(["ils", "exact"]),
    default="ils",
    show_default=True,
    help="The search, or the best policy for a dozen stops.",
)
@several(shared.limits, shared.seed, shared.threads, shared.as_json, shared.output, shared.plot)
def replan(plan_file: str, done: Sequence[str], **options: Any) -> int:
    """Say what to do after news from the road: a report, a cancellation or a rush order.

    The answer lists the stops that it takes as served, and what changes for each driver. The exit
    status is 3 if a limit is broken. Write the new plan with --output, and re-plan from that.
    """
    from scvrpsd.model.summary import news

    outputs, plan = Outputs(options), scvrpsd.read_plan(plan_file)
    files = [*filter(None, [plan_file, options["add"]])]
    outputs.check(plan.instance, files, several=len(plan.routes) > 1, under_way=True)
    amounts: dict[Any, float | None] = {}
    for text in done:
        stop, sign, amount = (text, "", "") if text in plan.instance.ids else text.rpartition("=")
        amounts[stop if sign else text] = (
            shared.AMOUNT.convert(amount, None, None) if sign else None
        )
    status = 0
    try:
        rest = scvrpsd.replan(plan, done=amounts or None, **options)
    except scvrpsd.Interrupted as interrupted:
        rest, status = interrupted.result, INTERRUPTED
    if not outputs.as_json:
        click.echo(news(rest.notes))
    return max(status, outputs.deliver(rest))
