"""A synthetic instance that needs no file."""

from random import Random

from scvrpsd.model.instance import Instance


def example() -> Instance:
    """Make a synthetic instance of the paper's kind, the same on every machine.

    It has 50 customers, scattered uniformly over a square of side 100 with the depot at its
    centre. Distances are Euclidean. Each demand is normal with mean 1 and cv 0.2, and the vehicle
    holds 10. Use `Instance.head` for fewer customers, and `Instance.replace` for other demands.

    Returns
    -------
    Instance
        The instance, named "synthetic50".
    """
    # Python promises the same `random()` sequence in every version; NumPy's Generator does not.
    uniform = Random(0).random
    customers = [[round(100 * uniform()), round(100 * uniform())] for _ in range(50)]
    return Instance.from_coords([[50, 50], *customers], capacity=10, cv=0.2, name="synthetic50")
