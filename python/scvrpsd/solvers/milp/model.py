"""The linear model (equations 4.10 to 4.20 of the paper) and the nonlinear assignment model."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scvrpsd.model.checks import Floats
from scvrpsd.model.errors import InputError
from scvrpsd.model.instance import Instance

Indices = NDArray[np.int32]

#: The linear model has about n³ rows of n terms each, and the assignment model n³ terms.
MOST_CUSTOMERS = {"linear": 60, "assignment": 150}


@dataclass
class Rows:
    """A block of constraints that share their coefficients.

    Each row of `columns` lists the variables of one constraint. Their sum, weighted by `values`, is
    compared with `limit` by `sense`, which is "=" or "<=".
    """

    name: str
    columns: Indices
    values: Floats
    sense: str
    limit: float


@dataclass
class Model:
    """A minimisation problem over integer variables with bounds `lower` and `upper`."""

    names: list[str] = field(default_factory=list)
    cost: Floats = field(default_factory=lambda: np.empty(0))
    lower: list[int] = field(default_factory=list)
    upper: list[int] = field(default_factory=list)
    #: The column of each variable, by its letter and subscripts; -1 where there is none.
    variables: dict[str, Indices] = field(default_factory=dict)
    rows: list[Rows] = field(default_factory=list)
    #: The quadratic terms of the objective: two columns and a coefficient each.
    products: tuple[Indices, Indices, Floats] | None = None

    def add(
        self,
        letter: str,
        exists: NDArray[np.bool_],
        cost: Floats,
        first: int,
        span: tuple[int, int],
    ) -> Indices:
        """Adds an array of variables, and returns their columns.

        Parameters
        ----------
        letter
            The prefix of their names.
        exists, cost
            Which entries of the array are variables, and their objective coefficients.
        first
            The number at which the subscripts in the names start.
        span
            Their lower and upper bound.
        """
        columns = np.full(exists.shape, -1, dtype=np.int32)
        count = np.count_nonzero(exists)
        columns[exists] = len(self.names) + np.arange(count)
        self.names += ["_".join([letter, *map(str, at)]) for at in np.argwhere(exists) + first]
        self.cost = np.r_[self.cost, cost[exists]]
        self.lower += [span[0]] * count
        self.upper += [span[1]] * count
        self.variables[letter] = columns
        return columns

    def require(
        self, name: str, columns: Indices, values: ArrayLike, sense: str, limit: float
    ) -> None:
        """Adds a block of constraints; see `Rows`. `values` may be one number for all terms."""
        row = np.broadcast_to(np.asarray(values, dtype=np.float64), columns.shape[1:])
        self.rows.append(Rows(name, columns, row, sense, limit))

    def point(self, tour: NDArray[np.int64]) -> Floats:
        """The values that the linear model's variables take for `tour`."""
        values, positions = np.zeros(len(self.names)), np.arange(len(tour))
        values[self.variables["X"][np.r_[0, tour], np.r_[tour, 0]]] = 1
        values[self.variables["Z"][tour - 1, positions]] = 1
        values[self.variables["U"][tour - 1]] = positions + 1
        return values

    def tour(self, values: ArrayLike) -> NDArray[np.int64]:
        """Returns the tour that the variables' `values` encode."""
        tour: NDArray[np.int64] = np.asarray(values)[self.variables["Z"]].argmax(axis=0) + 1
        return tour


def cost_matrices(instance: Instance, recourse: str, formulation: str) -> tuple[Floats, Floats]:
    """Returns the distances, and the expected failure cost by customer and position.

    It raises `InputError` if the formulation cannot model the instance.
    """
    if instance.num_customers > (most := MOST_CUSTOMERS[formulation]):
        raise InputError(
            f"the {formulation} model is too large to build for {instance.num_customers} "
            f'customers (the limit is {most}): use method "exact"'
        )
    weights = instance.problem.position_weights(recourse)
    if weights is None:
        raise InputError('the exact models need equal demands, and "paper" or "detour": use "ils"')
    distances = instance.distance_matrix()
    # As in the core, a missing road counts as longer than any tour on roads.
    longest = distances.max(where=distances < np.inf, initial=0) or 1
    distances = distances.clip(max=4 * len(distances) * longest)
    return distances, np.outer(distances[1:, 0] + distances[0, 1:], weights)


def _positions(failures: Floats) -> tuple[Model, Indices]:
    """Builds the part that both models share: `Z[i, r]` puts customer `i` at position `r`."""
    model = Model()
    z = model.add("Z", np.ones(failures.shape, bool), failures, 1, (0, 1))
    model.require("position", z.T, 1, "=", 1)
    model.require("customer", z, 1, "=", 1)
    return model, z


def assignment(distances: Floats, failures: Floats) -> Model:
    """Builds the assignment model, in which the legs between customers are quadratic terms."""
    model, z = _positions(failures)
    model.cost[z[:, 0]] += distances[0, 1:]
    model.cost[z[:, -1]] += distances[1:, 0]
    i, j = np.nonzero(~np.eye(len(failures), dtype=bool))
    legs = np.repeat(distances[i + 1, j + 1], len(failures) - 1)
    model.products = z[i, :-1].ravel(), z[j, 1:].ravel(), legs
    return model


def linear(distances: Floats, failures: Floats) -> Model:
    """Builds the linear model, with arcs `X` and Miller-Tucker-Zemlin order variables `U`."""
    model, z = _positions(failures)
    n, arcs = len(failures), ~np.eye(len(distances), dtype=bool)
    x = model.add("X", arcs, distances, 0, (0, 1))
    u = model.add("U", np.ones(n, bool), np.zeros(n), 1, (1, n))
    model.require("arrive", x.T[arcs].reshape(n + 1, n), 1, "=", 1)
    model.require("leave", x[arcs].reshape(n + 1, n), 1, "=", 1)
    model.require("first", np.c_[x[0, 1:], z[:, 0]], [1, -1], "=", 0)
    model.require("last", np.c_[x[1:, 0], z[:, -1]], [1, -1], "=", 0)
    i, j = np.nonzero(arcs[1:, 1:])
    for k in range(n - 1):
        elsewhere = np.delete(z, k + 1, axis=1)[j]
        model.require(f"follow{k + 1}", np.c_[x[i + 1, j + 1], z[i, k], elsewhere], 1, "<=", 2)
    model.require("order", np.c_[u[i], u[j], x[i + 1, j + 1]], [1, -1, n], "<=", n - 1)
    return model
