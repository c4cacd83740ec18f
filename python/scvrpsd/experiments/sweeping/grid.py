"""The cases of a sweep: every combination of its instances and settings."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from scvrpsd.experiments.sweeping import keys
from scvrpsd.io.readers.instances import read
from scvrpsd.model import checks
from scvrpsd.model.choices import DISTRIBUTIONS, METHODS, RECOURSES, Distribution, Recourse
from scvrpsd.model.errors import InputError
from scvrpsd.model.fleet import Fleet
from scvrpsd.model.instance import Instance
from scvrpsd.model.params import Params
from scvrpsd.model.problem import choose_recourse, complete_fleet
from scvrpsd.model.sweep import Run
from scvrpsd.solvers.options import params_class


def _listed(given: Any, name: str) -> list[Any]:
    """Returns one value, or each of several, as a list."""
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    if not (values := [*given] if several else [given]):
        raise InputError(f"the list of {name} is empty")
    return values


@dataclass
class Grid:
    """The values that a sweep tries for each setting. `None` stands for the default.

    Each field may be given as one value, and is then checked and kept as a list.
    """

    capacities: Any
    distributions: Any
    cvs: Any
    rules: Any
    methods: Any
    params: Any

    def __post_init__(self) -> None:
        sizes = [] if self.capacities is None else _listed(self.capacities, "capacities")
        self.capacities = [*map(checks.capacity, sizes)]
        for name in ["distributions", "cvs", "rules", "methods", "params"]:
            setattr(self, name, _listed(getattr(self, name), name))
        for method in self.methods:
            checks.choice(method, "method", METHODS)
        for rule in filter(None, self.rules):
            checks.choice(rule, "recourse", RECOURSES)
        for name in filter(None, self.distributions):
            checks.choice(name, "distribution", DISTRIBUTIONS)
        self.cvs = [
            cv if cv is None else checks.positive(cv, "cv", or_zero=True) for cv in self.cvs
        ]
        for params in self.params:
            if not isinstance(params, Params | None):
                raise InputError(
                    f"params must be ClassicParams, IlsParams or FleetParams, not {params!r}"
                )

    def tasks(
        self, instances: Any, seeds: range, options: dict[str, Any]
    ) -> list[tuple[Run, Instance]]:
        """Returns each run with its instance. A run's status is "failed" until it has finished."""
        if isinstance(instances, Instance | str | os.PathLike) or hasattr(instances, "iloc"):
            instances = [instances]
        tasks, classes = [], set[type[Params] | None]()
        for number, given in enumerate(instances, 1):
            override = math.inf if self.capacities else None
            instance = given if isinstance(given, Instance) else read(given, capacity=override)
            fleet = complete_fleet(instance, options["fleet"])
            if self.capacities and fleet and all(vehicle.capacity for vehicle in fleet.kinds):
                raise InputError("capacities have no effect, because every vehicle has its own")
            classes |= {params_class(method, fleet is not None) for method in self.methods}
            name = instance.name or f"instance {number}"
            variants = [(each, keys.digest_of(each, fleet)) for each in self._variants(instance)]
            for capacity, (variant, data) in product(
                self.capacities or [instance.capacity], variants
            ):
                for case, seed in product(self._cases(variant, fleet, name), seeds):
                    run = replace(case, capacity=capacity, seed=seed, target=options["target"])
                    tasks.append((replace(run, key=keys.run_key(run, data, options)), variant))
        for params in self.params:
            if tasks and params is not None and type(params) not in classes:
                raise InputError(
                    f'no run takes {type(params).__name__}: "classic" takes ClassicParams, '
                    'and "ils" and "exact" IlsParams, or FleetParams with a fleet'
                )
        return tasks

    def _variants(self, instance: Instance) -> Iterator[Instance]:
        """Yields `instance` with each distribution and cv."""
        pairs: Iterable[tuple[Distribution | None, float | None]]
        pairs = product(self.distributions, self.cvs)
        if {*self.distributions} - {"poisson"}:
            # Beside distributions that take a cv, Poisson demands are tried once, with their own.
            pairs = ((name, None if name == "poisson" else cv) for name, cv in pairs)
        for name, cv in dict.fromkeys(pairs):
            unchanged = name is None and cv is None
            yield instance if unchanged else instance.replace(distribution=name, cv=cv)

    def _cases(self, instance: Instance, fleet: Fleet | None, name: str) -> Iterator[Run]:
        """Yields a run for each rule, method and parameters, still without its seed and key."""
        # Among several rules, one that does not support the demands fails only its own runs.
        rules: Sequence[Recourse] = [
            rule if rule and len(self.rules) > 1 else choose_recourse(instance, rule, fleet)
            for rule in self.rules
        ]
        demanding = instance.mean > 0
        spreads = instance.sd[demanding] / instance.mean[demanding]
        for rule, method in dict.fromkeys(product(rules, self.methods)):
            wanted = params_class(method, fleet is not None)
            default = wanted() if wanted else None
            own = [each for each in self.params if each is None or type(each) is wanted] or [None]
            for params in dict.fromkeys(each or default for each in own):
                yield Run(
                    instance=name,
                    capacity=instance.capacity,
                    seed=0,
                    method=method,
                    recourse=rule,
                    status="failed",
                    distribution=instance.distribution,
                    cv=round(float(np.mean(spreads)), 12) if len(spreads) else 0.0,
                    day_cv=instance.day_cv,
                    deliveries=instance.deliveries,
                    params=params,
                    key="",
                )
