"""The benchmarks of core.rs, and their synthetic instances as Python sees them."""

import re
import subprocess

import numpy as np
import scvrpsd
from common import HERE

# The same formulas as in core.rs.
K = np.arange(101)
IN_ORDER = K[1:]
POINTS = np.c_[(K**2 * 37 + K * 11) % 1009, (K**3 * 13 + K * 101) % 997]
EQUAL = scvrpsd.Instance.from_coords(POINTS, capacity=10)
UNEQUAL = EQUAL.replace(mean=0.5 + K * 7 % 11 / 10)
CUTS = np.cumsum(1 + np.outer(K[:50], [37, 17, 29]) % [31, 33, 35], axis=1).tolist()


def criterion(pattern: str) -> tuple[dict[str, float], dict[str, float]]:
    """The answers and the seconds, by name, of the benchmarks whose names match `pattern`."""
    command = ["cargo", "bench", "-q", "-p", "scvrpsd-benches", "--bench", "core", "--", pattern]
    command += ["--output-format", "bencher", "--warm-up-time", "0.3", "--measurement-time", "1"]
    out = subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.PIPE, text=True).stdout
    answers = {name: float(value) for name, value in re.findall(r"answer (\S+) (\S+)", out)}
    timed = re.findall(r"test (\S+) \.\.\. bench: +([\d,]+) ns", out)
    return answers, {name: float(value.replace(",", "")) / 1e9 for name, value in timed}
