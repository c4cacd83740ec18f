"""The way into the Rust core."""

from weakref import WeakKeyDictionary

from scvrpsd import _core
from scvrpsd.choices import RECOURSES
from scvrpsd.errors import InputError
from scvrpsd.model import checks
from scvrpsd.model.instance import Instance

_PROBLEMS: WeakKeyDictionary[Instance, _core.Problem] = WeakKeyDictionary()


def problem(instance: Instance) -> _core.Problem:
    """The core's form of `instance`. It is kept, because it remembers its position weights."""
    try:
        return _PROBLEMS[instance]
    except KeyError:
        return _PROBLEMS.setdefault(instance, instance.compile())


def choose_recourse(instance: Instance, recourse: str | None, otherwise: str = "restock") -> str:
    """`recourse`, if it serves the instance. `None` is "paper" where that applies."""
    papers = instance.distribution == "normal" and instance.deliveries == "whole"
    if recourse is None:
        return "paper" if papers else otherwise
    checks.choice(recourse, "recourse", RECOURSES)
    if recourse == "paper" and not papers:
        raise InputError(
            'recourse "paper" needs normal demands and whole deliveries: use "detour" for the same '
            'way of driving, or "restock"'
        )
    return recourse
