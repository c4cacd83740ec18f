"""The options that several commands share, and the parsers of their values."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

import click

from scvrpsd.model.choices import DELIVERIES, DISTRIBUTIONS, METHODS, RECOURSES
from scvrpsd.model.errors import warn

Command = TypeVar("Command", bound=Callable[..., Any])


def several(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Combines option decorators into one, keeping their order in --help."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


class _Parsed(click.ParamType):  # type: ignore[type-arg]
    """A parameter type that is defined by a parsing function."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self.parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Parses `value`, and reports a `ValueError` as a usage error."""
        try:
            return self.parse(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)


def _times() -> Any:
    """The module that parses times. It loads NumPy, which `--help` should not wait for."""
    return import_module("scvrpsd.model.times")


_TIME = _Parsed("time", lambda text: _times().minutes(text))
# A bare number up to 24 is an hour, since no one means 7 minutes after midnight.
CLOCK = _Parsed(
    "clock",
    lambda text: _times().time_of_day(text + "h" * (text.isdecimal() and int(text) <= 24), "it"),
)
# Accepts thousands separators, because the drivers' sheets print amounts such as 2,100.
AMOUNT = _Parsed(
    "amount",
    lambda text: float(
        text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text) else text
    ),
)
_SHARE = _Parsed(
    "share", lambda text: float(text[:-1]) / 100 if text.endswith("%") else float(text)
)


def _pairs(
    flag: str, name: str, form: str, about: str, several: bool = False
) -> Callable[[Any], Any]:
    """Returns a repeatable KEY=VALUE option that fills a dict, of lists if `several` is set."""

    def gather(
        _: click.Context, __: click.Parameter, texts: Sequence[str]
    ) -> dict[str, Any] | None:
        found: dict[str, list[str]] = {}
        for key, sign, value in (text.partition("=") for text in texts):
            if not sign or (key.strip() in found and not several):
                raise click.BadParameter(f"{key!r} is given twice" if sign else f"write {form}")
            found.setdefault(key.strip(), []).append(value.strip())
        return {key: values if several else values[0] for key, values in found.items()} or None

    return click.option(
        flag, name, metavar=form, multiple=True, callback=gather, help=f"{about} May be repeated."
    )


def _sweepable(
    flag: str, kind: Any, about: str, usual: str, default: str | None = None
) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    """Returns an option in two forms: with one value, and repeatable for a sweep.

    `usual` describes the default in the help.
    """
    one = click.option(flag, type=kind, default=default, help=f"{about}  [default: {usual}]")
    about = f"{about} May be repeated.  [default: {usual}]"
    defaults = [default] if default else []
    return one, click.option(flag, type=kind, default=defaults, multiple=True, help=about)


class RepeatWarningCommand(click.Command):
    """A command that warns when a single-valued option is given more than once."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Warns of repeated options, then parses as usual."""
        with suppress(click.UsageError):
            for option, count in Counter(self.make_parser(ctx).parse_args([*args])[2]).items():
                if count > 1 and isinstance(option, click.Option) and not option.multiple:
                    warn(f"{option.opts[-1]} is given {count} times, and only the last one counts")
        return super().parse_args(ctx, args)


