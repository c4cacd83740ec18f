"""Parses dates in the common formats. A day is represented by its `datetime.date` ordinal."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime
from functools import cache
from itertools import pairwise

from scvrpsd.model.errors import InputError

NO_DATE = 0

_TIME = re.compile(
    r"(?:\bat\s+|(?<=\d)[Tt])?(?<!\d)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"(?:\s*[AaPp]\.?[Mm]\b\.?)?(?:\s*(?:(?i:Z|UTC|GMT)|[A-Z]{2,3}T)\b)?(?:\s*[-+]\d\d(?::?\d\d)?$)?"
)
_NUMERIC = re.compile(
    r"(?:[^\W\d_]+[.,]*\s+)?(\d{1,4})\s*([-/.\s年년])\s*(\d{1,2})\s*[-/.\s月월]\s*(\d{1,4})\s*[.日일]?"
)
_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
# The positions of year, month and day. On a tie the earlier order wins.
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
_HINTS = {"day first": r"dd?\W?mm?\W?y", "month first": r"mm?\W?dd?\W?y", "year first": r"yy\W?m"}


def days(cells: Iterable[str], heading: str = "") -> tuple[dict[str, int], str | None]:
    """Parses a column of dates, with one order of day, month and year for all of them.

    Parameters
    ----------
    cells
        The dates. A time of day is ignored.
    heading
        The column's heading, which may state the order, as in "dd/mm/yyyy".

    Returns
    -------
    dict
        The ordinal of each distinct cell, or `NO_DATE`.
    str or None
        A warning if the order is ambiguous or inconsistent.
    """
    bare = {
        cell: _TIME.sub("", cell).strip(" ,'") if ":" in cell else cell
        for cell in dict.fromkeys(cells)
    }
    found, ambiguous = {}, {}
    for text in dict.fromkeys(bare.values()):
        if match := _NUMERIC.fullmatch(text):
            numbers = int(match[1]), int(match[3]), int(match[4])
            if len(match[1]) < 3:
                ambiguous[text] = numbers
                continue
            found[text] = _day(*numbers)
        else:
            found[text] = _from_number(text) or _from_words(text)
    resolved, warning = _resolve_order(ambiguous, heading)
    if not warning and _half_converted(found.values(), resolved.values()):
        warning = "only some dates are text, so a spreadsheet may have swapped days and months"
    found |= resolved
    return {cell: found[text] for cell, text in bare.items()}, warning


def given(value: object, what: str) -> int:
    """The ordinal of an argument that is a date or unambiguous text. `what` names it in errors."""
    if isinstance(value, date):
        return value.toordinal()
    found, warning = days([text := str(value).strip()])
    if warning or not found[text]:
        cause = "could be read in several orders" if warning else "is no date"
        raise InputError(f"{what} {text!r} {cause}: write it as 2025-01-31")
    return found[text]


def _full_year(year: int) -> int:
    """Reads a two-digit year as one from 1970 to 2069, in every spelling of a date."""
    return year + (0 if year > 99 else 2000 if year < 70 else 1900)


def _day(year: int, month: int, day: int) -> int:
    year = _full_year(year)
    with suppress(ValueError):
        return date(year, month, day).toordinal() if 1900 <= year < 2200 else NO_DATE
    return NO_DATE


def _from_number(text: str) -> int:
    """Parses a spreadsheet serial number, yyyymmdd, or Unix seconds or milliseconds."""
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
    from dateutil.parser import parser, parserinfo

    class FixedPivot(parserinfo):
        """Replaces dateutil's pivot, which is 50 years from the current year."""

        def convertyear(self, year: int, century_specified: bool = False) -> int:
            """Returns the year with its century."""
            return _full_year(year)

    return parser(FixedPivot()).parse


def _from_words(text: str) -> int:
    """Parses a date with a month name. Two different defaults reveal a missing day or year."""
    if len(text) > 40 or not re.search(r"(?i)jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec", text):
        return NO_DATE
    with suppress(ValueError, OverflowError, ArithmeticError):
        first, second = (
            _parser()(text, default=datetime(2000 + 4 * k, k, k), dayfirst=True, ignoretz=True)
            for k in (1, 3)
        )
        return _day(first.year, first.month, first.day) if first == second else NO_DATE
    return NO_DATE


def _resolve_order(
    numbers: dict[str, tuple[int, int, int]], heading: str
) -> tuple[dict[str, int], str | None]:
    """Parses dates such as 06/01/25 in the order that fits most. Returns them and any warning."""
    readings = {
        name: {text: _day(*(parts[k] for k in order)) for text, parts in numbers.items()}
        for name, order in _ORDERS.items()
    }
    counts = {name: sum(map(bool, each.values())) for name, each in readings.items()}
    names = [name for name, count in counts.items() if count == max(counts.values())]
    names = [name for name in names if re.search(_HINTS[name], heading.lower())] or names
    if "day first" in names and all("." in text for text in numbers):
        names = ["day first"]

    def total_gap(name: str) -> int:
        return sum(abs(a - b) for a, b in pairwise(filter(None, readings[name].values())))

    # Records are usually near chronological, and a wrong order scatters them.
    best = min(names, key=total_gap)
    chosen = readings[best]
    if stray := [t for t in numbers if not chosen[t] and any(r[t] for r in readings.values())]:
        return chosen, f"the dates are read {best}, but {stray[0]!r} is written in another order"
    # A two-digit year seldom comes first, so that alternative does not cause a warning.
    alternatives = [readings[name] for name in names if name not in (best, "year first")]
    if unclear := [
        text for text in numbers if any(each[text] != chosen[text] for each in alternatives)
    ]:
        return chosen, (
            f"the dates could be read in several orders, and {unclear[0]!r} is taken for "
            f"{date.fromordinal(chosen[unclear[0]] or 1)}: write them like that, or put dd/mm/yyyy "
            "or mm/dd/yyyy in the heading"
        )
    return chosen, None


def _half_converted(typed: Iterable[int], text: Iterable[int]) -> bool:
    """Whether only days up to 12 became typed dates, as when a spreadsheet has the wrong locale."""
    early, late = ([date.fromordinal(day).day for day in each if day] for each in (typed, text))
    return len(early) > 2 and len(late) > 2 and max(early) <= 12 < min(late)
