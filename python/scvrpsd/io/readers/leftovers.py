"""Carries the stops that earlier route sheets left unserved over to the day that is planned."""

import datetime
import math
from collections.abc import Iterable, Mapping

import numpy as np

from scvrpsd.forecast.records import Records
from scvrpsd.io.readers.plans.route_sheet import Visit
from scvrpsd.io.readers.source import Source
from scvrpsd.model.labels import finder
from scvrpsd.model.summary import listing

#: For each stop that is still owed a visit, the last one that it missed.
Leftovers = Mapping[str, Visit]


def find(visits: Iterable[Visit], today: int | None) -> dict[str, Visit]:
    """The stops whose last visit before the day `today` did not take place.

    A stop may be on several sheets of one day, after a re-plan. One filled-in box settles it.
    """
    past = [each for each in visits if not (today and each.day and each.day >= today)]
    past.sort(key=lambda each: (each.day or 0, each.made, each.postponed))
    last = {each.id: each for each in past}
    return {name: visit for name, visit in last.items() if not visit.made}


def still_owed(
    leftovers: Leftovers, source: Source, records: Records | None, today: int | None
) -> dict[str, Visit]:
    """Drops the depots, and the stops for which any history has a delivery since."""
    row_of, owed = finder(source.ids, numbers=True), {}
    for name, visit in leftovers.items():
        row = row_of(name)
        if row is not None and records and records.days is not None and visit.day:
            days = records.days[records.who == row]
            if ((days >= visit.day) & (days < (today or math.inf))).any():
                continue
        if row not in (source.depots or [0]):
            owed[name] = visit
    return owed


def put_first(leftovers: Leftovers, source: Source) -> None:
    """Ranks the stops above all but the required customers, and notes that in `source`."""
    row_of = finder(source.ids, numbers=True)
    rows = {name: row for name in leftovers if (row := row_of(name)) is not None}
    if strangers := [name for name in leftovers if name not in rows]:
        source.notes["not carried over"] = f"{listing(strangers)}: unserved, but not on the list"
    if not rows:
        return
    ranks = np.array(source.constraints.get("priorities", [math.inf] * len(source.ids)), float)
    required = (ranks == 0) & np.isinf(source.constraints.get("penalties", 0))
    ranks += 2
    ranks[[*rows.values()]] = 1
    source.constraints["priorities"] = np.where(required, 0, ranks).tolist()
    groups: dict[str, list[str]] = {}
    for name in sorted(rows, key=rows.__getitem__):
        visit = leftovers[name]
        when = f" on {datetime.date.fromordinal(visit.day)}" if visit.day else ""
        cause = "unserved" if visit.postponed else "no amount"
        groups.setdefault(cause + when, []).append(name)
    listed = "; ".join(f"{listing(names)} ({cause})" for cause, names in groups.items())
    source.notes["carried over"] = f"{listed}: first in line if stops are postponed"
