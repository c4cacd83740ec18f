"""The time windows of one node: how they are read from an argument, and merged."""

import math
import numbers
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from scvrpsd.model.errors import InputError
from scvrpsd.model.times import DAY, clock, is_missing, time_of_day

#: When a node opens and closes, in minutes after the midnight that begins the plan's date.
Window = tuple[float, float]
#: A node's windows, in order and disjoint. A node without any is closed.
Windows = tuple[Window, ...]

ALWAYS_OPEN: Windows = ((0.0, math.inf),)


def as_pairs(entry: Any) -> list[Any]:
    """The windows of an entry that is a blank, a pair of times, or a list of such pairs."""
    if is_missing(entry):
        return [(entry, entry)]
    return [*entry] if _is_sequence(entry) and all(map(_is_sequence, entry)) else [entry]


def read_windows(entry: Any) -> Windows:
    """Check and merge the windows of an entry, which has one of the forms of `as_pairs`."""
    return merged(map(_window, as_pairs(entry)))


def merged(windows: Iterable[Window]) -> Windows:
    """Sort windows, and join those that overlap or touch."""
    joined: list[Window] = []
    for opens, closes in sorted(windows):
        if joined and opens <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(closes, joined[-1][1])
        else:
            joined.append((opens, closes))
    return tuple(joined)


def hull(windows: Windows) -> Window:
    """The first opening and the last closing. Both are 0 for a node that is closed."""
    return (windows[0][0], windows[-1][1]) if windows else (0.0, 0.0)


def _is_sequence(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | Set | Mapping)


def _is_open(end: Any, infinity: float) -> bool:
    return is_missing(end) or (isinstance(end, float | np.floating) and end == infinity)


def _window(pair: Any) -> Window:
    if not _is_sequence(pair) or len(pair) != 2 or any(map(_is_sequence, pair)):
        raise InputError(f"give a pair of times, or a list of pairs, not {pair!r}")
    first, last = pair
    opens = 0.0 if _is_open(first, -math.inf) else time_of_day(first, "it")
    closes = math.inf if _is_open(last, math.inf) else time_of_day(last, "it")
    if closes + DAY < opens:
        raise InputError(f"it closes at {clock(closes)}, before it opens at {clock(opens)}")
    # The number 0 is a count of minutes, whereas a clock that shows 00:00 may mean either midnight.
    at_midnight = closes == 0 and not isinstance(last, numbers.Real)
    return opens, closes + DAY * (closes < opens or at_midnight)
