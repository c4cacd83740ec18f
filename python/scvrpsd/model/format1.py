"""Instances that were pickled in format 1."""

from typing import Any

import numpy as np

from scvrpsd.model import checks
from scvrpsd.model import demands as demand_rules
from scvrpsd.model.source_metadata import FIELDS, SourceMetadata


def nested(flat: dict[str, Any]) -> dict[str, Any]:
    """Convert the flat state of a format 1 pickle, grouping its demands and its metadata."""
    flat["rows"], cv = flat.pop("_rows", None), flat.pop("_cv")
    distribution = flat.pop("distribution", "normal")
    demands = demand_rules.Distributions(
        names=flat.pop("_names", None) or (distribution,),
        mean=checks.frozen(flat.pop("mean")),
        sd=checks.frozen(flat.pop("sd")),
        cv=None if cv is None else checks.frozen(cv),
        cv_assumed=flat.pop("cv_assumed"),
        points=flat.pop("_points", None),
    )
    metadata = SourceMetadata(**{name: flat.pop(name) for name in FIELDS & {*flat}})
    service_time = np.zeros(len(flat["ids"]))
    return {"service_time": service_time, "origin": metadata, "_demands": demands} | flat
