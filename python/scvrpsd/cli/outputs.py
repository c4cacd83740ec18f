"""What a command prints, writes and draws, and the status that it ends with."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

import scvrpsd
from scvrpsd.model.errors import need, warn

if TYPE_CHECKING:
    from scvrpsd import Backtest, Instance, Plan, Simulation

RUN_FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130


def say(kind: str, message: object) -> None:
    click.echo(f"{kind}: {' '.join(str(message).splitlines())}", err=True)


class Outputs:
    def __init__(self, options: dict[str, Any]) -> None:
        """Takes the options that name outputs out of `options`."""
        self.as_json, self.files = options.pop("as_json"), options.pop("output", ())
        self.plot, self.tiles = options.pop("plot", None), options.pop("tiles", None)
        self.credit = options.pop("tiles_credit", None)

    def check(
        self, instance: Instance, inputs: Sequence[str], several: bool, under_way: bool = False
    ) -> None:
        """Refuses, before any work is done, an output that cannot be written."""
        from scvrpsd.io.writers import check_plan_output

        if (self.tiles or self.credit) and not any(
            path.lower().endswith(".html") for path in self.files
        ):
            warn("--tiles has no effect without a map: add --output map.html")
        self.check_plot(inputs)
        for path in self.files:
            check_plan_output(instance, path, several, under_way, inputs)

    def check_plot(self, inputs: Sequence[str]) -> None:
        from scvrpsd.io.files.output import check_output

        if self.plot is not None:
            check_output(self.plot, [".png", ".svg", ".pdf"], inputs)
            need("matplotlib", "--plot")

    def show(self, days: Simulation | Backtest) -> None:
        self._print(days)
        if self.plot is not None:
            from scvrpsd.io.plotting import _save, plot_backtest, plot_simulation

            if isinstance(days, scvrpsd.Backtest):
                _save(plot_backtest, days, self.plot)
            else:
                _save(plot_simulation, days, self.plot)

    def deliver(self, plan: Plan, by_default: bool = False) -> int:
        """Returns the exit status. `by_default` says that the user chose no recourse."""
        from scvrpsd.model.summary import POSTPONE_HINT, could_postpone

        try:
            self._print(plan)
        finally:
            for path in self.files:
                plan.write(path, tiles=self.tiles, credit=self.credit)
        if self.plot is not None:
            from scvrpsd.io.plotting import _save, plot_failures, plot_tour

            _save(plot_failures if plan.instance.coords is None else plot_tour, plan, self.plot)
        if by_default and plan.recourse == "paper" and not self.as_json:
            _suggest_restocking(plan)
        for cause in plan.violations:
            say("limit broken", cause)
        if could_postpone(plan):
            say("hint", POSTPONE_HINT)
        return 0 if plan.feasible else INFEASIBLE

    def _print(self, result: Plan | Simulation | Backtest) -> None:
        from scvrpsd.io.writers.plan_json import to_summary

        click.echo(to_summary(result).rstrip() if self.as_json else str(result))


def _suggest_restocking(plan: Plan) -> None:
    from scvrpsd.model.display import readable

    with warnings.catch_warnings(), suppress(scvrpsd.InputError):
        warnings.simplefilter("ignore", scvrpsd.InputWarning)
        cost = scvrpsd.evaluate(plan.instance, plan.tour, recourse="restock").expected_cost
        saving = 1 - cost / plan.expected_cost if plan.expected_cost else 0
        effect = f"save {saving:.1%}" if saving >= 5e-4 else "save nothing"
        click.echo(f"--recourse restock would {effect} on this tour, at {readable(cost)}")
