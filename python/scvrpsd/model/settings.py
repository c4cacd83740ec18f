"""The rule and the fleet that a call is made with."""

from scvrpsd.model import checks
from scvrpsd.model.choices import RECOURSES
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance


def choose_recourse(
    instance: Instance, recourse: str | None, fleet: Fleet | None = None, otherwise: str = "restock"
) -> str:
    """`recourse`, if it serves the instance. `None` is "paper" where that applies."""
    papers = instance.distribution == "normal" and instance.deliveries == "whole" and fleet is None
    if recourse is None:
        given_factor = instance.day_cv and not instance.day_cv_estimated
        return "paper" if papers and not given_factor else otherwise
    checks.choice(recourse, "recourse", RECOURSES)
    if recourse == "paper" and not papers:
        raise InputError(
            'recourse "paper" needs one vehicle, normal demands and whole deliveries, without '
            'windows: use "detour" for the same way of driving, or "restock"'
        )
    return recourse


def without_day_factor(instance: Instance, subject: str, instead: str) -> Instance:
    """`instance` for a `subject` that knows no day factor. A given factor is refused."""
    if not instance.day_cv:
        return instance
    if not instance.day_cv_estimated:
        raise InputError(f"{subject} takes no day_cv (--day-cv): use {instead}")
    warn(f"{subject} leaves out the history's day factor of ±{instance.day_cv:.0%}: use {instead}")
    return instance.replace(day_cv=0)


def for_recourse(instance: Instance, recourse: str) -> Instance:
    if recourse != "paper":
        return instance
    return without_day_factor(instance, 'recourse "paper"', '"detour" or "restock"')


def complete_fleet(instance: Instance, fleet: Fleet | None) -> Fleet | None:
    """`fleet` with what the instance's file gives. Some instances call for one by themselves."""
    if fleet is None and instance.fleet is None and not instance.terms.call_for_a_fleet:
        return None
    fleet = Fleet() if fleet is None else fleet
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a scvrpsd.Fleet, not {fleet!r}")
    if instance.origin.time_fault:
        raise InputError(f"{instance.origin.time_fault}; mend it, or give --service-time")
    if instance.fleet and instance.fleet.is_listed and isinstance(fleet.vehicles, int):
        warn(f"the file's vehicles are not used, but {fleet.vehicles} alike (--vehicles)")
    fleet = fleet.over(instance.fleet) if instance.fleet else fleet
    fleet = fleet.over(Fleet(instance.vehicles, max_duration=instance.max_duration))
    if fleet.speed and instance.has_durations:
        warn("the speed (--speed) has no effect, because the driving times are given")
    own_limits = any(each.max_duration or each.end for each in fleet.kinds)
    timed = bool(fleet.max_duration or own_limits or instance.windows is not None)
    if fleet.on_time and not timed:
        raise InputError("on_time needs a max_duration (--max-duration) or windows to be kept")
    breaks = {fleet.break_at, *(each.break_at for each in fleet.kinds)} - {None}
    if bool(fleet.break_time) != bool(breaks):
        raise InputError("a break needs both its time (--break-at) and its length (--break-time)")
    if timed and instance.unit == "m" and not instance.has_durations and fleet.pace > 0.06:
        warn("the distances are in metres, and so is the speed: 50 km/h is --speed 50000")
    return fleet
