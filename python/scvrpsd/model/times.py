"""Parses and formats durations and times of day. The package counts both in minutes."""

import datetime
import math
import numbers
import re
from contextlib import suppress
from typing import Any

import numpy as np

from scvrpsd.model.errors import InputError

#: The minutes of a day.
DAY = 24 * 60

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.A)
# Minutes and seconds. A spreadsheet reads 05:30 as hours and minutes, and exports 05:30:00.
_SHORT = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)(?:(?<!^00:\d\d)(?<!^0:\d\d):00)?", re.A)
_SPELLED = re.compile(
    rf"(?:{_NUMBER}h(?:ours?|rs?)?)?(?:{_NUMBER}(?:m(?:in(?:ute)?s?)?)?)??(?:{_NUMBER}s(?:ec(?:ond)?s?)?)?",
    re.A,
)
_OF_DAY = re.compile(
    r"(\d{1,3})(?:[:.h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?(?:([ap])\.?m?\.?|h|hrs?|uhr)?", re.A
)

_UNITS = {
    1: "min(ute)?s?",
    1 / 60: "s|sec(ond)?s?",
    60: "h|hrs?|hours?",
    1 / 60_000: "ms|millis(econds)?",
}
UNIT_NAMES = dict(zip(_UNITS, ["minutes", "seconds", "hours", "milliseconds"], strict=True))

#: The types that carry their own unit of time. pandas' `Timedelta` is a `timedelta`.
DURATION_TYPES = (datetime.timedelta, np.timedelta64, datetime.time)


def is_missing(value: object) -> bool:
    """Whether `value` is `None`, or the NaN, NaT or NA that marks a blank in NumPy or pandas."""
    if isinstance(value, float | np.generic | datetime.datetime):
        return bool(value != value)
    return value is None or type(value).__name__ == "NAType"


def in_minutes(values: Any) -> Any:
    """Converts typed durations to minutes, alone or in a list, an array or a pandas object.

    NaT becomes NaN, and pandas labels are kept. Any other value is returned as it is.
    """
    if isinstance(values, float | int):
        return values
    if isinstance(values, datetime.time):
        return 60 * values.hour + values.minute + (values.second + values.microsecond / 1e6) / 60
    if isinstance(values, datetime.timedelta):
        return values.total_seconds() / 60
    if isinstance(values, list | tuple):
        return [*map(in_minutes, values)]
    if hasattr(values, "columns") and hasattr(values, "iloc"):
        return values.apply(in_minutes)
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    if kind in ("m", "O") and hasattr(values, "iloc"):
        return values.map(in_minutes)
    if kind in ("m", "O"):
        array = np.asarray(values)
        if array.dtype.kind == "O":
            return in_minutes(array.tolist())
        if np.datetime_data(array.dtype)[0] in ("Y", "M", "generic") and not np.isnat(array).all():
            raise InputError(f"a duration needs a unit of fixed length, not {array.dtype}")
        return array.astype("m8[us]") / np.timedelta64(1, "m")
    return math.nan if values is not None and is_missing(values) else values


def minutes(text: str) -> float:
    """Parses a duration such as 480, 8h, 7:30, 1h30, 90min or 45s into minutes."""
    compact = "".join(text.lower().split())
    match = _CLOCK.fullmatch(compact) or _SPELLED.fullmatch(compact)
    if not match or not compact:
        raise InputError(f"{text!r} is not a time: write minutes, or 8h, 7:30 or 90min")
    hours, whole, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    return 60 * hours + whole + seconds / 60


def in_full(text: str, heading: str) -> str:
    """Rewrites mm:ss as h:mm:ss if the column's `heading` says minutes and seconds."""
    match = _SHORT.fullmatch(text)
    if not match or not re.search(r"(?i)(?<![:a-z])m(m|in)?:s", heading):
        return text
    return "{}:{:02}:{}".format(*divmod(int(match[1]), 60), match[2])


def is_clock(text: str) -> bool:
    """Returns whether `text` has the form h:mm or h:mm:ss."""
    return _CLOCK.fullmatch(text) is not None


def minutes_in(heading: str) -> float:
    """Returns the minutes per unit of time that a column's heading names, or 1 if it names none."""
    plain = re.sub(r"'s|(?i:\b(h+|m+|min)(:[a-z]+)+)", "", heading)
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", plain).lower().split()
    named = (
        size for size, name in _UNITS.items() if any(re.fullmatch(name, word) for word in words)
    )
    return next(named, 1)


def time_of_day(value: object, what: str = "a time of day") -> float:
    """Minutes after midnight, from a number of them or from 7:30, 7.30am, 1 pm, 14h or noon.

    A typed duration counts from midnight, and a date and time gives its time. "04:13 (+1)" is
    on the next day.
    """
    if is_missing(value):
        raise InputError(f"{what} must be a time such as 7:30 or 1:15 pm, not {value!r}")
    if isinstance(value, np.datetime64):
        value = value - value.astype("M8[D]")
    if isinstance(value, datetime.datetime):
        value = value.time()
    if isinstance(value, DURATION_TYPES):
        value = float(in_minutes(value))
    if (
        isinstance(value, numbers.Real)
        and not isinstance(value, bool)
        and 0 <= float(value) < 1e100
    ):
        return float(value)
    text = "".join(str(value).lower().split()) if isinstance(value, str) else "?"
    if later := re.fullmatch(r"([^(]*:[^(]*)\(\+(\d{1,9})\)", text, re.A):
        with suppress(InputError):
            return time_of_day(later[1]) + DAY * int(later[2])
    text = {"noon": "12:00", "midday": "12:00", "midnight": "24:00"}.get(text, text)
    if re.fullmatch(r"\d+(\.\d+)?", text, re.A):
        return float(text)
    if (match := _OF_DAY.fullmatch(text)) and (not match[4] or 1 <= int(match[1]) <= 12):
        hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
        return 60 * hours + int(match[2] or 0) + float(match[3] or 0) / 60
    raise InputError(f"{what} must be a time such as 7:30 or 1:15 pm, not {value!r}")


def clock(value: float) -> str:
    """Formats a time of day, such as 7:05, 24:00, or "04:13 (+1)" on the next day."""
    if round(value) <= DAY:
        return hours_and_minutes(value)
    days, rest = divmod(round(value), DAY)
    return f"{hours_and_minutes(rest):0>5} (+{days})"


def hours_and_minutes(value: float) -> str:
    """Formats a duration in minutes as h:mm, such as 7:05 or 28:13."""
    return "{}:{:02}".format(*divmod(round(value), 60))
