"""Resolving a problem: one object from the defaults, the file's fleet and the caller's options."""

from dataclasses import replace
from typing import NamedTuple

from scvrpsd.model import checks
from scvrpsd.model.choices import RECOURSES, Method, Recourse
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.features import NEED_A_FLEET, require, supports
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.working_day import WorkingDay

_PAPER = 'recourse "paper"'


class ResolvedProblem(NamedTuple):
    """An instance, its complete fleet (`None` for one vehicle) and its recourse rule."""

    instance: Instance
    fleet: Fleet | None
    recourse: Recourse


def resolve(
    instance: Instance, fleet: Fleet | None, recourse: Recourse | None, method: Method = "ils"
) -> ResolvedProblem:
    """Settle what the caller left open, and refuse what `method` or the rule does not support."""
    # The paper's own problem needs no checks, and `evaluate` is called on it in tight loops.
    if fleet is None and not (instance.features or instance.fleet) and recourse in (None, "paper"):
        return ResolvedProblem(instance, None, "paper")
    fleet = complete_fleet(instance, fleet)
    recourse = choose_recourse(instance, recourse, fleet)
    if method != "ils":
        require(f'method "{method}"', features_of(instance, fleet) - {"day_cv"})
        instance = without_day_factor(instance, f'method "{method}"', '"ils"')
    if recourse == "paper":
        instance = without_day_factor(instance, _PAPER, '"detour" or "restock"')
    return ResolvedProblem(instance, fleet, recourse)


def features_of(instance: Instance, fleet: Fleet | None) -> frozenset[str]:
    """The features that a problem uses, by their names in `features.SUPPORT`."""
    if fleet is None:
        return instance.features
    return instance.features | fleet.features | WorkingDay(instance, fleet).features


def choose_recourse(
    instance: Instance,
    recourse: Recourse | None,
    fleet: Fleet | None = None,
    otherwise: Recourse = "restock",
) -> Recourse:
    """Check `recourse`. Its default is "paper" where that is supported, and else `otherwise`."""
    used = features_of(instance, fleet)
    if recourse is None:
        used = used - {"day_cv"} if instance.day_cv_estimated else used
        return "paper" if supports(_PAPER, used) else otherwise
    checks.choice(recourse, "recourse", RECOURSES)
    if recourse == "paper":
        require(_PAPER, used - {"day_cv"})
    return recourse


def without_day_factor(instance: Instance, subject: str, instead: str) -> Instance:
    """Drop an estimated day factor with a warning that names `subject`; refuse a given one."""
    if not instance.day_cv:
        return instance
    if not instance.day_cv_estimated:
        raise InputError(f"{subject} takes no day_cv (--day-cv): use {instead}")
    warn(f"{subject} leaves out the history's day factor of ±{instance.day_cv:.0%}: use {instead}")
    return instance.replace(day_cv=0)


def file_fleet(instance: Instance) -> Fleet:
    """All that the instance's file says about the fleet."""
    limits = Fleet(instance.vehicles, max_duration=instance.max_duration)
    return instance.fleet.over(limits) if instance.fleet else limits


def complete_fleet(instance: Instance, fleet: Fleet | None) -> Fleet | None:
    """The caller's fleet over the file's, checked; `None` if the problem has one plain vehicle."""
    if fleet is None and instance.fleet is None and NEED_A_FLEET.isdisjoint(instance.features):
        return None
    fleet = Fleet() if fleet is None else fleet
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a scvrpsd.Fleet, not {fleet!r}")
    if instance.origin.time_fault:
        raise InputError(f"{instance.origin.time_fault}; mend it, or give --service-time")
    stored = file_fleet(instance)
    fleet = override(stored, fleet)
    # A default stays given only where it overrides the file, so equal problems are stored alike.
    kept = fleet.features | stored.features
    fleet = Fleet(**{name: value for name, value in fleet.given.items() if name in kept})
    if fleet.speed and instance.has_durations:
        warn("the speed (--speed) has no effect, because the driving times are given")
    own_limits = any(each.max_duration or each.end for each in fleet.kinds)
    timed = bool(fleet.max_duration or own_limits or instance.windows is not None)
    if fleet.on_time and not timed:
        raise InputError("on_time needs a max_duration (--max-duration) or windows to be kept")
    breaks = {fleet.break_at, fleet.break_after}
    breaks.update(due for each in fleet.kinds for due in (each.break_at, each.break_after))
    if bool(fleet.break_time) != bool(breaks - {None}):
        raise InputError(
            "a break needs both its time (--break-at) and its length (--break-time); "
            "--break-after may take the place of --break-at"
        )
    if timed and instance.unit == "m" and not instance.has_durations and fleet.pace > 0.06:
        warn("the distances are in metres, and so is the speed: 50 km/h is --speed 50000")
    return fleet


def override(stored: Fleet, given: Fleet) -> Fleet:
    """The fields that were `given`, over the fleet of a file or a stored plan.

    A field of the fleet is the default for vehicles that lack their own. If no stored vehicle
    does, a given `fixed_cost` replaces theirs, and any other such field is named as unused.
    """
    if stored.is_listed and isinstance(given.vehicles, int):
        warn(
            f"the file's vehicles are not used, but {given.vehicles} alike (--vehicles), without "
            "their own capacities, limits, costs and skills"
        )
    for name in given.given if given.vehicles is None else ():
        all_own = all(getattr(each, name, None) is not None for each in stored.kinds)
        if all_own and name == "fixed_cost":
            vehicles = [replace(each, fixed_cost=None) for each in stored.kinds]
            stored = replace(stored, vehicles=vehicles)
        elif all_own:
            warn(f"{name} (--{name.replace('_', '-')}) has no effect: every vehicle has its own")
    return given.over(stored)
