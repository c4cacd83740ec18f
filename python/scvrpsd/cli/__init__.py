"""The command line. The solver is imported only when a command runs, to keep --help quick."""

import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

import scvrpsd
from scvrpsd.cli.commands import cli
from scvrpsd.cli.outputs import BAD_INPUT, INTERRUPTED, say
from scvrpsd.cli.replanning import replan

cli.add_command(replan)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Runs a command. Bad input ends it with one line on standard error."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    status: int | None = BAD_INPUT
    with warnings.catch_warnings():
        warnings.simplefilter("default", scvrpsd.InputWarning)
        warnings.showwarning = lambda message, *_, **__: say("warning", message)
        try:
            status = cli.main(arguments, prog_name="scvrpsd", standalone_mode=False)
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
        except click.ClickException as error:
            say("error", error.format_message())
        except scvrpsd.InputError as error:
            say("error", error)
        except click.Abort:
            status = INTERRUPTED
    sys.exit(status or 0)
