"""The plot of one tank's level through a schedule."""

import datetime
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.typing import ColorType

from scvrpsd.io.plotting.figures import GREY, VERMILION, add_layer
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.labels import finder
from scvrpsd.model.schedule import Schedule

# The standard deviations on each side of the mean that hold 90% of a normal distribution.
_BAND = 1.645
# The days shown after the schedule's end or the run-out date, whichever is later.
_DAYS_AFTER = 3


def plot_tank(
    schedule: Schedule,
    tank: int | str,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: ColorType | None = None,
) -> Axes:
    """Plots a tank's expected level each morning, with its 90% band, its reserve and its visits.

    A dotted line shows the level without a visit. The band is a normal approximation. After a
    visit, it has the variance that the forecast gains from that day on.

    Parameters
    ----------
    schedule
        The result of `schedule` or `read_schedule`.
    tank
        The customer's id as text, or its node's number.
    ax
        The axes to draw on. The default is a new pyplot figure.
    label, color
        The plot's name in the legend and its Matplotlib colour, which tell it from others on the
        same axes. By default each further plot takes a new colour.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If there is no such customer, or it has no tank.
    """
    instance, forecast = schedule.instance, schedule.forecast
    if isinstance(tank, str):
        if (node := finder(instance.ids, numbers=True)(tank)) is None:
            raise InputError(f"there is no customer {tank!r}")
    else:
        node = checks.whole(tank, "a tank's node (give an id as text)", 0, len(instance.ids) - 1)
    row = dict(zip(instance.customers, schedule.tanks, strict=True)).get(node)
    if row is None or row.size is None or row.reserve is None:
        raise InputError(f"{instance.ids[node]} has no tank")
    ax, layer = add_layer(ax, label, color, instance.name, f"{row.label}, {row.reason}")

    def column(date: datetime.date) -> int:
        return date.toordinal() - forecast.first_day

    def dates(columns: Any) -> Any:
        return np.datetime64(datetime.date.fromordinal(forecast.first_day)) + np.array(columns)

    last = column(max(schedule.next_date, row.run_out_date or schedule.next_date)) + _DAYS_AFTER
    room, variance = forecast.room[node, : last + 1], forecast.room_sd[node, : last + 1] ** 2
    visits = [column(date) for date in (row.visit_date, *row.later_visits) if date]
    size, own = row.size, dict[str, Any](color=layer.color)

    def draw(days: Any, mean: Floats, sd: Floats, alpha: float, **line: Any) -> Any:
        level, low, high = (np.clip(size - mean + k * sd, 0, size) for k in (0, -_BAND, _BAND))
        ax.plot(dates(days), level, **own, **line)
        return ax.fill_between(dates(days), low, high, alpha=alpha, linewidth=0, **own)

    band = draw(
        *_room_with_visits(room, variance, visits), 0.2, label=layer.entry("expected level")
    )
    band.set_label("90% band" if layer.first else None)
    if visits:
        after, name = np.arange(visits[0], len(room)), "without a visit" if layer.first else None
        draw(after, room[after], np.sqrt(variance[after]), 0.08, linestyle=":", label=name)
        name = layer.entry(f"visit on {row.visit_date:%a %d %b}, risk {row.risk:.1%}")
        ax.plot(dates(visits), [row.size] * len(visits), "v", markersize=8, label=name, **own)
    reserve = "reserve" if layer.first else None
    ax.axhline(row.reserve, color=layer.accent(VERMILION), linestyle="--", label=reserve)
    ax.axhline(row.size, color=GREY, linewidth=0.6)
    unit = instance.origin.amount_unit
    ax.set_ylabel(f"level ({unit})" if unit else "level", parse_math=False)
    ax.set_ylim(0, max(1.35 * row.size, 0 if layer.first else ax.get_ylim()[1]))
    ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=8, interval_multiples=False))  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_formatter(DateFormatter("%a\n%d %b"))  # type: ignore[no-untyped-call]
    ax.legend(loc="upper right", ncols=2, fontsize="small")
    return ax


def _room_with_visits(
    room: Floats, variance: Floats, visits: list[int]
) -> tuple[list[int], Floats, Floats]:
    """Returns the days, and the room's mean and deviation. A visit's day appears twice."""
    days, means, variances = list[int](), [], []
    for start, end in zip([None, *visits], [*visits, len(room) - 1], strict=True):
        span = slice(start, end + 1)
        days += range(len(room))[span]
        means.append(room[span] - (0 if start is None else room[start]))
        variances.append(variance[span] - (0 if start is None else variance[start]))
    return days, np.concatenate(means), np.sqrt(np.concatenate(variances).clip(0))
