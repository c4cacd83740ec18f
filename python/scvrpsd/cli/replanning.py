"""The command replan."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import click

import scvrpsd
from scvrpsd.cli import options as shared
from scvrpsd.cli import scheduling
from scvrpsd.cli.options import several
from scvrpsd.cli.outputs import INTERRUPTED, Outputs


@click.command(cls=shared.RepeatWarningCommand)
@click.argument("plan_file")
@click.option("--vehicle", metavar="NAME", help="Who reports.  [default: the one with that stop]")
@click.option("--at", metavar="ID", help="The stop that has just been served, or a depot.")
@click.option("--load", type=shared.AMOUNT, help="What is on board.")
@click.option(
    "--time",
    type=shared.CLOCK,
    help="The time now, or when it can drive on.  [default: as planned]",
)
@click.option("--start", type=shared.CLOCK, help="When it left its depot.  [default: as planned]")
@click.option(
    "--done",
    metavar="ID[=AMOUNT]",
    multiple=True,
    help="A stop that has been served. May be repeated.  [default: all before --at]",
)
@click.option("--skip", metavar="ID", multiple=True, help="A cancelled stop. May be repeated.")
@click.option(
    "--add",
    metavar="ID=AMOUNT|FILE",
    multiple=True,
    help="An order from a customer of the plan, or a table of new stops. May be repeated.",
)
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
def replan(plan_file: str, done: Sequence[str], add: Sequence[str], **options: Any) -> int:
    """Say what to do after news from the road: a report, a cancellation or a rush order.

    The answer begins with what each driver must now do, and then says what it has assumed. The
    exit status is 3 if a limit is broken. Write the new plan with --output, and re-plan from that.
    If PLAN_FILE is a schedule's JSON, its first day is re-planned.
    """
    from scvrpsd.model.summary import news

    outputs, plan = Outputs(options), _plan_in(plan_file)
    pairs = [_with_amount(text, os.path.exists(text)) for text in add]
    orders = [name if amount is None else {name: amount} for name, amount in pairs]
    files = [plan_file, *(each for each in orders if isinstance(each, str))]
    for name in files[1:]:
        if name in plan.instance.ids and not os.path.exists(name):
            raise scvrpsd.InputError(f"give the order's amount too: --add {name}=AMOUNT")
    outputs.check(plan.instance, files, several=len(plan.routes) > 1, under_way=True)
    amounts = dict(_with_amount(text, text in plan.instance.ids) for text in done)
    status = 0
    try:
        rest = scvrpsd.replan(plan, done=amounts or None, add=orders or None, **options)
    except scvrpsd.Interrupted as interrupted:
        rest, status = interrupted.result, INTERRUPTED
    if not outputs.as_json:
        click.echo(news(rest.notes))
    return max(status, outputs.deliver(rest))


def _plan_in(path: str) -> scvrpsd.Plan:
    """Read a plan, or the first day of a schedule, which is the day that is driven."""
    if not scheduling.is_stored(path):
        return scvrpsd.read_plan(path)
    stored = scvrpsd.read_schedule(path)
    if (first := stored.dates[0]) not in stored.plans:
        raise scvrpsd.InputError(f"{path}: the schedule has no visits on its first day, {first}")
    return stored.plans[first]


def _with_amount(text: str, is_whole: bool) -> tuple[str, float | None]:
    """Split ID=AMOUNT, unless the text `is_whole` as it stands or has no amount."""
    stop, sign, amount = text.rpartition("=")
    if is_whole or not sign:
        return text, None
    return stop, shared.AMOUNT.convert(amount, None, None)