capacity = click.option("--capacity", type=float, help="What the vehicle holds, or inf.")
_moments = several(
    click.option("--mean", type=float, help="Every mean demand.  [default: the file's, or 1]"),
    click.option("--sd", type=float, help="Every demand's standard deviation."),
)
_cv, _cvs = _sweepable("--cv", float, "Deviation over mean.", "the file's, or 0.2")
_distribution, _distributions = _sweepable(
    "--distribution",
    click.Choice(DISTRIBUTIONS, case_sensitive=False),
    "Of every demand.",
    "the file's, gamma with --history, or normal",
)
_reading = several(
    click.option(
        "--settings",
        metavar="FILE",
        help="A .toml file of the options that never change. It overrides the workbook's Settings "
        "sheet, and flags override both.",
    ),
    click.option(
        "--history",
        metavar="FILE",
        multiple=True,
        callback=lambda _, __, files: [*files] or None,
        help="Past deliveries: a date, an id and an amount a row, or filled-in drivers' sheets. "
        "May be repeated.",
    ),
    click.option("--usage", metavar="FILE", help="Each tank's daily use, shaped like a history."),
    click.option(
        "--timezone", metavar="NAME", help="For a history in UTC, such as America/Chicago."
    ),
    click.option(
        "--day-cv",
        type=_SHARE,
        help="The spread of a factor on all of a day's demands.  [default: the history's, or 0]",
    ),
    click.option(
        "--deliveries",
        type=click.Choice(DELIVERIES),
        help="split: a driver who runs short hands over what is left, "
        "and comes back.  [default: whole]",
    ),
    click.option("--depot", metavar="ID", help="The depot's id.  [default: marked, or the first]"),
    click.option("--metric", metavar="NAME", help="euclidean, haversine or a TSPLIB name."),
    click.option("--matrix", metavar="FILE", help="Road distances: a table, or a service's JSON."),
    click.option("--durations", metavar="FILE", help="A table of driving times in minutes."),
    click.option("--service-time", type=_TIME, help="The time at every customer, such as 15min."),
    click.option("--sheet", metavar="NAME", help="The customers' sheet.  [default: by headings]"),
    click.option("--encoding", metavar="NAME", help="Of text files, such as cp1251 or gbk."),
    _pairs("--column", "columns", "FIELD=HEADING", "The heading of a field, such as id or lat."),
    _pairs(
        "--history-column",
        "history_columns",
        "FIELD=HEADING",
        "Of id, amount, date, ticket, status or product.",
    ),
    _pairs("--where", "where", "HEADING=VALUE", "Keep those rows and the depot.", several=True),
    click.option("--visible-only/--no-visible-only", default=None, help="Leave out hidden rows."),
    click.option("--collect/--no-collect", default=None, help="The vehicles fill up as they go."),
    click.option("--unit", help="What sheets call the amounts.  [default: as their heading does]"),
    click.option("--first", type=int, metavar="K", help="Use only the first K nodes."),
)
instance = several(_moments, _cv, _distribution, _reading)
swept_instance = several(_moments, _cvs, _distributions, _reading)
date = several(
    click.option("--date", help="The day to plan, such as 2025-01-31. Only earlier records count."),
    click.option("--busier", metavar="PERCENT", help="Scale the day's demands up, such as by 20%."),
)
#: The names of the options in `calendar`.
CALENDAR = ("days", "run_out", "holidays", "workdays")
calendar = several(
    click.option("--days", type=int, help="The working days of a schedule.  [default: 5]"),
    click.option(
        "--run-out",
        type=_SHARE,
        help="The accepted chance that a tank falls under its reserve.  [default: 2%]",
    ),
    click.option(
        "--holiday",
        "--holidays",
        "holidays",
        metavar="DATE",
        multiple=True,
        callback=lambda _, __, days: [*days] or None,
        help="A day without trucks, or a range such as 2025-12-24..2025-12-26. May be repeated.",
    ),
    click.option("--workdays", metavar="DAYS", help="The days with trucks.  [default: Mon-Fri]"),
)
# The flags of `Fleet`, as (field, type, help). A new field needs a line here, because `Inputs`
# passes on every option that is named after one. A `Vehicle` field gets its flag through the
# `Fleet` field that supplies its default. Its setting needs a parser in `setting_values`.
_FLEET_FLAGS: list[tuple[str, Any, str]] = [
    ("max_load", float, "The most mean demand on a route."),
    ("max_duration", _TIME, "A route's time limit, such as 8h or 7:30."),
    (
        "on_time",
        _SHARE,
        "Keep that and each window with this chance, such as 95%.  [default: on average]",
    ),
    ("speed", float, "Distance an hour.  [default: 60]"),
    ("reload_time", _TIME, "The time at the depot for each refill."),
    ("fixed_cost", float, "What a vehicle costs, in the unit of distance."),
    ("pump_rate", AMOUNT, "The amount that is delivered in a minute."),
    ("driving_cv", _SHARE, "The spread of a day's traffic, such as 0.1."),
    ("break_at", CLOCK, "A break follows the first stop that ends after this."),
    ("break_after", _TIME, "A break follows the first stop that ends this long into a route."),
    ("break_time", _TIME, "How long the break is."),
    ("max_stops", int, "The most stops on a route."),
    ("max_distance", float, "The longest expected distance of a route."),
    ("balance", bool, "Use every vehicle, and even out the days."),
    ("postpone", bool, "Leave out the stops that do not fit."),
]


