"""Instances that were pickled in format 1."""

from typing import Any

import numpy as np

from scvrpsd.model import checks
from scvrpsd.model import demands as demand_rules
from scvrpsd.model.source_metadata import FIELDS, SourceMetadata


def nested(flat: dict[str, Any]) -> dict[str, Any]:
    """The state of a pickle of format 1, which has the demands and the origin among the rest."""
    flat["rows"], kind, cv = (
        flat.pop("_rows", None),
        flat.pop("distribution", "normal"),
        flat.pop("_cv"),
    )
    demands = demand_rules.Distributions(
        names=flat.pop("_names", None) or (kind,),
        mean=checks.frozen(flat.pop("mean")),
        sd=checks.frozen(flat.pop("sd")),
        cv=None if cv is None else checks.frozen(cv),
        cv_assumed=flat.pop("cv_assumed"),
        points=flat.pop("_points", None),
    )
    origin = SourceMetadata(**{name: flat.pop(name) for name in FIELDS & {*flat}})
    return {
        "service_time": np.zeros(len(flat["ids"])),
        "origin": origin,
        "_demands": demands,
    } | flat
