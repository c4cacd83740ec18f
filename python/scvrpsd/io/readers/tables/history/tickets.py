"""A history's tickets (its individual entries), and their sum by customer and day."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast.records import Records, Whole
from scvrpsd.io.files.places import PathLike, lines_of, warn_at
from scvrpsd.model.checks import Floats

UNKNOWN = -1
# An amount is an outlier at this multiple of the customer's median, given this many records.
_OUTLIER, _MIN_RECORDS = 10, 4


@dataclass
class Request:
    """The customers for whom a history is read, and the caller's options."""

    #: The name by which the history refers to each row of the customer table.
    ids: list[str]
    #: Each row's product, if the customer table has such a column.
    products: list[str] | None
    visible_only: bool
    timezone: tzinfo | None
    #: Set by the reader: whether the history has stamps to which `timezone` applies.
    has_stamps: bool = False


@dataclass
class Origin:
    """The table that tickets came from, and what its reader has to report."""

    path: PathLike
    #: For the summary: which columns were read, and which were not.
    columns: str
    unused: list[str]
    #: The ids that match no customer.
    unknown_ids: list[str]
    #: The lines of the entries that were skipped, by cause.
    skipped: dict[str, Whole] = field(default_factory=dict)

    def skip(self, cause: str, lines: Whole) -> None:
        """Records that the entries on `lines` were skipped because of `cause`."""
        if len(lines):
            self.skipped[cause] = np.r_[self.skipped.get(cause, lines[:0]), lines]

    def counts(self) -> str:
        """Says how many entries were skipped for each cause."""
        sizes = {cause: len(lines) for cause, lines in self.skipped.items()}
        return ", ".join(f"{n:,} {cause}{'s' * (n > 1)}" for cause, n in sizes.items())

    def warn(self) -> None:
        """Issues one warning for all the skipped entries."""
        if self.skipped:
            lines = np.unique(np.concatenate([*self.skipped.values()])).tolist()
            # Subtotals need no correction, so their lines alone are not worth listing.
            listed = len(lines) > 1 and [*self.skipped] != ["subtotal row"]
            where = f" ({lines_of(lines)})" * listed
            warn_at(self.path, f"skipped here and below: {self.counts()}{where}", lines[0])


@dataclass
class Tickets:
    """The entries of one or more tables as parallel arrays, before those of a day are summed."""

    origins: list[Origin]
    #: The row of each ticket's customer in the customer table, or `UNKNOWN`.
    who: Whole
    amounts: Floats
    days: Whole | None
    lines: Whole
    #: Each ticket's index in `origins`.
    tables: Whole
    #: Each ticket's number, blank if it has none, and whether it is cancelled.
    numbers: NDArray[np.object_]
    void: NDArray[np.bool_]
    #: Hashes of each ticket's product and of its whole row, or 0 where they are not needed.
    products: Whole
    contents: Whole

    @classmethod
    def of(
        cls,
        origin: Origin,
        who: Whole,
        amounts: Floats,
        days: Whole | None,
        lines: Whole,
        **optional: Any,
    ) -> "Tickets":
        """The tickets of one table. The `optional` fields that are absent or `None` are blank."""
        zeros = np.zeros(len(who), np.int64)
        arrays: dict[str, Any] = dict.fromkeys(["tables", "products", "contents"], zeros)
        arrays |= {"numbers": np.full(len(who), "", object), "void": zeros.astype(bool)}
        arrays |= {name: values for name, values in optional.items() if values is not None}
        return cls([origin], who, amounts, days, lines, **arrays)

    @classmethod
    def merged(cls, parts: Sequence["Tickets"]) -> "Tickets":
        """Concatenates the tickets of single tables, which are all dated or all undated."""
        if len(parts) == 1:
            return parts[0]
        arrays = [replace(each, tables=each.tables + k)._arrays() for k, each in enumerate(parts)]
        joined = {name: np.concatenate([each[name] for each in arrays]) for name in arrays[0]}
        origins = [each.origins[0] for each in parts]
        return replace(parts[0], origins=origins, **joined)

    def _arrays(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: each for name, each in values.items() if isinstance(each, np.ndarray)}

    def only(self, wanted: NDArray[Any]) -> "Tickets":
        """Returns the tickets that a mask or an array of indices selects."""
        if wanted.dtype == bool and wanted.all():
            return self
        return replace(self, **{name: each[wanted] for name, each in self._arrays().items()})

    def without(self, unwanted: NDArray[np.bool_], cause: str) -> "Tickets":
        """Returns the other tickets, and records why the `unwanted` ones were skipped."""
        for k, origin in enumerate(self.origins):
            origin.skip(cause, self.lines[unwanted & (self.tables == k)])
        return self.only(~unwanted)

    def warn(self, ticket: int, cause: str) -> None:
        """Issues a warning that names the file and the line of one ticket."""
        warn_at(self.origins[self.tables[ticket]].path, cause, int(self.lines[ticket]))


