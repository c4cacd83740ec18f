"""Formatting for the printed summaries and the JSON of plans and simulations."""

import math
import re
from textwrap import wrap

import numpy as np

from scvrpsd.model.demands import DEFAULT_CV
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance

#: The version of the keys in `to_dict`, and of the files that hold them.
FORMAT = 1
# The columns of a wrapped row, and of its label with the margins.
_WIDTH, _INDENT = 100, 21
# Headings of the column of customers' names, the likeliest first.
_NAME_HEADINGS = (r"^((customer|client|account|site)\W?)?name$", "name", "customer|client|company")


def readable(value: float) -> str:
    """Formats a number with two decimals, or four significant digits if it is tiny or huge."""
    return f"{value + 0.0:.2f}" if value == 0 or 1 <= abs(value) < 1e15 else f"{value:.4g}"


def plain(value: object) -> object:
    """A value as strict JSON holds it: arrays become lists, and what is not finite becomes null."""
    if isinstance(value, np.ndarray):
        return np.where(~np.isfinite(value), None, value.astype(object)).tolist()  # type: ignore[call-overload]
    if isinstance(value, tuple):
        return [*value]
    return None if isinstance(value, float) and math.isinf(value) else value


def customer_names(instance: Instance) -> tuple[str, ...]:
    """Returns each node's name in the customer table, which is empty if the table has none."""
    columns = (
        cells
        for pattern in _NAME_HEADINGS
        for heading, cells in instance.details.items()
        if re.search(pattern, heading.replace("_", " "), re.I)
    )
    return next(columns, ("",) * len(instance.ids))


def wrapped_row(label: str, text: str) -> str:
    """Formats a summary's row in lines of 100 columns, which end between a list's items."""
    lines = [f"  {label:<{_INDENT - 3}}"]
    for item in re.split(r"(?<=[,;>]) ", text):
        for part in wrap(item, _WIDTH - _INDENT, break_long_words=False, break_on_hyphens=False):
            if len(lines[-1]) + 1 + len(part) > _WIDTH and len(lines[-1]) >= _INDENT:
                lines.append(" " * (_INDENT - 1))
            lines[-1] += f" {part}"
    return "\n".join(lines)


def describe(instance: Instance, rows: dict[str, str], fleet: Fleet | None = None) -> str:
    """Returns a printed summary: a title line about the instance, then the labelled `rows`."""
    sizes = sorted({each.capacity or instance.capacity for each in (fleet or Fleet()).kinds})
    title = f"{instance.num_customers} customers, "
    title += f"{len(instance.depots)} depots, " * (len(instance.depots) > 1)
    title += f"capacity {sizes[0]:g}" + f" to {sizes[-1]:g}" * (len(sizes) > 1)
    if instance.distribution != "normal":
        kinds = {"table": "listed", "curve": "SciPy", "poisson": "Poisson"}
        title += f", {kinds.get(instance.distribution, instance.distribution)} demands"
    title += ", split deliveries" if instance.deliveries == "split" else ""
    title += f", day factor ±{instance.day_cv:.0%}" if instance.day_cv else ""
    title += f", cv {DEFAULT_CV} assumed" if instance.cv_assumed else ""
    lines = [f"{instance.name}: {title}" if instance.name else title]
    day = {"date": f"{instance.date:%A %Y-%m-%d}"} if instance.date else {}
    rows = day | dict(instance.origin.notes) | rows
    return "\n".join(lines + [f"  {label:<18} {text}" for label, text in rows.items()])
