"""Reads OSRM's table response, in metres and seconds. Mapbox and others use the same format."""

from typing import Any

from scvrpsd.io.readers.roads.services.answer import Answer, pairs_have, service_error
from scvrpsd.model import checks

# Between places that nearly coincide, OSRM may return a value below 0 by less than this.
_ROUNDING = 1.0


def read(answer: Any) -> Answer | None:
    """Converts the parsed JSON. Any object is accepted, so this reader must be tried last."""
    if answer.get("code", "Ok") != "Ok":
        raise service_error(answer.get("message") or answer["code"])
    warnings, tables = [], []
    if estimates := len(answer.get("fallback_speed_cells") or ()):
        warnings.append(
            f"{pairs_have(estimates)} no road, and the straight line that stands in is used "
            "(fallback_speed_cells)"
        )
    for field in "distance", "duration":
        if (table := answer.get(f"{field}s")) is not None:
            table = checks.floats(table, f"the {field}s")
            if (slight := (table < 0) & (table > -_ROUNDING)).any():
                warnings.append(
                    f"{pairs_have(int(slight.sum()))} a {field} just below 0 "
                    f"({table[slight].min():g}), which is read as 0"
                )
                table[slight] = 0
        tables.append(table)
    places = [answer.get("sources"), answer.get("destinations")]
    return Answer("OSRM", tables[0], tables[1], places=places, warnings=warnings)
