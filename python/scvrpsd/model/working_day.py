"""The working day of a fleet: its shifts, and the windows and closures that those shifts see."""

import datetime
import math
from functools import cached_property
from typing import NamedTuple

from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.node_constraints import node_of
from scvrpsd.model.times import DAY, clock
from scvrpsd.model.vehicle import Vehicle
from scvrpsd.model.windows import Windows, hull, merged

_NOON = DAY / 2
# A shift with no end and no limit on its duration is a night shift if it starts this late.
_EVENING = 18 * 60


class Shift(NamedTuple):
    """Where and when a vehicle works. A time that does not apply is infinite."""

    depot: int
    #: The depot at which it ends; `None` if it ends at its last stop.
    home: int | None
    start: float
    end: float
    break_at: float
    #: Whether it starts after noon and runs past midnight.
    at_night: bool


class WorkingDay:
    """Places the shifts of a fleet and the windows of an instance on one clock.

    Times are minutes after the midnight that begins the plan's date, and run on past 24:00. On a
    night shift, a time of the morning means the morning after the shift starts.

    Parameters
    ----------
    instance : Instance
        The problem.
    fleet : Fleet
        The complete fleet.
    """

    def __init__(self, instance: Instance, fleet: Fleet) -> None:
        self.instance, self.fleet = instance, fleet
        self._given = [*map(self._given_shift, fleet.kinds)]
        nights = [
            shift
            for shift, vehicle in zip(self._given, fleet.kinds, strict=True)
            if shift.at_night and vehicle.count != 0
        ]
        #: Each node's windows, with those that a night shift sees on the next morning.
        self.windows = instance.all_windows
        if nights:
            first = min(shift.start for shift in self._given)
            self.windows = tuple(
                _with_next_morning(own, nights, first)
                if (next_day := instance.origin.next_day.get(name)) is None
                else _with_next_day(own, nights, next_day)
                for name, own in zip(instance.ids, self.windows, strict=True)
            )
        self._repeats = bool(nights) and self.windows != instance.all_windows
        #: The shift of each vehicle in the fleet's list, within the hours of its depots.
        self.shifts = [*map(self._within_depot_hours, self._given)]

    def depot(self, given: int | str, vehicle: Vehicle) -> int:
        """The node of a depot that `vehicle` names by number or by id."""
        what, instance = f"a depot of {vehicle.name or 'a vehicle'}", self.instance
        if (node := node_of(given, instance.ids, what)) not in instance.depots:
            raise InputError(f"{what} is {instance.ids[node]}, which is not one of the depots")
        return node

    def is_open(self, node: int, start: float, end: float) -> bool:
        """Whether `node` is open at some time from `start` to `end`."""
        return any(opens <= end and start <= closes for opens, closes in self.windows[node])

    def closed_depot(self, shift: Shift) -> int | None:
        """A depot at either end of `shift` that is closed all day, if there is one."""
        ends = (node for node in (shift.depot, shift.home) if node is not None)
        return next((node for node in ends if not self.windows[node]), None)

    def why_closed(self, node: int) -> str:
        """Say why no shift finds `node` open, in the reader's words if it gave any."""
        instance, date = self.instance, self.instance.date
        if reason := instance.origin.closed.get(instance.ids[node]):
            return reason
        if not self.windows[node]:
            return f"closed on {date:%A %Y-%m-%d}" if date else "closed all day"
        opens = self.windows[node][0][0]
        if date and opens < 366 * DAY:
            return f"not open until {date + datetime.timedelta(opens // DAY):%A %Y-%m-%d}"
        return f"not open until {clock(opens)}"

    @cached_property
    def closed(self) -> dict[int, str]:
        """The customers that are closed, or open only on a later day, each with the reason."""
        if self.instance.windows is None:
            return {}
        used = zip(self.shifts, self.fleet.kinds, strict=True)
        last = max(self._horizon(shift) for shift, vehicle in used if vehicle.count != 0)
        return {
            node: self.why_closed(node)
            for node in self.instance.customers
            if not self.windows[node] or self.windows[node][0][0] >= max(last, DAY)
        }

    @property
    def features(self) -> frozenset[str]:
        """What the day uses that depends on both the instance and the fleet."""
        wrapped = any(
            shift.at_night and (shift.end, shift.break_at) != self._as_written(vehicle)
            for shift, vehicle in zip(self._given, self.fleet.kinds, strict=True)
        )
        used = {
            "a night shift": self._repeats or wrapped,
            "closed stops": bool(self.closed),
            "depots with different hours": len({self.windows[k] for k in self.instance.depots}) > 1,
        }
        return frozenset(name for name in used if used[name])

    def _horizon(self, shift: Shift) -> float:
        """When a shift's day is over. Without an end or a date, the clock is only a number line."""
        if shift.end < math.inf or not (self.instance.date or self.instance.origin.closed):
            return shift.end
        return DAY * (shift.start // DAY + 1) + _NOON * shift.at_night

    def _as_written(self, vehicle: Vehicle) -> tuple[float, float]:
        """A vehicle's `end` and `break_at`."""
        break_at = self.fleet.break_at if vehicle.break_at is None else vehicle.break_at
        end = math.inf if vehicle.end is None else vehicle.end
        return end, math.inf if break_at is None else break_at

    def _given_shift(self, vehicle: Vehicle) -> Shift:
        fleet, windows = self.fleet, self.instance.all_windows
        depot = self.depot(vehicle.depot, vehicle)
        home = depot if vehicle.end_depot is None else self.depot(vehicle.end_depot, vehicle)
        start = (fleet.start or 0.0) if vehicle.start is None else vehicle.start
        start, (end, break_at) = _next_open(windows[depot], start), self._as_written(vehicle)
        late_start = _NOON <= start < DAY
        end += DAY * (late_start and end <= _NOON and end < start)
        latest = min(end, start + (vehicle.max_duration or fleet.max_duration or math.inf))
        if latest == math.inf and vehicle.returns and hull(windows[home])[1] > DAY:
            latest = hull(windows[home])[1]
        at_night = late_start and (latest > DAY if latest < math.inf else start >= _EVENING)
        break_at += DAY * (at_night and break_at < _NOON)
        return Shift(depot, home if vehicle.returns else None, start, end, break_at, at_night)

    def _within_depot_hours(self, shift: Shift) -> Shift:
        end = shift.end
        if self._repeats and not shift.at_night and end == math.inf and shift.start < DAY:
            # The core has one list of windows, and a day shift must not wait for tomorrow's.
            end = DAY
        if shift.home is not None and self.windows[shift.home]:
            end = min(end, self.windows[shift.home][-1][1])
        return shift._replace(start=_next_open(self.windows[shift.depot], shift.start), end=end)


def _next_open(windows: Windows, time: float) -> float:
    """The first time from `time` on that is in a window, or `time` if all have closed."""
    return next((max(opens, time) for opens, closes in windows if time < closes), time)


def _with_next_morning(windows: Windows, nights: list[Shift], first_start: float) -> Windows:
    """Repeat a day later the morning's windows that one of the night shifts can reach.

    A window that closes during the evening's work is a deadline, and is not repeated. Nor are the
    windows of a node that has its own for the next day. If any is repeated, those that close
    before `first_start` are dropped, because the core is fastest with one window.
    """
    if not windows or windows[-1][0] >= DAY:
        return windows
    repeated = [
        (opens + DAY, closes + DAY)
        for opens, closes in windows
        if opens < _NOON
        and any((closes <= own.start or closes == DAY) and opens + DAY < own.end for own in nights)
    ]
    ahead = [window for window in windows if window[1] > first_start]
    return merged([*ahead, *repeated]) if repeated else windows


def _with_next_day(windows: Windows, nights: list[Shift], next_day: Windows) -> Windows:
    """Add the next morning's windows of a node whose hours on the next day are different."""
    today = [(opens, DAY if closes == math.inf else closes) for opens, closes in windows]
    last = min(DAY + _NOON, max(own.end for own in nights))
    morning = [(opens + DAY, closes + DAY) for opens, closes in next_day if opens + DAY < last]
    return merged([*today, *morning])
