"""The valid values of the options, kept apart so that the command line needs no NumPy for them."""

from typing import Literal, get_args

Method = Literal["ils", "classic", "exact", "milp"]
Recourse = Literal["paper", "detour", "restock"]
Distribution = Literal["normal", "poisson", "gamma", "lognormal"]
Deliveries = Literal["whole", "split"]

METHODS: tuple[Method, ...] = get_args(Method)
RECOURSES: tuple[Recourse, ...] = get_args(Recourse)
DISTRIBUTIONS: tuple[Distribution, ...] = get_args(Distribution)
DELIVERIES: tuple[Deliveries, ...] = get_args(Deliveries)
