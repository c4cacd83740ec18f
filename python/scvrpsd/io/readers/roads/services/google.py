"""Reads responses of Google's Routes API and Distance Matrix API, in metres and seconds."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer, pairs_have, service_error


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON, or returns `None` if it is not Google's."""
    if isinstance(answer, list):
        return _from_routes(answer)
    if "rows" not in answer or "status" not in answer:
        return None
    if answer["status"] != "OK":
        raise service_error(answer.get("error_message") or answer["status"])
    rows = [row["elements"] for row in answer["rows"]]
    distances = [[_value(cell, "distance") for cell in row] for row in rows]
    seconds = [[_value(cell, "duration_in_traffic", "duration") for cell in row] for row in rows]
    return Answer("Google", distances, seconds)


def _value(cell: Any, *names: str) -> Any:
    """The first of these fields in a Distance Matrix element. A value of 0 may be omitted."""
    for name in names:
        if name in cell:
            return cell[name].get("value", 0)
    return 0 if cell.get("status") == "OK" else None


def _from_routes(cells: list[Any]) -> Answer:
    """Converts a Routes API response, whose pairs come in any order and omit zero fields."""
    places = [(cell.get("originIndex", 0), cell.get("destinationIndex", 0)) for cell in cells]
    rows, columns = (1 + max(each) for each in zip(*places, strict=True))
    for cell in cells:
        if failure := cell.get("error") or (cell.get("status", {}).get("code") and cell["status"]):
            raise service_error(failure.get("message", failure))
    if len(set(places)) != rows * columns or min(map(min, places)) < 0:
        raise service_error(f"it has {len(set(places)):,} of the {rows * columns:,} pairs")
    distances: list[list[float | None]] = [[None] * columns for _ in range(rows)]
    seconds: list[list[float | None]] = [[None] * columns for _ in range(rows)]
    has = {name for cell in cells for name in cell}
    # Either of these fields is present wherever there is a route, if the request asked for it.
    signs, unsure = has & {"condition", "duration"}, 0
    for (origin, end), cell in zip(places, cells, strict=True):
        has_data = cell.keys() & {*signs, "distanceMeters"}
        if (has_data or not signs) and cell.get("condition") != "ROUTE_NOT_FOUND":
            distances[origin][end] = cell.get("distanceMeters", 0)
            seconds[origin][end] = float(cell.get("duration", "0s").removesuffix("s"))
            unsure += not has_data and origin != end
    warning = (
        f"{pairs_have(unsure)} no distance, which is read as 0: to tell that from a missing road, "
        'add "condition" to the field mask'
    )
    return Answer(
        "Google",
        distances if "distanceMeters" in has else None,
        seconds if "duration" in has else None,
        warnings=[warning] if unsure else [],
    )
