"""From the tickets in a table to records: one for each customer and day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scvrpsd.forecast.records import Records, Whole
from scvrpsd.io.files.places import PathLike, fault
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import warn

UNKNOWN = -1
# A record is doubted at this many times the customer's median, if there are this many records.
_OUTLIER, _TELLING_RECORDS = 10, 4


@dataclass
class Tickets:
    """The amounts in a table, as they stand there."""

    path: PathLike
    #: The row of each one's customer in the customer table, or `UNKNOWN`.
    who: Whole
    amounts: Floats
    days: Whole | None
    lines: Whole
    #: For the summary: which columns were read, and which were not.
    columns: str
    unused: list[str]
    #: The ids that are no customer's.
    strangers: list[str]
    #: How many entries were skipped for each cause, and the first line with each.
    skipped: Counter[str] = field(default_factory=Counter)
    first_lines: list[int] = field(default_factory=list)

    def skip(self, cause: str, lines: Whole) -> None:
        if len(lines):
            self.skipped[cause] += len(lines)
            self.first_lines.append(int(lines.min()))


def settle(tickets: Tickets, ids: Sequence[str]) -> Records:
    """Adds up each customer's tickets of a day, with its credits, and warns of what is skipped."""
    known = tickets.who != UNKNOWN
    who, amounts, lines, days = (
        tickets.who[known],
        tickets.amounts[known],
        tickets.lines[known],
        None,
    )
    cancelled = np.zeros(len(who), bool)
    if tickets.days is not None:
        keys, first, group = np.unique(
            tickets.days[known] * len(ids) + who, return_index=True, return_inverse=True
        )
        gross, amounts = np.bincount(group, np.abs(amounts)), np.bincount(group, amounts)
        # A ticket and its credit cancel, which is not the same as a visit for nothing.
        cancelled = (np.abs(amounts) <= 1e-9 * gross) & (gross > 0)
        (days, who), lines = np.divmod(keys, len(ids)), lines[first]
    stray = (amounts < 0) & ~cancelled
    tickets.skip("stray credit", lines[stray])
    if tickets.skipped:
        counts = ", ".join(f"{n:,} {cause}{'s' * (n > 1)}" for cause, n in tickets.skipped.items())
        warn(
            str(fault(tickets.path, f"skipped here and below: {counts}", min(tickets.first_lines)))
        )
    kept = ~(stray | cancelled)
    records = Records(len(ids), who, amounts, days).only(kept)
    _doubt_outliers(tickets.path, records, lines[kept], ids)
    return records


def _doubt_outliers(path: PathLike, records: Records, lines: Whole, ids: Sequence[str]) -> None:
    positive = records.only(records.amounts > 0)
    counts, ordered = (
        positive.counts(),
        positive.amounts[np.lexsort((positive.amounts, positive.who))],
    )
    telling, usual = counts >= _TELLING_RECORDS, np.full(records.customers, np.inf)
    usual[telling] = ordered[(counts.cumsum() - counts + (counts - 1) // 2)[telling]]
    if len(high := np.flatnonzero(records.amounts >= _OUTLIER * usual[records.who])):
        at = high[lines[high].argmin()]
        customer, more = records.who[at], f" (and {len(high) - 1:,} more)" * (len(high) > 1)
        cause = f"{ids[customer]} took {records.amounts[at]:,.6g}{more}, at least {_OUTLIER} times"
        warn(
            str(
                fault(path, f"{cause} its usual {usual[customer]:,.6g}; it is used", int(lines[at]))
            )
        )
