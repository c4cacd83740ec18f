"""Writes a schedule as a map with a layer for each day."""

from typing import Any

from scvrpsd.io.writers import wording
from scvrpsd.io.writers.drawing import route_colour
from scvrpsd.io.writers.map import page, popup_lines, route_content
from scvrpsd.model.schedule import Schedule
from scvrpsd.model.schedule_summary import day_figures, headline
from scvrpsd.model.tank_rows import NOT_DUE, TOO_LATE, TankRow


def to_schedule_page(schedule: Schedule, tiles: str | None, credit: str | None) -> str:
    """Returns the page. A day's routes share a colour, and each popup describes its tank."""
    instance = schedule.instance
    node_of = {name: node for node, name in enumerate(instance.ids)}
    rows = dict(zip(instance.customers, schedule.tanks, strict=True))
    tanks = {node: _tank_lines(row, instance.origin.amount_unit) for node, row in rows.items()}
    layers, routes = list[dict[str, Any]](), []
    for number, (date, plan) in enumerate(sorted(schedule.plans.items())):
        colour, nodes = route_colour(number), [node_of[name] for name in plan.instance.ids]
        layers.append(
            {"name": f"{date:%A %Y-%m-%d}", "figures": day_figures(plan), "colour": colour}
        )
        for route in plan.routes:
            own = route_content(plan, number, route)
            own["layer"] = number
            own["nodes"], own["line"] = ([nodes[k] for k in own[key]] for key in ("nodes", "line"))
            own["trips"] = [([nodes[k] for k in way], chance) for way, chance in own["trips"]]
            for lines, node in zip(own["stops"], own["nodes"][1:], strict=False):
                lines += [layers[-1]["name"], *tanks[node]]
            routes.append(own)

    def unvisited(reason: str) -> list[list[Any]]:
        return [
            [node, [*popup_lines(instance, node), *tanks[node]], reason]
            for node, row in rows.items()
            if row.reason == reason and not row.visit_date
        ]

    content = {
        "title": instance.name or "Schedule",
        "summary": headline(schedule),
        "violations": schedule.violations,
        "atRisk": [row.label for row in schedule.at_risk],
        "unserved": unvisited(TOO_LATE),
        "notDue": unvisited(NOT_DUE),
        "layers": layers,
        "routes": routes,
        "spreads": [],
    }
    return page(instance, content, tiles, credit)


def _tank_lines(row: TankRow, unit: str | None) -> list[str]:
    lines = [row.reason.capitalize()]
    if row.size is not None:
        level = f"Level now {wording.amount(row.level or 0)} of {row.size:,g} {unit or ''}"
        lines.append(level.rstrip())
        lines += [f"Reaches its reserve on {row.run_out_date}"] * bool(row.run_out_date)
        lines.append(f"Risk of running low {row.risk:.1%}")
    return lines
