"""Finds the local day of a time stamp that is in UTC, or that states its offset from UTC."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from scvrpsd.model.errors import InputError

_UTC_ENDINGS = ("Z", "z", "UTC", "utc", "Utc", "GMT", "gmt", "Gmt", "+00:00", "+0000", "+00")
_UTC_HEADING = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z])", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?<!\d)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)?\s*(?:([ap])\.?m\b\.?)?"
    r"\s*(z\b|utc|gmt)?\s*(?:([-+])(\d\d):?(\d\d)?$)?",
    re.IGNORECASE,
)
_UNIX = re.compile(r"(1\d{9})(?:\d{3})?(?:[.,]\d*)?", re.ASCII)
_SERIAL = re.compile(r"\d{5}[.,](\d+)", re.ASCII)
_DAY = 1440


def given(value: str | tzinfo | None) -> tzinfo | None:
    """Resolves the argument `timezone`, which may be an IANA name in any letter case."""
    if value is None or isinstance(value, tzinfo):
        return value
    names = {name.casefold(): name for name in available_timezones()}
    if (name := names.get(str(value).strip().replace(" ", "_").casefold())) is None:
        raise InputError(
            f"the time zone (--timezone) {value!r} is unknown: "
            "give a name such as Europe/London or America/Chicago"
        )
    return ZoneInfo(name)


def first_in_utc(days: Mapping[str, int], heading: str) -> str | None:
    """The first of the parsed cells `days` that has a time of day in UTC, if any.

    Midnight does not count, because many exports write a plain date that way.
    """
    in_utc = bool(_UTC_HEADING.search(heading))
    for cell, day in days.items():
        likely = in_utc or cell.endswith(_UTC_ENDINGS) or cell[:10].isdigit()
        if day and likely and (time := _time(cell, in_utc)) and time[0] and not time[1]:
            return cell
    return None


def local_days(days: Mapping[str, int], heading: str, zone: tzinfo) -> dict[str, int]:
    """Returns the date ordinal in `zone` of each cell that states an instant.

    Parameters
    ----------
    days
        Each cell's date ordinal as it is written.
    heading
        The column's heading, which may say that the times are in UTC.
    zone
        The time zone of the deliveries.

    Returns
    -------
    dict
        The ordinals by cell. It is empty if every stamp is at midnight, and so a plain date.
    """

    @cache
    def local_day(quarter_hour: int) -> int:
        start = datetime.combine(date.min, datetime.min.time(), timezone.utc)
        return (start + timedelta(minutes=15 * quarter_hour)).astimezone(zone).toordinal()

    in_utc = bool(_UTC_HEADING.search(heading))
    times = {cell: time for cell, day in days.items() if day and (time := _time(cell, in_utc))}
    if not any(minute for minute, _ in times.values()):
        return {}
    # Every zone's offset is a multiple of 15 minutes.
    return {
        cell: local_day(((days[cell] - 1) * _DAY + minute - offset) // 15)
        for cell, (minute, offset) in times.items()
    }


def _time(cell: str, in_utc: bool) -> tuple[int, int] | None:
    """A stamp's minute of the day and its offset from UTC in minutes, if both are known."""
    if match := _CLOCK.search(cell):
        hour, minute, half, utc, sign, hours, minutes = match.groups()
        if not (utc or sign or in_utc):
            return None
        hour = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        offset = 60 * int(hours or 0) + int(minutes or 0)
        return 60 * hour + int(minute), -offset if sign == "-" else offset
    if match := _UNIX.fullmatch(cell):
        return int(match[1]) // 60 % _DAY, 0
    if in_utc and (match := _SERIAL.fullmatch(cell)):
        return int(float(f"0.{match[1]}") * _DAY), 0
    return None
