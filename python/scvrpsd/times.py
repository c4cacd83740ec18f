"""Times as people write and read them. The package counts in minutes."""

import re

from scvrpsd.errors import InputError

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?", re.A)
_SPELLED = re.compile(
    rf"(?:{_NUMBER}h(?:ours?|rs?)?)?(?:{_NUMBER}(?:m(?:in(?:ute)?s?)?)?)??(?:{_NUMBER}s(?:ec(?:ond)?s?)?)?",
    re.A,
)


def minutes(text: str) -> float:
    """Reads 480, 8h, 7:30, 1h30, 90min or 45s."""
    compact = "".join(text.lower().split())
    match = _CLOCK.fullmatch(compact) or _SPELLED.fullmatch(compact)
    if not match or not compact:
        raise InputError(f"{text!r} is not a time: write minutes, or 8h, 7:30 or 90min")
    hours, whole, seconds = (float((part or "0").replace(",", ".")) for part in match.groups())
    return 60 * hours + whole + seconds / 60


def clock(value: float) -> str:
    """Minutes as hours and minutes, such as 7:05."""
    return "{}:{:02}".format(*divmod(round(value), 60))