def _field_option(field: str, kind: Any, about: str) -> Callable[[Any], Any]:
    """Returns the option for a field of `Fleet`. Its value is `None` unless it is given."""
    name = field.replace("_", "-")
    if kind is bool:
        return click.option(f"--{name}/--no-{name}", default=None, help=about)
    return click.option(f"--{name}", type=kind, default=None, help=about)


fleet = several(
    click.option("--vehicles", metavar="N|FILE", help="Plan for a fleet: at most N, or a table's."),
    *(_field_option(*flag) for flag in _FLEET_FLAGS),
)
start = click.option("--start", type=CLOCK, help="When the vehicles may leave, such as 7:30.")
problem = several(capacity, instance, date, fleet, start)
recourse, _recourses = _sweepable(
    "--recourse",
    click.Choice(RECOURSES),
    "restock: refill early when that pays (use this to drive). "
    "detour: go back only when short. "
    "paper: detour, as the literature prices it.",
    "paper for one vehicle with normal demands and whole deliveries, else restock",
)
seed = click.option("--seed", default=0, show_default=True, help="The random seed.")
limits = several(
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long."),
    click.option("--iterations", type=int, help="Stop after this many iterations."),
)
_method, _methods = _sweepable(
    "--method",
    click.Choice(METHODS),
    "The tuned search, the paper's search, a proof or bound, or the paper's linear model.",
    usual="ils",
    default="ils",
)
_budget = several(
    limits,
    click.option("--target", type=float, metavar="COST", help="Stop on reaching this cost."),
    seed,
    click.option("--memory-limit", default=4.0, metavar="GB", help="For exact.  [default: 4]"),
)
_PARAM = "A field of ClassicParams, IlsParams or FleetParams, such as start=nearest for classic."
search = several(_method, recourse, _pairs("--param", "params", "NAME=VALUE", _PARAM), _budget)
fleet_search = several(
    click.option(
        "--recourse",
        type=click.Choice(["restock", "detour"]),
        help="Refill early when that pays, or go back only when short.  [default: restock]",
    ),
    _pairs("--param", "params", "NAME=VALUE", "A field of FleetParams."),
    limits,
    seed,
)
swept_search = several(
    _methods,
    _recourses,
    _pairs("--param", "params", "NAME=VALUE", f"{_PARAM} Each value of a name is tried.", True),
    _budget,
)
threads = click.option("--threads", type=int, help="Threads to use.  [default: every core]")
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."
)
plot = click.option("--plot", metavar="FILE", help="Draw a picture as .png, .svg or .pdf.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a summary.")
tiles = several(
    click.option("--tiles", metavar="URL", help="The map's background, with {z}, {x} and {y}."),
    click.option("--tiles-credit", metavar="TEXT", help="The credit that its owner asks for."),
)
output = several(
    click.option(
        "--output",
        metavar="FILE",
        multiple=True,
        help="Write drivers' sheets (.xlsx, .csv), a map (.html, .geojson), the plan (.json), "
        ".tour or .sol. May be repeated.",
    ),
    tiles,
)
