"""The command schedule, and the output of a schedule."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import scvrpsd
from scvrpsd.cli import options as shared
from scvrpsd.cli.inputs import Inputs
from scvrpsd.cli.options import several
from scvrpsd.cli.outputs import INFEASIBLE, Outputs, say
from scvrpsd.model.errors import warn

if TYPE_CHECKING:
    from scvrpsd import Instance, Schedule

plot_tank = click.option(
    "--plot-tank", metavar="ID", help="The tank that --plot draws.  [default: the most urgent]"
)


@click.command(cls=shared.RepeatWarningCommand)
@click.argument("file")
@click.option("--date", required=True, help="The first day, such as 2025-01-31.")
@several(shared.calendar, shared.capacity, shared.instance, shared.fleet, shared.start)
@several(shared.fleet_search, shared.threads, shared.as_json)
@click.option(
    "--output",
    metavar="FILE",
    multiple=True,
    help="Write who is due and each day's sheets (.xlsx), a map (.html), the schedule (.json) or "
    "a row for each tank (.csv). May be repeated.",
)
@several(shared.tiles, shared.plot, plot_tank)
def schedule(file: str, **options: Any) -> int:
    """Say which tanks are due, and plan the routes of the next working days.

    FILE is a customer table or workbook with a column of tank sizes. Each tank's use comes from
    --history or --usage, or from the workbook. The exit status is 3 if the trucks leave a tank at
    risk, or a limit of the fleet is broken.
    """
    from scvrpsd.cli.params import single
    from scvrpsd.dispatch.scheduling import load_tanks, plan_schedule

    given, outputs = Inputs(options, file), ScheduleOutputs(options)
    if given.first is not None:
        raise scvrpsd.InputError("a schedule takes no --first: choose customers with --where")
    calendar = {name: options.pop(name) for name in shared.CALENDAR}
    inputs = load_tanks(file, **given.arguments(file), **calendar)
    outputs.check_schedule(inputs.instance, given.files)
    options["params"] = options["params"] and single(options["params"], "ils", True)
    found = plan_schedule(inputs, fleet=given.fleet, progress=sys.stderr.isatty(), **options)
    return outputs.deliver_schedule(found)


def is_stored(path: str) -> bool:
    """Whether `path` holds a schedule's JSON."""
    from scvrpsd.io.readers.opening import open_document
    from scvrpsd.io.readers.plans.plan_json import is_schedule
    from scvrpsd.io.readers.text.files import parse_json

    text = open_document(path, "the plan").text
    return '"schedule"' in text and text.lstrip()[0] == "{" and is_schedule(parse_json(path, text))


def reopen(path: str, options: dict[str, Any]) -> int:
    """Prints and writes a stored schedule, and returns the exit status."""
    outputs = ScheduleOutputs(options)
    for name in (name for name, value in options.items() if value is not None):
        flag = name.replace("_", "-").replace("columns", "column")
        raise scvrpsd.InputError(f"--{flag} cannot change a stored schedule: run schedule again")
    stored = scvrpsd.read_schedule(path)
    outputs.check_schedule(stored.instance, [path])
    return outputs.deliver_schedule(stored)


class ScheduleOutputs(Outputs):
    """The outputs that were asked for a schedule."""

    def __init__(self, options: dict[str, Any]) -> None:
        super().__init__(options)
        self.tank: str | None = options.pop("plot_tank")

    def check_schedule(self, instance: Instance, inputs: Sequence[str]) -> None:
        """Refuses an output that cannot be written, or that is one of the `inputs`."""
        from scvrpsd.io.writers.schedules import check_schedule_output

        self.check_pictures(inputs)
        if self.tank is not None and self.plot is None:
            warn("--plot-tank has no effect without a plot: add --plot tank.png")
        elif self.tank is not None and self.tank not in instance.ids:
            raise scvrpsd.InputError(f"--plot-tank names {self.tank!r}, which is no customer's id")
        for path in self.files:
            check_schedule_output(instance, path, inputs)

    def deliver_schedule(self, found: Schedule) -> int:
        """Prints, writes and plots a schedule, and returns the exit status."""
        from scvrpsd.model.summary import listing
        from scvrpsd.model.tank_rows import TOO_LATE, by_urgency

        self.print_and_write(found)
        if self.plot is not None:
            from scvrpsd.io.plotting.figures import save_plot
            from scvrpsd.plotting import plot_tank

            tank = self.tank or next(row.id for row in by_urgency(found.tanks) if row.size)
            save_plot(lambda _, ax: plot_tank(found, tank, ax), found, self.plot)
        for cause in found.violations:
            say("limit broken", cause)
        if late := [row.id for row in found.tanks if row.reason == TOO_LATE]:
            say(TOO_LATE, listing(late))
        return 0 if found.feasible else INFEASIBLE
