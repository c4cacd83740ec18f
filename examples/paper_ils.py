"""The iterated local search of İşleyen and Baykoç (2008), written on `MoveEvaluator`."""

import numpy as np
from scvrpsd import Instance, MoveEvaluator


def paper_ils(instance: Instance, iterations: int = 1000, seed: int = 0) -> MoveEvaluator:
    """Descend from a random tour, then repeat a double bridge and a descent, keeping the best."""
    rng, n = np.random.default_rng(seed), instance.num_customers
    moves = MoveEvaluator(instance, rng.permutation(n) + 1)
    best, least = moves.tour, moves.cost
    for iteration in range(iterations + 1):
        if iteration > 0:
            moves.apply("double_bridge", *sorted(rng.choice(n + 1, 3, replace=False)))
        moves.descend("exchange")
        moves.descend("reverse")
        if moves.cost < least:
            best, least = moves.tour, moves.cost
        else:
            moves.reset(best)
    return moves


if __name__ == "__main__":
    synthetic = np.random.default_rng(0).uniform(0, 1000, (101, 2))
    found = paper_ils(Instance.from_coords(synthetic, capacity=10))
    print(f"expected cost {found.cost:.0f} after {found.evaluations:,} evaluated moves")
