"""One kind of vehicle, as the user describes it."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

from scvrpsd.model import checks
from scvrpsd.model.errors import InputError
from scvrpsd.model.times import time_of_day


def skill_names(given: Any) -> tuple[str, ...]:
    """Skills in lower case, from a list of them or a text with commas."""
    if given is None or given != given:
        return ()
    if not isinstance(given, Iterable):
        raise InputError(f"skills must be a list of names, not {given!r}")
    names = re.split("[,;|+\n]", given) if isinstance(given, str) else map(str, given)
    return tuple(
        dict.fromkeys(
            filter(
                None,
                (
                    " ".join(normalize("NFKC", name).casefold().split()).rstrip(".")
                    for name in names
                ),
            )
        )
    )


def settle_numbers(values: dict[str, Any], limits: str, amounts: str, clocks: str) -> None:
    """Checks the fields in `values`. A limit is positive, and infinite if there is none."""
    for name in (*limits.split(), *amounts.split()):
        if values[name] is not None:
            values[name] = checks.positive(values[name], name, or_zero=name in amounts.split())
            if values[name] > checks.MAX_VALUE and not name.startswith(("max", "capacity")):
                raise InputError(f"{name} {checks.fault(values[name])}")
    for name in clocks.split():
        values[name] = None if values[name] is None else time_of_day(values[name], name)


@dataclass(frozen=True)
class Vehicle:
    """Vehicles that are alike. A field that is `None` takes the fleet's or the instance's value."""

    name: str | None = None
    #: How many there are; `None` is any number.
    count: int | None = 1
    capacity: float | None = None
    #: Depots are given by their node's number, or by their id as text.
    depot: int | str = 0
    end_depot: int | str | None = None
    #: Whether a route goes on from its last stop to a depot.
    returns: bool = True
    #: The depots at which it may refill; by default all.
    refill_at: tuple[int | str, ...] | None = None
    #: The earliest departure and the latest return, as clock times.
    start: float | None = None
    end: float | None = None
    max_load: float | None = None
    max_duration: float | None = None
    break_at: float | None = None
    fixed_cost: float | None = None
    distance_cost: float = 1
    hourly_cost: float = 0
    skills: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = vars(self)
        values["name"] = None if self.name is None else " ".join(str(self.name).split()) or None
        try:
            self._settle(values)
        except InputError as error:
            raise InputError(f"{self.name}: {error}" if self.name else error) from None

    def _settle(self, values: dict[str, Any]) -> None:
        def depot(given: object) -> int | str:
            return given if isinstance(given, str) else checks.whole(given, "a depot", 0, 10**9)

        if self.count is not None:
            values["count"] = checks.whole(self.count, "count", 0, 10**9)
        costs = "fixed_cost distance_cost hourly_cost"
        settle_numbers(values, "capacity max_load max_duration", costs, "start end break_at")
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

    def stored(self) -> dict[str, Any]:
        """The arguments as strict JSON values."""
        return {name: "inf" if value == math.inf else value for name, value in vars(self).items()}

    @classmethod
    def restored(cls, stored: Any) -> "Vehicle":
        if isinstance(stored, cls):
            return stored
        if not isinstance(stored, dict) or not stored.keys() <= cls.__annotations__.keys():
            raise InputError(f"each of the vehicles must be a scvrpsd.Vehicle, not {stored!r}")
        limits = ("capacity", "max_load", "max_duration")
        endless: dict[str, Any] = {name: math.inf for name in limits if stored.get(name) == "inf"}
        return cls(**stored | endless)
