"""The checks of `solve`'s options."""

from typing import Any

from scvrpsd.model import checks
from scvrpsd.model.choices import METHODS, RECOURSES
from scvrpsd.model.errors import InputError, warn
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.params import ClassicParams, FleetParams, IlsParams, Params

#: The default of `memory_limit`, in gigabytes.
MEMORY_LIMIT = 4.0


def check_options(
    method: str,
    recourse: str | None,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
    memory_limit: float,
    params: Params | None = None,
    target: float | None = None,
) -> dict[str, Any]:
    """The options of `solve` that do not depend on the instance, checked and in a standard form."""
    checks.choice(method, "method", METHODS)
    if recourse is not None:
        checks.choice(recourse, "recourse", RECOURSES)
    if time_limit is not None:
        time_limit = checks.seconds(time_limit, "the time limit")
    if method != "exact" and memory_limit != MEMORY_LIMIT:
        warn(f'the memory limit has no effect on method "{method}", only on "exact"')
    if method == "classic" and (threads or 1) > 1:
        warn('threads have no effect on method "classic", which runs on one')
    if params is not None:
        _check_kind(params, method, {params_class(method, has) for has in (False, True)})
    threads = checks.threads(threads)
    return {
        "method": method,
        "recourse": recourse,
        "time_limit": time_limit,
        "iterations": None if iterations is None else checks.whole(iterations, "iterations"),
        "seed": checks.whole(seed, "the seed"),
        "threads": 1 if method == "classic" else threads,
        "memory_limit": min(checks.positive(memory_limit, "the memory limit"), 1e9),
        "params": params,
        "target": None if target is None else checks.positive(target, "the target", or_zero=True),
    }


def params_class(method: str, has_fleet: bool) -> type[Params] | None:
    """The class of the parameters that `method` takes, or `None` if it takes none."""
    if method in ("ils", "exact"):
        return FleetParams if has_fleet else IlsParams
    return ClassicParams if method == "classic" else None


def settle_params(params: Params | None, method: str, fleet: Fleet | None) -> Params | None:
    """The parameters that a run uses: `params` if they suit its search, or else the defaults."""
    cls = params_class(method, fleet is not None)
    if params is None:
        return cls() if cls else None
    _check_kind(params, method, {cls}, " for one vehicle" if fleet is None else " for a fleet")
    return params


def _check_kind(params: object, method: str, kinds: set[Any], case: str = "") -> None:
    if not any(kind and isinstance(params, kind) for kind in kinds):
        wanted = " or ".join(sorted(kind.__name__ for kind in kinds if kind)) or "no params"
        raise InputError(f'method "{method}" takes {wanted}{case}, not {type(params).__name__}')


def check_target(target: float | None, fleet: Fleet | None) -> None:
    """Refuse a target for a search that minimises something other than the expected cost."""
    if target is not None and fleet and (fleet.balance or fleet.postpone):
        feature = "balance" if fleet.balance else "postpone"
        raise InputError(f"a target does not go with {feature}, which puts another aim before cost")
