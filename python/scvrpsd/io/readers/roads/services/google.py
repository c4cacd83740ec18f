"""Reads responses of Google's Routes API and Distance Matrix API, in metres and seconds."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer, service_error


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON, or returns `None` if it is not Google's."""
    if isinstance(answer, list):
        return _from_routes(answer)
    if "rows" not in answer or "status" not in answer:
        return None
    if answer["status"] != "OK":
        raise service_error(answer.get("error_message") or answer["status"])
    rows = [row["elements"] for row in answer["rows"]]
    distances, traffic, seconds = (
        [[cell.get(name, {}).get("value") for cell in row] for row in rows]
        for name in ("distance", "duration_in_traffic", "duration")
    )
    seconds = [[*map(_either, *pair)] for pair in zip(traffic, seconds, strict=True)]
    return Answer("Google", distances, seconds)


def _either(first: float | None, second: float | None) -> float | None:
    return second if first is None else first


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
    for (origin, end), cell in zip(places, cells, strict=True):
        has_data = cell.keys() & {"condition", "duration", "distanceMeters"}
        if has_data and cell.get("condition") != "ROUTE_NOT_FOUND":
            distances[origin][end] = cell.get("distanceMeters", 0)
            seconds[origin][end] = float(cell.get("duration", "0s").removesuffix("s"))
    has = {name for cell in cells for name in cell}
    return Answer(
        "Google",
        distances if "distanceMeters" in has else None,
        seconds if "duration" in has else None,
    )
