"""A command's output: printed summaries, files, plots and exit statuses."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

import scvrpsd
from scvrpsd.model.errors import need, warn

if TYPE_CHECKING:
    from scvrpsd import Backtest, Instance, Plan, Schedule, Simulation, TankBacktest

RUN_FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130


def say(kind: str, message: object) -> None:
    """Prints "kind: message" as one line on standard error."""
    click.echo(f"{kind}: {' '.join(str(message).splitlines())}", err=True)


class Outputs:
    """The outputs that a command was asked for."""

    def __init__(self, options: dict[str, Any]) -> None:
        """Removes the output options from `options`, and keeps them."""
        self.as_json, self.files = options.pop("as_json"), options.pop("output", ())
        self.plot, self.tiles = options.pop("plot", None), options.pop("tiles", None)
        self.credit = options.pop("tiles_credit", None)

    def check(
        self, instance: Instance, inputs: Sequence[str], several: bool, under_way: bool = False
    ) -> None:
        """Refuses an output that cannot be written, before any work is done.

        The parameters are those of `check_plan_output`.
        """
        from scvrpsd.io.writers import check_plan_output

        self.check_pictures(inputs)
        for path in self.files:
            check_plan_output(instance, path, several, under_way, inputs)

    def check_pictures(self, inputs: Sequence[str]) -> None:
        """Warns of tiles without a map, and calls `check_plot`."""
        has_map = any(path.lower().endswith(".html") for path in self.files)
        if (self.tiles or self.credit) and not has_map:
            warn("--tiles has no effect without a map: add --output map.html")
        self.check_plot(inputs)

    def check_plot(self, inputs: Sequence[str]) -> None:
        """Refuses a plot that cannot be drawn, or that would overwrite one of the `inputs`."""
        from scvrpsd.io.files.output import check_output

        if self.plot is not None:
            check_output(self.plot, [".png", ".svg", ".pdf"], inputs)
            need("matplotlib", "--plot")

    def show(self, days: Simulation | Backtest | TankBacktest) -> None:
        """Prints a simulation or a backtest, and plots it if asked."""
        self._print(days)
        if self.plot is not None:
            from scvrpsd.io.plotting.figures import save_plot
            from scvrpsd.plotting import plot_backtest, plot_simulation

            draw: Any = plot_backtest if isinstance(days, scvrpsd.Backtest) else plot_simulation
            save_plot(draw, days, self.plot)

    def deliver(self, plan: Plan, by_default: bool = False) -> int:
        """Prints, writes and plots a plan, and returns the exit status.

        `by_default` says that the user chose no recourse, in which case restocking may be
        suggested.
        """
        from scvrpsd.model.summary import POSTPONE_HINT, could_postpone

        self.print_and_write(plan)
        if self.plot is not None:
            from scvrpsd.io.plotting.figures import save_plot
            from scvrpsd.plotting import plot_failures, plot_tour

            save_plot(plot_failures if plan.instance.coords is None else plot_tour, plan, self.plot)
        if by_default and plan.recourse == "paper" and not self.as_json:
            _suggest_restocking(plan)
        for cause in plan.violations:
            say("limit broken", cause)
        if could_postpone(plan):
            say("hint", POSTPONE_HINT)
        return 0 if plan.feasible else INFEASIBLE

    def print_and_write(self, result: Plan | Schedule) -> None:
        """Prints a plan or a schedule, and writes its files even if printing fails."""
        try:
            self._print(result)
        finally:
            for path in self.files:
                result.write(path, tiles=self.tiles, credit=self.credit)

    def _print(self, result: Plan | Schedule | Simulation | Backtest | TankBacktest) -> None:
        from scvrpsd.io.writers.plan_json import to_summary

        click.echo(to_summary(result).rstrip() if self.as_json else str(result))


def _suggest_restocking(plan: Plan) -> None:
    """Prints what the "restock" recourse would save on the plan's tour."""
    from scvrpsd.model.display import readable

    with warnings.catch_warnings(), suppress(scvrpsd.InputError):
        warnings.simplefilter("ignore", scvrpsd.InputWarning)
        cost = scvrpsd.evaluate(plan.instance, plan.tour, recourse="restock").expected_cost
        saving = 1 - cost / plan.expected_cost if plan.expected_cost else 0
        effect = f"save {saving:.1%}" if saving >= 5e-4 else "save nothing"
        click.echo(f"--recourse restock would {effect} on this tour, at {readable(cost)}")
