"""Parses latitudes and longitudes, in decimal degrees or degrees, minutes and seconds."""

import re

from scvrpsd.io.files.places import shown
from scvrpsd.io.readers.text.cells import Number
from scvrpsd.model.errors import InputError

_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*([-+\u2212]?)({_PART})(?:(?:\s*[°º:]\s*|\s+)({_PART})(?:(?:\s*['\u2032\u2019:]\s*|\s+)({_PART}))?)?"
    r"""\s*[°º'"\u2032\u2033\u2019\u201d]{0,2}\s*([NSEW]?)""",
    re.A,
)
_PLAIN = re.compile(r"[-+\u2212']?[\d.,]*(?:[eE][-+]?\d+)?")
_SIDES = {"latitude": "NS", "longitude": "EW"}
# Patterns that split "lat, lon" in two, the most reliable first.
_CUTS = [
    r"\s*[;/|]\s*",
    r"(?<=[NSEW])[\s,]*(?=[-+\d])(?=.*[NSEW]$)",
    r"(?<=.)[\s,]+(?=[NSEW]\s*\d)",
    r",\s+",
    ",",
    r"\s+",
]


def degrees(cell: str, axis: str) -> str:
    """Converts a cell to decimal degrees.

    A plain number is returned unchanged. `axis` is "latitude" or "longitude".
    """
    if isinstance(cell, Number) or _PLAIN.fullmatch(cell):
        return cell
    text = cell.replace("\xa0", " ").upper().replace("D", "°").replace("M", "'")
    if not (match := _ANGLE.fullmatch(text)):
        raise InputError(f"{shown(cell)} is not a number, nor an angle such as 52°03'36\"N")
    before, sign, *parts, after = match.groups()
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side, given = before + after, [part for part in parts if part]
    if len(side) > 1 or side not in _SIDES[axis] or (sign and side in ("N", "E")):
        raise InputError(f"{shown(cell)} is not a {axis}, which is {' or '.join(_SIDES[axis])}")
    if max(minutes, seconds) >= 60 or not all(part.isdigit() for part in given[:-1]):
        raise InputError(f"{shown(cell)} has minutes or seconds that cannot be")
    value = whole + minutes / 60 + seconds / 3600
    return Number(-value if sign in ("-", "\u2212") or side in ("S", "W") else value)


def halves(cell: str, longitude_first: bool) -> tuple[str, str]:
    """Splits a cell into latitude and longitude. N, S, E or W overrides `longitude_first`."""
    text = cell.strip("()[] ")
    for cut in _CUTS:
        if len(parts := re.split(cut, text, flags=re.I)) == 2:
            first, second = parts
            swapped = longitude_first
            if re.search("[NSEW]", first, re.I):
                swapped = bool(re.search("[EW]", first, re.I))
            return (second, first) if swapped else (first, second)
    raise InputError(f"{shown(cell)} is not a latitude and a longitude, such as 52.06, -2.73")
