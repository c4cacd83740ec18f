"""The way into the Rust core."""

from weakref import WeakKeyDictionary

from scvrpsd import _core
from scvrpsd.model.instance import Instance

_PROBLEMS: WeakKeyDictionary[Instance, _core.Problem] = WeakKeyDictionary()


def problem(instance: Instance) -> _core.Problem:
    """The core's form of `instance`. It is kept, because it remembers its position weights."""
    try:
        return _PROBLEMS[instance]
    except KeyError:
        return _PROBLEMS.setdefault(instance, instance.compile())
