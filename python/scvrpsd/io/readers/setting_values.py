"""The names of the settings, and parsers for their values as people write them."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any

from scvrpsd.io.readers.text import working_days, zones
from scvrpsd.io.readers.text.cells import Number
from scvrpsd.model import checks, times
from scvrpsd.model.choices import DELIVERIES, DISTRIBUTIONS
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet

#: The settings that go to `Fleet`. So does "vehicles", if it is a number.
OF_FLEET = {each.name for each in fields(Fleet)} - {"vehicles"}
#: The settings that only a schedule uses.
OF_SCHEDULE = ("days", "run_out", "holidays", "workdays")
#: The settings that name a file, and those whose values are KEY=VALUE pairs.
FILES = ("matrix", "durations", "vehicles", "history", "usage")
PAIRS = ("columns", "history_columns", "where")
#: The settings that may have a unit of length, and the metres in each unit.
LENGTHS = ("speed", "max_distance")
METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344}

_LENGTH = re.compile(
    r"(?i)(?<![a-z])(?:(?P<km>km|kph|kmh)|mi|miles?|mph)(?: ?(?:/|per |an )h(?:ou)?r?)?(?![a-z])"
)


def length_unit(text: str) -> str | None:
    """The unit of length that `text` names, as "km" for "40 km/h", if there is one."""
    found = _LENGTH.search(text)
    return found and ("km" if found["km"] else "mi")


def _number(text: str) -> float:
    grouped = re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?", text)
    try:
        return float(re.sub("[, ]", "", text) if grouped else text.replace(",", "."))
    except ValueError:
        raise InputError(f"{text!r} is not a number") from None


def _count(text: str) -> float:
    return int(number) if (number := _number(text)).is_integer() else number


def _length(text: str) -> float:
    return _number(_LENGTH.sub("", text).strip() or text)


def _share(text: str) -> float:
    return _number(text[:-1].strip()) / 100 if text.endswith("%") else _number(text)


def _duration(text: str) -> float:
    return _number(text) if text.lower() == "inf" else times.minutes(text)


def _clock(text: str) -> float:
    """A bare number is an hour. One such as 7.5 or 730 could mean several times, and is refused."""
    if not isinstance(text, Number):
        text = re.sub(r"^(\d\d?)\.([0-5]\d)$", r"\1:\2", text)
    if re.fullmatch(r"[\d.]+", text):
        if not (text.isdecimal() and int(text) <= 24):
            raise InputError(f"{text!r} is not a time of day: write it as 7:30 or 1:15 pm")
        text += "h"
    return times.time_of_day(text, "it")


def _flag(text: str) -> bool:
    if not re.fullmatch(r"(?i)(y|yes|true|on|1|x)|n|no|false|off|0", text):
        raise InputError(f"{text!r} is neither yes nor no")
    return text.lower() in ("y", "yes", "true", "on", "1", "x")


def _one_of(choices: Collection[str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        checks.choice(text.lower(), "value", choices)
        return text.lower()

    return parse


def _pair(text: str) -> tuple[str, str]:
    key, sign, value = text.partition("=")
    if not sign:
        raise InputError(f"{text!r} is not a pair such as id=Account or Due=yes")
    return key.strip(), value.strip()


def _zone(text: str) -> str:
    zones.given(text)
    return text


def _amount(text: str) -> float:
    return checks.positive(_number(text), "it", or_zero=True)


def run_out(value: float) -> float:
    """Checks the accepted probability that a tank falls under its reserve."""
    if not checks.positive(value, "run_out (--run-out)") <= 0.5:
        raise InputError(f"run_out (--run-out) must be at most 50%, such as 2%, not {value:g}")
    return float(value)


_KINDS: list[tuple[Callable[[str], Any], str]] = [
    (str, "depot sheet encoding unit matrix durations history usage"),
    (_number, "max_load fixed_cost pump_rate"),
    (_amount, "mean sd"),
    (_count, "max_stops"),
    (_length, "speed max_distance"),
    (_share, "on_time driving_cv"),
    (_duration, "service_time max_duration reload_time break_time break_after"),
    (_clock, "start break_at"),
    (_flag, "visible_only collect balance postpone"),
    (_pair, "columns history_columns where"),
    (_zone, "timezone"),
    (lambda text: checks.whole(_count(text), "it", 1), "days"),
    (lambda text: run_out(_share(text)), "run_out"),
    (working_days.holidays, "holidays"),
    (working_days.workdays, "workdays"),
    (_one_of(DELIVERIES), "deliveries"),
    (_one_of(DISTRIBUTIONS), "distribution"),
    (checks.metric, "metric"),
    (lambda text: checks.capacity(_number(text)), "capacity"),
    (lambda text: checks.positive(_share(text), "it", or_zero=True), "cv"),
    (lambda text: checks.factor_cv(_share(text), "it"), "day_cv"),
    (lambda text: int(text) if text.isdecimal() else text, "vehicles"),
]
#: The parser of each setting.
PARSERS = {name: parse for parse, names in _KINDS for name in names.split()}


def parse(name: str, text: str, label: str) -> Any:
    """Parses and checks a value of the setting `name`.

    `label` is the name as the user wrote it, which may give a bare number its unit, as in
    "Max duration (hours)".
    """
    value: Any
    if PARSERS[name] is _duration and re.fullmatch(r"[\d.,]+", text):
        value = _number(text) * times.minutes_in(label)
    else:
        is_percent = "%" in label and not text.endswith("%") and _number(text) > 1
        value = PARSERS[name](text + "%" if is_percent else text)
    if is_of_fleet(name, value):
        Fleet(**{name: value})
    return value


def is_of_fleet(name: str, value: object) -> bool:
    """Whether a setting is an argument of `Fleet`, rather than one of `read`."""
    return name in OF_FLEET or (name == "vehicles" and isinstance(value, int))


def as_shown(name: str, text: str, value: Any) -> str:
    """A value for the summary. A workbook's 0.95 and 00:10:00 become 95% and 10min."""
    if PARSERS[name] is _duration and value < math.inf:
        return f"{value / 60:g}h" if value >= 60 and not value % 30 else f"{value:g}min"
    if PARSERS[name] is _clock:
        return times.clock(value)
    if PARSERS[name] is _flag:
        return "yes" if value else "no"
    is_share = name in ("on_time", "cv", "day_cv", "driving_cv", "run_out")
    return f"{100 * value:g}%" if is_share else text
