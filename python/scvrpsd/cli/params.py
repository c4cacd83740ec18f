"""From the texts of --param to the parameters of a search."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import product

from scvrpsd.model import checks
from scvrpsd.model.choices import Method
from scvrpsd.model.errors import InputError
from scvrpsd.model.params import Params, parse
from scvrpsd.solvers.options import params_class


def combinations(
    texts: Mapping[str, Sequence[str]], methods: Iterable[Method], fleets: Iterable[bool]
) -> list[Params]:
    """Returns every combination of the values, for each search that has some of the names.

    `fleets` says for each instance whether it is solved with a fleet.
    """
    values: dict[str, list[str]] = {}
    for name, own in texts.items():
        values.setdefault(name.lower().replace("-", "_"), []).extend(own)
    classes = dict.fromkeys(params_class(*pair) for pair in product(methods, fleets))
    names = {cls: [each.name for each in fields(cls)] for cls in classes if cls}
    if not names:
        raise InputError('method "milp" has no parameters (--param)')
    known = dict.fromkeys(name for own in names.values() for name in own)
    for name in values:
        checks.choice(name, f"parameter of {' or '.join(cls.__name__ for cls in names)}", known)
    found: list[Params] = []
    for cls, own in names.items():
        given = [name for name in values if name in own]
        for chosen in product(*(values[name] for name in given)):
            found.append(parse(cls, dict(zip(given, chosen, strict=True))))
    return found


def single(texts: Mapping[str, str], method: Method, has_fleet: bool) -> Params:
    """Returns the parameters of one search."""
    first, *others = combinations({name: [texts[name]] for name in texts}, [method], [has_fleet])
    if others:
        raise InputError("a parameter (--param) is given twice")
    return first
