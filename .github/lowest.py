"""Prints pip constraints that pin each of the package's dependencies to its lowest version."""

from pathlib import Path

import tomli
from packaging.requirements import Requirement

project = tomli.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for_users = (line for name in extras.keys() - {"dev", "bench"} for line in extras[name])
for requirement in map(Requirement, [*project["dependencies"], *sorted(for_users)]):
    (floor,) = (each.version for each in requirement.specifier if each.operator == ">=")
    print(f"{requirement.name}=={floor}")
