"""Reads the per-vehicle sections of a VRPLIB file."""

from collections import defaultdict
from itertools import groupby
from typing import Any

from scvrpsd.io.files.places import fault, located, shown
from scvrpsd.io.readers.source import Source
from scvrpsd.io.readers.text.keywords import Keywords
from scvrpsd.model.errors import warn
from scvrpsd.model.vehicle import Vehicle

#: The `Vehicle` field that each keyword sets. "allowed" is converted to skills, and "reloads" only
#: decides whether `refill_at` holds.
SECTIONS = {
    "CAPACITY_SECTION": "capacity",
    "VEHICLES_FIXED_COST_SECTION": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "distance_cost",
    "VEHICLES_MAX_DURATION_SECTION": "max_duration",
    "VEHICLES_MAX_DISTANCE_SECTION": "max_distance",
    "VEHICLES_MAX_RELOADS_SECTION": "reloads",
    "VEHICLES_DEPOT_SECTION": "depot",
    "VEHICLES_RELOAD_DEPOT_SECTION": "refill_at",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "allowed",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_RELOADS": "reloads",
}
_LISTS = ("refill_at", "allowed")
_MOST_VEHICLES = 1_000_000


def read(file: Keywords, source: Source) -> None:
    """Sets the vehicle types of `source`. Consecutive identical vehicles form one type."""
    present = [keyword for keyword in SECTIONS if keyword in file.entries]
    sections = [keyword for keyword in present if keyword.endswith("_SECTION")]
    shared = {
        SECTIONS[keyword]: file.number(keyword) for keyword in present if keyword not in sections
    }
    if not sections:
        shared.pop("reloads", None)  # Without reload depots, no vehicle reloads.
        with located(file.path):
            source.vehicle_types = [Vehicle(count=source.vehicles, **shared)] if shared else []  # type: ignore[arg-type]
        return
    count = source.vehicles or len([*file.entry(sections[0]).lines()])
    if count > _MOST_VEHICLES:
        raise fault(file.path, f"{count:,} vehicles are too many to list")
    rows: list[dict[str, Any]] = [{**shared} for _ in range(count)]
    for keyword in sections:
        for row, value in zip(rows, _section(file, keyword, count, {*source.ids}), strict=True):
            row[SECTIONS[keyword]] = value
    _limit_reloads(file, rows, len(source.ids) - max(1, len(source.depots)))
    kinds = [(row, len([*alike])) for row, alike in groupby(rows)]
    skills = _skills([row.pop("allowed", None) for row, _ in kinds], source)
    with located(file.path):
        source.vehicle_types = [
            Vehicle(f"kind {number}" if len(kinds) > 1 else None, alike, skills=own, **row)
            for number, ((row, alike), own) in enumerate(zip(kinds, skills, strict=True), 1)
        ]


def _section(file: Keywords, keyword: str, count: int, ids: set[str]) -> list[Any]:
    """Returns a section's value for each of the `count` vehicles."""
    field, found, line = SECTIONS[keyword], dict[int, Any](), file.entry(keyword).line
    for line, text in file.entry(keyword).lines():
        first, *rest = text.split()
        number = file.whole(first, line, "a vehicle's number")
        if number in found or not 1 <= number <= count:
            raise fault(file.path, f"vehicle {number} is repeated, or not one of the {count}", line)
        if field in (*_LISTS, "depot"):
            for node in {*rest} - ids:
                raise fault(
                    file.path, f"node {shown(node)} is not one of the instance's nodes", line
                )
        if field in _LISTS:
            found[number] = tuple(rest) if rest or field == "allowed" else None
        else:
            value = file.node_row(text, line, [1], "a vehicle's number and its value")[1][0]
            found[number] = rest[0] if field == "depot" else value
    if len(found) < count:
        cause = f"{keyword} ends after {len(found)} of the {count} vehicles"
        raise fault(file.path, f"{cause}: is the file truncated?", line)
    return [found[number + 1] for number in range(count)]


def _limit_reloads(file: Keywords, rows: list[dict[str, Any]], customers: int) -> None:
    """Applies a limit of 0 reloads to the vehicles' `rows`, and warns of others that may bind."""
    may_bind = False
    for row in rows:
        if (most := row.pop("reloads", customers)) < 1:
            row["refill_at"] = None
        may_bind |= bool(row.get("refill_at")) and most < customers - 1
    if may_bind:
        warn(f"{file.path}: VEHICLES_MAX_RELOADS above 0 is not modelled: a route may reload more")


def _skills(allowed: list[tuple[str, ...] | None], source: Source) -> list[tuple[str, ...]]:
    """Converts each vehicle type's allowed customers to skills, and returns each type's skills.

    Customers that the same set of types may serve get one need, which only those types meet.
    """
    if allowed[0] is None:
        return [()] * len(allowed)
    sets, groups, needs = [{*(each or ())} for each in allowed], dict[tuple[int, ...], str](), []
    for row, name in enumerate(source.ids):
        kinds = tuple(kind for kind, own in enumerate(sets) if name in own)
        free = len(kinds) == len(sets) or row in (source.depots or [0])
        needs.append([] if free else [groups.setdefault(kinds, f"group {len(groups) + 1}")])
    source.constraints["needs"], skills = needs, defaultdict[int, list[str]](list)
    for kinds, skill in groups.items():
        for kind in kinds:
            skills[kind].append(skill)
    return [tuple(skills[kind]) for kind in range(len(sets))]
