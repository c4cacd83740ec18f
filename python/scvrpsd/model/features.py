"""The table of which features each method and file format supports.

A feature is something that a problem uses beyond the paper's, which has one vehicle, normal
demands and whole deliveries. `Instance.features` and `Fleet.features` list them. Each field of
`Fleet` or `Vehicle` that differs from its default is a feature of the same name.

The table lists what is supported. So a new feature is refused by every method but "ils" until
it is added to that method's row, and a plan that uses it is stored in the newest format.
"""

from collections.abc import Set
from typing import NamedTuple

from scvrpsd.model.errors import InputError

#: The fields of `Fleet` that format 1 knows. They are always stored, and the others only if set.
FORMAT_1_FLEET = "vehicles max_load max_duration on_time speed reload_time fixed_cost"
#: The fields of `Vehicle` that format 2 knows, to which the same applies.
FORMAT_2_VEHICLE = (
    "name count capacity depot end_depot returns refill_at start end max_load max_duration "
    "break_at fixed_cost distance_cost hourly_cost skills"
)
#: The features of an instance that only the fleet search handles.
NEED_A_FLEET = frozenset({"several depots", "windows", "needs", "penalties"})

_DEMANDS = {"non-normal demands", "split deliveries"}
_ONE_VEHICLE = _DEMANDS | {"collect"}
_BASIC_FLEET = {"a fleet", *FORMAT_1_FLEET.split()}
_CLOCK = {"start", "pump_rate", "driving_cv", "break_at", "break_time"}
_LONG_DAY = {"break_after", "several windows", "a night shift"}
_ASSIGNMENT = {"max_stops", "balance", "postpone"}
_UNTIMED = _ONE_VEHICLE | _BASIC_FLEET | _ASSIGNMENT | {"day_cv"}
_MIXED = {"listed vehicles", *FORMAT_2_VEHICLE.split(), *NEED_A_FLEET}
_ONE_ONLY = 'It plans for one vehicle only, without windows or further depots: use "ils"'


class Support(NamedTuple):
    """A row of the table: the supported features, and the advice that ends a refusal."""

    features: Set[str]
    advice: str = ""


#: The keys are the subjects of the refusals. Method "ils" supports everything, and has no row.
SUPPORT = {
    'method "classic"': Support(_ONE_VEHICLE, _ONE_ONLY),
    'method "milp"': Support(_ONE_VEHICLE, _ONE_ONLY),
    'method "exact"': Support(
        _ONE_VEHICLE | _BASIC_FLEET | _CLOCK | _LONG_DAY | {"max_stops", "windows"},
        'It takes one vehicle, or identical vehicles from one depot with a max_load: use "ils"',
    ),
    'recourse "paper"': Support(
        {"collect"},
        "It needs one vehicle, normal demands and whole deliveries: "
        'use "detour" for the same way of driving, or "restock"',
    ),
    'recourse "replan"': Support(_UNTIMED, 'Simulate "restock" instead'),
    "replan without a plan": Support(_UNTIMED | _CLOCK, 'Call replan on a plan, with "ils"'),
    "format 1": Support(_DEMANDS | _BASIC_FLEET),
    "format 2": Support(_UNTIMED | _CLOCK | _MIXED | {"unserved stops", "vehicle states"}),
}


def supports(subject: str, features: Set[str]) -> bool:
    """Whether `subject`, a key of `SUPPORT`, supports all of `features`."""
    return features <= SUPPORT[subject].features


def require(subject: str, features: Set[str]) -> None:
    """Raise an `InputError` that names each of `features` that `subject` does not support."""
    if lacking := features - SUPPORT[subject].features:
        names = ", ".join(sorted(lacking - {"a fleet"} or lacking))
        raise InputError(f"{subject} does not support {names}. {SUPPORT[subject].advice}")
