"""Reads GraphHopper's matrix response, direct or from a finished job, in metres and seconds."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer
from scvrpsd.model.errors import InputError


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON, or returns `None` if it is not GraphHopper's."""
    if answer.get("status") in ("waiting", "processing") or answer.keys() == {"job_id"}:
        raise InputError(
            f"GraphHopper's job is still {answer.get('status', 'waiting')}, so there is no matrix "
            'yet: fetch /matrix/solution/JOB_ID until its status is "finished"'
        )
    tables = answer.get("solution") or answer
    if not ("times" in tables or "weights" in tables or "copyrights" in answer.get("info", ())):
        return None
    return Answer("GraphHopper", tables.get("distances"), tables.get("times"))
