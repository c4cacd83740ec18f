"""Reads openrouteservice's matrix response, in seconds and the query's unit (default metres)."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON, or returns `None` if it is not openrouteservice's."""
    if "metadata" not in answer and "info" not in answer:
        return None
    unit = answer.get("metadata", answer.get("info")).get("query", {}).get("units", "m")
    places = [answer.get("sources"), answer.get("destinations")]
    return Answer(
        "openrouteservice", answer.get("distances"), answer.get("durations"), unit, places
    )
