"""The parameters of the three searches, and their forms in files and on the command line."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Literal, TypeVar, get_args

from scvrpsd.model import checks
from scvrpsd.model.errors import InputError

Start = Literal["random", "nearest"]
Neighbourhood = Literal["exchange", "reverse", "relocate"]
Improvement = Literal["first", "best"]
Acceptance = Literal["better", "always", "annealing"]

# The upper limit of every size and temperature. Far smaller values already stall a search.
_MOST = 10_000


@dataclass(frozen=True)
class _Params:
    """What the parameters of every search have in common."""

    kind: ClassVar[str]

    def stored(self) -> dict[str, Any]:
        """Return every field and the search's ``kind``, as strict JSON that `restored` reads."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        lists = {name: list(value) for name, value in values.items() if isinstance(value, tuple)}
        return {"kind": self.kind, **values, **lists}

    def changed(self) -> dict[str, Any]:
        """Return the fields that differ from their defaults, by name."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: value for each, value in values if value != each.default}

    def _check_count(self, name: str, least: int = 1, most: int = _MOST) -> None:
        if name in self._given():
            value = getattr(self, name)
            value = str(value) if isinstance(value, bool) else value
            object.__setattr__(self, name, checks.whole(value, name, least, most))

    def _check_number(self, name: str, least: float = 0) -> None:
        if name in self._given():
            value = checks.positive(getattr(self, name), name, or_zero=least == 0)
            if not least <= value <= _MOST:
                raise InputError(f"{name} must be from {least} to {_MOST:,}, not {value:g}")
            object.__setattr__(self, name, value)

    def _given(self) -> set[str]:
        """The names of all fields but the optional ones that are `None`."""
        optional = {each.name for each in fields(self) if each.default is None}
        return {
            name for name, value in vars(self).items() if value is not None or name not in optional
        }


@dataclass(frozen=True)
class ClassicParams(_Params):
    """The choices that the paper leaves open in its search, ``method="classic"``.

    Parameters
    ----------
    start : {"random", "nearest"}, default "random"
        The first tour, and that of each restart: a random order, or the nearest-neighbour tour.
        A restart begins the nearest-neighbour tour at a random customer.
    neighbourhoods : sequence of {"exchange", "reverse", "relocate"}
        A descent exhausts each of these once, in this order. The default is the paper's,
        ``("exchange", "reverse")``. "reverse" is its 2-p-opt, and "relocate" moves one stop.
    improvement : {"first", "best"}, default "first"
        Apply each improving move as it is found, or only the best of the whole neighbourhood.
    perturbations : int, default 1
        The random double bridges before each descent.
    acceptance : {"better", "always", "annealing"}, default "better"
        Continue from the new local optimum only if it is cheaper, always, or by the Metropolis
        test. Its temperature falls geometrically over the run, from 0.5 to 0.01 times the current
        cost per leg. The result is always the best tour seen.
    restart_after : int, optional
        Start afresh after this many iterations in a row that do not improve on the best tour
        since the last start. The default is never.
    """

    kind: ClassVar[str] = "classic"

    start: Start = "random"
    neighbourhoods: Sequence[Neighbourhood] = ("exchange", "reverse")
    improvement: Improvement = "first"
    perturbations: int = 1
    acceptance: Acceptance = "better"
    restart_after: int | None = None

    def __post_init__(self) -> None:
        checks.choice(self.start, "start", get_args(Start))
        checks.choice(self.improvement, "improvement", get_args(Improvement))
        checks.choice(self.acceptance, "acceptance", get_args(Acceptance))
        self._check_count("perturbations")
        self._check_count("restart_after", most=2**63 - 1)
        given: Any = self.neighbourhoods
        names = [given] if isinstance(given, str) else given
        if not isinstance(names, Sequence) or not names:
            valid = ", ".join(get_args(Neighbourhood))
            raise InputError(f"neighbourhoods must list one or more of {valid}, not {given!r}")
        for name in names:
            checks.choice(name, "neighbourhood", get_args(Neighbourhood))
        object.__setattr__(self, "neighbourhoods", tuple(names))


@dataclass(frozen=True)
class IlsParams(_Params):
    """The tuning of ``method="ils"`` for one vehicle, and of the search within "exact".

    A field that is `None` is chosen from the size and the cost structure of the instance.

    Parameters
    ----------
    neighbours : int, optional
        The length of each customer's candidate list. More find more moves, and slow every
        descent. The default is 6 for symmetric instances of up to 400 customers, and else 8.
    population : int, optional
        The number of tours in the population, at least 2. Only instances of up to 400 customers
        have one. More converge later, to better tours. By default it grows from 6 or 10 to 20.
    perturbation : int, optional
        The random moves before each descent. More escape deeper local optima, and take longer to
        repair. The default is 1.
    temperature : float, optional
        The initial temperature of each stage's acceptance test, in typical legs. 0 accepts no
        worse tour. The default is from 0.05 to 1.3, depending on the stage.
    """

    kind: ClassVar[str] = "ils"

    neighbours: int | None = None
    population: int | None = None
    perturbation: int | None = None
    temperature: float | None = None

    def __post_init__(self) -> None:
        self._check_count("neighbours")
        self._check_count("population", least=2)
        self._check_count("perturbation")
        self._check_number("temperature")


@dataclass(frozen=True)
class FleetParams(_Params):
    """The tuning of a fleet's ruin-and-recreate search, also within ``method="exact"``.

    Parameters
    ----------
    removed : float, default 10
        The mean number of customers that a ruin removes, at least 1. Larger ruins change more,
        and are accepted less often.
    string_length : int, default 10
        The most consecutive stops removed from one route. Longer strings touch fewer routes.
    population : int, default 16
        The number of plans in each thread's population, at least 2. More converge later, to
        better plans. Over 300 customers there is none, nor over 120 in most short runs.
    temperature : float, default 1
        A factor on every temperature. Higher values explore more, and need longer runs. 0 accepts
        no worse plan.
    """

    kind: ClassVar[str] = "fleet"

    removed: float = 10.0
    string_length: int = 10
    population: int = 16
    temperature: float = 1.0

    def __post_init__(self) -> None:
        self._check_number("removed", least=1)
        self._check_count("string_length")
        self._check_count("population", least=2)
        self._check_number("temperature")


Params = ClassicParams | IlsParams | FleetParams
_P = TypeVar("_P", bound=Params)
_KINDS: dict[str, type[Params]] = {cls.kind: cls for cls in get_args(Params)}


def restored(stored: Mapping[str, Any]) -> Params:
    """Rebuild the parameters from the result of their `stored` method."""
    if not isinstance(stored, Mapping):
        raise InputError(f"stored parameters must map names to values, not {stored!r}")
    values = dict(stored)
    kind = values.pop("kind", None)
    checks.choice(kind, "kind of parameters", _KINDS)
    return _build(_KINDS[kind], values)


def parse(cls: type[_P], texts: Mapping[str, str]) -> _P:
    """Build parameters from the names and values of ``--param NAME=VALUE``.

    A name may have hyphens for underscores. "none" leaves an optional field unset, and
    neighbourhoods are joined by "+" or commas.
    """
    named = {name.strip().lower().replace("-", "_"): text for name, text in texts.items()}
    return _build(cls, {name: _value(text.strip().lower()) for name, text in named.items()})


def _value(text: str) -> Any:
    """The number, word or list of words that `text` spells. The class checks its type."""
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    words = re.findall(r"[^+,\s]+", text)
    if len(words) > 1 and not any(map(str.isdigit, text)):
        return words
    return None if text == "none" else text


def _build(cls: type[_P], values: Mapping[str, Any]) -> _P:
    for name in values:
        checks.choice(name, f"parameter of {cls.__name__}", [each.name for each in fields(cls)])
    return cls(**values)
