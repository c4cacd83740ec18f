"""Incremental evaluation of moves on one vehicle's tour, for writing a search in Python."""

import math
from collections.abc import Iterable
from typing import Any, Literal, get_args, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scvrpsd import _core
from scvrpsd.evaluation.batch import resolve_one_vehicle
from scvrpsd.model import checks
from scvrpsd.model.checks import Floats
from scvrpsd.model.choices import Recourse
from scvrpsd.model.errors import InputError
from scvrpsd.model.instance import Instance, Tour

MoveKind = Literal["exchange", "reverse", "relocate", "double_bridge"]
MOVE_KINDS: tuple[MoveKind, ...] = get_args(MoveKind)
Position = int | np.integer[Any]

# The positions of more moves than this would take gigabytes.
MAX_NEIGHBOURHOOD = 100_000_000


class MoveEvaluator:
    """One vehicle's tour, with the tables that evaluate a move without evaluating the whole tour.

    A move is a `kind` and its positions, which count from 0 in the tour `t` of customers.

    - ``"exchange", i, j``: ``t[i]`` and ``t[j]`` change places.
    - ``"reverse", i, j`` with ``i <= j``: ``t[i]`` to ``t[j]``, both included, are reversed. This
      is the paper's 2-p-opt.
    - ``"relocate", i, j``: `length` stops from ``t[i]`` on are taken out, and then begin at
      position ``j``.
    - ``"double_bridge", i, j, k`` with ``i < j < k``: ``t[:i] + t[j:k] + t[i:j] + t[k:]``.

    An evaluator can be copied and pickled. Give each thread its own copy.

    Parameters
    ----------
    instance : Instance
        The problem. It must not need a fleet, as windows and several depots do.
    tour : sequence of int
        The customers' node numbers, as `evaluate` takes them.
    recourse : {"paper", "detour", "restock"}, optional
        The recourse rule, with the same default as in `evaluate`.

    Attributes
    ----------
    instance : Instance
        The problem.
    recourse : str
        The recourse rule in use.

    Raises
    ------
    InputError
        If the tour skips or repeats a customer, or the rule does not support the problem. Every
        method raises it for a bad kind, position or tour, and leaves the tour as it was.

    Notes
    -----
    Under "paper", `delta` is the difference of two evaluations to 1e-9 of the cost. Under the
    other rules it comes from the search's own tables, and `cost` remains the true one. These are
    the errors of random moves from a local optimum, in percent of the cost, on 100 synthetic
    customers with about 10 to a load (``benches/engine.py error``):

    - "detour": up to 0.01 on average and 0.05 at worst, from the grid of loads. Equal demands and
      small whole amounts are exact but for rounding.
    - "restock": up to 0.005 on average and 0.02 at worst. Demands that are almost certain
      (``cv=0.001``) are treated as a split into trips, with 0.01 on average and 1 at worst. Refills
      more than 100 stops before a move are not decided again, which can only overstate its cost.
    - A day factor is replaced by wider independent demands. For ``day_cv=0.1`` the error is 0.2 on
      average and 0.7 at worst.
    """

    def __init__(self, instance: Instance, tour: Tour, recourse: Recourse | None = None) -> None:
        self.instance, _, rule = resolve_one_vehicle(instance, recourse, "MoveEvaluator")
        self.recourse = rule
        stops = checks.tour(tour, instance.ids)
        self._moves = _core.MoveEvaluator(self.instance.problem, stops, rule)
        self._evaluations_before_pickling = 0

    @property
    def cost(self) -> float:
        """The tour's expected cost as `evaluate` gives it, or infinity if a road is missing.

        The first use after a change takes one full evaluation, so in a tight loop add up deltas.
        """
        return self._moves.cost()

    @property
    def tour(self) -> NDArray[np.int64]:
        """The customers in visiting order, as a read-only array that later moves do not change."""
        return self._moves.tour()

    @property
    def evaluations(self) -> int:
        """The number of moves that `delta` and `descend` have evaluated."""
        return self._evaluations_before_pickling + self._moves.evaluations()

    @overload
    def delta(
        self, kind: MoveKind, *positions: Position, length: Position | None = None
    ) -> float: ...
    @overload
    def delta(
        self, kind: MoveKind, *positions: ArrayLike, length: ArrayLike | None = None
    ) -> Floats: ...
    def delta(self, kind: MoveKind, *positions: Any, length: Any = None) -> float | Floats:
        """Compute the change in cost that a move would cause, without making it.

        Parameters
        ----------
        kind : {"exchange", "reverse", "relocate", "double_bridge"}
            The kind of move.
        *positions : int or array_like of int
            The move's positions. Arrays are broadcast together, and evaluated without the GIL.
        length : int or array_like of int, default 1
            The number of stops that "relocate" moves. It may also follow the positions.

        Returns
        -------
        float or ndarray
            The new cost minus the current one, for each move. A missing road counts as a very
            long one.
        """
        if length is not None:
            positions = _with_length(kind, positions, length)
        try:
            return self._moves.delta(kind, positions)
        except (TypeError, ValueError, OverflowError):
            moves = _checked_moves(kind, positions)
        try:
            deltas = self._moves.deltas(kind, moves.reshape(-1, len(positions)))
        except ValueError as error:
            raise InputError(str(error)) from None
        return deltas.reshape(moves.shape[:-1])

    def neighbourhood(
        self, kind: MoveKind, *, length: int | None = None
    ) -> tuple[NDArray[np.int64], ...]:
        """List every move of a kind, so that ``delta(kind, *neighbourhood(kind))`` evaluates all.

        Parameters
        ----------
        kind : {"exchange", "reverse", "relocate", "double_bridge"}
            The kind of move.
        length : int, default 1
            The number of stops that "relocate" moves. If it is given, it is a third array.

        Returns
        -------
        tuple of ndarray
            One array for each of the move's positions. Moves that change nothing are left out,
            and an exchange has ``i < j``.
        """
        checks.choice(kind, "kind of move", MOVE_KINDS)
        n = self.instance.num_customers
        sizes = {"relocate": n * (n - 1), "double_bridge": math.comb(n + 1, 3)}
        if (size := sizes.get(kind, math.comb(n, 2))) > MAX_NEIGHBOURHOOD:
            raise InputError(f"{size:,} moves are too many to list: give delta a sample of them")
        positions = tuple(self._moves.neighbourhood(kind))
        if length is None:
            return positions
        i, j, length = _with_length(kind, positions, checks.whole(length, "length", 1, n))
        fits = np.maximum(i, j) + length <= n
        return i[fits], j[fits], np.full(fits.sum(), length)

    def apply(self, kind: MoveKind, *positions: Position, length: Position | None = None) -> None:
        """Make one move.

        Parameters
        ----------
        kind : {"exchange", "reverse", "relocate", "double_bridge"}
            The kind of move.
        *positions : int
            The move's positions.
        length : int, default 1
            The number of stops that "relocate" moves. It may also follow the positions.
        """
        if length is not None:
            positions = _with_length(kind, positions, length)
        try:
            self._moves.apply(kind, positions)
        except (TypeError, ValueError, OverflowError) as error:
            is_batch = _checked_moves(kind, positions).ndim > 1
            raise InputError("apply makes one move at a time" if is_batch else str(error)) from None

    def descend(self, kinds: MoveKind | Iterable[MoveKind] = ("exchange", "reverse")) -> None:
        """Apply improving moves until the tour is a local optimum, without holding the GIL.

        Each move is applied as soon as it is found. A kind is exhausted before the next, and the
        kinds repeat until none improves. Under "paper" with unequal demands, a gain of less than
        about a millionth of the cost is not taken. Ctrl-C leaves the tour reached so far.

        Parameters
        ----------
        kinds : str or iterable of str, default ("exchange", "reverse")
            The neighbourhoods, in order. "relocate" moves single stops.
        """
        names = [*kinds] if isinstance(kinds, Iterable) and not isinstance(kinds, str) else [kinds]
        for name in names:
            checks.choice(name, "kind of move", MOVE_KINDS)
        self._moves.descend(names)

    def reset(self, tour: Tour) -> None:
        """Replace the tour. The count of evaluations goes on.

        Parameters
        ----------
        tour : sequence of int
            The customers' node numbers, as `evaluate` takes them.
        """
        self._moves.reset(checks.tour(tour, self.instance.ids))

    def copy(self) -> "MoveEvaluator":
        """Return an independent evaluator with the same tour and count of evaluations."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _moves=self._moves.copy())
        return twin

    __copy__ = copy

    def __getstate__(self) -> dict[str, Any]:
        counted = {"_evaluations_before_pickling": self.evaluations}
        return vars(self) | counted | {"_moves": self.tour.tolist()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        moves = _core.MoveEvaluator(state["instance"].problem, state["_moves"], state["recourse"])
        vars(self).update(state, _moves=moves)

    def __repr__(self) -> str:
        customers = self.instance.num_customers
        return f"<MoveEvaluator: {customers} customers, {self.recourse}, cost {self.cost:.6g}>"


def _with_length(kind: str, positions: tuple[Any, ...], length: Any) -> tuple[Any, ...]:
    """A relocation's two positions and its length, which the core takes as a third."""
    if kind != "relocate" or len(positions) != 2:
        raise InputError('length belongs only to "relocate", after its two positions')
    return (*positions, length)


def _checked_moves(kind: str, positions: tuple[Any, ...]) -> NDArray[np.uintp]:
    """Broadcast the positions, and stack them along a last axis. The core checks their range."""
    checks.choice(kind, "kind of move", MOVE_KINDS)
    try:
        columns = np.broadcast_arrays(*positions)
    except ValueError:
        raise InputError("the arrays of positions must have the same shape") from None
    if not columns:
        raise InputError(f"{kind!r} needs its positions")
    moves = np.empty((*columns[0].shape, len(columns)), np.uintp)
    for axis, column in enumerate(columns):
        if column.size and (column.dtype.kind not in "iu" or column.min() < 0):
            raise InputError(f"positions must be whole numbers from 0, not {positions[axis]!r}")
        moves[..., axis] = column
    return moves
