"""Removes the tickets that would distort a forecast: repeated, cancelled and misdated ones."""

from collections import Counter
from datetime import date

import numpy as np
from numpy.typing import NDArray

from scvrpsd.forecast.records import Whole
from scvrpsd.io.files.places import lines_of
from scvrpsd.io.readers.tables.history.tickets import Tickets

# A few records beyond the first gap, in days, are left out as misdated. Beyond the second they are
# only named, since a season's break can be that long.
_MISDATED_GAP, _SUSPECT_GAP = 5 * 365, 300
# The largest share of the records that counts as a few, and the fewest others that show the norm.
_FEW, _MIN_OTHERS, _MIN_OTHERS_TO_SUSPECT = 0.1, 2, 20


def clean(tickets: Tickets) -> Tickets:
    """Returns the tickets that count. The others are recorded as skipped in their origins."""
    tickets = tickets.without(_superseded(tickets), "repeated ticket")
    tickets = tickets.without(_cancelled(tickets), "cancelled ticket")
    if tickets.days is None or not len(tickets.days):
        return tickets
    return _without_far_dates(_without_overlap(tickets))


def shares_a_day(who: Whole, days: Whole) -> Whole:
    """The indices of the tickets whose customer has another ticket on the same day."""
    keys = days * (who.max(initial=0) + 3) + who
    order = keys.argsort(kind="stable")
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    shared = np.zeros(len(who), bool)
    shared[order[same]] = shared[order[same + 1]] = True
    return np.flatnonzero(shared)


def _superseded(tickets: Tickets) -> NDArray[np.bool_]:
    """Marks all but the last row of each numbered ticket, and warns if the rows disagree.

    A ticket is identified by its number, customer, product and day, because one number may cover
    a whole load and numbering may restart. A credit under the same number is an entry of its own.
    """
    repeated, numbers = np.zeros(len(tickets.who), bool), tickets.numbers.tolist()
    if len({*numbers} - {""}) == len(numbers) - numbers.count(""):
        return repeated
    counts = Counter(numbers)
    rows = np.flatnonzero([bool(number) and counts[number] > 1 for number in numbers])
    days = np.zeros(len(numbers), np.int64) if tickets.days is None else tickets.days
    keys = (tickets.numbers, tickets.who, tickets.products, days)
    groups: dict[tuple[object, ...], list[int]] = {}
    for row, *key in zip(rows.tolist(), *(each[rows].tolist() for each in keys), strict=True):
        groups.setdefault(tuple(key), []).append(row)
    is_credit = ((tickets.amounts < 0) & ~tickets.void).tolist()
    values = np.where(tickets.void, -1, tickets.amounts).tolist()
    changed, redated, seen = list[int](), list[int](), set[tuple[object, ...]]()
    for identity, group in groups.items():
        redated += group[:1] * (identity[:3] in seen)
        seen.add(identity[:3])
        if len(group) == 1:
            continue
        issued = [row for row in group if not is_credit[row]]
        changed += issued[-1:] * (len({values[row] for row in issued}) > 1)
        kept = {values[row]: row for row in group if is_credit[row]}.values()
        # A credit between two issues of a ticket belongs to the one that was replaced.
        standing = [row for row in kept if not (issued and issued[0] < row < issued[-1])]
        for row in group:
            repeated[row] = row not in standing and [row] != issued[-1:]
    for found, cause in [
        (changed, "with another amount or status, and only its last row counts"),
        (redated, "for the same customer on another day, and both days count"),
    ]:
        if found:
            more = f" ({len(found):,} such tickets)" * (len(found) > 1)
            tickets.warn(min(found), f"this ticket's number is repeated {cause}{more}")
    return repeated


def _cancelled(tickets: Tickets) -> NDArray[np.bool_]:
    """Marks the cancelled tickets, and each unnumbered one that a cancelled credit reverses."""
    void = tickets.void.copy()
    if tickets.days is None or not (void & (tickets.amounts < 0)).any():
        return void
    rows = shares_a_day(tickets.who, tickets.days)
    columns = (tickets.who, tickets.days, np.abs(tickets.amounts))
    keys = {row: tuple(each[row] for each in columns) for row in rows}
    reversals = Counter[tuple[object, ...]]()
    for row in rows[void[rows]]:
        reversals[keys[row]] += 1 if tickets.amounts[row] < 0 else -1
    for row in rows[~void[rows] & (tickets.amounts[rows] > 0) & (tickets.numbers[rows] == "")]:
        void[row] = reversals[keys[row]] > 0
        reversals[keys[row]] -= 1
    return void


def _without_overlap(tickets: Tickets) -> Tickets:
    """Drops the deliveries that an earlier table has too, and warns of identical rows in one table.

    Identical rows in one table are kept, since they may be two loads of the same size.
    """
    assert tickets.days is not None
    rows = shares_a_day(tickets.who, tickets.days)
    overlap, twins = np.zeros(len(tickets.who), bool), list[int]()
    columns = (tickets.tables, tickets.numbers, tickets.products, tickets.contents)
    columns += (tickets.who, tickets.days, tickets.amounts)  # type: ignore[assignment]
    earlier: dict[tuple[float, ...], list[tuple[int, str, int, set[int]]]] = {}
    seen = set[tuple[float, ...]]()
    for row, table, number, product, content, *key in zip(
        rows.tolist(), *(each[rows].tolist() for each in columns), strict=True
    ):
        alike = earlier.setdefault(tuple(key), []) if len(tickets.origins) > 1 else []
        for other, its_number, its_product, matched in alike:
            differs = (number and its_number) or (product and its_product not in (0, product))
            if other != table and table not in matched and not differs:
                matched.add(table)
                overlap[row] = True
                break
        else:
            alike.append((table, number, product, set()))
            if key[-1] and not number:
                twins += [row] * ((table, content, *key) in seen)
                seen.add((table, content, *key))
    for table in np.unique(tickets.tables[twins]):
        own = [row for row in twins if tickets.tables[row] == table]
        lines = np.unique(tickets.lines[own]).tolist()
        cause = f"identical rows without a ticket number are added up ({lines_of(lines)})"
        tickets.warn(own[0], f"{cause}: if exports overlap, delete them or number the tickets")
    return tickets.without(overlap, "overlapping record")


def _without_far_dates(tickets: Tickets) -> Tickets:
    """Drops the few tickets that are years from all the others, and names those months away."""
    for gap, others in (_MISDATED_GAP, _MIN_OTHERS), (_SUSPECT_GAP, _MIN_OTHERS_TO_SUSPECT):
        assert tickets.days is not None
        days, counts = np.unique(tickets.days, return_counts=True)
        spell = np.r_[0, (np.diff(days) > gap).cumsum()]
        first, last = days[spell == np.bincount(spell, counts).argmax()][[0, -1]]
        far = (tickets.days < first) | (tickets.days > last)
        if not 0 < far.sum() <= max(1, _FEW * len(far)) or (~far).sum() < others:
            continue
        row, count = int(far.argmax()), int(far.sum())
        day, start, end = map(date.fromordinal, (tickets.days[row], first, last))
        more = f" (and {count - 1:,} more)" * (count > 1)
        cause = f"the date {day}{more} is far from the others, {start} to {end}"
        if gap == _MISDATED_GAP:
            tickets.warn(row, f"{cause}; it is left out")
            tickets = tickets.without(far, "far date")
        else:
            tickets.warn(row, f"{cause}; it is used")
    return tickets
