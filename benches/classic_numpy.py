"""The recurrence and the paper's search in NumPy, with the moves in the core's order.

Each step prices a whole row of moves at once, and makes the first that improves the tour.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from classic_plain import GAIN
from scipy.linalg import solve_triangular
from scipy.special import ndtr


def recurrence(mean: np.ndarray, sd: np.ndarray, capacity: float) -> np.ndarray:
    totals, variances = np.cumsum(mean), np.cumsum(sd**2)
    room = capacity - (totals - (totals - mean)[:, None])
    spread = np.sqrt(np.maximum(variances - (variances - sd**2)[:, None], 1e-300))
    fits = np.minimum.accumulate(np.where(np.tri(len(mean), dtype=bool), 1, ndtr(room / spread)), 1)
    system = np.diff(fits, axis=1, prepend=1)
    fresh = solve_triangular(system.T, np.eye(1, len(mean))[0], lower=True, unit_diagonal=True)
    return np.r_[0, fresh[1:]]


def cost(tour: np.ndarray, d: np.ndarray, weights: np.ndarray) -> float:
    return d[tour[:-1], tour[1:]].sum() + 2 * weights @ d[0, tour]


def exchange_pass(tour: np.ndarray, d: np.ndarray, weights: np.ndarray) -> bool:
    improved, end = False, len(tour) - 1
    for i in range(1, end - 1):
        first = i + 1
        while first < end:
            a, before, second = tour[i], tour[i - 1], tour[i + 1]
            b, last, after = tour[first:end], tour[first - 1 : end - 1], tour[first + 1 :]
            inside = d[second][b] + d[a][last] - d[a, second] - d[b, last]
            if first == i + 1:
                inside[0] = 0
            change = inside + d[before][b] + d[a][after] - d[a, before] - d[b, after]
            change += 2 * (weights[i] - weights[first:end]) * (d[0][b] - d[0, a])
            k = (change < -GAIN).argmax()
            if change[k] >= -GAIN:
                break
            tour[i], tour[first + k] = tour[first + k], a
            first, improved = first + k + 1, True
    return improved


def reversal_pass(tour: np.ndarray, d: np.ndarray, weights: np.ndarray) -> bool:
    improved, customers = False, len(tour) - 2
    for total in range(3, 2 * customers):
        i = np.arange((total - 1) // 2, max(1, total - customers) - 1, -1)
        j, first = total - i, 0
        while first < len(i):
            a, b, before, after = tour[i], tour[j], tour[i - 1], tour[j + 1]
            change = d[before, b] + d[a, after] - d[before, a] - d[b, after]
            change += 2 * np.cumsum((weights[i] - weights[j]) * (d[0][b] - d[0][a]))
            k = first + (change[first:] < -GAIN).argmax()
            if change[k] >= -GAIN:
                break
            tour[i[k] : j[k] + 1] = tour[j[k] : i[k] - 1 : -1]
            first, improved = k + 1, True
    return improved


def descend(tour: np.ndarray, d: np.ndarray, weights: np.ndarray) -> np.ndarray:
    while exchange_pass(tour, d, weights):
        pass
    while reversal_pass(tour, d, weights):
        pass
    return tour


def search(
    start: np.ndarray, d: np.ndarray, weights: np.ndarray, cuts: Iterable[Sequence[int]]
) -> float:
    best = descend(start.copy(), d, weights)
    least = cost(best, d, weights)
    for a, b, c in cuts:
        tour = descend(np.concatenate([best[:a], best[b:c], best[a:b], best[c:]]), d, weights)
        if (found := cost(tour, d, weights)) < least - GAIN:
            best, least = tour, found
    return least
