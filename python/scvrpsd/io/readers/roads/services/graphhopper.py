"""Reads GraphHopper's matrix response, direct or from a finished job, in metres and seconds."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON, or returns `None` if it is not GraphHopper's."""
    tables = answer.get("solution") or answer
    if not ("times" in tables or "weights" in tables or "copyrights" in answer.get("info", ())):
        return None
    return Answer("GraphHopper", tables.get("distances"), tables.get("times"))
