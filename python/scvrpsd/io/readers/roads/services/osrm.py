"""OSRM's table answer: metres and seconds. Others, such as Mapbox, answer in its form."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer, refusal


def read(answer: Any) -> Answer | None:
    if answer.get("code", "Ok") != "Ok":
        raise refusal(answer.get("message") or answer["code"])
    return Answer(
        "OSRM",
        answer.get("distances"),
        answer.get("durations"),
        places=[answer.get("sources"), answer.get("destinations")],
        estimates=len(answer.get("fallback_speed_cells") or ()),
    )
