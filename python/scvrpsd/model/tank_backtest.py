"""The result of a closed-loop backtest: a schedule beside filling tanks only when they are due."""

import datetime
from dataclasses import asdict, dataclass
from typing import Any

from scvrpsd.model.display import FORMAT, readable

# The rows of the printed table: a property of `PolicyRun`, its label and its format.
_FIGURES = (
    ("cost", "cost", ",.2f"),
    ("visits", "visits", ","),
    ("delivered", "delivered", ",.0f"),
    ("stock_change", "change in stock", "+,.0f"),
    ("run_outs", "run-outs", ","),
    ("expected_run_outs", "as forecast", ",.1f"),
    ("run_out_rate", "run-outs a visit", ".1%"),
    ("unmet", "unmet use", ",.0f"),
    ("late_routes", "late routes", ","),
)


@dataclass(frozen=True, kw_only=True)
class TankDay:
    """One calendar day under one policy. Tanks are filled in the morning, before the day's use.

    Attributes
    ----------
    date
        The day.
    cost
        The cost of its routes with the true amounts, without penalties.
    visits, delivered
        The number of tanks that were filled, and the amount that they took.
    routes, late_routes
        The number of routes, and of those that did not end on time.
    run_outs
        The number of visits that found a tank under its reserve, or dry.
    expected_run_outs
        The number of them that the morning's forecast expected.
    used, unmet
        The use that the tanks supplied, and the use that empty tanks could not.
    """

    date: datetime.date
    cost: float = 0.0
    visits: int = 0
    delivered: float = 0.0
    routes: int = 0
    late_routes: int = 0
    run_outs: int = 0
    expected_run_outs: float = 0.0
    used: float
    unmet: float


@dataclass(frozen=True, repr=False)
class PolicyRun:
    """The days of a closed loop under one policy, and their totals.

    Attributes
    ----------
    days
        Every calendar day, in order.
    left_out
        The ids of the tanks that were already under their reserve on the last morning, and were
        not filled. No visit has counted their run-outs.
    """

    days: tuple[TankDay, ...]
    left_out: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        """The cost of all routes."""
        return sum(day.cost for day in self.days)

    @property
    def visits(self) -> int:
        """The number of fills."""
        return sum(day.visits for day in self.days)

    @property
    def delivered(self) -> float:
        """The amount of all fills."""
        return sum(day.delivered for day in self.days)

    @property
    def stock_change(self) -> float:
        """How much more the tanks hold at the end than at the start."""
        return self.delivered - sum(day.used for day in self.days)

    @property
    def run_outs(self) -> int:
        """The number of visits that found a tank under its reserve, or dry."""
        return sum(day.run_outs for day in self.days)

    @property
    def expected_run_outs(self) -> float:
        """The number that the forecasts expected. Tanks that are filled early lower it."""
        return sum(day.expected_run_outs for day in self.days)

    @property
    def run_out_rate(self) -> float:
        """The share of the visits that were run-outs."""
        return self.run_outs / (self.visits or 1)

    @property
    def unmet(self) -> float:
        """The use that empty tanks could not supply."""
        return sum(day.unmet for day in self.days)

    @property
    def late_routes(self) -> int:
        """The number of routes that did not end on time."""
        return sum(day.late_routes for day in self.days)

    def to_dict(self) -> dict[str, Any]:
        """The totals and the days as strict JSON values."""
        days = [asdict(day) | {"date": day.date.isoformat()} for day in self.days]
        totals = {name: getattr(self, name) for name, *_ in _FIGURES}
        return totals | {"left_out": [*self.left_out], "days": days}

    def __repr__(self) -> str:
        return f"<PolicyRun: {len(self.days)} days, cost {readable(self.cost)}>"


@dataclass(frozen=True, repr=False, kw_only=True)
class TankBacktest:
    """The result of `backtest` on a table of daily use. It prints as a table of both policies.

    Attributes
    ----------
    name : str or None
        The instance's name.
    tanks : int
        The number of tanks.
    schedule : PolicyRun
        The outcome of scheduling afresh each morning, and driving the first day.
    when_due : PolicyRun
        The outcome of filling only the tanks that might not last until the next working day.
    run_out : float
        The accepted probability that a tank falls under its reserve before its visit.
    known : {"levels", "tickets"}
        What the forecasts knew each morning.
    notes : tuple of (str, str)
        Remarks on how the input was read or what was left out, each with its subject.
    """

    name: str | None
    tanks: int
    schedule: PolicyRun
    when_due: PolicyRun
    run_out: float
    known: str
    notes: tuple[tuple[str, str], ...] = ()

    @property
    def saving(self) -> float | None:
        """The share of the cost of `when_due` that the schedule saves; `None` if that is 0."""
        return 1 - self.schedule.cost / self.when_due.cost if self.when_due.cost else None

    @property
    def saving_per_unit(self) -> float | None:
        """The same for the cost of a unit delivered, which allows for the change in stock."""
        ours, due = self.schedule, self.when_due
        if not (ours.delivered and due.delivered and due.cost):
            return None
        return 1 - (ours.cost / ours.delivered) / (due.cost / due.delivered)

    def to_dict(self) -> dict[str, Any]:
        """The summary and both policies' days as strict JSON values."""
        names = ("name", "tanks", "run_out", "known", "saving", "saving_per_unit")
        return {
            "format": FORMAT,
            **{name: getattr(self, name) for name in names},
            "notes": dict(self.notes),
            "schedule": self.schedule.to_dict(),
            "when_due": self.when_due.to_dict(),
        }

    def __str__(self) -> str:
        days, runs = self.schedule.days, (self.schedule, self.when_due)
        known = "levels each morning" if self.known == "levels" else "tickets alone"
        rows = [*self.notes, ("known", known), ("accepted risk", f"{100 * self.run_out:g}%")]
        rows.append(("", f"{'schedule':>12}{'when due':>12}"))
        for name, label, form in _FIGURES:
            rows.append((label, "".join(f"{getattr(run, name):{form}}".rjust(12) for run in runs)))
        if any(run.left_out for run in runs):
            rows.append(("still run out", "".join(f"{len(run.left_out):12,}" for run in runs)))
        span = f"{len(days):,} days, {days[0].date} to {days[-1].date}"
        lines = [f"{self.name or 'Backtest'}: {self.tanks:,} tanks on {span}"]
        lines += [f"  {label:<19}{text}" for label, text in rows]
        if self.saving is None or self.saving_per_unit is None:
            return "\n".join([*lines, "These days are too few to compare the costs."])
        total, unit = (
            f"{abs(share):.1%} {'less' if share >= 0 else 'more'}"
            for share in (self.saving, self.saving_per_unit)
        )
        verdict = f"The schedule cost {total} than filling when due, and {unit} a unit delivered."
        return "\n".join([*lines, verdict])

    def __repr__(self) -> str:
        return f"<TankBacktest: {self.tanks} tanks on {len(self.schedule.days)} days>"
