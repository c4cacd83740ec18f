"""The command line. It imports the rest of the package only once a command runs."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import click

import scvrpsd

if TYPE_CHECKING:
    from scvrpsd import Instance, Plan

BAD_INPUT, INTERRUPTED = 2, 130

Command = TypeVar("Command", bound=Callable[..., Any])


def _options(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


_capacity = click.option("--capacity", type=float, help="What the vehicle holds, or inf.")
_instance_options = _options(
    click.option("--mean", type=float, help="Every mean demand.  [default: the file's, or 1]"),
    click.option("--sd", type=float, help="Every demand's standard deviation."),
    click.option("--cv", type=float, help="Deviation over mean.  [default: the file's, or 0.2]"),
    click.option("--depot", metavar="ID", help="The depot's id.  [default: marked, or the first]"),
    click.option("--metric", metavar="NAME", help="euclidean, haversine or a TSPLIB name."),
    click.option("--first", type=int, metavar="K", help="Use only the first K nodes."),
)
_recourse = click.option(
    "--recourse",
    type=click.Choice(["paper"]),
    default="paper",
    show_default=True,
    help="The driving rule and its pricing.",
)
_search_options = _options(
    click.option(
        "--method",
        type=click.Choice(["ils", "classic"]),
        default="ils",
        show_default=True,
        help="The tuned search, or the paper's.",
    ),
    _recourse,
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long."),
    click.option("--iterations", type=int, help="Stop after this many iterations."),
    click.option("--seed", type=int, default=0, show_default=True, help="The random seed."),
    click.option("--threads", type=int, help="Threads to use.  [default: every core]"),
)
_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a summary.")
_output = click.option(
    "--output", metavar="FILE", multiple=True, help="Write .json or .tour. May be repeated."
)


def _read(file: str, options: dict[str, Any]) -> Instance:
    """Reads an instance, and takes the options that describe it out of `options`."""
    names = ["capacity", "mean", "sd", "cv", "depot", "metric"]
    instance = scvrpsd.read(file, **{name: options.pop(name) for name in names})
    first = options.pop("first")
    return instance if first is None else instance.head(first)


def _check_outputs(instance: Instance, outputs: Sequence[str], *inputs: str | None) -> None:
    from scvrpsd.io.writers import check_plan_output

    for path in outputs:
        check_plan_output(instance, path, [name for name in inputs if name])


def _deliver(plan: Plan, as_json: bool, outputs: Sequence[str]) -> None:
    from scvrpsd.io.writers import to_json

    try:
        click.echo(to_json(plan).rstrip() if as_json else str(plan))
    finally:
        for path in outputs:
            plan.write(path)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(scvrpsd.__version__, prog_name="scvrpsd")
def cli() -> None:
    """Plan the route of one vehicle whose customers' demands are known only on arrival."""


@cli.command()
@click.argument("file")
@_options(_capacity, _instance_options, _search_options)
@click.option("--initial-tour", metavar="FILE", help="Start from this tour, and do no worse.")
@_options(_json, _output)
def solve(
    file: str, initial_tour: str | None, as_json: bool, output: Sequence[str], **options: Any
) -> None:
    """Find the order of stops with the least expected distance.

    Ctrl-C stops the search and keeps the best tour so far.
    """
    instance = _read(file, options)
    _check_outputs(instance, output, file, initial_tour)
    start = None if initial_tour is None else scvrpsd.read_tour(initial_tour, instance)
    try:
        result = scvrpsd.solve(
            instance, initial_tour=start, progress=sys.stderr.isatty(), **options
        )
    except scvrpsd.Interrupted as interrupted:
        _deliver(interrupted.result, as_json, output)
        sys.exit(INTERRUPTED)
    _deliver(result, as_json, output)


@cli.command()
@click.argument("file")
@click.argument("tour_file")
@_options(_capacity, _instance_options, _recourse, _json, _output)
def evaluate(
    file: str, tour_file: str, as_json: bool, output: Sequence[str], **options: Any
) -> None:
    """Price the tour in TOUR_FILE."""
    instance = _read(file, options)
    _check_outputs(instance, output, file, tour_file)
    plan = scvrpsd.evaluate(instance, scvrpsd.read_tour(tour_file, instance), **options)
    _deliver(plan, as_json, output)


def _say(kind: str, message: object) -> None:
    click.echo(f"{kind}: {' '.join(str(message).splitlines())}", err=True)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Runs a command. Bad input ends it with one line on standard error."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    status: int | None = BAD_INPUT
    with warnings.catch_warnings():
        warnings.simplefilter("default", scvrpsd.InputWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            status = cli.main(arguments, prog_name="scvrpsd", standalone_mode=False)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
        except click.ClickException as error:
            _say("error", error.format_message())
        except scvrpsd.InputError as error:
            _say("error", error)
        except click.Abort:
            status = INTERRUPTED
    sys.exit(status or 0)
