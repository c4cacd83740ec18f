"""Reads OSRM's table response, in metres and seconds. Mapbox and others use the same format."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer, service_error


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON. Any object is accepted, so this reader must be tried last."""
    if answer.get("code", "Ok") != "Ok":
        raise service_error(answer.get("message") or answer["code"])
    return Answer(
        "OSRM",
        answer.get("distances"),
        answer.get("durations"),
        places=[answer.get("sources"), answer.get("destinations")],
        estimates=len(answer.get("fallback_speed_cells") or ()),
    )
