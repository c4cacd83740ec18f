"""Dates as people and programs write them. A day is its ordinal, as in `datetime.date`."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime
from functools import cache
from itertools import pairwise

from scvrpsd.model.errors import InputError

NO_DATE = 0

_TIME = re.compile(
    r"(?:\bat\s+|(?<=\d)T)?(?<!\d)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"(?:\s*[AaPp]\.?[Mm]\b\.?)?(?:\s*(?:Z|UTC|[A-Z]{2,3}T)\b)?(?:\s*[-+]\d\d(?::?\d\d)?$)?"
)
_NUMERIC = re.compile(
    r"(?:[^\W\d_]+[.,]*\s+)?(\d{1,4})\s*([-/.\s年년])\s*(\d{1,2})\s*[-/.\s月월]\s*(\d{1,4})\s*[.日일]?"
)
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
# Where the year, the month and the day stand. The earlier order is taken when nothing else tells.
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
_HINTS = {"day first": r"dd?\W?mm?\W?y", "month first": r"mm?\W?dd?\W?y", "year first": r"yy\W?m"}


def days(cells: Iterable[str], heading: str = "") -> tuple[dict[str, int], str | None]:
    """The day of each distinct cell, or `NO_DATE`; and a doubt, if days and months are unclear."""
    bare = {
        cell: _TIME.sub("", cell).strip(" ,'") if ":" in cell else cell
        for cell in dict.fromkeys(cells)
    }
    found, open_ones = {}, {}
    for text in dict.fromkeys(bare.values()):
        if match := _NUMERIC.fullmatch(text):
            numbers = int(match[1]), int(match[3]), int(match[4])
            if len(match[1]) < 3:
                open_ones[text] = numbers
                continue
            found[text] = _day(*numbers)
        else:
            found[text] = _from_number(text) or _from_words(text)
    settled, doubt = _settle(open_ones, heading)
    if not doubt and _half_converted(found.values(), settled.values()):
        doubt = "only some dates are text, so a spreadsheet may have swapped days and months"
    found |= settled
    return {cell: found[text] for cell, text in bare.items()}, doubt


def given(value: object, what: str) -> int:
    """The day of an argument: a date, or text that can be read one way only."""
    if isinstance(value, date):
        return value.toordinal()
    found, doubt = days([text := str(value).strip()])
    if doubt or not found[text]:
        cause = "could be read in several orders" if doubt else "is no date"
        raise InputError(f"{what} {text!r} {cause}: write it as 2025-01-31")
    return found[text]


def _day(year: int, month: int, day: int) -> int:
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    with suppress(ValueError):
        return date(year, month, day).toordinal() if 1900 <= year < 2200 else NO_DATE
    return NO_DATE


def _from_number(text: str) -> int:
    """A spreadsheet's serial number, 20250106, or seconds or milliseconds since 1970."""
    if not (match := re.fullmatch(r"(\d{5,13})(?:[.,]\d*)?", text, re.A)):
        return NO_DATE
    number, digits = int(match[1]), len(match[1])
    if digits == 8:
        return _day(number // 10_000, number // 100 % 100, number % 100)
    if digits in (10, 13) and text[0] == "1":
        return _UNIX_EPOCH + int(text[:10]) // 86_400
    return _EXCEL_EPOCH + number if 25_000 < number < 75_000 else NO_DATE


@cache
def _parser() -> Callable[..., datetime]:
    from dateutil.parser import parse

    return parse


def _from_words(text: str) -> int:
    """A date with the name of its month. It must have its day and its year too."""
    if len(text) > 40 or not re.search(r"(?i)jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec", text):
        return NO_DATE
    with suppress(ValueError, OverflowError, ArithmeticError):
        first, second = (
            _parser()(text, default=datetime(2000 + 4 * k, k, k), dayfirst=True, ignoretz=True)
            for k in (1, 3)
        )
        return _day(first.year, first.month, first.day) if first == second else NO_DATE
    return NO_DATE


def _settle(
    numbers: dict[str, tuple[int, int, int]], heading: str
) -> tuple[dict[str, int], str | None]:
    """Reads dates such as 06/01/25 in the one order that suits them all."""
    readings = {
        name: {text: _day(*(parts[k] for k in order)) for text, parts in numbers.items()}
        for name, order in _ORDERS.items()
    }
    counts = {name: sum(map(bool, each.values())) for name, each in readings.items()}
    names = [name for name, count in counts.items() if count == max(counts.values())]
    names = [name for name in names if re.search(_HINTS[name], heading.lower())] or names
    if "day first" in names and all("." in text for text in numbers):
        names = ["day first"]

    def wandering(name: str) -> int:
        return sum(abs(a - b) for a, b in pairwise(filter(None, readings[name].values())))

    # Records mostly follow each other closely, and a wrong order scatters them.
    best = min(names, key=wandering)
    chosen = readings[best]
    if stray := [t for t in numbers if not chosen[t] and any(r[t] for r in readings.values())]:
        return chosen, f"the dates are read {best}, but {stray[0]!r} is written in another order"
    # A year comes first in few files, and so needs no ruling out unless it is chosen.
    rivals = [readings[name] for name in names if name not in (best, "year first")]
    if unclear := [text for text in numbers if any(each[text] != chosen[text] for each in rivals)]:
        return chosen, (
            f"the dates could be read in several orders, and {unclear[0]!r} is taken for "
            f"{date.fromordinal(chosen[unclear[0]] or 1)}: write them like that, or put dd/mm/yyyy "
            "or mm/dd/yyyy in the heading"
        )
    return chosen, None


def _half_converted(typed: Iterable[int], text: Iterable[int]) -> bool:
    """Whether just those dates were converted whose day could pass for a month."""
    early, late = ([date.fromordinal(day).day for day in each if day] for each in (typed, text))
    return len(early) > 2 and len(late) > 2 and max(early) <= 12 < min(late)
