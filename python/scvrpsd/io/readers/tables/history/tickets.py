"""Sums a history's tickets (its individual entries) into one record per customer and day."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scvrpsd.forecast.records import Records, Whole
from scvrpsd.io.files.places import PathLike, warn_at
from scvrpsd.model.checks import Floats

UNKNOWN = -1
# An amount is an outlier at this multiple of the customer's median, given this many records.
_OUTLIER, _MIN_RECORDS = 10, 4


@dataclass
class Tickets:
    """The entries of a history as parallel arrays, before those of one day are summed."""

    path: PathLike
    #: The row of each ticket's customer in the customer table, or `UNKNOWN`.
    who: Whole
    amounts: Floats
    days: Whole | None
    lines: Whole
    #: For the summary: which columns were read, and which were not.
    columns: str
    unused: list[str]
    #: The ids that match no customer.
    unknown_ids: list[str]
    #: How many entries were skipped for each cause, and the first line with each.
    skipped: Counter[str] = field(default_factory=Counter)
    first_lines: list[int] = field(default_factory=list)

    def skip(self, cause: str, lines: Whole) -> None:
        """Records that the entries on `lines` were skipped because of `cause`."""
        if len(lines):
            self.skipped[cause] += len(lines)
            self.first_lines.append(int(lines.min()))


def to_records(tickets: Tickets, ids: Sequence[str]) -> Records:
    """Sums each customer's tickets and credits by day, and warns of skipped ones and outliers."""
    known = tickets.who != UNKNOWN
    who, amounts, lines = tickets.who[known], tickets.amounts[known], tickets.lines[known]
    days = None
    cancelled = np.zeros(len(who), bool)
    if tickets.days is not None:
        keys, first, group = np.unique(
            tickets.days[known] * len(ids) + who, return_index=True, return_inverse=True
        )
        gross, amounts = np.bincount(group, np.abs(amounts)), np.bincount(group, amounts)
        # A ticket that a credit cancels is dropped, whereas a delivery of 0 is a record.
        cancelled = (np.abs(amounts) <= 1e-9 * gross) & (gross > 0)
        (days, who), lines = np.divmod(keys, len(ids)), lines[first]
    stray = (amounts < 0) & ~cancelled
    tickets.skip("stray credit", lines[stray])
    if tickets.skipped:
        counts = ", ".join(f"{n:,} {cause}{'s' * (n > 1)}" for cause, n in tickets.skipped.items())
        warn_at(tickets.path, f"skipped here and below: {counts}", min(tickets.first_lines))
    kept = ~(stray | cancelled)
    records = Records(len(ids), who, amounts, days).only(kept)
    _warn_of_outliers(tickets.path, records, lines[kept], ids)
    return records


def _warn_of_outliers(path: PathLike, records: Records, lines: Whole, ids: Sequence[str]) -> None:
    positive = records.only(records.amounts > 0)
    counts = positive.counts()
    ordered = positive.amounts[np.lexsort((positive.amounts, positive.who))]
    enough, medians = counts >= _MIN_RECORDS, np.full(records.customers, np.inf)
    medians[enough] = ordered[(counts.cumsum() - counts + (counts - 1) // 2)[enough]]
    if len(high := np.flatnonzero(records.amounts >= _OUTLIER * medians[records.who])):
        at = high[lines[high].argmin()]
        customer, more = records.who[at], f" (and {len(high) - 1:,} more)" * (len(high) > 1)
        cause = f"{ids[customer]} took {records.amounts[at]:,.6g}{more}, at least {_OUTLIER} times"
        warn_at(path, f"{cause} its usual {medians[customer]:,.6g}; it is used", int(lines[at]))
