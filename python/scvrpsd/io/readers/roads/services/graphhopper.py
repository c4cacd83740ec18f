"""GraphHopper's matrix answer, or that of a finished job: metres and seconds."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer


def read(answer: Any) -> Answer | None:
    tables = answer.get("solution") or answer
    if not ("times" in tables or "weights" in tables or "copyrights" in answer.get("info", ())):
        return None
    return Answer("GraphHopper", tables.get("distances"), tables.get("times"))
