"""A schedule in words. The argument `schedule` is a `Schedule`, which imports this module."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from scvrpsd.model.display import readable, wrapped_row
from scvrpsd.model.plan import Plan
from scvrpsd.model.tank_rows import NOT_DUE, REASONS, TOO_LATE, TankRow, by_urgency

# The most customers that are named for one day, and as being at risk.
_MOST_DUE, _MOST_AT_RISK = 20, 60


def headline(schedule: Any) -> str:
    """Says how many customers are due, and in which days."""
    due = sum(row.reason != NOT_DUE for row in schedule.tanks)
    first, last = (f"{schedule.dates[k]:%A %Y-%m-%d}" for k in (0, -1))
    when = f"on {first}" if first == last else f"from {first} to {last}"
    return f"{due:,} of {_counted(len(schedule.tanks), 'customer')} due {when}"


def day_figures(plan: Plan | None) -> str:
    """Gives one day's stops, amount, routes and cost."""
    if plan is None:
        return "no visits"
    stops = sum(len(route.tour) for route in plan.routes)
    load = sum(route.expected_load for route in plan.routes)
    amount = f"{load:,.{0 if load >= 100 else 2}f}"
    unit = plan.instance.origin.amount_unit
    return (
        f"{_counted(stops, 'stop')}, {f'{amount} {unit}' if unit else f'load {amount}'}, "
        f"{_counted(len(plan.routes), 'route')}, cost {readable(driving_cost(plan))}"
    )


def driving_cost(plan: Plan) -> float:
    """The expected cost of a day's routes, without penalties for the customers left out."""
    return plan.expected_cost - plan.penalty_cost


def reason_counts(schedule: Any) -> str:
    """Counts the customers by their reason."""
    counts = Counter(row.reason for row in schedule.tanks)
    return ", ".join(f"{reason}: {counts[reason]:,}" for reason in REASONS if counts[reason])


def risk_rule(schedule: Any) -> str:
    """Says what a risk is the chance of, and how much of it is accepted."""
    return (
        "the chance of falling under the reserve before the visit or, without one, before "
        f"{schedule.next_date:%A %Y-%m-%d}; up to {100 * schedule.run_out:g}% is accepted"
    )


def needing_attention(schedule: Any) -> list[TankRow]:
    """Returns the tanks that are at risk, and then any other order that is not served."""
    orders = (row for row in schedule.tanks if row.reason == TOO_LATE and not row.at_risk)
    return [*schedule.at_risk, *orders]


def summary(schedule: Any) -> str:
    """The value of `str(schedule)`."""
    instance, rows = schedule.instance, by_urgency(schedule.tanks)
    lines = [": ".join(filter(None, [instance.name, headline(schedule)]))]
    for date in schedule.dates:
        lines.append(wrapped_row(f"{date:%a %Y-%m-%d}", day_figures(schedule.plans.get(date))))
        if due := [row.label for row in rows if date in (row.visit_date, *row.later_visits)]:
            lines.append(wrapped_row("", _some(due, _MOST_DUE, ", ")))
    urgent = [*map(_danger, needing_attention(schedule))]
    broken = "; ".join(schedule.violations)
    facts = [
        ("at risk", f"{len(urgent):,}: {_some(urgent, _MOST_AT_RISK, '; ')}" if urgent else "none"),
        ("reasons", reason_counts(schedule)),
        ("risk", risk_rule(schedule)),
        ("expected cost", readable(schedule.expected_cost)),
        ("limits", f"not kept: {broken}" if broken else "kept"),
        ("daily use", schedule.forecast.findings),
        *schedule.notes,
        *instance.origin.notes,
    ]
    return "\n".join(lines + [wrapped_row(label, text) for label, text in facts if text])


def _danger(row: TankRow) -> str:
    """Describes a tank that is at risk, or an order that is not served."""
    if not row.at_risk:
        return f"{row.label} ordered and has no visit"
    if not row.visit_date:
        return f"{row.label} {row.risk:.0%} and no visit"
    risk, when = max((row.risk or 0, "before"), (row.risk_after or 0, "after"))
    return f"{row.label} {risk:.0%} {when} its visit on {row.visit_date:%a}"


def _some(names: Sequence[str], most: int, joint: str) -> str:
    return joint.join([*names[:most], *[f"({len(names) - most:,} more)"] * (len(names) > most)])


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
