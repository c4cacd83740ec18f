"""Reads route sheets that have a `day_record`, such as those of a re-planned day."""

from scvrpsd.io.files import day_record
from scvrpsd.io.files.day_record import DayRecord
from scvrpsd.io.files.places import fault, shown
from scvrpsd.io.files.spelling import from_text
from scvrpsd.io.readers.plans import route_sheet
from scvrpsd.io.readers.text.documents import Document
from scvrpsd.model import labels
from scvrpsd.model.errors import InputError
from scvrpsd.model.instance import Instance


def read_recorded(
    document: Document, instance: Instance
) -> tuple[DayRecord, dict[str, list[int]]] | None:
    """Returns the record, and each vehicle's customers in row order; `None` without a record."""
    if document.text and day_record.COLUMN not in document.text:
        return None
    (cells, rows), find = route_sheet.read_day(document), labels.finder(instance.ids, numbers=True)
    if not cells:
        return None

    def node(name: str, line: int | None = None) -> int:
        for found in map(find, from_text(name) if line else [name]):
            if found is not None:
                return found
        raise fault(document.path, f"the instance has no stop {shown(name)}", line)

    try:
        record = day_record.from_cells(cells, node)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError):
        cause = f"the column {day_record.COLUMN} is damaged: read the plan's JSON instead"
        raise fault(document.path, cause) from None
    routes = {}
    for vehicle, stops in rows.items():
        if vehicle not in record.states:
            raise fault(
                document.path, f"the sheets were written without a vehicle {shown(vehicle)}"
            )
        nodes = (node(name or "", line) for name, line in stops)
        routes[vehicle] = [each for each in nodes if each not in instance.depots]
    return record, routes
