"""One type of vehicle, as the user describes it."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any
from unicodedata import normalize

from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.features import FORMAT_2_VEHICLE
from scvrpsd.model.times import DURATION_TYPES, in_minutes, is_missing, time_of_day

_ALWAYS_STORED = FORMAT_2_VEHICLE.split()
#: The fields of a vehicle or a fleet that are durations.
_DURATIONS = ("max_duration", "reload_time", "break_time", "break_after")


def skill_names(given: Any) -> tuple[str, ...]:
    """Normalise skills to lower case, from a list or from text separated by commas."""
    if is_missing(given):
        return ()
    if not isinstance(given, Iterable):
        raise InputError(f"skills must be a list of names, not {given!r}")
    if isinstance(given, str):
        given = re.split("[,;|+\n]", given)
    elif isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    names = (str(name) for name in given if not is_missing(name))
    cleaned = (" ".join(normalize("NFKC", name).casefold().split()).rstrip(".") for name in names)
    return tuple(dict.fromkeys(filter(None, cleaned)))


def check_numbers(values: dict[str, Any], limits: str, amounts: str, clocks: str) -> None:
    """Check and convert the fields of `values` in place. `None` is left as it is.

    The other arguments name fields, separated by spaces: `limits` must be positive, `amounts`
    may also be 0, and `clocks` are times of day. The text "inf" is how JSON holds infinity.
    """
    for name in (*limits.split(), *amounts.split()):
        if isinstance(values[name], str) and values[name] == "inf":
            values[name] = math.inf
        if name in _DURATIONS and isinstance(values[name], DURATION_TYPES):
            values[name] = float(in_minutes(values[name]))
        if values[name] is not None:
            values[name] = checks.positive(values[name], name, or_zero=name in amounts.split())
            if values[name] > checks.MAX_VALUE and not name.startswith(("max", "capacity")):
                raise InputError(f"{name} {checks.fault(values[name])}")
    for name in clocks.split():
        values[name] = None if values[name] is None else time_of_day(values[name], name)


@dataclass(frozen=True)
class Vehicle:
    """One or more identical vehicles in a `Fleet`'s list.

    A field that is `None` takes the fleet's or the instance's value. A depot is a node's
    number, or its id as text. Clock times are minutes after midnight, or text such as
    ``"7:30"``.

    Parameters
    ----------
    name : str, optional
        What the outputs call it. Several vehicles of one type are numbered.
    count : int or None, default 1
        How many there are. `None` is any number.
    capacity : float, optional
        What it holds.
    depot : int or str, default 0
        The depot at which it starts.
    end_depot : int or str, optional
        The depot at which it ends. By default it ends where it starts.
    returns : bool, default True
        If false, its route ends at the last stop.
    refill_at : sequence of int or str, optional
        The depots at which it may refill. By default it may use any.
    start, end : float or str, optional
        The earliest departure and the latest return.
    max_load : float, optional
        The most that the mean demands of its route may add up to.
    max_duration : float, optional
        The limit on its route's duration, in minutes or as a `timedelta`.
    break_at : float or str, optional
        The clock time of its driver's break, as in `Fleet`.
    fixed_cost : float, optional
        The cost of using it. The fleet's default is 0.
    distance_cost : float, default 1
        The cost per unit of distance.
    hourly_cost : float, default 0
        The cost per hour of its route's duration.
    skills : sequence of str, default ()
        It may serve a customer only if it has all the skills in that customer's `needs`.
    max_distance : float, optional
        The limit on its route's expected distance, trips to refill included.
    break_after : float, optional
        The minutes after its departure at which the break falls due, as in `Fleet`.
    """

    name: str | None = None
    count: int | None = 1
    capacity: float | None = None
    depot: int | str = 0
    end_depot: int | str | None = None
    returns: bool = True
    refill_at: tuple[int | str, ...] | None = None
    start: float | None = None
    end: float | None = None
    max_load: float | None = None
    max_duration: float | None = None
    break_at: float | None = None
    fixed_cost: float | None = None
    distance_cost: float = 1
    hourly_cost: float = 0
    skills: tuple[str, ...] = ()
    max_distance: float | None = None
    break_after: float | None = None

    def __post_init__(self) -> None:
        values = vars(self)
        values["name"] = None if self.name is None else " ".join(str(self.name).split()) or None
        try:
            self._check(values)
        except InputError as error:
            raise InputError(f"{self.name}: {error}" if self.name else error) from None

    def _check(self, values: dict[str, Any]) -> None:
        def depot(given: object) -> int | str:
            return given if isinstance(given, str) else checks.whole(given, "a depot", 0, 10**9)

        if self.count is not None:
            values["count"] = checks.whole(self.count, "count", 0, 10**9)
        costs = "fixed_cost distance_cost hourly_cost"
        limits = " ".join(name for name in values if name.startswith(("max_", "capacity")))
        check_numbers(values, f"{limits} break_after", costs, "start end break_at")
        values["distance_cost"] = 1.0 if values["distance_cost"] is None else self.distance_cost
        values["hourly_cost"], values["skills"] = self.hourly_cost or 0.0, skill_names(self.skills)
        values["depot"], values["returns"] = depot(self.depot), bool(self.returns)
        values["end_depot"] = None if self.end_depot is None else depot(self.end_depot)
        if (places := values["refill_at"]) is not None:
            several = isinstance(places, Iterable) and not isinstance(places, str)
            values["refill_at"] = tuple(map(depot, places if several else [places]))
            if not self.refill_at:
                raise InputError("refill_at needs a depot: to rule out refills, give a max_load")
        if self.end_depot is not None and not self.returns:
            raise InputError("a vehicle that does not return has no end_depot")

    def later_fields(self) -> list[str]:
        """The names of the fields that are set, among those added after format 2."""
        later = (each for each in fields(self) if each.name not in _ALWAYS_STORED)
        return [each.name for each in later if getattr(self, each.name) != each.default]

    def stored(self) -> dict[str, Any]:
        """The arguments as strict JSON values. A field added after format 2 appears only if set."""
        values = {name: getattr(self, name) for name in (*_ALWAYS_STORED, *self.later_fields())}
        return {name: "inf" if value == math.inf else value for name, value in values.items()}

    @classmethod
    def restored(cls, stored: Any) -> "Vehicle":
        """Rebuild a vehicle.

        Parameters
        ----------
        stored : dict or Vehicle
            The value of `Vehicle.stored`. A `Vehicle` is returned as it is.
        """
        if isinstance(stored, cls):
            return stored
        if not isinstance(stored, dict) or not stored.keys() <= cls.__annotations__.keys():
            raise InputError(f"each of the vehicles must be a scvrpsd.Vehicle, not {stored!r}")
        return cls(**stored)
