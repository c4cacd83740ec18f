"""The recurrence and the paper's search in plain Python, with the moves in the core's order.

A tour has the depot at both ends, and `weights` has an entry for each of its positions.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

GAIN = 1e-7

Matrix = Sequence[Sequence[float]]


def recurrence(mean: Sequence[float], sd: Sequence[float], capacity: float) -> list[float]:
    fresh = [1.0] + [0.0] * (len(mean) - 1)
    for j, starts in enumerate(fresh):
        total, variance, fitted = mean[j], sd[j] ** 2, 1.0
        for i in range(j + 1, len(mean)):
            total, variance = total + mean[i], variance + sd[i] ** 2
            fits = min(fitted, 0.5 * math.erfc((total - capacity) / math.sqrt(2 * variance)))
            fresh[i] += starts * (fitted - fits)
            fitted = fits
            if fitted < 1e-15:
                break
    return [0.0, *fresh[1:]]


def cost(tour: Sequence[int], d: Matrix, weights: Sequence[float]) -> float:
    failures = sum(2 * weight * d[0][node] for weight, node in zip(weights, tour, strict=True))
    return failures + sum(d[a][b] for a, b in pairwise(tour))


def exchange_pass(tour: list[int], d: Matrix, weights: Sequence[float]) -> bool:
    improved, home = False, d[0]
    for i in range(1, len(tour) - 2):
        for j in range(i + 1, len(tour) - 1):
            a, b, before, after = tour[i], tour[j], tour[i - 1], tour[j + 1]
            from_a, from_b = d[a], d[b]
            change = from_b[before] + from_a[after] - from_a[before] - from_b[after]
            if j > i + 1:
                second, last = tour[i + 1], tour[j - 1]
                change += from_b[second] + from_a[last] - from_a[second] - from_b[last]
            if change + 2 * (weights[i] - weights[j]) * (home[b] - home[a]) < -GAIN:
                tour[i], tour[j], improved = b, a, True
    return improved


def reversal_pass(tour: list[int], d: Matrix, weights: Sequence[float]) -> bool:
    improved, home, customers = False, d[0], len(tour) - 2
    for total in range(3, 2 * customers):
        recourse = 0.0
        for i in range((total - 1) // 2, max(1, total - customers) - 1, -1):
            j = total - i
            a, b, before, after = tour[i], tour[j], tour[i - 1], tour[j + 1]
            recourse += 2 * (weights[i] - weights[j]) * (home[b] - home[a])
            if d[before][b] + d[a][after] - d[before][a] - d[b][after] + recourse < -GAIN:
                tour[i : j + 1] = tour[j : i - 1 : -1]
                recourse, improved = -recourse, True
    return improved


def descend(tour: list[int], d: Matrix, weights: Sequence[float]) -> list[int]:
    while exchange_pass(tour, d, weights):
        pass
    while reversal_pass(tour, d, weights):
        pass
    return tour


def search(
    start: Sequence[int], d: Matrix, weights: Sequence[float], cuts: Iterable[Sequence[int]]
) -> float:
    best = descend(list(start), d, weights)
    least = cost(best, d, weights)
    for a, b, c in cuts:
        tour = descend(best[:a] + best[b:c] + best[a:b] + best[c:], d, weights)
        if (found := cost(tour, d, weights)) < least - GAIN:
            best, least = tour, found
    return least