def to_records(tickets: Tickets, ids: Sequence[str], sizes: Floats | None, verb: str) -> Records:
    """Sums each customer's tickets and credits by day, and warns of skipped ones and outliers.

    `sizes` has each customer's tank size, if any has one. `verb` is as in `history.read`.
    """
    cancelled = np.zeros(len(tickets.who), bool)
    if tickets.days is not None:
        _, first, group = np.unique(
            tickets.days * len(ids) + tickets.who, return_index=True, return_inverse=True
        )
        gross, net = (
            np.bincount(group, np.abs(tickets.amounts)),
            np.bincount(group, tickets.amounts),
        )
        # A ticket that a credit cancels is dropped, whereas a delivery of 0 is a record.
        cancelled = (np.abs(net) <= 1e-9 * gross) & (gross > 0)
        tickets = replace(tickets.only(first), amounts=net.astype(np.float64))
    tickets = tickets.only(~cancelled)
    tickets = tickets.without(tickets.amounts < 0, "stray credit")
    for origin in tickets.origins:
        origin.warn()
    records = Records(len(ids), tickets.who, tickets.amounts, tickets.days)
    _warn_of_outliers(tickets, records, ids, verb)
    if sizes is not None:
        _warn_of_overfills(tickets, sizes, ids, verb)
    return records


def _warn_of_overfills(tickets: Tickets, sizes: Floats, ids: Sequence[str], verb: str) -> None:
    over = tickets.amounts > sizes[tickets.who] * (1 + 1e-9)
    for table in np.unique(tickets.tables[over]):
        own = np.flatnonzero(over & (tickets.tables == table))
        at, lines = own[tickets.lines[own].argmin()], np.unique(tickets.lines[own]).tolist()
        customer, also = tickets.who[at], f" (also on {lines_of(lines[1:])})" * (len(lines) > 1)
        cause = f"{ids[customer]} {verb} {tickets.amounts[at]:,.6g} in a day, more than its tank's"
        tickets.warn(at, f"{cause} size of {sizes[customer]:,.6g}{also}: check both")


def _warn_of_outliers(tickets: Tickets, records: Records, ids: Sequence[str], verb: str) -> None:
    positive = records.only(records.amounts > 0)
    counts = positive.counts()
    ordered = positive.amounts[np.lexsort((positive.amounts, positive.who))]
    enough, medians = counts >= _MIN_RECORDS, np.full(records.customers, np.inf)
    medians[enough] = ordered[(counts.cumsum() - counts + (counts - 1) // 2)[enough]]
    if len(high := np.flatnonzero(records.amounts >= _OUTLIER * medians[records.who])):
        at = high[tickets.lines[high].argmin()]
        customer, more = records.who[at], f" (and {len(high) - 1:,} more)" * (len(high) > 1)
        cause = f"{ids[customer]} {verb} {records.amounts[at]:,.6g}{more}, at least {_OUTLIER}"
        tickets.warn(at, f"{cause} times its usual {medians[customer]:,.6g}; it is used")
