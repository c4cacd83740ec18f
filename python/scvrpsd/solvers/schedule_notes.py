"""The notes of a schedule, which name the customers whose needs it does not meet."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from scvrpsd.solvers.visits import Needs


def shortfalls(needs: Needs, visited: Mapping[int, list[int]]) -> list[tuple[str, str]]:
    """A note for each kind of shortfall, given the days on which each node is `visited`."""
    named, risk = defaultdict(list), needs.forecast.risk[:, needs.columns].sum(axis=1)
    for node in sorted(needs.instance.customers, key=lambda node: -risk[node]):
        for subject, cause, detail in _of_customer(needs, node, visited.get(node, [])):
            named[subject, cause].append(needs.instance.ids[node] + (detail and f" ({detail})"))
    return [(subject, f"{cause}: {', '.join(ids)}") for (subject, cause), ids in named.items()]


def _of_customer(needs: Needs, node: int, days: list[int]) -> Iterator[tuple[str, str, str]]:
    """The subject, the cause and the details of each of a customer's shortfalls."""
    dates, asked = needs.dates, needs.asked(node)
    closed = "" if needs.is_open[node].any() else "closed on every day"
    if asked is not None and asked < needs.days:
        if asked not in days:
            why = "" if needs.is_open[node, asked] else "closed"
            yield "orders", "not served on the day asked for", why
        elif dates[asked].toordinal() != needs.forecast.tanks.asked_day[node]:
            yield "orders", "moved from a day that is not planned", f"to {dates[asked]}"
    if not needs.has_tank[node]:
        if asked is None and not days:
            yield "unserved", "without a tank, and left out", closed
    elif not days:
        if not needs.is_safe(node, needs.days, None):
            why = "ordered for a later day" if asked == needs.days else closed
            yield "unserved", f"may not last until {dates[-1]}, but not visited", why
    else:
        if not needs.is_safe(node, days[0], None):
            risk = needs.forecast.risk[node, needs.columns[days[0]]]
            cause = f"visited at a risk above {100 * needs.run_out:g}%"
            yield "late", cause, f"{risk:.1%} on {dates[days[0]]}"
        for filled, day in zip(days, [*days[1:], needs.days], strict=True):
            if not needs.is_safe(node, day, filled):
                cause = "may fall under the reserve again after a fill"
                yield "refills", cause, f"before {dates[day]}"
                break
